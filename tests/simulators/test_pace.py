from t90d_sim.instruments import make_device
from tests.simulators.fakes import Pressure, Wire, virtual


@virtual
async def test_documented_exchanges() -> None:
    await Wire(make_device("druck-pace", Pressure(361692.82227)), "\n").expect(
        "\n",
        ("*IDN?", "*IDN GE Druck,Pace5000 User Interface,T90D_SIMULATOR,01.05.04"),
        (":SENS:PRES?", ":SENS:PRES 3616.9282227"),
        (":sense1:pressure?", ":SENS:PRES 3616.9282227"),
        (":SENS2:PRES:RANG?", ':SENS2:PRES:RANG "4.50bara"'),
        (":SENS:PRES:BAR?", ":SENS:PRES:BAR 982.8430904"),
        (":SENS:PRES:INL?", ":SENS:PRES:INL 3616.9282227, 1"),
        (":SENS:PRES:CORR:HEAD:STAT?", ":SENS:PRES:CORR:HEAD:STAT 0"),
        (":UNIT:PRES?", ":UNIT:PRES MBAR"),
        (":UNIT:PRES bar", None),
        (":SOUR:PRES 0.5", None),
        (":SOUR:PRES?", ":SOUR:PRES:LEV:IMM:AMPL 0.5000000"),
        (":SOUR:PRES:SLEW 4", None),
        (":SOUR:PRES:SLEW?", ":SOUR:PRES:SLEW 4.0000000"),
        (":OUTP:STAT ON", None),
        (":OUTP:STAT?", ":OUTP:STAT 1"),
        (":LOC", None),
        (":SYST:ERR?", ":SYST:ERR 0, No error"),
        (":SOUR:PRES:SLEW -1", None),
        (":SYST:ERR?", ':SYST:ERR -222,"Data out of range; Parameter 1"'),
    )


@virtual
async def test_a_gauge_range_with_a_tare_and_no_barometer() -> None:
    settings = {"gauge_range": True, "barometer": False, "tare_pa": 100, "unit": "Pa"}
    await Wire(make_device("druck-pace", Pressure(), settings=settings), "\n").expect(
        "\n",
        (":SENS:PRES:RANG?", ':SENS:PRES:RANG "3.50barg"'),
        (":SENS:PRES?", ":SENS:PRES 2940.6909600"),
        (":SENS:PRES:BAR?", ":SENS:PRES:BAR 0.0000000"),
        (":SENS:PRES:CORR:OFFS:STAT?", ":SENS:PRES:CORR:OFFS:STAT 1"),
    )
