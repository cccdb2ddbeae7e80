"""A Prologix GPIB controller, Ethernet or USB."""

import asyncio
import contextlib
import math
import re
from collections import deque
from collections.abc import Mapping

from t90d_sim.instruments._device import Device
from t90d_sim.instruments._gpib import GPIB_ADDRESSES, GpibInterface
from t90d_sim.instruments._line import Line, StreamLine
from t90d_sim.instruments._syntax import whole

# Name: the value at first use, the lowest and the highest. A real adapter has whatever its last user
# saved, so these are chosen to catch a program that relies on them.
_SETTINGS = {
    "mode": (1, 0, 1),
    "auto": (1, 0, 1),
    "eoi": (1, 0, 1),
    "eos": (0, 0, 3),
    "eot_enable": (0, 0, 1),
    "eot_char": (0, 0, 255),
    "read_tmo_ms": (500, 1, 3000),
    "savecfg": (1, 0, 1),
}
_EOS = (b"\r\n", b"\r", b"\n", b"")
_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*+)[\r\n]", re.DOTALL)
_ESCAPED_OR_PLUS = re.compile(rb"\x1b(.)|\+", re.DOTALL)
_LONGEST_LINE = 4096
_QUEUE_LENGTH = 256


def _address(arguments: list[str]) -> list[int]:
    primary, *secondary = arguments
    return [whole(primary, 0, GPIB_ADDRESSES[-1]), *(whole(text, 96, 126) for text in secondary[:1])]


