"""All that a dashboard keeps of one cell or procedure."""

from collections import deque
from collections.abc import Mapping
from typing import Any

from t90d._dashboard.curves import Curves
from t90d._measure.history import DW_DT_AT_WATER_PER_MK
from t90d._measure.trace import Bucket, charted_self_heating_mk
from t90d._messages.flags import Flag
from t90d._times import unix_seconds

_EVENTS_KEPT = 200
_RESULTS_KEPT = 100
_NEAR_WATER_K = 0.1
R_TPW_KEYS = ("r_tpw_ohm", "expanded_u_r_tpw_ohm", "change_mk")
_UNDER_WAY = ("queued", "running", "paused")

Payload = Mapping[str, Any]


class Subject:
    """Owns its latest messages, its curves, its events and its results."""

    def __init__(self) -> None:
        self.state: Payload = {}
        self.zero_power: Payload | None = None
        self.run: str | None = None
        self.curves = Curves()
        # The last that was measured in a water cell, by its own recipe or by a check.
        self.r_tpw: dict[str, Any] | None = None
        self.events: deque[dict[str, str]] = deque(maxlen=_EVENTS_KEPT)
        self._reading: Payload | None = None
        # The thermometer that gave the last reading has left since, even if it is back.
        self._reading_is_past = False
        # By thermometer, the latest last. A cell keeps only that one.
        self._results: dict[str, Payload] = {}

    def take_state(self, state: Payload) -> None:
        before = self.state
        self.state = state
        if before and before.get("thermometer") != state.get("thermometer"):
            self._note(f"thermometer: {state['thermometer'] or 'none'}")
            self._reading_is_past = not self._holds_what_was_read or self._reading_is_past
        if before and before.get("phase") != state.get("phase"):
            self._note(f"phase: {state['phase']}")
        if any(before.get(key) != state[key] for key in ("status", "step_number")):
            words = {"running": f"{state['step']}: waiting for", "queued": "queued: waiting for"}
            self._note(f"{words.get(state['status'], state['status'] + ':')} {state['waiting_for']}")
        if "point" not in state and state["status"] in _UNDER_WAY:
            self._results = {
                name: result
                for name, result in self._results.items()
                if result["run"] == state["run"] and not _is_begun_anew(before, state)
            }

    def take_reading(self, reading: Payload, unix_s: float, bath_c: float | None) -> None:
        if self.run != reading["run"]:
            self.run = reading["run"]
            self.curves = Curves()
        elif self._reading and reading["seq"] <= self._reading["seq"]:
            return
        self._reading = reading
        self._reading_is_past = False
        cycle = self.zero_power
        heating_mk = None
        if cycle and cycle["thermometer"] == reading["thermometer"]:
            heating_mk = charted_self_heating_mk(cycle)
        if bucket := Bucket.of(reading, unix_s, self.state.get("phase", "approach"), heating_mk, bath_c):
            curve = self.curves.of(reading["thermometer"])
            curve.uncalibrated = Flag.UNCALIBRATED in reading["flags"]
            curve.trace.add(bucket)

    def take_result(self, result: Payload) -> None:
        if "cell" in result:
            self._results.clear()
        self._results.pop(result["thermometer"], None)
        self._results[result["thermometer"]] = result
        if len(self._results) > _RESULTS_KEPT:
            del self._results[next(iter(self._results))]

    def take_r_tpw(self, result: Payload, figures: Payload) -> None:
        whose = ("id", "time", "thermometer", "thermometer_serial_number", "verdict", "flags")
        self.r_tpw = {key: result.get(key) for key in whose}
        self.r_tpw |= {key: figures[key] for key in R_TPW_KEYS}
        self.r_tpw["missing"] = result.get("r_tpw_budget", result["budget"])["missing"]

    def forget_thermometer(self, name: str) -> None:
        """Its name may come back as another's. A cell's result stays the cell's."""
        self.curves.forget(name)
        if self._reading and self._reading["thermometer"] == name:
            self._reading_is_past = True
        if "procedure" in self._results.get(name, {}):
            del self._results[name]

    def summary(self, now_unix_s: float) -> dict[str, Any]:
        state = self.state
        reading = self._reading
        age_s = _age_s(reading, now_unix_s) if reading else None
        is_empty = "point" in state and state["thermometer"] is None
        results = [_headline(each) | {"earlier": self._is_earlier(each)} for each in self._results.values()]
        return {
            "state": state,
            "state_age_s": _age_s(state, now_unix_s),
            "t90": reading,
            "t90_is_of_this_stay": self._holds_what_was_read and not self._reading_is_past,
            "holds_a_guest": self.curves.is_a_guest(state.get("thermometer") or ""),
            "zero_power": self.zero_power,
            "live_r_tpw_ohm": _r_tpw_ohm(reading) if reading and state.get("point") == "H2O" else None,
            "r_tpw": self.r_tpw,
            "age_s": age_s,
            "stale": not is_empty and (age_s is None or age_s > state.get("stale_after_s", 0.0)),
            "result": results[-1] if results else None,
            "results": results,
        }

    def detail(self) -> dict[str, Any]:
        # The samples are most of a result's size, and no page shows them.
        results = [{key: each[key] for key in each if key != "samples"} for each in self._results.values()]
        latest = next(reversed(self._results.values()), None)
        return self.curves.shown() | {"events": list(self.events), "result": latest, "results": results}

    @property
    def _holds_what_was_read(self) -> bool:
        return self._reading is not None and self._reading["thermometer"] == self.state.get("thermometer")

    def _is_earlier(self, result: Payload) -> bool:
        """Whether its procedure has been taken up again since. Results made together share their time."""
        latest = next(reversed(self._results.values()))
        return "procedure" in result and (self.state["status"] != "done" or result["time"] != latest["time"])

    def _note(self, text: str) -> None:
        self.events.append({"time": self.state["time"], "text": text})


def _is_begun_anew(before: Payload, state: Payload) -> bool:
    """Of a job that is under way. One that was done may only be repeating a point, with the same plan."""
    if not before:
        return False
    has_changed = any(before.get(key) != state.get(key) for key in ("attempt", "recipe", "steps"))
    return has_changed or before["status"] in ("failed", "aborted")


def _r_tpw_ohm(reading: Payload) -> float | None:
    """The reading with every correction, if it is close enough to the point for one slope to serve."""
    if reading["r_ohm"] is None or Flag.OUT_OF_CELL in reading["flags"]:
        return None
    # An uncalibrated thermometer's T90 rests on a rough R(TPW), and says nothing of how close it is.
    if Flag.UNCALIBRATED not in reading["flags"] and abs(reading["t90_c"] - 0.01) > _NEAR_WATER_K:
        return None
    r_ohm: float = reading["r_ohm"] * (1 + DW_DT_AT_WATER_PER_MK * sum(reading["corrections_mk"].values()))
    return r_ohm


def _age_s(payload: Payload, now_unix_s: float) -> float:
    return max(0.0, now_unix_s - unix_seconds(payload["time"]))


def _headline(result: Payload) -> dict[str, Any]:
    keys = ["id", "run", "time", "liquidus_k", "difference_mk", "expanded_u_k", "summary", "verdict", "flags"]
    keys += ["thermometer", "thermometer_serial_number", "r_tpw_ohm", "expanded_u_r_tpw_ohm", "change_mk"]
    missing = result.get("r_tpw_budget", result["budget"])["missing"]
    headline = {key: result.get(key) for key in keys} | {"missing": missing}
    return headline | {"expanded_u_k": None} if Flag.UNFINISHED in result["flags"] else headline
