import pytest

from t90d_sim.instruments import make_device
from tests.simulators.fakes import Inputs, Wire, virtual


@virtual
async def test_logged_replies() -> None:
    await Wire(make_device("isotech-microk", Inputs())).expect(
        "\r",
        ("MEAS:RAT1:REF3? 100,0.56", "2.5040680462E-001"),
        ("measure:ratio2:reference204? 100, 1", "2.4998882660E-001"),
        ("MEAS:FRES10:REF204? 125,1", "8.8178482864E+001"),
        ("CAL:REF203?", "25.00000"),
        ("MEAS:RAT11:REF204? 125,1", None),
        ("MEAS:RAT1:REF2? 125,1", None),
        ("MEAS:RAT1:REF3? 125,much", None),
        ("SENS:CHAN 1;READ?", None),
        ("R1", None),
    )


@virtual
async def test_set_up_then_read() -> None:
    inputs = Inputs()
    wire = Wire(make_device("isotech-microk", inputs))
    wire.send("SENSE:FUNCTION RATIO", "SENS:CHAN 10", "SENSE:RATIO:REFERENCE 204", "SENSE:RATIO:RANGE 110, 2")
    assert await wire.ask("CURRENT 0.001A", "CURR 0.5", "INITIATE", "READ?") == "8.8178482864E-001\r"
    assert inputs.drives == [(1, 1.0), (10, 1.0), (10, 2.0), (10, 1.0), (10, 0.5)]


@virtual
async def test_drives_at_once_samples_at_the_end_and_queues_what_follows() -> None:
    inputs = Inputs()
    wire = Wire(make_device("isotech-microk", inputs, reading_s=20))
    assert await wire.ask("MEAS:RAT2:REF3? 100,1.414", "CURR 1", wait_s=19) == ""
    assert inputs.drives[-1] == (2, 1.414)
    inputs.ohm[2] = 50.0
    assert await wire.listen() == "5.0000000000E-001\r"
    assert inputs.drives[-1] == (2, 1.0)


@pytest.mark.parametrize(
    ("command", "touched"), [("CAL:REF203", False), ("CAL:REF203 25.1", True), ("cal:gain 1", True)]
)
@virtual
async def test_calibration_commands_are_noticed(command: str, touched: bool) -> None:
    device = make_device("isotech-microk", Inputs())
    await Wire(device).ask(command)
    assert device.calibration_touched == touched
    assert list(device.received) == [command]


@virtual
async def test_the_unconfirmed_identity_can_be_withheld() -> None:
    assert "Isothermal Technology" in await Wire(make_device("isotech-microk", Inputs())).ask("*IDN?")
    assert not await Wire(make_device("isotech-microk", Inputs(), settings={"identifies": False})).ask(
        "*IDN?"
    )
