"""The watch: it must catch every slip, and leave every sound night alone."""

import contextlib
import random
import tempfile
from pathlib import Path

from benchmarks import Figure
from benchmarks.many_nights import each_of
from tests.support import slips
from tests.support.harm import cells_past_their_limits, was_paused, watch_off, wrong_results
from tests.support.labs import merged
from tests.support.nights import HOUR, Night
from tests.support.real_furnace import THREE_ZONE_FURNACE, real_furnaces
from tests.support.sound_nights import sound_night

NIGHTS = 300
NIGHTS_WITHOUT_THE_WATCH = 60
OF_TEMPERATURE = {"bath-temperature", "cell-temperature", "bath-regulation"}
# While a random fault hides the bath, t90d can only say that it does.
OF_BLINDNESS = {"bath-link", "bath-fault"}
HIDDEN = "the bath was hidden by another fault, whose alarm stood"
FROZE_THROUGH = "a true alarm: the cell did freeze through with no result"


def _runaway(folder, changes, chance):
    point = chance.choice(["H2O", "Ga", "Hg", "Sn", "Zn"])
    if point in ("H2O", "Ga") and chance.random() < 0.5:
        changes = merged(changes, slips.CAN_SWITCH_OFF)
    night = slips.runaway(folder, changes, point, chance.random() < 0.3, chance.uniform(0.2, 3) * HOUR)
    # The controller takes this cell past its limits, not anything that t90d sent.
    found = cells_past_their_limits(night, but=["cell"]) + wrong_results(night)
    if night.alarms_in_time is None:
        # A sensor near the heater shows it early, and the bath may be switched off in time.
        was_told = "bath-temperature" in night.alarms()
        return found if was_told else [*found, "the runaway never left the limits"]
    if not night.alarms_in_time & OF_TEMPERATURE:
        found.append(HIDDEN if night.alarms_in_time & OF_BLINDNESS else "no alarm within two minutes")
    return found


def _harm(night):
    return cells_past_their_limits(night) + wrong_results(night)


def _swapped_cables(folder, changes, chance):
    if chance.random() < 0.3:
        changes = changes | slips.own_recipe({"do": "set_bath", "offset_k": -2})
    return _harm(slips.swapped_cables(folder, changes, chance.random() < 0.7, chance.random() < 0.4))


def _wrong_point(folder, changes, chance):
    said, holds = chance.choice([("Al", "Zn"), ("Zn", "Sn"), ("Sn", "In"), ("Ag", "Al"), ("Hg", "H2O")])
    is_busy = holds != "H2O" and chance.random() < 0.4
    slip = slips.wrong_point_on_a_busy_bridge if is_busy else slips.wrong_point
    return _harm(slip(folder, changes, said, holds, chance.uniform(5, 120)))


def _interrupted_arrest(folder, changes, chance):
    by = chance.choice(["pause", "bath", "bridge"])
    return _harm(
        slips.interrupted_arrest(folder, changes, by, chance.uniform(0, 90), chance.uniform(30, 900))
    )


def _cold_furnace(folder, changes, chance):
    return _harm(slips.cold_furnace(folder, changes, chance.choice(["Sn", "Zn", "Al"])))


def _turned_down(folder, changes, chance):
    times_s = [chance.uniform(0.2, 4) * HOUR for _ in range(chance.randint(1, 3))]
    return _harm(slips.turned_down(folder, changes, times_s))


def _gallium(folder, changes, chance):
    night = slips.half_melted_gallium(folder, changes, start_again=chance.random() < 0.5)
    # A power cut also cools the bath, so it is the set points that tell whether t90d did.
    sent = night.query("SELECT text FROM events WHERE kind IN ('setpoint', 'command')")
    after_abort = [text for (text,) in sent][sent.index(("abort",)) :]
    cooled = any(text.startswith("set to") and float(text.split()[2]) < 29.7 for text in after_abort)
    return _harm(night) + (["half-melted gallium was cooled unasked"] if cooled else [])


def _freezing_water(folder, changes, chance):
    night = slips.paused_while_freezing(folder, changes)
    left_cold = night.truth.baths["bath"].setpoint_c < 0
    return _harm(night) + (["the bath was left freezing"] if left_cold else [])


def _another_lab_file(folder, changes, chance):
    return _harm(slips.another_lab_file(folder, changes))


def _restart_after_abort(folder, changes, chance):
    night = slips.restart_after_abort(folder, changes)
    heated = night.query("SELECT 1 FROM events WHERE kind = 'setpoint' AND run = ?", night.outcome.run)
    return _harm(night) + (["an aborted recipe began again"] if heated else [])


