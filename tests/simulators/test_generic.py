import re
from types import SimpleNamespace

import pytest

from t90d_sim.instruments import make_device
from tests.simulators.fakes import Furnace, Inputs, Pressure, Wire, virtual


@virtual
async def test_bridge() -> None:
    inputs = Inputs()
    options = {
        "command_end": "\r",
        "reply_end": "\r\n",
        "identify": "ID?",
        "identity_pattern": r"^ACME,(B1|B2),\d{4}",
        "setup": ["REMOTE"],
        "select": "OPEN\rCH{channel:02d} REF{reference_channel}",
        "set_current": "I={current_ma:6.3f}",
        "read": "R?",
        "unit": "ratio",
    }
    device = make_device("generic-bridge", inputs, options=options, settings={"reply": "R={value:.9f}"})
    await Wire(device, "\r").expect(
        "\r\n",
        ("ID?", "ACME,B1,0000 T90D_SIMULATOR"),
        ("REMOTE", None),
        ("OPEN\rCH02 REF3", None),
        ("I= 1.414", None),
        ("R?", "R=0.249988827"),
        ("CH07 REF3\rR?", None),
    )
    assert inputs.drives == [(1, 1.0), (2, 1.0), (2, 1.414), (7, 1.414)]


@virtual
async def test_scanner_gauge_and_bath() -> None:
    chosen: list[int] = []
    scanner = make_device(
        "generic-scanner", SimpleNamespace(select=chosen.append), options={"select": "(@{channel})"}
    )
    assert await Wire(scanner, "\n").ask("(@12)", "(@x)") == ""
    assert chosen == [12]

    gauge = make_device("generic-gauge", Pressure(), options={"read": "P?", "unit": "TORR"})
    assert float(await Wire(gauge, "\n").ask("P?")) == 760

    furnace = Furnace()
    options = {"read": "T?", "read_setpoint": "S?", "write_setpoint": "S {setpoint:+.2E}", "unit": "F"}
    bath = make_device("generic-bath", furnace, options=options, settings={"reply": "{value:.1f}"})
    assert await Wire(bath, "\n").ask("S -4.00E+01", "S?", "T?") == "-40.0\n132.2\n"
    assert furnace.setpoint_c == -40


@pytest.mark.parametrize(
    "pattern",
    [
        r"R=(?P<value>\S+) OHM",
        r"^\s*(?P<value>[-+]?\d+\.\d+)\s*(ohm|OHM)$",
        r"CH\d{2},(?P<value>[+-]\d\.\d{9}E[+-]\d+),[^,]+,\w+",
        r"(?:ERR|OK (?P<value>[-\d.]+))",
        r"(?P<value>\d{4}\.\d{8})[BLH]",
    ],
)
@virtual
async def test_a_reply_is_built_from_the_pattern(pattern: str) -> None:
    device = make_device("generic-bridge", Inputs(), options={"read": "R?", "reply_pattern": pattern})
    found = re.fullmatch(pattern, (await Wire(device, "\n").ask("R?"))[:-1])
    assert found
    assert float(found["value"]) == pytest.approx(25.040680462, abs=1e-8)


@pytest.mark.parametrize(
    ("driver", "options", "settings", "message"),
    [
        ("acme", {}, {}, "no simulator for driver 'acme'.*isotech-microk"),
        (
            "generic-gauge",
            {},
            {"colour": 1},
            "setting 'colour' is unknown.*identity, .*poses_as_real, .*reply",
        ),
        ("druck-pace", {}, {"unit": "stone"}, "setting 'unit' must be one of mbar"),
        ("druck-pace", {}, {"gauge_range": "yes"}, "true or false"),
        ("generic-gauge", {"reply_pattern": r"(a)\1(?P<value>.+)"}, {}, "unless the setting 'reply'"),
        ("generic-gauge", {"reply_pattern": r"\d+"}, {}, "group named value"),
        ("generic-gauge", {"reply_pattern": "("}, {}, "regular expression"),
        ("generic-gauge", {"identity_pattern": "(?=a)b"}, {}, "unless the setting 'identity'"),
        ("generic-gauge", {"read": "P{port}?"}, {}, "option 'read'.*channel"),
        ("generic-gauge", {}, {"reply": "{number}"}, "setting 'reply' must be a template"),
    ],
)
def test_what_cannot_be_simulated_is_refused_at_once(
    driver: str, options: dict[str, object], settings: dict[str, object], message: str
) -> None:
    with pytest.raises(ValueError, match=message):
        make_device(driver, Pressure(), options=options, settings=settings)
