"""The resource names at which an instrument can be served."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from t90d_sim.instruments import GPIB_ADDRESSES

Route = Literal["stream", "prologix", "vxi11"]

_HOST = r"(?P<host>[^:,]+)"
_PORT = r"(?P<port>[0-9]+)"
_ADDRESS = r"(?P<address>[0-9]+)"
_PATH = r"(?P<path>(?:(?!::).)+)"
_FORMS: list[tuple[Route, str]] = [
    ("stream", rf"TCPIP[0-9]*::{_HOST}::{_PORT}::SOCKET"),
    ("prologix", rf"PRLGX-TCPIP[0-9]*::{_HOST}::{_PORT}::{_ADDRESS}::INSTR"),
    ("prologix", rf"PRLGX-ASRL[0-9]*::{_PATH}::{_ADDRESS}::INSTR"),
    ("vxi11", rf"TCPIP[0-9]*::{_HOST},{_PORT}::gpib[0-9]*,{_ADDRESS}::INSTR"),
    ("stream", rf"ASRL{_PATH}::INSTR"),
    ("stream", _PATH),
]
_COM_PORT = re.compile(r"(\\\\\.\\)?(COM)?[0-9]+:?", re.IGNORECASE)


def cannot_serve(name: str, reason: str) -> ValueError:
    return ValueError(f"cannot serve {name!r}: {reason}")


@dataclass(frozen=True)
class Resource:
    name: str
    route: Route
    place: int | Path
    """A TCP port, or where the pseudo-terminal's link goes."""
    gpib_address: int
    port_span: tuple[int, int] = (0, 0)

    def on_port(self, port: int) -> str:
        start, end = self.port_span
        return f"{self.name[:start]}{port}{self.name[end:]}"


def parse_resource(name: str) -> Resource:
    for route, form in _FORMS:
        if found := re.fullmatch(form, name, re.IGNORECASE):
            fields = found.groupdict()
            if (address := int(fields.get("address", 0))) not in GPIB_ADDRESSES:
                raise cannot_serve(name, "use a GPIB address from 0 to 30")
            if "path" in fields:
                return Resource(name, route, _link_path(name, found["path"]), address)
            if found["host"].lower() not in ("127.0.0.1", "localhost"):
                raise cannot_serve(name, "simulators listen only on this computer; use the host 127.0.0.1")
            if (port := int(found["port"])) > 65535:
                raise cannot_serve(name, "use a port up to 65535, or 0 for any free one")
            return Resource(name, route, port, address, found.span("port"))
    raise cannot_serve(
        name,
        "use TCPIP::127.0.0.1::PORT::SOCKET, ASRL/some/path::INSTR, "
        "PRLGX-TCPIP::127.0.0.1::PORT::ADDRESS::INSTR, PRLGX-ASRL::/some/path::ADDRESS::INSTR "
        "or TCPIP::127.0.0.1,PORT::gpib0,ADDRESS::INSTR",
    )


def _link_path(name: str, text: str) -> Path:
    # Only the folder is resolved: the last part may be a link left by an earlier run.
    path = Path(os.path.realpath(Path(text).parent), Path(text).name)
    if _COM_PORT.fullmatch(text) or path.is_relative_to("/dev"):
        raise cannot_serve(
            name,
            "that is the name of a real port; use a path outside /dev, such as ASRL/tmp/bridge::INSTR, "
            "or TCPIP::127.0.0.1::PORT::SOCKET",
        )
    return path
