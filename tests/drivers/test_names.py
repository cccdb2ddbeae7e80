"""Resource names, driver names and third-party drivers."""

import re
from pathlib import Path

import pytest

from t90d_drivers import Buses, driver_class, driver_names, parse_resource
from tests.drivers.peers import play

MANUAL = Path(__file__).parents[2] / "docs" / "instruments.md"


@pytest.mark.parametrize(
    ("text", "name", "gpib"),
    [
        ("/dev/ttyUSB0", "ASRL/dev/ttyUSB0::INSTR", False),
        ("/dev/serial/by-path/pci-0:1.0", "ASRL/dev/serial/by-path/pci-0:1.0::INSTR", False),
        (" com3 ", "ASRL3::INSTR", False),
        ("asrl3::instr", "ASRL3::INSTR", False),
        ("TCPIP0::Lab-1::4001::SOCKET", "TCPIP::lab-1::4001::SOCKET", False),
        ("TCPIP::[::1]::4001::SOCKET", "TCPIP::[::1]::4001::SOCKET", False),
        ("GPIB::5", "GPIB0::5::INSTR", True),
        ("TCPIP::host,1024::GPIB0,5::INSTR", "TCPIP::host,1024::gpib0,5::INSTR", True),
        ("TCPIP::host::INSTR", "TCPIP::host::inst0::INSTR", False),
        ("USB0::0x1::0x2::SN::INSTR", "USB0::0x1::0x2::SN::INSTR", False),
        ("PRLGX-TCPIP0::host::1234::5::INSTR", "PRLGX-TCPIP::host::1234::5::INSTR", True),
        ("PRLGX-ASRL::COM4::5::INSTR", "PRLGX-ASRL::COM4::5::INSTR", True),
        (r"REPLAY::C:\a b.jsonl::GPIB::5", r"REPLAY::C:\a b.jsonl::GPIB0::5::INSTR", True),
    ],
)
def test_resource_names(text, name, gpib):
    resource = parse_resource(text)
    assert (resource.name, resource.gpib) == (name, gpib)
    assert parse_resource(name) == resource


@pytest.mark.parametrize(
    "form", ["GPIB0::{}::INSTR", "TCPIP::host::gpib0,{}::INSTR", "PRLGX-ASRL::/dev/ttyUSB0::{}::INSTR"]
)
def test_neighbours_share_a_bus(form):
    assert parse_resource(form.format(5)).bus == parse_resource(form.format(6)).bus


@pytest.mark.parametrize(
    "text",
    [
        *["", "3", "ttyUSB0", "host:4001", "TCPIP::host::SOCKET", "TCPIP::host::70000::SOCKET", "GPIB0::31"],
        *["PRLGX-TCPIP::host::1234::INTFC", "REPLAY::file", "/dev/tty\0", "ASRL/dev/x::INTFC"],
    ],
)
def test_bad_resource_names(text):
    with pytest.raises(ValueError, match=r"write it like|is from"):
        parse_resource(text)


def test_arguments_that_cannot_work():
    buses = Buses()
    buses.instrument("eurotherm", "COM3")
    for driver, arguments, words in [
        ("microk", {}, "did you mean 'isotech-microk'"),
        ("eurothrem", {}, "did you mean 'eurotherm'"),
        ("mi-6010", {}, "serial poll"),
        ("eurotherm", {"serial": {"baudrate": 1}}, "unknown serial setting"),
        ("eurotherm", {"serial": {"parity": "even"}}, "parity must be"),
        ("eurotherm", {"serial": {"baud": 4800}}, "share"),
        ("eurotherm", {"timeout_s": 0}, "timeout_s"),
        ("eurotherm", {"options": {"address": 0}}, "address"),
    ]:
        with pytest.raises(ValueError, match=words):
            buses.instrument(driver, "COM3", **arguments)


@pytest.mark.parametrize("name", driver_names())
def test_each_driver_is_documented_and_leaves_the_daemons_keys_alone(name):
    reserved = "driver resource timeout_s poll_s serial visa_library simulate min_c max_c on_stop park_c"
    reserved += " scanner u_pa u_ratio min_write_interval_s"
    cls, manual = driver_class(name), MANUAL.read_text(encoding="utf-8")
    assert cls.info.name == name
    assert not set(cls.Options.model_fields) & set(reserved.split())
    assert [key for key in (name, *cls.Options.model_fields) if f"`{key}`" not in manual] == []


def test_the_manuals_example_driver_loads_through_an_entry_point(tmp_path, monkeypatch):
    example = re.search(r"```python\n(# acme_t90d\.py.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    (tmp_path / "acme_t90d.py").write_text(example[1], encoding="utf-8")
    (package := tmp_path / "acme_t90d-1.dist-info").mkdir()
    (package / "METADATA").write_text("Name: acme-t90d\nVersion: 1\n")
    (package / "entry_points.txt").write_text(
        "[t90d.drivers]\nacme-p1 = acme_t90d:P1\nbroken = acme_t90d:P2\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert driver_names()[-2:] == ["acme-p1", "broken"]
    script = [("ID?", "ACME P1 #7"), ("ID?", "ACME P1 #7"), ("P?", "1013.25 hPa")]
    assert play("acme-p1", script, lambda gauge: gauge.pressure()).pressure_pa == 101325
    with pytest.raises(ValueError, match="could not be loaded"):
        driver_class("broken")
