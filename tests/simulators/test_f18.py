import math

from t90d_sim.instruments import PrologixAdapter, make_device
from tests.simulators.fakes import Inputs, Wire, virtual


@virtual
async def test_is_out_of_balance_after_a_change_of_current() -> None:
    inputs = Inputs()
    wire = Wire(make_device("asl-f18", inputs, settings={"poses_as_real": True, "reply_s": 2}))
    assert await wire.ask("C13", "?") == "+0.250406805B\r\n"
    assert (await wire.ask("ONL", "AU", "SRC1", "B0", "G4", "C9", "C13", "?"))[-3] in "LH"
    assert inputs.drives == [(1, 1.0), (1, math.sqrt(2))]
    assert await wire.ask("?") == "+0.250406805B\r\n"


@virtual
async def test_checks_presets_and_errors() -> None:
    inputs = Inputs()
    wire = Wire(make_device("asl-f18", inputs, settings={"poses_as_real": True}))
    assert await wire.ask("ONL", "Q", "*IDN?") == ""
    assert await wire.ask("CHK2", "?", "CHK0") == "+1.000000000B\r\n"
    assert await wire.ask("P1.0000000", "?") == "+1.000000000H\r\n"
    inputs.ohm.clear()
    assert (await wire.ask("AU", "?")).endswith("E\r\n")


@virtual
async def test_status_byte() -> None:
    wire = Wire(PrologixAdapter({4: make_device("asl-f18", Inputs())}))
    assert await wire.ask("++auto 0", "++addr 4", "++spoll", "ONL", "SRM128", "?") == "16\r\n"
    assert await wire.ask("++spoll", "++srq", "++clr", "C4", "++spoll") == "208\r\n1\r\n32\r\n"
