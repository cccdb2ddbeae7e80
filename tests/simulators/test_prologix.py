import pytest

from t90d_sim.instruments import Device, PrologixAdapter, make_device
from tests.simulators.fakes import Inputs, Pressure, Wire, virtual

RATIO = "2.5040680462E-001\n"
MEASURE = "MEAS:RAT1:REF3? 100,1"


def bus() -> tuple[Wire, Device]:
    bridge = make_device("isotech-microk", Inputs(), reading_s=20)
    wire = Wire(PrologixAdapter({5: bridge, 9: make_device("druck-pace", Pressure())}), "\n")
    wire.send("++savecfg 0", "++auto 0", "++eos 3", "++addr 5")
    return wire, bridge


@virtual
async def test_settings() -> None:
    wire, _ = bus()
    await wire.expect(
        "\r\n",
        ("++ver", "Prologix GPIB-ETHERNET Controller version 01.06.06.00"),
        ("++read_tmo_ms 3000\n++read_tmo_ms 3001\n++read_tmo_ms", "3000"),
        ("++addr 9 96\n++addr 31\n++addr", "9 96"),
        ("++ifc\n++loc\n++eos", "3"),
        ("++rst\n++auto", "1"),
        ("++nonsense", "Unrecognized command"),
    )


@virtual
async def test_a_slow_reply_waits_in_its_instrument_while_a_neighbour_talks() -> None:
    wire, _ = bus()
    assert await wire.ask(MEASURE, "++read eoi", "++spoll", wait_s=0.4) == ""
    assert await wire.listen(0.2) == "0\r\n"
    assert await wire.ask("++addr 9", "++auto 1", ":SENS:PRES?", wait_s=30) == ":SENS:PRES 1013.2500000\n"
    assert await wire.ask("++spoll 5", "++addr 5", "++read eoi", "++spoll") == f"16\r\n{RATIO}0\r\n"


@virtual
async def test_reads_end_at_a_character_or_mark_eoi_even_in_pieces() -> None:
    wire, bridge = bus()
    await wire.ask(MEASURE, "++eot_enable 1", "++eot_char 42", wait_s=30)
    assert await wire.ask("++read 69") == "2.5040680462E"
    assert await wire.ask("++read") == "-001\n*"
    bridge.inject("split")
    await wire.ask(MEASURE, wait_s=19.9)
    assert (await wire.ask("++read eoi")).lstrip("\0") == RATIO + "*"


@virtual
async def test_device_clear_drops_the_reply_and_the_measurement() -> None:
    wire, _ = bus()
    await wire.ask(MEASURE, MEASURE, wait_s=30)
    await wire.ask("++clr", wait_s=30)
    assert await wire.ask("++read eoi", "++spoll") == "0\r\n"


@virtual
async def test_escapes_and_terminators() -> None:
    wire, bridge = bus()
    wire.send("A\x1b+1+2\x1b\rB\x1b\x1b", "++eoi 0", "C")
    assert list(bridge.received) == ["A+12", "B\x1b"]
    wire.send("++eos 2", "D")
    assert bridge.received[-1] == "CD"


@virtual
async def test_an_empty_address_or_an_unplugged_instrument_is_silent() -> None:
    wire, bridge = bus()
    bridge.inject("unplug")
    assert await wire.ask("*IDN?", "++read eoi", "++spoll", "++spoll 7", "++mode") == "1\r\n"
    bridge.recover("unplug")
    assert "microK" in await wire.ask("*IDN?", "++read eoi")


def test_an_address_off_the_bus_is_refused() -> None:
    with pytest.raises(ValueError, match="from 0 to 30"):
        PrologixAdapter({31: make_device("druck-pace", Pressure())})
