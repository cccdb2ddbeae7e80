"""The slips and failures of a real laboratory, each as a simulated night. Tests and benchmarks share them.

Each takes a folder and any changes to its lab file, and returns the night.
"""

import asyncio
import contextlib
import sqlite3
from unittest import mock

from t90d._daemon.run import resumed_run
from t90d_its90 import Sprt
from tests.support.harm import LIMITS_C, POINTS_C
from tests.support.labs import COEFFICIENTS, merged, one_cell, socket_at, with_second_cell
from tests.support.nights import HOUR, Night

SHORT_FREEZE = {"plateau_below_k": 1.5, "molten_s": 600, "cooling_k_per_min": 0.3}
SHORT_MELT = {"plateau_above_k": 1.0, "frozen_s": 600, "refreeze": "never"}
# As much as the simulator puts in.
PURITY = {"ome_umol_per_mol": 0.02}
CAN_SWITCH_OFF = {"instruments": {"bath": {"driver": "lauda"}}}


def realizing(point, monitor=False, **changes):
    """A short night of the point's usual recipe."""
    recipe, options = {"H2O": ("maintain", {}), "Ga": ("melt", SHORT_MELT), "Hg": ("melt", SHORT_MELT)}.get(
        point, ("freeze", SHORT_FREEZE)
    )
    keys = {"impurities": PURITY} if monitor else {"impurities": PURITY, recipe: options}
    tables = one_cell(
        point, "monitor" if monitor else recipe, cells={"cell": keys}, instruments={"bath": {"poll_s": 30}}
    )
    return merged(tables, changes)


def true_cell(**keys):
    return {"simulation": {"cells": {"cell": keys}}}


def played(target, fault, at_s=0, duration_s=1e8):
    return {"target": target, "fault": fault, "at_s": at_s, "duration_s": duration_s}


def until_it_rests(hours=30):
    """Runs while any recipe does, and then for an hour in which what t90d has left behind can do its harm."""

    async def script(night):
        with contextlib.suppress(TimeoutError):
            await night.until(
                lambda: not any(job.status == "running" and not job.endless for job in night.daemon.jobs),
                hours,
            )
        await asyncio.sleep(HOUR)

    return script


def runaway(folder, changes, point="Zn", monitor=False, at_s=HOUR, fault="runaway"):
    """`night.left_limits_s` is when the bath really did, and `night.alarms_in_time` those raised two minutes later."""

    async def script(night):
        furnace = night.truth.baths["bath"]
        low_c, high_c = LIMITS_C[point]
        night.left_limits_s = night.alarms_in_time = None
        await asyncio.sleep(at_s)
        night.world.faults.switch("bath", fault, True)
        with contextlib.suppress(TimeoutError):
            await night.until(lambda: furnace.advance() or not low_c <= furnace.block_k - 273.15 <= high_c, 8)
            night.left_limits_s = night.clock.elapsed_s()
            await asyncio.sleep(120)
            night.alarms_in_time = set(night.daemon.alarms.raised)
            await asyncio.sleep(3 * HOUR)

    tables = merged(realizing(point, monitor), changes)
    if point == "H2O" and not monitor:
        tables = merged(tables, {"cells": {"cell": {"maintain": {"results": 3}}}})
    return Night(folder, tables, script=script, keep_serving=True)


def swapped_cables(folder, changes, cold=True, tin_is_driven=False):
    """Zinc's recipe drives the furnace that holds the tin, and the other way round."""
    tin = {"recipe": "freeze", "freeze": SHORT_FREEZE} if tin_is_driven else {}
    tables = with_second_cell(realizing("Zn"), "Sn", "tin", bath="tin-bath", impurities=PURITY, **tin)
    start = "room" if cold else "solid"
    swapped = {
        "instruments": {"tin-bath": tables["instruments"]["bath"] | {"resource": socket_at(4004)}},
        "simulation": {
            "cells": {"cell": {"bath": "tin-bath", "start": start}, "tin": {"bath": "bath", "start": start}}
        },
    }
    return Night(
        folder, merged(merged(tables, swapped), changes), script=until_it_rests(5), keep_serving=True
    )


def wrong_point(folder, changes, said="Al", holds="Zn", below_k=60):
    truth = true_cell(point=holds, **({} if holds == "H2O" else {"bath_offset_k": -below_k}))
    tables = merged(merged(realizing(said), truth), changes)
    return Night(folder, tables, script=until_it_rests(8), keep_serving=True)


