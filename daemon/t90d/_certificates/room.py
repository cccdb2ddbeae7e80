"""The room's conditions during a measurement, as its logger recorded them."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from t90d._certificates.rounding import fixed
from t90d._lab.lab import Lab
from t90d._store.progress import SampleRecord
from t90d._store.room import RoomRow

# A room changes slowly, so a restart or a few lost replies leave no hole in its record.
_LONGEST_GAP_S = 900.0


class Span(NamedTuple):
    """A time of measuring."""

    first_unix_s: float
    last_unix_s: float

    @classmethod
    def of(cls, samples: Sequence[SampleRecord]) -> "Span":
        """From the first reading of the first sample to the end of the last."""
        began = [each.unix_s - (each.cycle.last_s - each.cycle.first_s) for each in samples]
        return cls(min(began), max(each.unix_s for each in samples))


class Recorded(NamedTuple):
    """The extremes in words, and the whole percent of the time that they cover."""

    extremes: str
    covered_percent: int


def recorded_room(rows: Sequence[RoomRow], spans: Sequence[Span], then: Lab) -> Recorded | None:
    """`rows` are in order. None if no logger with a valid calibration was read within the spans."""
    tables = {name: then.instruments[name] for name in {row.logger for row in rows} & then.instruments.keys()}
    valid = [row for row in rows if not (row.logger in tables and tables[row.logger].is_overdue(row.unix_s))]
    used: list[RoomRow] = []
    missed_s = 0.0
    for span in spans:
        within = [row for row in valid if span.first_unix_s <= row.unix_s <= span.last_unix_s]
        used += within
        times = [span.first_unix_s, *(row.unix_s for row in within), span.last_unix_s]
        gaps_s = [later - earlier for earlier, later in itertools.pairwise(times)]
        missed_s += sum(gap_s for gap_s in gaps_s if gap_s > _LONGEST_GAP_S or not within)
    if not used:
        return None
    total_s = sum(span.last_unix_s - span.first_unix_s for span in spans)
    temperatures = _extremes([row.temperature_c for row in used], 1, "°C")
    humidities = _extremes([row.humidity_percent for row in used], 0, "%")
    covered_percent = math.floor(100 * (1 - missed_s / total_s) + 1e-9) if missed_s else 100
    return Recorded(f"{temperatures}, {humidities} relative humidity", covered_percent)


def room_words(recorded: Recorded | None, limits: str | None) -> str | None:
    """`limits` are those that the laboratory states. Without them, only a whole record will do."""
    if recorded and recorded.covered_percent == 100:
        return f"{recorded.extremes}, as recorded throughout the measurements"
    if not (recorded and limits and limits.strip()):
        return limits
    share = f"{recorded.covered_percent} %" if recorded.covered_percent else "less than 1 %"
    return (
        f"{recorded.extremes}, as recorded during {share} of the time.\n"
        f"The rest was not recorded; the laboratory's limits are {limits}"
    )


def _extremes(values: Sequence[float], decimals: int, unit: str) -> str:
    """Rounded outwards, so that every reading lies between them."""
    scale = 10**decimals
    low = math.floor(round(min(values) * scale, 6)) / scale
    high = math.ceil(round(max(values) * scale, 6)) / scale
    return " to ".join(dict.fromkeys(f"{fixed(each, decimals)} {unit}" for each in (low, high)))
