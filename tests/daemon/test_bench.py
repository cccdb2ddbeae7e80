"""The bench's checks: on the simulators, or with `pytest --lab FILE` on a laboratory's own instruments."""

import asyncio
from xml.etree import ElementTree

import pytest
from pytest import approx

from t90d._app.bench import run_bench
from t90d._bench.runner import run_trials
from t90d._bench.trial import Bench
from t90d._daemon.clock import Clock
from t90d._daemon.drivers import make_instruments
from t90d._loading.load import load_lab
from t90d._simulation.world import World
from t90d_drivers import driver_class, driver_names
from t90d_sim import run_virtual
from t90d_sim.servers import serve
from tests.support.labs import CONFIG, example, make_lab, merged, one_cell, slowly_read, socket_at, write_lab
from tests.support.nights import Night
from tests.support.processes import brisk, t90d

GENERIC = {
    "generic-bridge": {
        "read": "READ?",
        "select": "CH {channel}",
        "set_current": "CURR {current_ma:.4f}",
        "unit": "ohm",
    },
    "generic-scanner": {"select": "CLOSE {channel}"},
    "generic-gauge": {"read": "P?", "unit": "hPa"},
    "generic-bath": {
        "read": "T?",
        "read_setpoint": "SP?",
        "write_setpoint": "SP {setpoint:.3f}",
        "unit": "C",
    },
}
LINKS = {
    "socket": socket_at(0),
    "terminal": "ASRL{folder}/tty::INSTR",
    "Prologix": "PRLGX-TCPIP::127.0.0.1::0::4::INSTR",
    "gateway": "TCPIP::127.0.0.1,0::gpib0,4::INSTR",
}


def lab_with(driver, base=None):
    """A gallium cell, and the driver in the place that its kind takes."""
    info = driver_class(driver).info
    table = {
        "driver": driver,
        "timeout_s": None,
        "resource": "GPIB0::4::INSTR" if info.needs_gpib else socket_at(4009),
    }
    table |= GENERIC.get(driver, {}) | (
        {"identify": "*IDN?", "identity_pattern": "ACME"} if driver in GENERIC else {}
    )
    table |= {"current_command": "CURR {channel},{current_ma}"} if driver == "fluke-1595a" else {}
    table |= {"unit": "C", "channel": 1} if driver == "eurotherm-nanodac" else {}
    instruments = {info.kind: table} | ({"bridge": {"scanner": "scanner"}} if info.kind == "scanner" else {})
    changes = {"instruments": instruments}
    if driver == "hart-1590":
        table |= {"current_command": "pcu({channel})={current_ma}", "filter_is_off": True}
    if driver == "fluke-1529":
        changes["thermometers"] = {"sprt": {"self_heating_mk": 1.2}}
    return merged(base or one_cell("Ga", simulation={"reading_s": None}), changes), info.kind


def failures(findings):
    return [str(finding) for finding in findings if finding.verdict == "fail"]


def test_the_laboratorys_instruments(request):
    path = request.config.getoption("--lab")
    lab = load_lab(path or CONFIG / "zinc-freeze.toml")
    findings = run_bench(
        lab, simulate=not path, allow_writes=request.config.getoption("--allow-writes"), progress=print
    )
    assert findings and failures(findings) == []


@pytest.mark.parametrize("fault", [None, "split", "late", "garble"])
@pytest.mark.parametrize("driver", driver_names())
@pytest.mark.sweep(
    *(f"{driver}-None" for driver in driver_names()),
    *("isotech-microk-split", "fluke-hart-late", "eurotherm-garble"),
)
def test_every_driver_passes(tmp_path, driver, fault):
    tables, name = lab_with(driver)
    # Splitting never ends; a bout of lateness or noise loses a reply or two.
    faults = (
        [
            {"target": name, "fault": fault}
            | ({} if fault == "split" else {"duration_s": 0.3 if fault == "garble" else 12})
        ]
        if fault
        else []
    )
    findings = run_bench(
        make_lab(tmp_path, merged(tables, {"simulation": {"faults": faults}})),
        simulate=True,
        allow_writes=True,
    )
    assert failures(findings) == []
    # The 1529 has one current.
    needed = ["set point", "reconnect", *["current switches"] * (driver != "fluke-1529")]
    assert {finding.verdict for finding in findings if finding.check in needed} == {"pass"}
    assert name in {finding.instrument for finding in findings}