class PrologixAdapter:
    """Instruments by GPIB address. It does one thing at a time: during a read, later lines wait.

    `received` holds its latest lines; `eeprom_writes` counts the settings saved while `++savecfg` was on.
    With `restart_s` it restarts whenever its port is opened, and is deaf for so long.
    """

    def __init__(self, devices: Mapping[int, Device], *, usb: bool = False, restart_s: float = 0.0) -> None:
        if wrong := [address for address in devices if address not in GPIB_ADDRESSES]:
            raise ValueError(f"a GPIB address is from 0 to 30, not {wrong[0]}")
        self.received: deque[bytes] = deque(maxlen=1000)
        self.eeprom_writes = 0
        self._version = "USB Controller version 6.107" if usb else "ETHERNET Controller version 01.06.06.00"
        self._bus = {address: GpibInterface(device) for address, device in devices.items()}
        self._settings = {name: first for name, (first, _, _) in _SETTINGS.items()}
        self._address = [0]
        self._saved = dict(self._settings), self._address
        self._line: Line | None = None
        self._input = b""
        self._lines: deque[bytes] = deque()
        self._busy = False
        self._restart_s = restart_s
        self._awake_at = -math.inf

    def protocol(self) -> asyncio.Protocol:
        """One connection to the adapter. Replies go to the one that opened or spoke last."""
        return StreamLine(self)

    def attach(self, line: Line) -> None:
        self._line = line
        self._input = b""
        if self._restart_s:
            self._awake_at = asyncio.get_running_loop().time() + self._restart_s
            self._restart()

    def detach(self, line: Line) -> None:
        if self._line is line:
            self._line = None

    def hear(self, line: Line, data: bytes) -> None:
        if line is not self._line:
            self.attach(line)
        if asyncio.get_running_loop().time() < self._awake_at:
            return
        data, start = self._input + data, 0
        while found := _LINE.match(data, start):
            start = found.end()
            if found[1] and len(self._lines) < _QUEUE_LENGTH:
                self._lines.append(found[1][:_LONGEST_LINE])
                self.received.append(self._lines[-1])
        self._input = data[start : start + _LONGEST_LINE]
        self._next_lines()

    def _next_lines(self) -> None:
        while self._lines and not self._busy:
            line = self._lines.popleft()
            if line.startswith(b"++"):
                name, *arguments = line[2:].decode("latin-1").lower().split() or [""]
                with contextlib.suppress(ValueError):
                    self._command(name, arguments)
            elif self._settings["mode"]:
                self._write(_ESCAPED_OR_PLUS.sub(lambda found: found[1] or b"", line))

    def _command(self, name: str, arguments: list[str]) -> None:
        if name in _SETTINGS and arguments:
            self._settings[name] = whole(arguments[0], *_SETTINGS[name][1:])
            self._save()
        elif name in _SETTINGS:
            self._answer(self._settings[name])
        elif name == "addr" and arguments:
            self._address = _address(arguments)
            self._save()
        elif name == "addr":
            self._answer(" ".join(map(str, self._address)))
        elif name == "ver":
            self._answer(f"Prologix GPIB-{self._version}")
        elif name == "rst":
            self._restart()
        elif name not in ("read", "spoll", "srq", "clr", "loc", "llo", "ifc", "trg"):
            # The wording is unconfirmed; what matters is that a line nobody expects comes back.
            self._answer("Unrecognized command")
        elif self._settings["mode"]:
            self._control_bus(name, arguments)

    def _control_bus(self, name: str, arguments: list[str]) -> None:
        """`loc`, `llo`, `ifc` and `trg` change nothing that these instruments show on the bus."""
        if name == "read" and arguments in ([], ["eoi"]):
            self._read(bool(arguments), None)
        elif name == "read":
            self._read(False, whole(arguments[0], 0, 255))
        elif name == "spoll":
            self._serial_poll(self._bus.get((_address(arguments) if arguments else self._address)[0]))
        elif name == "srq":
            self._answer(int(any(interface.requests_service() for interface in self._bus.values())))
        elif name == "clr" and (interface := self._bus.get(self._address[0])):
            interface.clear()

    def _restart(self) -> None:
        self._settings, self._address = {**self._saved[0], "savecfg": 1}, self._saved[1]

    def _save(self) -> None:
        if self._settings["savecfg"]:
            self._saved = dict(self._settings), self._address
            self.eeprom_writes += 1

    def _write(self, data: bytes) -> None:
        if interface := self._bus.get(self._address[0]):
            interface.write(data + _EOS[self._settings["eos"]], bool(self._settings["eoi"]))
        if self._settings["auto"]:
            self._read(True, None)

    def _read(self, until_eoi: bool, stop: int | None) -> None:
        if (interface := self._bus.get(self._address[0])) is None:
            self._time_out()
            return
        while (taken := interface.take(stop=stop))[0]:
            data, eoi = taken
            marked = eoi and self._settings["eot_enable"]
            self._pass_on(data + bytes([self._settings["eot_char"]]) if marked else data)
            if (eoi and until_eoi) or data[-1] == stop:
                return

        def resume(output_came: bool) -> None:
            self._busy = False
            if output_came:
                self._read(until_eoi, stop)
            self._next_lines()

        # The time-out is between characters, so it starts again with each piece.
        self._busy = True
        interface.wait(self._settings["read_tmo_ms"] / 1000, resume)

    def _serial_poll(self, interface: GpibInterface | None) -> None:
        status = interface.serial_poll() if interface else None
        if not interface or status is None or interface.serial_poll_s > self._settings["read_tmo_ms"] / 1000:
            self._time_out()
        elif interface.serial_poll_s:
            self._be_busy(interface.serial_poll_s, then_answer=status)
        else:
            self._answer(status)

    def _time_out(self) -> None:
        self._be_busy(self._settings["read_tmo_ms"] / 1000)

    def _be_busy(self, duration_s: float, then_answer: int | None = None) -> None:
        def resume() -> None:
            self._busy = False
            if then_answer is not None:
                self._answer(then_answer)
            self._next_lines()

        self._busy = True
        asyncio.get_running_loop().call_later(duration_s, resume)

    def _answer(self, value: object) -> None:
        self._pass_on(f"{value}\r\n".encode())

    def _pass_on(self, data: bytes) -> None:
        if self._line is not None:
            self._line.deliver(data, True)
