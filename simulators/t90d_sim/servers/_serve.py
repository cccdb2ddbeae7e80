"""Serves each instrument at its resource name."""

import asyncio
import contextlib
import os
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Mapping
from pathlib import Path

from t90d_sim.instruments import Device, PrologixAdapter
from t90d_sim.servers._resources import Resource, cannot_serve, parse_resource
from t90d_sim.servers._tcp import listen
from t90d_sim.servers._terminal import remove_dangling_link, terminal_at
from t90d_sim.servers._vxi11 import Vxi11Gateway


@contextlib.asynccontextmanager
async def serve(devices: Mapping[str, Device]) -> AsyncIterator[dict[str, str]]:
    """Serve instruments by resource name, and yield the name at which each is really found.

    The two differ only for port 0, which picks a free port. Names with the same Prologix adapter or
    VXI-11 gateway share it. A name that cannot be served is a ValueError that says what to do.
    """
    groups = _by_server(map(parse_resource, devices))
    # All stale links go first: a new terminal may get the number that one of them points at.
    for first, *_ in groups:
        if isinstance(first.place, Path):
            with _explained(first):
                remove_dangling_link(first.place)
            if os.path.lexists(first.place):
                raise cannot_serve(first.name, f"{first.place} exists; remove it or use another path")
    served = {name: name for name in devices}
    async with contextlib.AsyncExitStack() as servers:
        for group in groups:
            first, connect = group[0], _connector(group, devices)
            with _explained(first):
                if isinstance(first.place, Path):
                    servers.enter_context(terminal_at(first.place, connect))
                else:
                    port = await servers.enter_async_context(listen(first.place, connect))
                    served.update({resource.name: resource.on_port(port) for resource in group})
        yield served


def _by_server(resources: Iterable[Resource]) -> list[list[Resource]]:
    groups: dict[object, list[Resource]] = {}
    for resource in resources:
        key: object = resource.place
        if resource.place == 0:
            key = resource.name if resource.route == "stream" else resource.route
        for other in (group := groups.setdefault(key, [])):
            if other.route != resource.route or other.gpib_address == resource.gpib_address:
                raise cannot_serve(
                    resource.name, f"{other.name!r} is there; use another port, path or address"
                )
        group.append(resource)
    return list(groups.values())


def _connector(group: list[Resource], devices: Mapping[str, Device]) -> Callable[[], asyncio.Protocol]:
    first = group[0]
    bus = {resource.gpib_address: devices[resource.name] for resource in group}
    if first.route == "prologix":
        return PrologixAdapter(bus, usb=isinstance(first.place, Path)).protocol
    if first.route == "vxi11":
        return Vxi11Gateway(bus).protocol
    return devices[first.name].protocol


@contextlib.contextmanager
def _explained(resource: Resource) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(resource.place, Path):
            remedy = "use another path, or TCPIP::127.0.0.1::PORT::SOCKET"
        else:
            remedy = f"stop the program that has port {resource.place}, or use another port"
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise cannot_serve(resource.name, f"{reason}; {remedy}") from error
