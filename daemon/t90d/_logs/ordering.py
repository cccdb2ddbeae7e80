"""Putting a log's rows in the order of time."""

import math
from collections.abc import Callable

import numpy as np

from t90d._errors import BadInput
from t90d._times import duration
from t90d_its90._numbers import Array


def in_order(
    time_s: Array, lines: np.ndarray, by_wall_clock: bool, place: str, tell: Callable[[str], None]
) -> tuple[Array, np.ndarray]:
    """Rising times, and which rows they belong to."""
    order = np.arange(len(time_s), dtype=np.int32)
    if np.mean(np.diff(time_s) < 0) > np.mean(np.diff(time_s) > 0):
        tell("rows: newest first")
        order = order[::-1]
    time_s = time_s[order]
    steps = np.diff(time_s)
    usual_s = float(np.median(steps))
    for index in np.flatnonzero((steps < -3000) & (steps >= -3600) & (by_wall_clock and usual_s < 600)):
        tell(
            f"line {lines[order[index + 1]]:.0f}: the clock goes back an hour, taken as the end of summer time"
        )
        time_s[index + 1 :] += 3600
    if len(gaps := np.flatnonzero(steps > max(20 * usual_s, 600))):
        longest = gaps[np.argmax(steps[gaps])]
        hint = ""
        if by_wall_clock and 0 <= steps[longest] - 3600 <= 2 * usual_s:
            hint = "; if that is the start of summer time, give the times in UTC"
        tell(
            f"gaps: {len(gaps)}, the longest of {duration(steps[longest])} "
            f"before line {lines[order[longest + 1]]:.0f}{hint}"
        )
    # A lone wrong time lies outside its neighbours, which are in order without it.
    inner = (time_s[:-2] <= time_s[2:]) & ((time_s[1:-1] < time_s[:-2]) | (time_s[1:-1] > time_s[2:]))
    lone = np.concatenate([[False], inner, time_s[-1:] < time_s[-2:-1]])
    if lone.any():
        tell(
            f"skipped {lone.sum()} rows that are out of time order, the first on line {lines[order[lone]][0]:.0f}"
        )
    time_s = time_s[~lone]
    order = order[~lone]
    if len(back := np.flatnonzero(np.diff(time_s) < 0)):
        raise BadInput(
            f"{place}:{lines[order[back[0] + 1]]:.0f}: the time goes backwards; "
            "split the file there, or use --interval-s"
        )
    # Rows that share a coarse stamp are spread up to the next one.
    firsts = np.flatnonzero(np.diff(time_s, prepend=-math.inf) > 0)
    if 1 < len(firsts) < len(time_s):
        last_s = time_s[-1] + float(np.median(np.diff(time_s[firsts])))
        time_s = np.interp(np.arange(len(time_s)), [*firsts, len(time_s)], [*time_s[firsts], last_s])
    return time_s, order
