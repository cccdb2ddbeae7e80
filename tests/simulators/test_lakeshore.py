import pytest

from t90d_sim.instruments import make_device
from tests.simulators.fakes import Furnace, Wire, virtual


@virtual
async def test_documented_exchanges() -> None:
    cryostat = Furnace(actual_c=0.01)
    await Wire(make_device("lakeshore-336", cryostat, settings={"model": 335}), "\n").expect(
        "\r\n",
        ("*IDN?", "LSCI,MODEL335,T90D_SIMULATOR/1234567,1.0"),
        ("*CLS", None),
        ("KRDG? A;*ESR?", "+273.160;000"),
        ("CRDG? A;KRDG? B;RDGST? A", "+000.010;+083.806;000"),
        ("KRDG? C;*ESR?", "016"),
        ("RANGE 1,4;*ESR?", "016"),
        ("NONSENSE;*ESR?", "032"),
        ("SETP 1,122.5", None),
        ("SETP? 1;OUTMODE? 1;HTR? 1;HTRST? 1", "+122.500;1,1,1;+012.0;0"),
        ("RAMP 1,1,10.5;SETP 1,123;RAMP? 1;RAMPST? 1", "1,+10.5;1"),
        ("RANGE 1,0;RANGE? 1", "0"),
    )
    assert not cryostat.running


@virtual
async def test_heat_pulses_and_their_cut_out() -> None:
    cryostat = Furnace()
    device = make_device("lakeshore-336", cryostat)
    wire = Wire(device, "\n")
    for command, power_w in [
        ("TLIMIT B,85;MOUT 2,22.45", 0),
        ("RANGE 2,3", 0.2245),
        ("RANGE 2,1", 0.002245),
        ("OUTMODE 2,0,0,0", 0),
        ("OUTMODE 2,3,0,0", 0.002245),
    ]:
        wire.send(command)
        assert cryostat.sample_w == pytest.approx(power_w)
    assert cryostat.limit_k == 85
    device.inject("power_cycle", 1)
    await wire.listen()
    assert (cryostat.sample_w, cryostat.limit_k, cryostat.running) == (0, None, True)
