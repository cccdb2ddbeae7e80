from t90d_sim.instruments import Fluke1595A, make_device
from tests.simulators.fakes import Inputs, Wire, virtual


@virtual
async def test_only_the_status_tells_a_new_reading_from_the_last() -> None:
    wire = Wire(make_device("fluke-1595a", Inputs({4: 44.221571}), settings={"channel": 4, "model": "1594A"}))
    assert await wire.ask("FETC?", "SYST:ERR?") == '-230,"Data corrupt or stale"\r\n'
    assert await wire.ask("STAT:OPER?", "STAT:OPER?", wait_s=0) == "16\r\n0\r\n"
    assert await wire.ask("fetching? 4", "FETC?", wait_s=0) == "44.221571,O,4,2026-01-01 00:00:02\r\n" * 2
    await wire.expect(
        "\r\n",
        ("*IDN?", "FLUKE,1594A,T90D_SIMULATOR,1.00"),
        ("SENS4:DATA?", "44.221571"),
        ("CALC4:TYPE RAT", None),
        ("SENS4:DATA?", "0.44221571"),
        ("STAT:OPER:COND?", "16"),
        ("STAT:QUES:COND?", "0"),
        ("INP:RS:OVEN:STAB?", "1"),
        ("CALC:TYPE RES", None),
        ("SYST:ERR?", '-114,"Header suffix out of range"'),
        ("SENS:AVER2:COUN 101", None),
        ("SYST:ERR?", '-224,"Illegal parameter value"'),
    )


@virtual
async def test_the_filter_smears_a_step_until_it_is_off() -> None:
    inputs = Inputs({1: 25.0})
    wire = Wire(make_device("fluke-1595a", inputs))
    await wire.listen(61)
    inputs.ohm[1] = 28.0
    await wire.listen(2)
    assert await wire.ask("SENS1:DATA?", "SENS:AVER2 OFF") == "25.1\r\n"
    assert await wire.ask("SENS1:DATA?", "*RST", "SENS:AVER2?") == "28.0\r\n1\r\n"


@virtual
async def test_scanning_and_both_ways_to_change_the_current() -> None:
    inputs = Inputs()
    options = {"current_ma": 0.5, "current_command": "LAB{channel}:I {current_ma:.3f}"}
    device = make_device("fluke-1595a", inputs, options=options, settings={"channels": [1, 2]})
    assert isinstance(device, Fluke1595A)
    await Wire(device).ask("LAB2:I 1.414", wait_s=5)
    device.turn_current(2.0)
    assert inputs.drives == [(1, 0.5), (2, 1.414), (1, 0.5), (1, 2.0)]
