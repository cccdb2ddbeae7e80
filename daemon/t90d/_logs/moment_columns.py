"""A whole column of dates and times at once.

Rows of one shape differ, within an hour, only in the digits of their minutes and seconds. So `read_moment` reads
one row for each hour, and the rest is arithmetic.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from t90d._logs.moments import LONGEST_MOMENT_CHARS, read_moment
from t90d_its90._numbers import Array

_WITHIN_THE_HOUR = re.compile(r":(\d\d):(\d\d)(?:[.,:](\d{1,9}))?", re.ASCII)
_MOST_SHAPES = 12


def read_moments(cells: Sequence[str]) -> Array:
    """For each cell, the three readings of its date and then its seconds. NaN for what it does not hold."""
    moments = np.full((len(cells), 4), np.nan)
    lengths = np.fromiter(map(len, cells), np.int64, len(cells))
    width = int(np.clip(lengths.max(initial=1), 1, LONGEST_MOMENT_CHARS))
    characters = np.array(cells, dtype=f"U{width}").view(np.uint32).reshape(-1, width)
    unread = (lengths > 0) & (lengths <= width)
    for _ in range(_MOST_SHAPES):
        if not unread.any():
            break
        model = cells[int(np.argmax(unread))]
        rows = np.flatnonzero(unread & (lengths == len(model)))
        places, weights_s = _counting_digits(model)
        digits = characters[rows][:, places] - ord("0")
        fits = np.all(digits < 10, axis=1)
        rows = rows[fits]
        hours = characters[rows]
        hours[:, places] = ord("0")
        is_new = np.concatenate([[True], np.any(hours[1:] != hours[:-1], axis=1)])
        texts = hours[is_new].view(f"U{width}").ravel().tolist()
        # A row of another shape may have digits in those places that count for something else.
        is_alike = np.array([not places or _counting_digits(text)[0] == places for text in texts])
        hour_of = np.cumsum(is_new) - 1
        moments[rows] = np.array([_figures(text) for text in texts])[hour_of]
        moments[rows, 3] += digits[fits] @ weights_s
        unread[rows[is_alike[hour_of]]] = False
    for row in np.flatnonzero(unread | (lengths > width)).tolist():
        moments[row] = _figures(cells[row])
    return moments


def _counting_digits(text: str) -> tuple[list[int], Array]:
    """Where the digits of the minutes and the seconds stand, and what each is worth. None, if in doubt."""
    if found := _WITHIN_THE_HOUR.search(text):
        places = [place for group in (1, 2, 3) for place in range(*found.span(group))]
        weights_s = np.array([600.0, 60.0, 10.0, 1.0, *(10.0 ** -np.arange(1, len(places) - 3))])
        zeros_s, ones_s = (
            _figures("".join(digit if place in places else each for place, each in enumerate(text)))[3]
            for digit in "01"
        )
        if abs(ones_s - zeros_s - weights_s.sum()) < 1e-9:
            return places, weights_s
    return [], np.zeros(0)


def _figures(text: str) -> list[float]:
    days, seconds = read_moment(text) or (None, None)
    return [*(days or [math.nan] * 3), math.nan if seconds is None else seconds]
