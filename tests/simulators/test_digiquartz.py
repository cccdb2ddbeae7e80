import re

import pytest

from t90d_sim.instruments import make_device
from tests.simulators.fakes import Pressure, Wire, virtual

DRIVER = "paroscientific-digiquartz"


@virtual
async def test_documented_exchanges() -> None:
    device = make_device(DRIVER, Pressure(14.6959494 * 6894.757293168))
    await Wire(device).expect(
        "\r\n",
        ("*0100P3", "*000114.6959494"),
        ("*9900VR", "*0001VR=Q1.03"),
        ("*0100MN", "*0001MN=T90D_SIMULATOR"),
        ("*0200P3", None),
        ("*0100UN=2", None),
        ("*0100UN", "*0001UN=1"),
        ("*0100EW*0100UN=2", "*0001UN=2"),
        ("*0100P3", "*00011013.25004"),
    )
    assert not device.calibration_touched
    await Wire(device).ask("*0100EW*0100C1=1")
    assert device.calibration_touched


@virtual
async def test_a_new_command_aborts_a_reading_or_a_stream() -> None:
    wire = Wire(make_device(DRIVER, Pressure(), options={"address": 7}, settings={"streaming": True}))
    assert (await wire.listen(3.5)).count("*000714.69") == 3
    assert await wire.ask("*0700P3", "*0700SN") == "*0007SN=123456\r\n"


@pytest.mark.parametrize(
    ("setting", "reply"),
    [
        ("underscore", r"\*0001_101\.325000"),
        ("fixed_width", r"\*0001.{10}"),
        ("time_stamps", r"\*0001V,01/01/26 00:00:01\.000,101\.325000"),
    ],
)
@virtual
async def test_other_formats(setting: str, reply: str) -> None:
    wire = Wire(make_device(DRIVER, Pressure(), settings={"unit": "kpa", setting: True}))
    assert re.fullmatch(reply + "\r\n", await wire.ask("*0100P3"))