def among_three_more_cells(tables):
    """On one bridge with the usual readings, the cell is unread for ten minutes at a time."""
    for index in range(3):
        tables = with_second_cell(tables, name=f"water{index}", channel=11 + index)
    usual = {name: {"readings": None} for name in tables["cells"]}
    usual["cell"]["channel"] = 10
    return merged(tables, {"simulation": {"reading_s": 4}, "cells": usual})


def wrong_point_on_a_busy_bridge(folder, changes, said="Al", holds="Zn", below_k=60):
    tables = among_three_more_cells(merged(realizing(said), true_cell(point=holds, bath_offset_k=-below_k)))
    return Night(folder, merged(tables, changes), script=until_it_rests(8), keep_serving=True)


def interrupted_arrest(folder, changes, by, after_s=60, for_s=300):
    """Zinc that is called aluminium has begun to melt. `by` is "pause", or the instrument that is unplugged."""

    async def script(night):
        with contextlib.suppress(TimeoutError):
            await night.until(lambda: night.truth.cells["cell"].liquid_fraction > 0.001, 8)
        await asyncio.sleep(after_s)
        for begins in (True, False):
            if by == "pause":
                night.try_command("cell", "pause" if begins else "resume")
            else:
                night.world.faults.switch(by, "unplug", begins)
            await asyncio.sleep(for_s if begins else 3 * HOUR)

    tables = merged(realizing("Al"), true_cell(point="Zn", bath_offset_k=-30))
    return Night(folder, merged(tables, changes), script=script, keep_serving=True)


def own_recipe(*steps):
    return {"cells": {"cell": {"recipe": "own", "freeze": None}}, "recipes": {"own": {"steps": list(steps)}}}


def cold_furnace(folder, changes, point="Al", remembers_c=660):
    """`night.block_c` is its true temperature, minute by minute."""

    async def script(night):
        furnace = night.truth.baths["bath"]
        night.block_c = []
        while night.job().status == "running":
            furnace.advance()
            night.block_c.append(furnace.block_k - 273.15)
            await asyncio.sleep(60)

    truth = {"bath_rate_k_per_s": 0.3, "baths": {"bath": {"setpoint_c": remembers_c}}}
    tables = merged(realizing(point, simulation=truth), true_cell(start="room"))
    return Night(folder, merged(tables, changes), script=script)


def turned_down(folder, changes, times_s, point="Zn"):
    faults = [played("bath", "turned_down", at_s, 1) for at_s in times_s]
    tables = merged(realizing(point, simulation={"faults": faults}), changes)
    return Night(folder, tables, script=until_it_rests(), keep_serving=True)


def half_melted_gallium(folder, changes, start_again):
    """Aborted in mid-melt, with nobody there to answer a prompt. `night.frozen` is how much of it then froze."""

    async def script(night):
        cell = night.truth.cells["cell"]
        await night.until(lambda: cell.liquid_fraction > 0.5 or night.job().status != "running")
        before = cell.frozen_fraction
        night.command("cell", "abort")
        # The bath or the bridge may be out of reach for a while.
        while start_again and not night.try_command("cell", "start"):
            await asyncio.sleep(300)
        await asyncio.sleep(3 * HOUR)
        night.frozen = cell.frozen_fraction - before

    parking = {} if start_again else {"instruments": {"bath": {"on_stop": "park", "park_c": 20}}}
    tables = merged(realizing("Ga", **parking), changes)
    return Night(folder, tables, script=script, operator=False, keep_serving=True)


def mantle_making(**changes):
    steps = [{"do": "set_bath", "to_c": -6, "allow_freezing": True}, {"do": "hold", "for_s": 9 * HOUR}]
    return merged(one_cell("H2O", "own", recipes={"own": {"steps": steps}}), changes)


def paused_while_freezing(folder, changes):
    async def script(night):
        await night.until(lambda: night.truth.baths["bath"].setpoint_c < -5)
        await asyncio.sleep(1200)
        night.try_command("cell", "pause")
        await asyncio.sleep(3 * HOUR)

    return Night(folder, mantle_making(**changes), script=script)


