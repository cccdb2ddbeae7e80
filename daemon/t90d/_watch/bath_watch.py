"""One bath and the cells that stand in it. A cell that names no bath has a watch like this to itself."""

import math
from dataclasses import replace

from t90d._lab.lab import Lab
from t90d._recipes.guard import narrowest_limits_c
from t90d._store.progress import Goal
from t90d._watch.cell_watch import CellWatch
from t90d._watch.concern import Concern, Response, Worry
from t90d._watch.crossing import Crossing
from t90d._watch.first_ramps import FirstRamps
from t90d._watch.gallium import MELTS_C
from t90d._watch.limits import Excursion, Limits
from t90d._watch.regulation import Regulation
from t90d._watch.thermometer import ROOM_C, WARMEST_ROOM_C, Sighting
from t90d_drivers import BathReading

# How far a ramp may take a bath beyond the thermometer, or a set point beyond the bath.
_LONGEST_LEAD_K = 30.0
_LONG_RAMP_K = 20.0
_WAITS_TOO_LONG_S = 600.0
_KEEPING_WATER_K = 0.011
_THAWING_S = 7200.0
_SAFELY_WARM_K = 10.0
_SECOND_CHANGE_WITHIN_S = 43200.0
# No furnace for a metal has a cooler.
_FURNACE_ABOVE_C = 100.0


