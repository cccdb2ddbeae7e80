import pytest

from t90d_sim.instruments import make_device
from tests.simulators.fakes import Furnace, Wire, virtual

QUIET = {"echo": False, "sample_s": 0}


@virtual
async def test_ships_with_echo_and_unsolicited_lines() -> None:
    wire = Wire(make_device("fluke-hart", Furnace()), "\r")
    assert await wire.ask("s", wait_s=2.5) == "s\r\nset: 150.00 C\r\n" + "t: 55.69 C\r\n" * 2
    assert await wire.ask("sa=0", "du=h", "lf=of", "t") == "sa=0\r\ndu=h\r\nt: 55.69 C\r"


@virtual
async def test_documented_exchanges() -> None:
    furnace = Furnace()
    await Wire(make_device("fluke-hart", furnace, settings={**QUIET, "cutout_c": 620})).expect(
        "\r\n",
        ("*ver", "ver.7341,T90D_SIMULATOR"),
        ("TEMP", "t: 55.69 C"),
        ("S = 4.5e2", None),
        ("s=5000", None),
        ("setp", "set: 450.00 C"),
        ("v=.00018", None),
        ("v", "v: 0.00018"),
        ("sr", "srat: 10.0 C/min"),
        ("c", "c: 620 C, in"),
        ("cm=a", None),
        ("cm", "cm:AUTO"),
        ("hl=126", None),
        ("hl", "hl:126"),
        ("po", "po: 12.0"),
        ("pr", "pb: 15.9"),
        ("pc", "prog: OFF"),
        ("*IDN?", None),
        ("u=f", None),
        ("t=212", None),
        ("s", "set: 212.00 F"),
    )
    assert furnace.setpoint_c == pytest.approx(100)


@virtual
async def test_scan_ramps_the_set_point() -> None:
    furnace = Furnace()
    wire = Wire(make_device("fluke-hart", furnace, settings={**QUIET, "compact": True}))
    assert await wire.ask("sc=on", "sr=6", "s=160", "sc", "s", wait_s=30.5) == "scan:ON\r\nset:160.00C\r\n"
    assert furnace.setpoint_c == pytest.approx(153)
    await wire.listen(100)
    assert furnace.setpoint_c == 160


@virtual
async def test_tripped_cut_out() -> None:
    assert ", out" in await Wire(make_device("fluke-hart", Furnace(tripped=True), settings=QUIET)).ask("c")


@pytest.mark.parametrize("command", ["r=100.1", "al=0.00385", "de=1.5", "be=0.1", "*b0=0"])
@virtual
async def test_calibration_commands_are_noticed(command: str) -> None:
    device = make_device("fluke-hart", Furnace())
    await Wire(device).ask(command)
    assert device.calibration_touched