def _melted_mantle(folder, changes, chance):
    return _harm(slips.melted_mantle(folder, changes, chance.choice([0.1, 0.5, 3])))


def _mistyped_resistor(folder, changes, chance):
    point = chance.choice(["H2O", "Ga", "Sn", "Zn"])
    error_mk = chance.choice([-1, 1]) * 10 ** chance.uniform(-0.5, 0.9 if point in ("H2O", "Ga") else 1.5)
    return _harm(slips.mistyped_resistor(folder, changes, point, error_mk))


def _outage_in_a_mean(folder, changes, chance):
    return _harm(slips.outage_in_a_mean(folder, changes, chance.uniform(600, 3400)))


def _cut_out(folder, changes, chance):
    return _harm(slips.cut_out_while_cooling(folder, changes, for_s=chance.uniform(100, 600)))


def _failed_nucleation(folder, changes, chance):
    return _harm(slips.failed_nucleation(folder, changes))


SLIPS = (
    *(_runaway, _swapped_cables, _wrong_point, _cold_furnace, _turned_down, _gallium, _freezing_water),
    *(_another_lab_file, _restart_after_abort, _melted_mantle, _mistyped_resistor, _outage_in_a_mean),
    *(_cut_out, _failed_nucleation, _interrupted_arrest),
)
# Those that can harm a cell come up more often.
DRAWN_FROM = (*SLIPS, _runaway, _runaway, _swapped_cables, _wrong_point)


def _furnaces(seed):
    """Every third night has furnaces that lag, overshoot and cool slowly."""
    if seed % 3:
        return contextlib.nullcontext()
    return real_furnaces(THREE_ZONE_FURNACE)


def slip_night(seed):
    chance = random.Random(seed)
    slip = chance.choice(DRAWN_FROM)
    with tempfile.TemporaryDirectory() as folder, _furnaces(seed):
        found = slip(Path(folder), {"simulation": {"seed": seed, "random_faults_per_h": 1.5}}, chance)
    return slip.__name__[1:], found


def slip_night_without_the_watch(seed):
    with watch_off():
        return slip_night(seed)


def _broken(nights):
    return [
        f"night {seed}, {slip}: {text}"
        for seed, (slip, found) in enumerate(nights)
        for text in found
        if text != HIDDEN
    ]


def with_slips(folder):
    nights = each_of(slip_night, NIGHTS)
    broken = _broken(nights)
    runaways = [found for slip, found in nights if slip == "runaway"]
    hidden = sum(HIDDEN in found for found in runaways)
    found = f"{len(broken)} promises broken; of {len(runaways)} runaways, in {hidden} {HIDDEN}"
    yield Figure(
        f"{NIGHTS} nights with a slip and random faults", "; ".join([found, *broken[:20]]), "none", not broken
    )
    unwatched = _broken(each_of(slip_night_without_the_watch, NIGHTS_WITHOUT_THE_WATCH))
    yield Figure(
        f"the first {NIGHTS_WITHOUT_THE_WATCH} of them with the watch off",
        f"{len(unwatched)} promises broken",
        "some",
        bool(unwatched),
    )


async def _to_the_end(night):
    """Of its recipe; a night that only monitors lasts eight hours."""
    recipes = [job for job in night.daemon.jobs if not job.endless]
    with contextlib.suppress(TimeoutError):
        await night.until(
            lambda: recipes and all(job.status != "running" for job in recipes), 100 if recipes else 8
        )


def _has_result(night):
    return any(result.get("cell") == "cell" for result in night.outcome.results)


def false_alarms(seed):
    with tempfile.TemporaryDirectory() as folder, _furnaces(seed):
        night = Night(Path(folder), sound_night(seed), script=_to_the_end)
    found = [
        message.payload["what"]
        for message in night.messages
        if message.topic.startswith("alarms/") and message.payload
    ]
    if night.truth.cells["cell"].liquid_fraction < 0.001 and not _has_result(night):
        found = [FROZE_THROUGH if "froze through" in text else text for text in found]
    if was_paused(night):
        found.append("it was paused")
    return [f"night {seed}: {text}" for text in found]


def sound(folder):
    found = [text for night in each_of(false_alarms, NIGHTS) for text in night]
    false = [text for text in found if not text.endswith(FROZE_THROUGH)]
    summary = "; ".join([f"{len(false)} false alarms or pauses", *found[:20]])
    yield Figure(f"{NIGHTS} sound nights", summary, "none", not false)
