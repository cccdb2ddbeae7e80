from t90d_sim.instruments import make_device
from tests.simulators.fakes import Furnace, Wire, virtual


@virtual
async def test_julabo_reports_errors_only_through_its_status() -> None:
    bath = Furnace()
    device = make_device("julabo", bath, settings={"high_c": 200, "warning_high_c": 100})
    wire = Wire(device, "\r")
    await wire.expect(
        "\r\n",
        ("STATUS", "03 REMOTE START"),
        ("IN_PV_00", "55.69"),
        ("OUT_SP_00 201", None),
        ("STATUS", "-11 VALUE TOO LARGE"),
        ("IN_PV_99", None),
        ("STATUS", "-08 INVALID COMMAND"),
        ("OUT_SP_00 55.5", None),
        ("IN_SP_00", "55.5"),
    )
    assert (await wire.ask("OUT_SP_00 101", "STATUS")).startswith("-13")
    assert bath.setpoint_c == 101
    device.inject("power_cycle", 0)
    await wire.listen()
    await wire.expect("\r\n", ("STATUS", "02 REMOTE STOP"), ("OUT_MODE_05 1", None), ("IN_MODE_05", "1"))
    bath.tripped = True
    assert (await wire.ask("STATUS")).startswith("-14")


@virtual
async def test_julabo_takes_no_set_point_in_manual_mode() -> None:
    wire = Wire(make_device("julabo", Furnace(), settings={"remote": False}), "\r")
    assert (await wire.ask("OUT_SP_00 20", "STATUS")).startswith("-09")
    await wire.expect("\r\n", ("STATUS", "01 MANUAL START"), ("IN_SP_00", "150.0"))


@virtual
async def test_lauda_answers_everything() -> None:
    await Wire(make_device("lauda", Furnace(actual_c=-38.8344, tripped=True))).expect(
        "\r\n",
        ("TYPE", "T90D_SIMULATOR"),
        ("IN_PV_00", "-038.83"),
        ("IN PV 10", "-038.834"),
        ("OUT_SP_00_30.5", "OK"),
        ("OUT_SP_00 30.125", "ERR_5"),
        ("OUT_SP_00_999", "ERR_6"),
        ("IN_SP_00", "030.50"),
        ("*IDN?", "ERR_3"),
        ("IN_MODE_02", "0"),
        ("STOP", "OK"),
        ("IN_MODE_02", "1"),
        ("STATUS", "-1"),
        ("STAT", "1000000"),
    )
