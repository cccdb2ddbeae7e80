"""From a driver's name and a resource name to an instrument, on a bus that it may share."""

import asyncio
import contextlib
import dataclasses
import functools
import math
from collections.abc import AsyncIterator, Callable, Mapping
from pathlib import Path
from typing import Any

from t90d_drivers._dialogue import Ledger
from t90d_drivers._instrument import DriverOptions, Instrument
from t90d_drivers._registry import driver_class
from t90d_drivers.links._link import Bus, DirectLink, Link
from t90d_drivers.links._memory import MemoryStream
from t90d_drivers.links._ports import SerialPort, ThreadStream, VisaPort
from t90d_drivers.links._prologix import ADAPTER_SERIAL, Adapter, PrologixLink
from t90d_drivers.links._recording import RecordingLink, ReplayLink, Transcript
from t90d_drivers.links._resource import Resource, SerialSettings, parse_resource
from t90d_drivers.links._stream import Stream, TcpStream
from t90d_drivers.links._visa import VisaBus, VisaLink

Peer = Callable[[], asyncio.Protocol]


class Buses:
    """Owns the buses of one event loop, so that instruments on one wire or adapter take turns."""

    def __init__(self) -> None:
        self._streams: dict[tuple[str, bool], tuple[Bus, object]] = {}
        self._visa: dict[str, VisaBus] = {}
        self._ledgers: dict[tuple[object, ...], Ledger] = {}
        self._transcripts: dict[Path, Transcript] = {}

    def instrument(
        self,
        driver: str,
        resource: str,
        *,
        timeout_s: float | None = None,
        serial: Mapping[str, Any] | None = None,
        visa_library: str | None = None,
        options: Mapping[str, Any] | None = None,
        peer: Peer | None = None,
        record: Path | None = None,
    ) -> Instrument:
        """Make an instrument without touching it. Arguments that cannot work raise ValueError.

        `peer` puts a protocol in memory in place of the socket or port. `record` saves a transcript.
        """
        cls = driver_class(driver)
        where = parse_resource(resource)
        chosen = cls.Options.model_validate(dict(options or {}))
        timeout_s = cls.info.timeout_s if timeout_s is None else timeout_s
        if not 0 < timeout_s < math.inf:
            raise ValueError(f"timeout_s must be a positive number of seconds, not {timeout_s}")
        if cls.info.needs_gpib and not where.gpib and peer is None:
            raise ValueError(f"{driver} needs a serial poll: use a GPIB, gateway or Prologix resource")
        settings = _overridden(cls.info.serial if where.gpib_address is None else ADAPTER_SERIAL, serial)

        part = _part_name(driver, where, chosen)
        link: Link
        if where.replay is not None:
            link = ReplayLink(where.replay, part)
            ledger = Ledger()
        else:
            link = self._link(where, settings, visa_library, peer, timeout_s)
            device = (where.name, peer is None, getattr(chosen, "address", None))
            ledger = self._ledgers.setdefault(device, Ledger())
        if record is not None:
            path = Path(record).absolute()
            link = RecordingLink(link, self._transcripts.setdefault(path, Transcript(path)), part)
        return cls(link, ledger, chosen, timeout_s)

    def _link(
        self,
        where: Resource,
        settings: SerialSettings,
        visa_library: str | None,
        peer: Peer | None,
        timeout_s: float,
    ) -> Link:
        if where.route == "visa" and peer is None:
            owner = self._visa.setdefault(where.bus, VisaBus())
            return VisaLink(owner, where.name, visa_library or "@py", timeout_s)
        prologix = where.route != "visa" and where.gpib_address is not None
        terms = (prologix, visa_library, settings if where.route == "serial" else None)
        if peer is not None:
            terms = (prologix, None, None)
        key = (where.name if where.route == "visa" else where.bus, peer is None)
        if key not in self._streams:
            new_stream = functools.partial(_new_stream, where, settings, visa_library, peer)
            self._streams[key] = (Adapter if prologix else Bus)(new_stream, where.bus), terms
        bus, agreed = self._streams[key]
        if terms != agreed:
            raise ValueError(
                f"instruments that share {where.bus} need the same kind of resource name, "
                "serial settings and visa_library"
            )
        if isinstance(bus, Adapter):
            assert where.gpib_address is not None
            return PrologixLink(bus, where.gpib_address, timeout_s)
        return DirectLink(bus, timeout_s)


@contextlib.asynccontextmanager
async def open_instrument(driver: str, resource: str, **same: Any) -> AsyncIterator[Any]:
    """Connect to one instrument, and close it afterwards. Takes the arguments of `Buses.instrument`."""
    instrument = Buses().instrument(driver, resource, **same)
    try:
        await instrument.connect()
        yield instrument
    finally:
        await instrument.close()


def _new_stream(where: Resource, settings: SerialSettings, library: str | None, peer: Peer | None) -> Stream:
    if peer is not None:
        return MemoryStream(peer)
    if library is not None:
        return ThreadStream(VisaPort(where.bus, library, settings if where.route == "serial" else None))
    if where.device is not None:
        return ThreadStream(SerialPort(where.device, settings))
    assert where.host is not None and where.port is not None
    return TcpStream(where.host, where.port)


def _overridden(defaults: SerialSettings, changes: Mapping[str, Any] | None) -> SerialSettings:
    known = [field.name for field in dataclasses.fields(defaults)]
    for key in changes or {}:
        if key not in known:
            raise ValueError(f"unknown serial setting {key!r}; choose from {', '.join(known)}")
    return dataclasses.replace(defaults, **(changes or {}))


def _part_name(driver: str, where: Resource, options: DriverOptions) -> str:
    """Tells the instruments of one transcript apart, even two loops of one controller."""
    units = [f"{key}={value}" for key, value in options if key in ("address", "channel", "output")]
    return " ".join([driver, where.original or where.name, *units])