def suits(driver, link):
    cls = driver_class(driver)
    if link in ("socket", "terminal"):
        return not cls.info.needs_gpib
    return not driver.startswith("eurotherm")


ONE_ON_EACH_LINK = {
    "socket": "eurotherm",
    "terminal": "fluke-hart",
    "Prologix": "generic-gauge",
    "gateway": "generic-scanner",
}


@pytest.mark.parametrize(
    "pairs",
    [
        [(driver, link) for link, driver in ONE_ON_EACH_LINK.items()],
        [(driver, link) for driver in driver_names() for link in LINKS if suits(driver, link)],
    ],
    ids=["one on each link", "all"],
)
@pytest.mark.sweep("one on each link")
def test_every_driver_passes_over_each_real_link(tmp_path, pairs):
    async def bench(driver, link):
        base = brisk("Ga", simulation={"noise_uk": 2})
        if driver in ("asl-f18", "mi-6010", "hart-1590"):
            # In real time their pauses make the two-current checks take minutes; those run on virtual time.
            single = {"cells": {"cell": {"readings": {"currents_ma": [1]}}}}
            base = merged(base, single | {"thermometers": {"sprt": {"self_heating_mk": 1.2}}})
        folder = tmp_path / f"{driver}-{link}"
        resource = LINKS[link].format(folder=folder)
        if driver == "mi-6010":
            # It reports unasked, and fifty ratios a second would bury its answers.
            base = merged(base, {"simulation": {"reading_s": 1}})
        tables, name = lab_with(driver, base)
        lab = make_lab(folder, tables)
        clock = Clock()
        world = World(lab, clock.elapsed_s, clock.unix_s(), lab.instruments, operator=False)
        world.devices[name].inject("split")
        async with serve({resource: world.devices[name]}) as served:
            lab.instruments[name] = lab.instruments[name].model_copy(update={"resource": served[resource]})
            instruments = make_instruments(
                lab, {key: peer for key, peer in world.peers.items() if key != name}
            )
            return [
                f"{driver} over {link}: {each}"
                for each in failures(
                    await run_trials(Bench(lab, instruments, 8, True), [name], lambda _: None)
                )
            ]

    async def everything():
        return await asyncio.gather(*(bench(*pair) for pair in pairs))

    assert {link for _, link in pairs} == LINKS.keys()
    assert [text for each in asyncio.run(everything()) for text in each] == []


@pytest.mark.parametrize(
    ("target", "fault", "told"),
    [
        ("bridge", "stuck_current", "current switches: the current is stuck"),
        ("gauge", "wrong_unit", "a wrong unit"),
        ("bath", "wrong_unit", "a wrong unit"),
        ("bath", "ignore_setpoint", "the set point was ignored"),
    ],
)
def test_a_defect_fails_by_name(tmp_path, target, fault, told):
    lab = write_lab(tmp_path, one_cell(simulation={"faults": [{"target": target, "fault": fault}]}))
    reply = t90d("bench", lab, "--simulate", "--allow-writes", "--json", "--junit", tmp_path / "junit.xml")
    (failure,) = (each for each in reply.json()["checks"] if each["verdict"] == "fail")
    assert (reply.status, failure["instrument"]) == (1, target) and told in reply.err
    assert len(ElementTree.parse(tmp_path / "junit.xml").findall("*/failure")) == 1


def test_the_wrong_instrument_at_an_address(tmp_path):
    async def main():
        lab, clock = make_lab(tmp_path, one_cell()), Clock.virtual()
        other = make_lab(tmp_path, one_cell(instruments={"bridge": {"driver": "isotech-millik"}}))
        world = World(other, clock.elapsed_s, clock.unix_s(), other.instruments, operator=False)
        return await run_trials(
            Bench(lab, make_instruments(lab, world.peers), 8, False), ["bridge"], lambda _: None
        )

    identity, *rest = run_virtual(main())
    assert (
        identity.verdict == "fail"
        and "no isotech-microk answers" in identity.detail
        and "milliK" in identity.detail
    )
    assert {finding.verdict for finding in rest} == {"skipped"}


