"""Streams over blocking ports: pyserial, and PyVISA's serial and socket sessions."""

import asyncio
import contextlib
import os
import queue
from typing import Any, Protocol

from t90d_drivers.links._resource import SerialSettings
from t90d_drivers.links._stream import Stream
from t90d_drivers.links._visa import open_session, read_byte
from t90d_drivers.links._worker import Worker, call_on_loop

_READ_SLICE_S = 0.01
_WRITE_TIMEOUT_S = 2.0


class Port(Protocol):
    def open(self) -> None: ...
    def write(self, data: bytes) -> None: ...
    def close(self) -> None: ...
    def read(self) -> bytes:
        """What arrives within a short slice of time."""


class ThreadStream(Stream):
    """One job on the bus's thread owns the port from open to close, so a reopen queues up behind it."""

    def __init__(self, port: Port) -> None:
        super().__init__()
        self._port = port
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._serving: asyncio.Future[None] | None = None

    async def open(self, worker: Worker) -> None:
        loop = asyncio.get_running_loop()
        opened = worker.submit(self._port.open)
        self._serving = worker.submit(lambda: self._serve(loop))
        await opened

    async def wait_closed(self) -> None:
        if self._serving is not None:
            await asyncio.wait([self._serving], timeout=_WRITE_TIMEOUT_S)

    def _write(self, data: bytes) -> None:
        self._outbox.put(data)

    def _hang_up(self) -> None:
        self._outbox.put(None)

    def _serve(self, loop: asyncio.AbstractEventLoop) -> None:
        try:
            while not loop.is_closed():
                while not self._outbox.empty():
                    if (data := self._outbox.get()) is None:
                        return
                    self._port.write(data)
                if data := self._port.read():
                    call_on_loop(loop, self.data_received, data)
        except Exception as error:  # an unplugged port raises SerialException, OSError or termios.error
            call_on_loop(loop, self.connection_lost, error)
        finally:
            with contextlib.suppress(Exception):
                self._port.close()


def _usable(settings: SerialSettings, device: str) -> SerialSettings:
    """A pseudo-terminal has no framing or handshake lines, and may refuse to be given any."""
    if os.path.realpath(device).startswith(("/dev/pts/", "/dev/ttys")):
        return SerialSettings(baud=settings.baud)
    return settings


class SerialPort:
    _serial: Any

    def __init__(self, device: str, settings: SerialSettings) -> None:
        self._device = device
        self._settings = settings

    def open(self) -> None:
        import serial

        settings = _usable(self._settings, self._device)
        self._serial = serial.Serial(
            self._device,
            baudrate=settings.baud,
            bytesize=settings.data_bits,
            parity=settings.parity,
            stopbits=settings.stop_bits,
            rtscts=settings.flow == "rtscts",
            xonxoff=settings.flow == "xonxoff",
            timeout=_READ_SLICE_S,
            write_timeout=_WRITE_TIMEOUT_S,
            exclusive=True,
        )

    def read(self) -> bytes:
        return bytes(self._serial.read(self._serial.in_waiting or 1))

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def close(self) -> None:
        self._serial.close()


class VisaPort:
    _session: Any

    def __init__(self, name: str, library: str, settings: SerialSettings | None) -> None:
        self._name = name
        self._library = library
        self._settings = settings

    def open(self) -> None:
        from pyvisa import constants

        self._session = session = open_session(self._name, self._library, _WRITE_TIMEOUT_S)
        if self._settings is not None:
            settings = _usable(self._settings, self._name.removeprefix("ASRL").removesuffix("::INSTR"))
            session.baud_rate = settings.baud
            session.data_bits = settings.data_bits
            session.parity = constants.Parity("NOE".index(settings.parity))
            session.stop_bits = constants.StopBits(round(10 * settings.stop_bits))
            session.flow_control = constants.ControlFlow(("none", "xonxoff", "rtscts").index(settings.flow))

    def read(self) -> bytes:
        return read_byte(self._session, _READ_SLICE_S)

    def write(self, data: bytes) -> None:
        self._session.timeout = 1000 * _WRITE_TIMEOUT_S
        self._session.write_raw(data)

    def close(self) -> None:
        self._session.close()