class BathWatch:
    """Owns what has been seen of the bath's own sensor and panel, and asks its cells' watches for the rest."""

    def __init__(self, lab: Lab, name: str | None, first_ramps: FirstRamps) -> None:
        self.name = name
        self.cells: list[CellWatch] = []
        self._first_ramps = first_ramps
        self._waiting_since_s: float | None = None
        self._excursion = Excursion(sightings_needed=2)
        self._regulation = Regulation(lab.instruments[name].holds_within_k if name else math.inf)
        self._reading: BathReading | None = None
        self._overruled: str | None = None
        self._seen: Sighting | None = None
        self._freezing_until_s = -math.inf
        self._restored_s = -math.inf
        self._incidents: list[Concern] = []

    def add_cell(self, cell: CellWatch) -> None:
        self.cells.append(cell)

    def remove_cell(self, name: str) -> None:
        self.cells = [cell for cell in self.cells if cell.name != name]

    # What is seen.

    def take_reading(self, time_s: float, reading: BathReading | None) -> None:
        """A bath that is out of reach or reports a fault has an alarm for that. Few faults spare its sensor."""
        self._reading = reading
        if reading:
            self._overruled = reading.overruled
        if not reading or (reading.fault and not reading.sensor_is_sound):
            self._seen = None
            self._regulation.forget()
            for cell in self.cells:
                cell.judge_afresh()
            return
        seen = self._seen = Sighting(time_s, reading.temperature_c)
        self._excursion.take(time_s, seen.celsius, self._limits(time_s, self.cells))
        if reading.fault or self._cannot_cool(reading):
            self._regulation.forget()
        else:
            self._regulation.take(time_s, seen.celsius, reading.setpoint_c)
        if self.name:
            self._first_ramps.take_bath(self.name, seen)
        for cell in self.cells:
            cell.take_bath(seen)

    def take_reply(self, cell: CellWatch, reply: Sighting) -> None:
        cell.take_reply(reply, self._limits(reply.time_s, [cell]), self._seen)
        if self.name and (seen := self._warmest_witness()):
            self._first_ramps.take_thermometer(self.name, seen)

    def take_wait(self, time_s: float, is_waiting: bool) -> None:
        """Whether a goal waits for its first set point."""
        if not is_waiting:
            self._waiting_since_s = None
        elif self._waiting_since_s is None:
            self._waiting_since_s = time_s

    def take_start_of_ramp(self, target_c: float) -> None:
        if self.name and self._seen and (seen := self._start_of_long_ramp(target_c)):
            self._first_ramps.begin(self.name, seen, self._seen)

    def take_new_start(self) -> None:
        for cell in self.cells:
            cell.take_new_start()

    def take_goal(self, time_s: float, goal: Goal | None) -> None:
        """None when the bath is let go. One that was freezing water gets time to warm."""
        self._waiting_since_s = None
        if goal and goal.allow_freezing:
            self._freezing_until_s = math.inf
        else:
            self._freezing_until_s = min(self._freezing_until_s, time_s + _THAWING_S)
        for cell in self.cells:
            cell.judge_afresh()
            if goal:
                cell.take_goal()

    def take_overruling(self, overruled: str) -> None:
        """Of a bath that t90d was steering. The recipe's next steps would rest on a set point that is not in force."""
        remedy = (
            "t90d has paused. Before you give the bath back, see that its own set point suits the cell "
            "as it is now, since it will go there at once. Then resume or abort"
        )
        self._incidents.append(self._overruling(overruled, remedy, Response.PAUSE))

    def may_restore(self, time_s: float, found_c: float, after_outage: bool) -> bool:
        """The set point has changed without t90d. The first time may be a slip; the second is someone's will."""
        assert self.name
        what = f"its set point changed to {found_c:g} °C without t90d"
        if after_outage or time_s - self._restored_s > _SECOND_CHANGE_WITHIN_S:
            if not after_outage:
                self._restored_s = time_s
            remedy = "Look for a power cut; pause the recipe to set it by hand"
            self._incidents.append(
                Concern(self.name, Worry.SETPOINT, f"{what}, which is restoring it", remedy)
            )
            return True
        self._restored_s = -math.inf
        what += " a second time, and is left there"
        remedy = "Find out who changed it, then resume or abort"
        self._incidents.append(Concern(self.name, Worry.SETPOINT, what, remedy, Response.PAUSE))
        return False

    # What follows from it.

    @property
    def wants_another_look(self) -> bool:
        """One reading is off, and a second will tell whether it was garbled."""
        return self._seen is not None and (self._excursion.is_suspected or self._regulation.is_suspected)

    @property
    def is_overruled(self) -> bool:
        return self._overruled is not None

    @property
    def is_confirmed(self) -> bool:
        """A thermometer has shown that this bath is its cell's."""
        return any(cell.is_witness for cell in self.cells) and not self.disagreement()

    def disagreement(self) -> str | None:
        """What a first set point waits for. One cell that agrees is enough: another's well may be empty."""
        waits = [cell.disagreement() for cell in self.cells if cell.is_witness]
        return waits[0] if waits and all(waits) else None

    def bath_to_wait_for(self, target_c: float) -> str | None:
        seen = self._start_of_long_ramp(target_c)
        return self._first_ramps.ahead_of(self.name, seen) if self.name and seen else None

    def crossing_towards(self, target_c: float) -> Crossing | None:
        """The point that keeps the bath from its target. One cell that has passed it is enough."""
        crossings = self._crossings()
        in_the_way = [each for each in crossings if each and each.sign * (target_c - each.furthest_c) > 0]
        if not crossings or len(in_the_way) < len(crossings):
            return None
        return max(in_the_way, key=lambda each: each.sign * each.furthest_c)

    @property
    def is_unwatched(self) -> bool:
        """Its thermometers have been taken out, and nobody has said so."""
        strayed = [cell.has_strayed for cell in self.cells if cell.is_witness]
        return bool(strayed) and all(strayed)

    def lies_beyond_a_crossing(self, setpoint_c: float) -> bool:
        crossings = self._crossings()
        return bool(crossings) and all(each and each.lies_before(setpoint_c) for each in crossings)

    def holds_back(self, setpoint_c: float, rising: bool) -> bool:
        """Whether a ramp must stand still. It goes no further than the thermometer has shown to be right."""
        if not self._seen:
            return True
        sign = 1 if rising else -1
        if rising and self._reading and self._reading.fault:
            return True
        if rising and setpoint_c - self._seen.celsius > _LONGEST_LEAD_K:
            return True
        if rising and self.cells and not any(cell.has_thermometer for cell in self.cells):
            return True
        behind = [
            cell.has_strayed or sign * (self._seen.celsius - cell.seen.celsius) > _LONGEST_LEAD_K
            for cell in self.cells
            if cell.is_witness and cell.seen
        ]
        return bool(behind) and all(behind)

    def gallium_frozen_by(self, setpoint_c: float) -> str | None:
        """The cell, if this set point would cool gallium that may be liquid."""
        present_c = self._reading.setpoint_c if self._reading else math.inf
        if setpoint_c >= MELTS_C or abs(setpoint_c - present_c) <= 0.05:
            return None
        for cell in self.cells:
            gallium = cell.gallium
            if gallium and gallium.may_be_liquid and (gallium.is_warm or setpoint_c < present_c):
                return cell.name
        return None

    def raises_the_risk(self, setpoint_c: float, present_c: float) -> bool:
        """Heating does, unless it only slows a freeze; and so does cooling water or gallium below its point."""
        if setpoint_c > present_c:
            return not any(cell.is_at_its_point and setpoint_c <= cell.cell.point_c for cell in self.cells)
        expands = [cell.cell for cell in self.cells if cell.cell.point in ("H2O", "Ga")]
        return any(setpoint_c < cell.point_c - _KEEPING_WATER_K for cell in expands)

    def standing_concerns(self) -> list[Concern]:
        """Those that last only while they hold."""
        concerns = [self._cell_beyond_limits(cell) for cell in self.cells]
        if self.name:
            concerns += [self._beyond_limits(self.name, self._excursion), self._not_regulating(self.name)]
        if self._overruled:
            remedy = "Until then t90d can monitor and watch its cells, but no recipe can drive it"
            concerns.append(self._overruling(self._overruled, remedy, Response.NONE))
        concerns += [self._disagreeing(cell) for cell in self.cells]
        return [each for each in concerns if each]

    def take_incidents(self) -> list[Concern]:
        """Those that are told once."""
        incidents = self._incidents
        self._incidents = []
        for cell in self.cells:
            lapse = cell.take_lapse()
            others_follow = any(
                other.is_witness and not other.disagreement() for other in self.cells if other is not cell
            )
            if lapse and (lapse.worry is Worry.ARREST or not others_follow):
                incidents.append(lapse)
        return incidents

    def _crossings(self) -> list[Crossing | None]:
        return [cell.crossing for cell in self.cells if cell.is_witness and cell.seen]

    def _warmest_witness(self) -> Sighting | None:
        seen = [cell.seen for cell in self.cells if cell.is_witness and cell.seen]
        return max(seen, key=lambda each: each.celsius, default=None)

    def _start_of_long_ramp(self, target_c: float) -> Sighting | None:
        seen = self._warmest_witness()
        return seen if seen and target_c - seen.celsius > _LONG_RAMP_K else None

    def _limits(self, time_s: float, cells: list[CellWatch]) -> Limits:
        allow_freezing = time_s < self._freezing_until_s
        low_c, high_c = narrowest_limits_c([watch.cell for watch in cells], allow_freezing)
        return Limits(low_c, high_c, freezes=any(watch.cell.point == "H2O" for watch in cells))

    def _cannot_cool(self, reading: BathReading) -> bool:
        is_furnace = all(watch.cell.point_c > _FURNACE_ABOVE_C for watch in self.cells)
        return is_furnace and reading.setpoint_c < reading.temperature_c < WARMEST_ROOM_C + _SAFELY_WARM_K

    def _cell_beyond_limits(self, cell: CellWatch) -> Concern | None:
        concern = self._beyond_limits(cell.name, cell.excursion)
        if not (concern and cell.has_strayed):
            return concern
        remedy = "The thermometer may have been moved to another cell, so the bath is left alone. Go and look"
        return replace(concern, remedy=remedy, response=Response.NONE, setpoint_c=None)

    def _beyond_limits(self, subject: str, excursion: Excursion) -> Concern | None:
        if not excursion.side:
            return None
        whose = "its cells" if subject == self.name else "the cell"
        concern = Concern(
            subject,
            Worry.TEMPERATURE,
            f"it has reached {excursion.celsius:.1f} °C, {excursion.side} the {excursion.limit_c:g} °C "
            f"that {whose} can stand",
            "Go to the apparatus now, and switch it off if it is not coming back",
        )
        if not excursion.is_dire:
            return concern
        return replace(concern, response=Response.MAKE_SAFE, setpoint_c=self._safe_c(excursion))

    def _safe_c(self, excursion: Excursion) -> float:
        """Well inside the limits, since a sensor that has slipped makes the bath miss its set point."""
        if excursion.side == "below":
            return excursion.limit_c + _SAFELY_WARM_K
        safe_c = MELTS_C + 1 if any(cell.gallium for cell in self.cells) else ROOM_C
        return round(min(safe_c, self._reading.setpoint_c if self._reading else safe_c), 3)

    def _overruling(self, overruled: str, remedy: str, response: Response) -> Concern:
        assert self.name
        what = f"its set point is not in force, because {overruled}"
        return Concern(self.name, Worry.OVERRULED, what, remedy, response)

    def _not_regulating(self, name: str) -> Concern | None:
        if not self._regulation.fault or not self._reading:
            return None
        what = (
            f"it does not {self._regulation.fault} its set point of {self._reading.setpoint_c:g} °C: "
            f"it is at {self._reading.temperature_c:.1f} °C"
        )
        return Concern(name, Worry.REGULATION, what, "Check its heater, cooler, control sensor and cut-out")

    def _disagreeing(self, cell: CellWatch) -> Concern | None:
        if not (cell.seen and self._seen):
            return None
        # At its own point a cell may differ from its bath by any amount, but no recipe starts from there.
        since_s = self._waiting_since_s
        waited_s = 0.0 if since_s is None else self._seen.time_s - since_s
        blocks = cell.is_at_its_point and waited_s >= _WAITS_TOO_LONG_S and self.disagreement()
        if not (cell.disagrees or blocks):
            return None
        return Concern(
            cell.name,
            Worry.DISAGREEMENT,
            f"its thermometer reads {cell.seen.celsius:.1f} °C, and its bath {self._seen.celsius:.1f} °C",
            "Check that the thermometer is in this cell, and that no two cables are swapped",
        )
