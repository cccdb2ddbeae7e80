from t90d_sim.instruments import make_device
from tests.simulators.fakes import Inputs, Wire, virtual

MILLIK = "Isothermal Technology,milliK,T90D_SIMULATOR,4.0.0"


@virtual
async def test_documented_exchanges() -> None:
    await Wire(make_device("isotech-millik", Inputs(), settings={"scanners": 1}), "\r").expect(
        "\r",
        ("MILLIK:REMOTE", None),
        ("*IDN?", MILLIK),
        ("mill:list?", "Isothermal Technology,millisKanner,21-P2593,2.01\r" + MILLIK),
        ("SENS:RES:WIR 2;SENS:RES:WIR?", "4"),
        ("SENSE:FUNCTION RESISTANCE;SENS:CHAN 10;SENS:RES:RANG 100;READ?", "88.17848286"),
        ("SENS:CHAN 2;READ? 2", "88.17848286,88.17848286"),
        ("SENS:CHAN 1;INIT;FETC?", "25.04068046"),
        ("SENS:CHAN 11;READ?", None),
    )


@virtual
async def test_the_current_changes_at_the_next_reading_and_only_by_name() -> None:
    inputs = Inputs()
    wire = Wire(make_device("isotech-millik", inputs), "\r")
    await wire.ask("SENS:CURR 1.414", "READ?", "SENS:CURR ROOT2")
    assert inputs.drives == [(1, 1.0)]
    await wire.ask("READ?", "SENS:RES:RANG 461", "INIT")
    assert inputs.drives[1:] == [(1, 1.4), (1, 0.002)]
