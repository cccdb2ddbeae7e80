from t90d_sim.instruments import PrologixAdapter, make_device
from tests.simulators.fakes import Inputs, Wire, virtual


@virtual
async def test_a_run_is_fetched_report_by_report_after_serial_polls() -> None:
    inputs = Inputs({1: 100.0056712155})
    device = make_device("mi-6010", inputs, settings={"poses_as_real": True, "unsteady_ratios": 0})
    assert device.needs_gpib
    wire = Wire(PrologixAdapter({15: device}))

    async def reports(after_s: float) -> list[str]:
        await wire.listen(after_s)
        found = []
        while await wire.ask("++spoll", wait_s=0) != "0\r\n":
            found.append(await wire.ask("++read eoi", wait_s=0))
        return found

    wire.send("++auto 0", "++addr 15", "R", "S", "Q", "A100", "I1.414", "T4", "M2", "J2", "Q")
    assert await reports(1) == ["RSq\r", "D\r", "N\r", "Rsq\r"]
    wire.send("O")
    assert await reports(119) == []
    assert await reports(2) == ["#1\r", "&1.000056712155\r"]
    assert await reports(60) == ["#2\r", "&1.000056712155\r"]
    assert inputs.drives == [(1, 0.0), (1, 1.414), (1, 0.0)]


@virtual
async def test_errors() -> None:
    await Wire(make_device("mi-6010", Inputs({}), settings={"prompts": False, "first_reading_s": 7})).expect(
        "\r",
        ("I1", "E 7"),
        ("R", None),
        ("I", "E 2"),
        ("i1", "E 6"),
        ("T3", "E 9"),
        ("Z", "E 11"),
        ("J2", "D"),
        ("I2", "E 3"),
        ("K", "E 13"),
        ("Q", "YSY"),
    )
