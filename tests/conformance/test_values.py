"""With nothing wrong, every driver gives what is true, however the panel was left."""

import asyncio
import dataclasses
from importlib import metadata

import pytest

from t90d_drivers import Buses, InstrumentError, InstrumentFault, NoReply, Setup, driver_names
from t90d_sim.instruments import PrologixAdapter
from tests.conformance.rig import (
    DRIVERS,
    HIGH_MA,
    IDENTITIES,
    LOW_MA,
    ON_ADAPTER,
    SOCKET,
    Rig,
    both_links,
    every_driver,
    in_memory,
    of_kind,
    on_variants,
    setup_for,
)
from tests.simulators.fakes import virtual

pytestmark = on_variants

PANEL_UNITS = {
    "paroscientific-digiquartz": "psi hPa bar kPa MPa inHg mmHg mH2O",
    "druck-pace": "mbar bar Pa hPa kPa MPa mmHg inHg Torr atm psi",
    "vaisala-ptb330": "hPa psi inHg torr bar mbar mmHg kPa Pa mmH2O inH2O",
    "mks-pr4000b": "ubar mbar bar mTorr Torr kTorr Pa kPa mH2O cmH2O psi N/m2",
    "eurotherm": "C F K",
    "fluke-hart": "C F",
    "fluke-917x": "C F",
    "julabo": "C",
    "lakeshore-336": "K C",
    "fluke-1529": "C O",
    "fluke-dewk": "C F",
}
STATED_UNITS = {
    "generic-bridge": "ohm ratio",
    "generic-gauge": "Pa hPa kPa MPa mbar bar psi Torr mmHg inHg",
    "generic-bath": "C F K",
    "eurotherm-nanodac": "F K",
    "fluke-1595a": "ohm ratio",
}
# The driver, the simulator's front panel, and the lab file's options.
PANELS = [
    *((driver, {"unit": unit}, {}) for driver, units in PANEL_UNITS.items() for unit in units.split()),
    *((driver, {}, {"unit": unit}) for driver, units in STATED_UNITS.items() for unit in units.split()),
    *(
        (driver, {}, {"identify": None, "identity_pattern": None})
        for driver in DRIVERS
        if "generic" in driver
    ),
    ("asl-f18", {}, {"bandwidth_hz": 0.02}),
    ("mi-6010", {"prompts": False}, {"readings_per_run": 2}),
    ("fluke-1595a", {"model": "1594A", "calculation": "TEMP", "measuring": False}, {}),
    ("fluke-1595a", {"filter_locked": True}, {}),
    ("hart-1590", {"time_stamps": True, "date_stamps": True, "terminator": "cr", "running": False}, {}),
    ("hart-1590", {"date_stamps": True, "terminator": "cl", "new_cleared_by": "new", "channel": 2}, {}),
    ("fluke-1529", {"echo": True, "timed_output": True, "average": 10}, {}),
    ("additel-286", {"enabled": False, "scanning": "", "label": "SPRT 7 (zinc)"}, {"scan_rate": 100}),
    ("fluke-dewk", {"echo": True, "stamps": True}, {"channel": 2}),
    ("paroscientific-digiquartz", {"streaming": True, "underscore": True}, {"address": 7}),
    ("paroscientific-digiquartz", {"fixed_width": True, "time_stamps": True}, {}),
    ("druck-pace", {"headers": False}, {}),
    ("vaisala-ptb330", {"echo": False, "form": "4.1 QNH #r #n"}, {}),
    ("mks-pr4000b", {}, {"channel": 2}),
    ("eurotherm", {"series": "2200", "integer_mode": True, "decimals": 0}, {"address": 13}),
    ("eurotherm", {"series": "3200", "unit": "F"}, {"unit": "F"}),
    ("eurotherm", {}, {"framing": "tcp", "series": "other", "unit": "C", "address": 255}),
    ("eurotherm-nanodac", {}, {"loop": 2, "channel": 4}),
    ("fluke-917x", {"model": "7109A", "decimals": 2, "stray_share": 0.5}, {}),
    ("fluke-hart", {"echo": False, "linefeed": False, "compact": True}, {}),
    ("lakeshore-336", {"model": "335"}, {"input": "B", "sample_input": "A", "output": 2, "pulse_output": 1}),
    ("lakeshore-336", {"model": "350"}, {"input": "D"}),
    ("julabo", {"unit": "F", "numbering": "CF31"}, {}),
    ("julabo", {"unit": "F", "xon_xoff": True}, {"unit": "F"}),
    ("lauda", {"model": "BC_LOOP", "millikelvin": False}, {}),
]