@pytest.mark.parametrize("error_ppm", [0, 20])
def test_the_bridges_figures(tmp_path, error_ppm):
    truth = {
        "reading_s": 2,
        "thermometers": {"sprt": {"time_constant_s": 20}},
        "resistors": {"known": {"r_ohm": 100 + 1e-4 * error_ppm}},
    }
    tables = one_cell(
        instruments={"bridge": {"check_resistor": "known"}},
        resistors={"known": {"r_ohm": 100, "channel": 3}},
        simulation=truth,
    )
    found = {
        each.check: each
        for each in run_bench(make_lab(tmp_path, tables), simulate=True, only=["bridge"], readings=64)
    }
    assert found["noise"].figures["noise"] == approx(20, rel=0.3)
    assert (found["settling time"].verdict, found["settling time"].figures["time_constant_s"]) == (
        "fail",
        approx(20, rel=0.15),
    )
    assert found["known resistor"].verdict == ("fail" if error_ppm else "pass")


def test_a_bath_is_left_alone_or_left_as_it_was(tmp_path):
    lab = make_lab(tmp_path, one_cell())

    async def main(allow_writes):
        clock = Clock.virtual()
        world = World(lab, clock.elapsed_s, clock.unix_s(), lab.instruments, operator=False)
        await run_trials(
            Bench(lab, make_instruments(lab, world.peers), 8, allow_writes), ["bath"], lambda _: None
        )
        return world.truth.baths["bath"].setpoint_writes, world.truth.baths["bath"].setpoint_c

    assert [run_virtual(main(allowed)) for allowed in (False, True)] == [
        (0, approx(418.827)),
        (2, approx(418.827, abs=0.005)),
    ]


def test_a_transcript_plays_back_to_the_same_findings(tmp_path):
    lab = write_lab(
        tmp_path, one_cell(simulation={"faults": [{"target": "bridge", "fault": "stuck_current"}]})
    )
    recorded = t90d("bench", lab, "--simulate", "--record", tmp_path / "bytes.jsonl", "--json").json()[
        "checks"
    ]
    replayed = t90d("bench", lab, "--simulate", "--replay", tmp_path / "bytes.jsonl", "--json").json()[
        "checks"
    ]
    assert [(each["check"], each["verdict"]) for each in replayed] == [
        (each["check"], each["verdict"]) for each in recorded
    ]
    assert replayed[1]["detail"] == recorded[1]["detail"]


@pytest.mark.parametrize(
    "instruments",
    [
        {
            "bridge": {"driver": "asl-f18", "resource": "PRLGX-TCPIP::127.0.0.1::1234::4::INSTR"},
            "furnace": {"driver": "eurotherm"},
        },
        {
            "bridge": {
                "driver": "generic-bridge",
                **GENERIC["generic-bridge"],
                "scanner": "switch",
                "select": None,
            },
            "switch": {"driver": "generic-scanner", "resource": "COM4", "select": "CLOSE {channel}"},
        },
    ],
    ids=["F18 behind Prologix", "defined in the lab file"],
)
@pytest.mark.sweep()
def test_a_whole_freeze_on_other_instruments(tmp_path, instruments):
    quick = {"cells": {"zinc": {"freeze": {"plateau_below_k": 1.5}}}, "instruments": instruments}
    night = Night(tmp_path, merged(slowly_read(example("zinc-freeze")), quick))
    assert (night.result["liquidus_k"], night.alarms()) == (
        approx(night.true_liquidus_k("zinc"), abs=50e-6),
        [],
    )


def test_drivers_lists_each_with_its_evidence():
    listed = t90d("drivers", "--json").json()["drivers"]
    assert [each["name"] for each in listed] == [*driver_names()]
    assert len(listed) >= 18 and all(each["evidence"] and each["abilities"] for each in listed)
