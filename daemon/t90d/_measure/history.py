"""Results over time: a cell's temperature and a thermometer's R(TPW), with control limits."""

import math
from collections import defaultdict, deque
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from statistics import fmean, stdev
from typing import Any

from t90d._measure.qualifications import Qualifications
from t90d._messages.flags import SEEN_IN_PART, UNFIT_FOR_A_CHART, Flag
from t90d._messages.payloads import AnyResult, PlateauResult, RTpw

_FEWEST_FOR_LIMITS = 5
_MOST_FOR_LIMITS = 30
# No chart has limits closer than this, however well its results happen to repeat.
_LEAST_SIGMA_MK = 0.01
DW_DT_AT_WATER_PER_MK = 3.9885e-6


def r_tpw_change_mk(from_ohm: float, to_ohm: float) -> float:
    return (to_ohm / from_ohm - 1) / DW_DT_AT_WATER_PER_MK


@dataclass(frozen=True)
class ChartPoint:
    """The limits are those that stood before this result: the mean ± 3σ of the earlier ones that were inside."""

    result: str
    time: str
    value: float
    value_mk: float
    low_mk: float | None
    high_mk: float | None
    in_control: bool


@dataclass
class Chart:
    """`value` is in `unit`; `value_mk` is from the assigned value for a cell, and from its first for R(TPW)."""

    subject: str
    name: str
    unit: str
    points: list[ChartPoint] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._inside_mk: deque[float] = deque(maxlen=_MOST_FOR_LIMITS)

    def add(self, result: AnyResult, value: float, value_mk: float) -> ChartPoint:
        earlier = self._inside_mk
        low_mk = high_mk = None
        if len(earlier) >= _FEWEST_FOR_LIMITS:
            reach_mk = 3 * max(stdev(earlier), _LEAST_SIGMA_MK) * math.sqrt(1 + 1 / len(earlier))
            low_mk = fmean(earlier) - reach_mk
            high_mk = fmean(earlier) + reach_mk
        inside = low_mk is None or high_mk is None or low_mk <= value_mk <= high_mk
        if inside:
            self._inside_mk.append(value_mk)
        self.points.append(ChartPoint(result["id"], result["time"], value, value_mk, low_mk, high_mk, inside))
        return self.points[-1]


class History:
    """Replays are left out: they are other views of a measurement, not new ones."""

    def __init__(self, results: Iterable[AnyResult] = (), confirmed: Container[str] = ()) -> None:
        """`confirmed` are the ids of results whose jump in R(TPW) a person has confirmed."""
        self.charts: dict[tuple[str, str], Chart] = {}
        self.r_tpw: dict[str, RTpw] = {}
        # A jump that waits to be confirmed, by its thermometer.
        self.unconfirmed_r_tpw: dict[str, RTpw] = {}
        # Each thermometer's latest values, confirmed or not, oldest first.
        self.measured_r_tpws: dict[str, deque[RTpw]] = defaultdict(lambda: deque(maxlen=_MOST_FOR_LIMITS))
        self._confirmed = confirmed
        self.plateau_s: dict[str, float] = {}
        self._serial_numbers: dict[str, str] = {}
        self._thermometer_numbers: dict[str, str] = {}
        self.qualifications = Qualifications()
        for result in results:
            self.add(result)

    def add(self, result: AnyResult) -> list[tuple[Chart, ChartPoint]]:
        """Returns the points that this result puts on the charts."""
        if result["replay_of"]:
            return []
        if "cell" in result:
            self._note_length(result)
        else:
            self.qualifications.add(result)
        added = [self._chart_cell(result), self._chart_thermometer(result)]
        return [each for each in added if each]

    def r_tpw_of(self, thermometer: str, serial_number: str | None) -> RTpw | None:
        """None if the last value was another thermometer's, under the same name."""
        is_same = (
            not serial_number or self._thermometer_numbers.get(thermometer, serial_number) == serial_number
        )
        return self.r_tpw.get(thermometer) if is_same else None

    def adopt_r_tpw(self, thermometer: str) -> RTpw:
        r_tpw = self.r_tpw[thermometer] = self.unconfirmed_r_tpw.pop(thermometer)
        return r_tpw

    def _note_length(self, result: PlateauResult) -> None:
        if result["kind"] != "steady" and SEEN_IN_PART.isdisjoint(result["flags"]):
            self.plateau_s[result["cell"]] = result["end_s"] - result["start_s"]

    def _chart_cell(self, result: AnyResult) -> tuple[Chart, ChartPoint] | None:
        """A procedure that realizes its cell's point says so with `liquidus_k`."""
        figures: Mapping[str, Any] = result if "cell" in result else result["values"]
        if "liquidus_k" not in figures or figures["difference_mk"] is None:
            return None
        if not UNFIT_FOR_A_CHART.isdisjoint(result["flags"]):
            return None
        name = result["cell"] if "cell" in result else result["cells"][0]
        serial_number = figures.get("cell_serial_number")
        # Another serial number is another cell, with a chart of its own from then on.
        if serial_number and self._serial_numbers.setdefault(name, serial_number) != serial_number:
            self._serial_numbers[name] = serial_number
            self.charts.pop(("cell", name), None)
        chart = self._chart("cell", name, "K")
        return chart, chart.add(result, figures["liquidus_k"], figures["difference_mk"])

    def _chart_thermometer(self, result: AnyResult) -> tuple[Chart, ChartPoint] | None:
        r_tpw = result["measured_r_tpw"]
        if not r_tpw:
            return None
        self._note_serial_number(result["thermometer"], result.get("thermometer_serial_number"))
        self.measured_r_tpws[result["thermometer"]].append(r_tpw)
        self.unconfirmed_r_tpw[result["thermometer"]] = r_tpw
        if Flag.R_TPW_UNCONFIRMED not in result["flags"] or result["id"] in self._confirmed:
            self.adopt_r_tpw(result["thermometer"])
        chart = self._chart("thermometer", result["thermometer"], "Ω")
        first_ohm = chart.points[0].value if chart.points else r_tpw["r_ohm"]
        change_mk = r_tpw_change_mk(first_ohm, r_tpw["r_ohm"])
        return chart, chart.add(result, r_tpw["r_ohm"], change_mk)

    def _note_serial_number(self, name: str, serial_number: str | None) -> None:
        if serial_number and self._thermometer_numbers.setdefault(name, serial_number) != serial_number:
            self._thermometer_numbers[name] = serial_number
            self.charts.pop(("thermometer", name), None)
            self.r_tpw.pop(name, None)
            self.measured_r_tpws.pop(name, None)

    def _chart(self, subject: str, name: str, unit: str) -> Chart:
        return self.charts.setdefault((subject, name), Chart(subject, name, unit))
