"""From what came back, or did not, to the likely cause and what to do about it."""

import json
import re
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from t90d._bench.exchanges import Exchange
from t90d._lab.equipment import InstrumentTable
from t90d_drivers import (
    BadReply,
    Dialect,
    InstrumentError,
    LinkDown,
    NoReply,
    WrongInstrument,
    parse_resource,
)

_BLANK = b" \t\r\n\x11\x13"
# Text, with the bytes of °, µ and Ω, and the marks that frame some instruments' replies.
_SOUND = re.compile(rb"[ -~\t\r\n\x02\x03\x06\x11\x13\x15\xb0\xb5\xc2\xce\xa9]")
_GARBLED_SHARE = 0.25


class Cause(NamedTuple):
    """`name` is for programs too, and stays as it is."""

    name: str
    advice: str


def likely_cause(
    table: InstrumentTable, dialect: Dialect, error: InstrumentError, exchange: Exchange | None
) -> Cause | None:
    """None where the instrument itself has said what is wrong."""
    if isinstance(error, LinkDown):
        return _lost_link(table) if exchange else _no_link(table)
    if not isinstance(error, NoReply | BadReply | WrongInstrument):
        return None
    if not exchange or not exchange.received.strip(_BLANK):
        return _silence(table, dialect)
    if dialect.has_lines:
        return _of_text(table, dialect, error, exchange)
    if exchange.sent and exchange.received.startswith(exchange.sent):
        return Cause("echo", "The command came back. Switch off the echo of the RS-485 adapter")
    return Cause("baud rate", f"That is no sound frame. {_settings(table)}. On RS-485, try swapping A and B")


def other_ending(name: str, ending: str) -> Cause:
    return Cause(
        "line ending",
        f"It answers when commands end otherwise. Add command_end = {json.dumps(ending)} to [instruments.{name}]",
    )


def _of_text(table: InstrumentTable, dialect: Dialect, error: InstrumentError, exchange: Exchange) -> Cause:
    command = exchange.sent.strip(_BLANK)
    reply = exchange.received.lstrip(_BLANK)
    if command and reply.startswith(command):
        reply = reply.removeprefix(command).lstrip(_BLANK)
        if not reply:
            return Cause(
                "echo",
                "Only the command came back. Look for a loop-back plug, a shorted cable or an adapter that echoes",
            )
        if not re.fullmatch(dialect.chatter or "(?!)", command.decode("latin-1")):
            return Cause(
                "echo", "Switch off echo (full duplex) on the instrument, the adapter or the serial server"
            )
    if share := len(_SOUND.sub(b"", reply)) / len(reply):
        return _garbled(table, reply, share)
    if not _has_ended(table, dialect, reply) and isinstance(error, WrongInstrument | NoReply):
        remedy = "Have the instrument end its replies with CR or LF"
        if ending := re.search(rb"[\x01-\x1f]{1,2}\Z", reply):
            remedy = f"Put reply_end = {json.dumps(ending[0].decode())} in its table"
        return Cause("line ending", f"The reply does not end as the driver expects. {remedy}")
    if isinstance(error, WrongInstrument):
        return Cause(
            "identity",
            "The link works. Check driver and resource. If they are right, its identity is new to t90d, and "
            "identity_pattern accepts it; if that is a complaint and no name, try another command_end",
        )
    return Cause(
        "reply",
        "The link works, but the reply is not what the driver expects. "
        "Check the instrument's output format, and that it sends nothing unasked",
    )


def _has_ended(table: InstrumentTable, dialect: Dialect, reply: bytes) -> bool:
    end = table.options.get("reply_end", dialect.reply_end) or ""
    return (
        end.encode() in reply if end.strip("\r\n") else reply.rstrip(b" \t\x11\x13").endswith((b"\r", b"\n"))
    )


def _garbled(table: InstrumentTable, reply: bytes, share: float) -> Cause:
    is_text_but_for_the_top_bit = re.fullmatch(
        rb"[ -~]{4,}[ -~\r\n]*[\r\n]", bytes(byte & 0x7F for byte in reply)
    )
    parities = {byte.bit_count() % 2 for byte in reply}
    if is_text_but_for_the_top_bit and len(parities) == 1:
        parity = "O" if parities == {1} else "E"
        return Cause(
            "parity", f"It sends 7 data bits and a parity bit. {_settings(table, data_bits=7, parity=parity)}"
        )
    if share >= _GARBLED_SHARE:
        return Cause("baud rate", f"That is what another speed looks like. {_settings(table)}")
    return Cause(
        "cable", "A few bytes are spoilt. Check the cable's screen and length, and keep it from heater leads"
    )


def _silence(table: InstrumentTable, dialect: Dialect) -> Cause:
    where = parse_resource(table.resource)
    if where.gpib_address is not None:
        return Cause(
            "address", f"Check that it is on, that its GPIB address is {where.gpib_address}, and its cable"
        )
    if where.route == "visa":
        return Cause("cable", "Check that it is on and set to be controlled through this port, and its cable")
    cable = "A serial cable may have to be crossed (null-modem), or straight"
    if not dialect.has_lines:
        cable = "Check its Modbus address, and on RS-485 try swapping A and B"
    return Cause(
        "cable",
        f"Check that it is on and set to be controlled through this port. {cable}. "
        f"A wrong baud rate can give silence too. {_settings(table)}",
    )


def _settings(table: InstrumentTable, **found: object) -> str:
    where = parse_resource(table.resource)
    if where.route != "serial" or where.gpib:
        wanted = "".join(f" ({key} {value})" for key, value in found.items())
        return f"If a serial server or an adapter is in between, give it the instrument's settings{wanted}"
    if found:
        return f"Put {_serial_line(table.serial | found)} in its table"
    return (
        f"t90d uses {_serial_line(asdict(table.info.serial) | table.serial)}; compare the instrument's menu"
    )


def _serial_line(settings: dict[str, object]) -> str:
    pairs = ", ".join(f"{key} = {json.dumps(value)}" for key, value in settings.items())
    return f"serial = {{ {pairs} }}"


def _lost_link(table: InstrumentTable) -> Cause:
    if parse_resource(table.resource).route == "serial":
        return Cause("cable", "The port went away. Check the USB adapter's plug, and its power saving")
    return Cause("connection", "The link broke. Many servers take one program at a time: close any other")


def _no_link(table: InstrumentTable) -> Cause:
    where = parse_resource(table.resource)
    if where.route == "visa":
        return Cause("address", "Check the resource, and that the board's or gateway's own software finds it")
    adapter = ", and that a Prologix adapter is what is there" if where.gpib else ""
    if where.device is None:
        return Cause("address", f"Check that {where.host} is on, and that its port is {where.port}{adapter}")
    from serial.tools.list_ports import comports

    ports = sorted(port.device for port in comports())
    if where.device in ports or (where.device.startswith("/") and Path(where.device).exists()):
        return Cause(
            "port",
            f"Check that no other program has it open, that you may use it (on Linux, group dialout){adapter}",
        )
    return Cause(
        "port", f"There is no {where.device}. This computer's serial ports: {', '.join(ports) or 'none'}"
    )
