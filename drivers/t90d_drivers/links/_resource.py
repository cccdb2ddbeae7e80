"""Resource names and serial settings."""

import dataclasses
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

_FORMS = (
    "ASRL/dev/ttyUSB0::INSTR, COM3, TCPIP::host::port::SOCKET, GPIB0::5::INSTR, "
    "TCPIP::host::gpib0,5::INSTR, PRLGX-TCPIP::host::1234::5::INSTR or PRLGX-ASRL::/dev/ttyUSB0::5::INSTR"
)
_HOST = r"(\[[0-9a-f:.]+\]|[a-z0-9_][a-z0-9_.-]*)"
_PORT = r"(/.+?|(?:\\\\\.\\)?COM\d{1,3}|\d{1,3})"


@dataclass(frozen=True)
class SerialSettings:
    baud: int = 9600
    data_bits: int = 8
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: float = 1
    flow: Literal["none", "rtscts", "xonxoff"] = "none"

    def __post_init__(self) -> None:
        if type(self.baud) is not int or not 50 <= self.baud <= 4_000_000:
            raise ValueError(f"baud must be a whole number such as 9600, not {self.baud!r}")
        for name, choices in (
            ("data_bits", (5, 6, 7, 8)),
            ("parity", ("N", "E", "O")),
            ("stop_bits", (1, 1.5, 2)),
            ("flow", ("none", "rtscts", "xonxoff")),
        ):
            if getattr(self, name) not in choices:
                raise ValueError(f"{name} must be one of {choices}, not {getattr(self, name)!r}")


@dataclass(frozen=True)
class Resource:
    name: str
    bus: str
    """Equal for instruments that share one wire, adapter or gateway."""
    gpib: bool
    """Whether the instrument can be serial-polled."""
    route: Literal["serial", "socket", "visa"]
    """How the instrument, or its Prologix adapter, is reached."""
    host: str | None = None
    port: int | None = None
    device: str | None = None
    gpib_address: int | None = None
    replay: Path | None = None
    original: str | None = None
    """In a replay, the name under which the instrument was recorded."""


def parse_resource(text: str) -> Resource:
    """Understand a resource name, without I/O. A ValueError says how to put it right."""
    name = text.strip()

    def match(pattern: str) -> re.Match[str] | None:
        return re.fullmatch(pattern, name, re.IGNORECASE | re.ASCII) if name.isprintable() else None

    if found := match(r"REPLAY::(.+?)::(?!REPLAY::)(.+)"):
        inner = parse_resource(found[2])
        prefix = f"REPLAY::{found[1]}::"
        return dataclasses.replace(
            inner,
            name=prefix + inner.name,
            bus=prefix + inner.bus,
            replay=Path(found[1]),
            original=inner.name,
        )
    if found := match(rf"PRLGX-TCPIP\d*::{_HOST}::(\d{{1,9}})::(\d{{1,9}})(?:::INSTR)?"):
        wire = _socket(found[1], found[2])
        return _behind_adapter(wire, f"PRLGX-TCPIP::{found[1].lower()}::{wire.port}", found[3])
    if found := match(rf"PRLGX-ASRL\d*::{_PORT}::(\d{{1,9}})(?:::INSTR)?"):
        wire = _serial(found[1])
        return _behind_adapter(wire, f"PRLGX-ASRL::{wire.device}", found[2])
    if found := match(rf"ASRL{_PORT}(?:::INSTR)?") or match(rf"(?!\d){_PORT}"):
        if "::" not in found[1]:
            return _serial(found[1])
    elif found := match(rf"TCPIP\d*::{_HOST}::(\d{{1,9}})::SOCKET"):
        return _socket(found[1], found[2])
    elif found := match(r"GPIB(\d{0,3})::(\d{1,9})(::\d{1,3})?(?:::INSTR)?"):
        board, address = f"GPIB{int(found[1] or 0)}", _gpib_address(found[2])
        return Resource(
            f"{board}::{address}{found[3] or ''}::INSTR", board, True, "visa", gpib_address=address
        )
    elif found := match(rf"TCPIP\d*::{_HOST}(?:,(\d{{1,9}}))?(?:::(?!INSTR$)([a-z][\w,]*))?::INSTR"):
        return _lan_device(found[1].lower(), found[2], found[3] or "inst0")
    elif match(r"(?:USB|VXI|GPIB-VXI|PXI|VICP)\d*::[ -~]+|visa://[ -~]+"):
        return Resource(name, name, False, "visa")
    raise ValueError(f"{text!r} is not a resource name; write it like {_FORMS}")


def _serial(port: str) -> Resource:
    if not port.startswith("/"):
        number = int(port.upper().removeprefix("\\\\.\\").removeprefix("COM"))
        name, port = f"ASRL{number}::INSTR", f"COM{number}"
    else:
        name = f"ASRL{port}::INSTR"
    return Resource(name, name, False, "serial", device=port)


def _socket(host: str, port: str) -> Resource:
    name = f"TCPIP::{host.lower()}::{_tcp_port(port)}::SOCKET"
    return Resource(name, name, False, "socket", host=host.lower().strip("[]"), port=int(port))


def _behind_adapter(wire: Resource, adapter: str, digits: str) -> Resource:
    address = _gpib_address(digits)
    return dataclasses.replace(wire, name=f"{adapter}::{address}::INSTR", gpib=True, gpib_address=address)


def _lan_device(host: str, digits: str | None, device: str) -> Resource:
    port = None if digits is None else _tcp_port(digits)
    server = f"TCPIP::{host}" if port is None else f"TCPIP::{host},{port}"
    if found := re.fullmatch(r"(gpib\d*),(\d{1,9})(,\d{1,3})?", device.lower()):
        address = _gpib_address(found[2])
        name = f"{server}::{found[1]},{address}{found[3] or ''}::INSTR"
        return Resource(name, f"{server}::{found[1]}", True, "visa", host, port, gpib_address=address)
    name = f"{server}::{device}::INSTR"
    return Resource(name, name, False, "visa", host, port)


def _tcp_port(digits: str) -> int:
    if not 1 <= int(digits) <= 65535:
        raise ValueError(f"a TCP port is from 1 to 65535, not {digits}")
    return int(digits)


def _gpib_address(digits: str) -> int:
    if int(digits) > 30:
        raise ValueError(f"a GPIB address is from 0 to 30, not {digits}")
    return int(digits)
