from t90d_sim.instruments import make_device
from tests.simulators.fakes import Pressure, Wire, virtual


@virtual
async def test_documented_exchanges() -> None:
    pressure = Pressure()
    device = make_device("mks-pr4000b", pressure, options={"channel": 2}, settings={"unit": "Torr"})
    wire = Wire(device, "\r")
    await wire.expect(
        "\r",
        ("?ID", "PR420101T90D_SIMULATOR"),
        ("?RG2", "1000.00,4"),
        ("AV2", "760.000"),
        ("AV1", "0.00000"),
        ("AV2,5", "760.000"),
        ("?SP2", "5.00000"),
        ("SP2,2000", "#E003"),
        ("RT,ON", ""),
        ("?RT", "ON"),
        ("ST", "0"),
        ("AV3", "#E010"),
    )
    pressure.pa = 2e5
    assert not device.calibration_touched
    await wire.expect("\r", ("AV2", "#E002"), ("AZ2", ""))
    assert device.calibration_touched