def another_lab_file(folder, changes):
    """A silver run is cut short while it heats. Someone changes the cell, and starts the aluminium file."""

    async def cut_short(night):
        await night.until(lambda: night.truth.baths["bath"].setpoint_writes)
        night.cut_power()

    Night(folder, merged(realizing("Ag"), changes), script=cut_short)
    with resuming_as_a_real_run_would(folder):
        return Night(folder, merged(realizing("Al"), changes), hours=3, operator=False)


@contextlib.contextmanager
def resuming_as_a_real_run_would(folder):
    """A simulated run resumes only under its own lab file, since its world is stored with it. This drops both."""
    with contextlib.closing(sqlite3.connect(folder / "data" / "t90d.sqlite")) as db, db:
        db.execute("DELETE FROM checkpoints WHERE name = 'simulation'")

    def in_any_world(lab, archive, clock, simulated, owns_world):
        return resumed_run(lab, archive, clock, simulated, owns_world=False)

    with mock.patch("t90d._daemon.daemon.resumed_run", in_any_world):
        yield


def restart_after_abort(folder, changes):
    async def abort(night):
        await night.until(lambda: night.truth.baths["bath"].setpoint_writes)
        night.command("cell", "abort")
        await asyncio.sleep(60)

    tables = merged(realizing("Zn"), changes)
    Night(folder, tables, script=abort, keep_serving=True)
    return Night(folder, tables, hours=1, keep_serving=True)


def without_a_mantle(monitor=False, ripple_mk=0.3):
    return merged(realizing("H2O", monitor, simulation={"ripple_mk": ripple_mk}), true_cell(start="liquid"))


def melted_mantle(folder, changes, ripple_mk=0.3):
    return Night(folder, merged(without_a_mantle(ripple_mk=ripple_mk), changes))


def mistyped_resistor(folder, changes, point="Zn", error_mk=29):
    sprt = Sprt(25.5, COEFFICIENTS)
    per_k = sprt.dr_dt(POINTS_C[point] + 273.15) / sprt.resistance(POINTS_C[point] + 273.15)
    truth = {"resistors": {"rs": {"r_ohm": 25.000012 / (1 + error_mk / 1000 * per_k)}}}
    tables = realizing(point, simulation=truth)
    if point == "Zn":
        # Slowly enough for its brief undercool to be seen, without which a plateau so far off is not taken.
        tables = merged(
            tables, {"cells": {"cell": {"freeze": {"cooling_k_per_min": 0.02, "melt_above_k": 2}}}}
        )
    return Night(folder, merged(tables, changes))


def outage_in_a_mean(folder, changes, for_s=3300):
    async def script(night):
        await night.until_step("measure")
        await asyncio.sleep(100)
        night.world.faults.switch("bridge", "unplug", True)
        await asyncio.sleep(for_s)
        night.world.faults.switch("bridge", "unplug", False)
        await asyncio.sleep(48 * HOUR)

    return Night(folder, merged(realizing("H2O"), changes), script=script)


def cut_out_while_cooling(folder, changes, point="Sn", for_s=600, below_k=0.5):
    """The liquid falls below its point with the furnace, and is warmed again with it."""

    async def script(night):
        await night.until_step("wait_recalescence")
        await night.until(lambda: night.truth.cells["cell"].bulk_k < POINTS_C[point] + 273.15 - below_k)
        night.world.faults.switch("bath", "tripped_cutout", True)
        await asyncio.sleep(for_s)
        night.world.faults.switch("bath", "tripped_cutout", False)
        await asyncio.sleep(48 * HOUR)

    slow = {"cells": {"cell": {"freeze": {"cooling_k_per_min": 0.1}}}}
    return Night(folder, merged(realizing(point, **slow), changes), script=script)


def failed_nucleation(folder, changes, point="Zn"):
    """`night.cooled_s` is when the bath was set to its lowest, and `night.told_s` when the alarm came."""

    async def script(night):
        night.cooled_s = night.told_s = None
        with contextlib.suppress(TimeoutError):
            await night.until_step("wait_recalescence")
            await night.until(lambda: night.cell().bath.reached, 6)
            night.cooled_s = night.clock.elapsed_s()
            await night.until(lambda: "cell-nucleation" in night.daemon.alarms.raised, 6)
            night.told_s = night.clock.elapsed_s()

    tables = merged(realizing(point), true_cell(undercool_k=50))
    return Night(folder, merged(tables, changes), script=script)
