"""Runs a blocking client against served instruments."""

import asyncio
from collections.abc import Callable, Mapping

from t90d_sim.instruments import Device
from t90d_sim.servers import serve

ANY_SOCKET = "TCPIP::127.0.0.1::0::SOCKET"


def with_served(devices: Mapping[str, Device], client: Callable[..., None]) -> None:
    """The client gets the resources really served, in order."""

    async def main() -> None:
        async with serve(devices) as served, asyncio.timeout(20):
            await asyncio.to_thread(client, *served.values())

    asyncio.run(main())


def port_of(resource: str) -> int:
    return int(resource.split("::")[2])