async def work(rig: Rig) -> None:
    for _ in range(3):
        await rig.read()
        await rig.read()
        await asyncio.sleep(30)
        await rig.read()
        await rig.change()
    assert rig.instrument.connections == 1


def test_no_built_in_driver_is_left_out():
    assert set(driver_names()) - metadata.entry_points(group="t90d.drivers").names == set(DRIVERS)


@every_driver
@virtual
async def test_the_usual_unit_is_named_and_earns_no_warning(driver):
    async with in_memory(driver, settings={"variant": 0}) as rig:
        assert await rig.instrument.connect() == IDENTITIES[driver]
        await rig.change()
        assert rig.instrument.warnings == []


@every_driver
@both_links
@virtual
async def test_values(driver, link):
    async with in_memory(driver, link) as rig:
        await work(rig)
        assert getattr(rig.device, "hurried_commands", 0) == 0


@every_driver
@virtual
async def test_a_recording_replays(driver, tmp_path):
    async def results(rig, resource, **link):
        rig.attach(resource, **link)
        arguments = {"measure": [rig.setup], "select": [2], "pressure": [], "read": [], "conditions": []}
        (name,) = [name for name in arguments if hasattr(rig.instrument, name)]
        found = []
        for pause_s in (0, 0.5, 5, 0):
            found.append(await getattr(rig.instrument, name)(*arguments[name]))
            await asyncio.sleep(pause_s)
        await rig.instrument.close()
        return found

    rig, path = Rig(driver), tmp_path / "night.jsonl"
    recorded = await results(
        rig, ON_ADAPTER.format(5), peer=PrologixAdapter({5: rig.device}).protocol, record=path
    )
    assert await results(rig, f"REPLAY::{path}::{ON_ADAPTER.format(5)}") == recorded


@pytest.mark.parametrize(("driver", "settings", "options"), PANELS, ids=str)
@virtual
async def test_units_and_panels(driver, settings, options):
    async with in_memory(driver, settings=settings, options=options) as rig:
        await work(rig)


@pytest.mark.parametrize("driver", of_kind("bridge"))
@virtual
async def test_both_currents_on_each_channel(driver):
    async with in_memory(driver) as rig:
        for channel in rig.channels:
            for current_ma in (LOW_MA, rig.high_ma, LOW_MA):
                rig.setup = setup_for(channel, current_ma, rig.high_ma)
                await rig.read()


@virtual
async def test_microk_with_an_external_resistor():
    async with in_memory("isotech-microk") as rig:
        rig.setup = dataclasses.replace(rig.setup, reference_channel=3, reference_ohm=25.0)
        await rig.read()


@virtual
async def test_1595a_at_the_panels_current_and_at_the_operators():
    async with in_memory("fluke-1595a", options={"current_command": None, "current_ma": 0.5}) as rig:
        rig.setup = Setup(1, 0.5, 0.5, 0.5, 70.0)
        await rig.read()
    async with in_memory("fluke-1595a", options={"current_command": None, "prompt_for_current": True}) as rig:
        for current_ma in (HIGH_MA, LOW_MA):
            rig.device.turn_current(current_ma)
            rig.setup = setup_for(1, current_ma)
            await rig.read()


@pytest.mark.parametrize("driver", of_kind("bridge", "gauge", "logger"))
@pytest.mark.parametrize("reading_s", [0.01, 8.0])
@both_links
@virtual
async def test_fast_and_slow_readings(driver, reading_s, link):
    async with in_memory(driver, link, reading_s=reading_s) as rig:
        for call in (rig.read, rig.read, rig.change, rig.change):
            await call()
            await asyncio.sleep(2)
        assert rig.instrument.connections == 1


