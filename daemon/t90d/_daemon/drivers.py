"""From the lab file's tables to drivers."""

import asyncio
from collections.abc import Callable, Mapping
from pathlib import Path

from t90d._lab.lab import Lab
from t90d_drivers import Buses, Instrument

# A simulated instrument: the resource to treat it as, and its end of an in-memory link.
Peers = Mapping[str, tuple[str, Callable[[], asyncio.Protocol]]]


def make_instruments(lab: Lab, peers: Peers, record: Path | None = None) -> dict[str, Instrument]:
    buses = Buses()
    instruments = {}
    for name, table in lab.instruments.items():
        resource, peer = peers.get(name, (table.resource, None))
        instruments[name] = buses.instrument(
            table.driver,
            resource,
            timeout_s=table.timeout_s,
            serial=table.serial,
            visa_library=None if peer else table.visa_library,
            options=table.options,
            peer=peer,
            record=record,
        )
    return instruments
