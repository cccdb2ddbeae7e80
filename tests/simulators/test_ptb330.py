from t90d_sim.instruments import make_device
from tests.simulators.fakes import Pressure, Wire, virtual


@virtual
async def test_ships_with_echo_and_a_prompt() -> None:
    wire = Wire(make_device("vaisala-ptb330", Pressure(101302)))
    assert await wire.ask("send") == "send\r\n1013.02\t1013.02\t1013.02\t0.00\t1013.02\r\n>"
    assert await wire.ask("") == "\r\n>"
    listing = await wire.ask("?")
    assert listing.startswith("?\r\nPTB330 / T90D_SIMULATOR\r\nSerial number  : A1234567\r\n")
    assert listing.endswith("Module 4       : EMPTY\r\n>")
    assert await wire.ask("ECHO OFF", "ERRS") == "ECHO OFF\r\nEcho : OFF\r\nPASS\r\nNo errors\r\n"


@virtual
async def test_form_and_units() -> None:
    wire = Wire(make_device("vaisala-ptb330", Pressure(101302), settings={"echo": False}))
    await wire.expect(
        "\r\n",
        ('FORM 4.3 P " " U #r #n', 'Output format  : 4.3 P " " U \\r \\n'),
        ("SEND", "1013.020 hPa"),
    )
    assert (await wire.ask("UNIT P kPa")).startswith("P : kPa\r\nP3h : hPa\r\n")
    await wire.ask('form "p=" 4.1 P U5 ERR CS2 #rn')
    assert await wire.ask("SEND") == f"p= 101.3kPa  000{sum(b'p= 101.3kPa  000') % 256:02X}\r\n"


@virtual
async def test_a_failed_module_in_poll_mode() -> None:
    settings = {"failed": True, "mode": "POLL", "address": 1, "form": '4.2 P " " ERR #RN'}
    wire = Wire(make_device("vaisala-ptb330", Pressure(), settings=settings))
    await wire.expect("\r\n", ("SEND", None), ("SEND 1", "******* 111"))
    assert await wire.ask("OPEN 1") == "PTB330: 1 line opened for operator commands\r\n>"