@pytest.mark.parametrize("driver", of_kind("gauge"))
@virtual
async def test_a_gauge_slower_than_its_time_out_gives_nothing(driver):
    async with in_memory(driver, reading_s=8.0, timeout_s=5.0) as rig:
        for _ in range(4):
            with pytest.raises(NoReply):
                await rig.read()


@pytest.mark.parametrize("driver", of_kind("bath"))
@virtual
async def test_a_set_point_that_is_ignored_or_beyond_the_limits_is_a_fault(driver):
    async with in_memory(driver, settings={"high_c": 300}) as rig:
        with pytest.raises(InstrumentFault):
            await rig.write(301.0)
        await rig.write(231.93)
        rig.device.inject("ignore_setpoint")
        with pytest.raises(InstrumentFault, match="not taken"):
            await rig.write(232.93 if rig.habits.get("decimals") == 0 else 232.03)  # by one displayed step


@pytest.mark.parametrize("driver", [name for name in of_kind("bath") if name != "generic-bath"])
@virtual
async def test_a_cut_out_is_reported(driver):
    async with in_memory(driver) as rig:
        rig.truth.tripped = True
        fault = (await rig.instrument.read()).fault
        if "c" in rig.habits.get("unanswered", ()):
            assert any("cut-out" in warning for warning in rig.instrument.warnings)
        else:
            assert fault


@pytest.mark.parametrize("driver", ["lakeshore-336", "julabo", "lauda", "fluke-917x"])
@virtual
async def test_switching_off(driver):
    async with in_memory(driver) as rig:
        await rig.instrument.switch_off()
        assert not rig.truth.running
        assert "standby" in (await rig.instrument.read()).fault


@pytest.mark.parametrize(
    ("driver", "settings", "words"),
    [
        ("druck-pace", {"gauge_range": True}, "gauge range"),
        ("vaisala-ptb330", {"failed": True}, "reports an error"),
        ("mks-pr4000b", {"full_scale_pa": 1000}, "over or under"),
        ("fluke-1595a", {"questionable": True}, "questionable"),
        ("fluke-1595a", {"channels": [3]}, "enable it"),
        ("hart-1590", {"unit": "C"}, "does not show ohms"),
        ("fluke-1529", {"high_range": True}, "kilohms"),
        ("fluke-1529", {"channels": [3]}, "enable channel 2"),
        ("additel-286", {"kilohms": True}, "does not read in ohms"),
        ("additel-286", {"wires": 3}, "four wires"),
        ("additel-286", {"thermocouples": [2]}, "set REF2 to an SPRT"),
        ("additel-286", {"label": "tin, old"}, "no comma"),
        ("additel-286", {"label": 'x";*RST'}, "only letters"),
        ("additel-286", {"locked": True}, "did not take the current"),
        ("fluke-dewk", {"sensors": [2]}, "check the sensor"),
        ("isotech-millik", {"scanners": 0}, "no channel 10"),
        ("eurotherm", {"series": "3200"}, "state it"),
    ],
)
@virtual
async def test_an_instrument_that_cannot_give_the_value_says_why(driver, settings, words):
    async with in_memory(driver, settings=settings) as rig:
        with pytest.raises(InstrumentFault, match=words):
            await rig.read()


@pytest.mark.parametrize("driver", of_kind("bridge"))
@virtual
async def test_an_open_circuit_gives_no_reading(driver):
    async with in_memory(driver) as rig:
        await rig.read()
        rig.truth.resistance_ohm = lambda channel: None
        with pytest.raises(InstrumentError):
            await rig.read()
        del rig.truth.resistance_ohm
        await rig.recover()


@every_driver
@virtual
async def test_every_other_instrument_is_refused_and_left_as_it_was(driver):
    accepted, disturbed = [], []
    for other in (Rig(name) for name in DRIVERS if name != driver):
        instrument = Buses().instrument(
            driver, SOCKET, options=Rig(driver).options, peer=other.device.protocol
        )
        try:
            await instrument.connect()
            accepted.append(other.driver)
        except InstrumentError:
            pass
        await instrument.close()
        moved = other.kind == "bath" and (other.truth.setpoint_c, other.truth.running) != (150.0, True)
        if moved or other.device.calibration_touched:
            disturbed.append(other.driver)
        other.device.inject("power_cycle")  # stops its timers
    assert (accepted, disturbed) == ([], [])
