"""Software written by others, against the simulators over loopback."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
import pyvisa
from lakeshore import InstrumentException, Model336
from pymeasure.instruments.fluke import Fluke7341
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient

from t90d_sim.instruments import make_device
from tests.simulators.fakes import Furnace, Inputs, Pressure
from tests.simulators.loopback import ANY_SOCKET, port_of, with_served

PRESSURE = ":SENS:PRES 1013.2500000\n"


@contextlib.contextmanager
def visa(resource: str) -> Iterator[Any]:
    with pyvisa.ResourceManager("@py").open_resource(resource, open_timeout=5000, timeout=5000) as opened:
        yield opened


def test_pymeasure_drives_the_hart() -> None:
    def client(resource: str) -> None:
        bath = Fluke7341(resource, visa_library="@py", read_termination="\r\n")
        try:
            bath.set_point = 29.76
            assert (bath.id, bath.temperature, bath.set_point) == (
                "Fluke,7341,NA,T90D_SIMULATOR",
                55.69,
                29.76,
            )
            bath.unit = "f"
            assert (bath.unit, bath.temperature) == ("f", 132.24)
        finally:
            bath.adapter.close()

    with_served(
        {ANY_SOCKET: make_device("fluke-hart", Furnace(), settings={"echo": False, "sample_s": 0})}, client
    )


def test_the_vendors_package_drives_the_336() -> None:
    cryostat = Furnace(actual_c=-190)

    def client(resource: str) -> None:
        with Model336(ip_address="127.0.0.1", tcp_port=port_of(resource)) as controller:
            assert controller.model_number == "MODEL336"
            assert controller.get_all_kelvin_reading() == [83.15, 83.806, 0, 0]
            assert controller.get_input_reading_status("C").invalid_reading
            assert controller.get_input_sensor("A").units == controller.InputSensorUnits.KELVIN
            controller.set_control_setpoint(1, 83.7)
            assert controller.get_control_setpoint(1) == 83.7
            controller.set_temperature_limit("B", 85)
            controller.set_heater_output_mode(
                2, controller.HeaterOutputMode.OPEN_LOOP, controller.InputChannel.NONE
            )
            controller.set_manual_output(2, 50)
            controller.set_heater_range(2, controller.HeaterRange.MEDIUM)
            assert (cryostat.sample_w, cryostat.limit_k) == (pytest.approx(0.05), 85)
            with pytest.raises(InstrumentException, match="Execution Error"):
                controller.set_manual_output(2, 101)
            controller.all_heaters_off()
            assert (cryostat.sample_w, cryostat.running) == (0, False)

    with_served({ANY_SOCKET: make_device("lakeshore-336", cryostat)}, client)


def test_pymodbus_drives_the_eurotherm() -> None:
    furnace = Furnace()

    def client(resource: str) -> None:
        with ModbusTcpClient("127.0.0.1", port=port_of(resource), framer=FramerType.RTU) as modbus:
            assert modbus.read_holding_registers(1, count=2).registers == [557, 1500]
            assert not modbus.write_registers(
                0x8004, modbus.convert_to_registers(419.5, modbus.DATATYPE.FLOAT32)
            ).isError()
            words = modbus.read_input_registers(0x8002, count=4).registers
            assert modbus.convert_from_registers(words, modbus.DATATYPE.FLOAT32) == pytest.approx(
                [55.69, 419.5]
            )
            assert modbus.write_register(0x8004, 1).exception_code == 2

    with_served({ANY_SOCKET: make_device("eurotherm", furnace)}, client)


def test_pyvisa_uses_the_vxi11_gateway() -> None:
    def client(bridge_name: str, gauge_name: str) -> None:
        assert bridge_name.split("::")[1] == gauge_name.split("::")[1]
        with visa(bridge_name) as bridge, visa(gauge_name) as gauge:
            bridge.write("R")
            bridge.write("Q")
            assert gauge.query(":SENS:PRES?") == PRESSURE
            assert bridge.read_stb()
            assert bridge.read_bytes(1) + bridge.read_raw() == b"YSY\r"
            bridge.write("Q")
            bridge.clear()
            assert not bridge.read_stb()
            bridge.timeout = 20
            with pytest.raises(pyvisa.VisaIOError, match="VI_ERROR_TMO"):
                bridge.read()
            gauge.read_termination = " "
            assert gauge.query(":UNIT:PRES?") == ":UNIT:PRES"
            session = gauge.visalib.sessions[gauge.session]
            assert session.interface.device_local(session.link, 0, 1000, 1000) == 0
            assert session.interface.create_link(1, 0, 1000, "gpib0,7")[0] == 3

    devices = {
        "TCPIP::127.0.0.1,0::gpib0,15::INSTR": make_device("mi-6010", Inputs()),
        "TCPIP0::127.0.0.1,0::gpib0,9::INSTR": make_device("druck-pace", Pressure(), reading_s=0.01),
    }
    with_served(devices, client)


@pytest.mark.parametrize("route", ["TCPIP", "ASRL"])
def test_pyvisa_uses_the_prologix_adapter(route: str, tmp_path: Path) -> None:
    if route == "ASRL" and sys.platform == "win32":
        pytest.skip("Windows has no pseudo-terminals")

    def client(bridge_name: str, gauge_name: str) -> None:
        # pyvisa-py needs the adapter open first, and spins for ever if it is closed from our side.
        with (
            visa(bridge_name.replace("5::INSTR", "INTFC")) as adapter,
            visa("GPIB0::5::INSTR") as bridge,
            visa("GPIB0::9::INSTR") as gauge,
        ):
            adapter.write_raw(b"++read_tmo_ms 3000\n")
            assert bridge.query("MEAS:RAT1:REF3? 1E+2,1") == "2.5040680462E-001\n"
            assert gauge.query(":SENS:PRES?") == PRESSURE
            assert bridge.read_stb() == 0

    place = "127.0.0.1::0" if route == "TCPIP" else tmp_path / "prologix"
    devices = {
        f"PRLGX-{route}::{place}::5::INSTR": make_device("isotech-microk", Inputs(), reading_s=0.06),
        f"PRLGX-{route}::{place}::9::INSTR": make_device("druck-pace", Pressure(), reading_s=0.01),
    }
    with_served(devices, client)
