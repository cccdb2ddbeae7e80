"""Staying connected to a broker."""

import asyncio
import contextlib
import logging
import math
import os
import socket
import ssl
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from pathlib import Path

import aiomqtt

from t90d._errors import BadInput
from t90d._lab.services import MqttTable

# The client's own log repeats what is said here, with tracebacks.
_QUIET = logging.getLogger("t90d_mqtt_client")
_QUIET.disabled = True

TIMEOUT_S = 10.0
_FIRST_BACK_OFF_S, _LONGEST_BACK_OFF_S = 0.2, 10.0
_KEEP_ALIVE_S = 15


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    prefix: str = "t90d"
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def broker_of(table: MqttTable, beside: Callable[[str], Path], place: str) -> Broker:
    """Reads the secrets and certificates, so that a fault in them shows before any instrument is touched."""
    password = tls = None
    if table.password_env and (password := os.environ.get(table.password_env)) is None:
        raise BadInput(
            f"{place}password_env: the environment has no {table.password_env}; set it before starting t90d"
        )
    key = "password_file"
    try:
        if table.password_file:
            password = beside(table.password_file).read_text(encoding="utf-8-sig").rstrip("\r\n")
        if table.uses_tls:
            key = "ca_file"
            tls = ssl.create_default_context(cafile=beside(table.ca_file) if table.ca_file else None)
        if tls and table.cert_file:
            key = "cert_file"
            tls.load_cert_chain(
                beside(table.cert_file), beside(table.key_file) if table.key_file else None, password=""
            )
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or "it is not UTF-8 text"
        raise BadInput(
            f"{place}{key}: cannot be used ({reason}); check the path, and that a certificate is PEM"
        ) from None
    return Broker(table.host, table.broker_port, table.prefix, table.username, password, tls)


async def publish(client: aiomqtt.Client, topic: str, text: str, retain: bool) -> None:
    # The client's own time-out swallows cancellation on Python 3.11.
    async with asyncio.timeout(TIMEOUT_S):
        await client.publish(topic, text, qos=1, retain=retain, timeout=math.inf)


async def stay_connected(
    broker: Broker,
    session: Callable[[aiomqtt.Client], Awaitable[None]],
    on_trouble: Callable[[str | None], None],
    will: aiomqtt.Will | None = None,
    version_5: bool = False,
) -> None:
    """Runs `session` on each connection, until it returns. `on_trouble` gets each failure, and None on connecting."""
    back_off_s = _FIRST_BACK_OFF_S
    while True:
        client = aiomqtt.Client(
            broker.host,
            broker.port,
            username=broker.username,
            password=broker.password,
            tls_context=broker.tls,
            will=will,
            protocol=aiomqtt.ProtocolVersion.V5 if version_5 else aiomqtt.ProtocolVersion.V311,
            keepalive=_KEEP_ALIVE_S,
            timeout=TIMEOUT_S / 2,
            logger=_QUIET,
            max_queued_incoming_messages=10000,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        try:
            async with client:
                back_off_s = _FIRST_BACK_OFF_S
                on_trouble(None)
                await session(client)
                return
        except* (aiomqtt.MqttError, OSError) as errors:
            error = errors.exceptions[0]
            version_5 &= "protocol version" not in str(error).lower()
            on_trouble(f"the broker at {broker} {_explained(error, broker)}")
        finally:
            _close_socket(client)
        await asyncio.sleep(back_off_s)
        back_off_s = min(2 * back_off_s, _LONGEST_BACK_OFF_S)


def _close_socket(client: aiomqtt.Client) -> None:
    """aiomqtt leaves the socket open when a broker accepts the connection and then says nothing."""
    with contextlib.suppress(OSError, RuntimeError):
        client._client._reset_sockets()


def _explained(error: BaseException, broker: Broker) -> str:
    text = str(error).lower()
    if "not authorized" in text or "password" in text:
        return "refused the username or password; check them, and the broker's access list"
    if "certificate" in text or "ssl" in text:
        return f"failed the TLS handshake ({error}); check ca_file, cert_file and the host's name"
    if "timed out" in text or isinstance(error, TimeoutError):
        return "does not answer; check the port, and " + (
            "cert_file" if broker.tls else "whether it needs tls = true"
        )
    return f"cannot be reached ({error}); check that it is running"
