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
from typing import Any

import aiomqtt
from paho.mqtt.enums import MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from t90d._errors import BadInput
from t90d._lab.services import MqttTable

# The client's own log repeats what is said here, with tracebacks.
_QUIET = logging.getLogger("t90d_mqtt_client")
_QUIET.disabled = True

TIMEOUT_S = 10.0
_FIRST_BACK_OFF_S = 0.2
_LONGEST_BACK_OFF_S = 10.0
_KEEP_ALIVE_S = 15
# CONNACK's codes in MQTT 5, to which the client also translates those of MQTT 3.1.1.
_VERSION_REFUSED = (132,)
_LOGIN_REFUSED = (134, 135)


@dataclass(frozen=True)
class BrokerTrouble:
    """Why the broker cannot be used."""

    text: str
    # A broker that refuses connections may only be starting. A wrong password will not mend itself.
    may_pass: bool


@dataclass(frozen=True)
class Broker:
    """Where a broker is, and the secrets for it."""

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


class Client(aiomqtt.Client):
    """Keeps the reason code of each PUBACK, which aiomqtt throws away."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._one_at_a_time = asyncio.Lock()
        self._last_refusal: str | None = None

    async def send(self, topic: str, text: str, retain: bool) -> str | None:
        """Returns the broker's reason if it refuses. Under MQTT 3.1.1 a refusal looks like success."""
        # The client's own time-out swallows cancellation on Python 3.11.
        async with asyncio.timeout(TIMEOUT_S), self._one_at_a_time:
            await self.publish(topic, text, qos=1, retain=retain, timeout=math.inf)
            return self._last_refusal

    async def listen_to(self, topic: str, *, keep_retain_flag: bool = False) -> None:
        """Under MQTT 3.1.1 the flag is set only on what the broker had stored before."""
        async with asyncio.timeout(TIMEOUT_S):
            if keep_retain_flag and self._client.protocol == MQTTProtocolVersion.MQTTv5:
                options = SubscribeOptions(qos=1, retainAsPublished=True)
                await self.subscribe(topic, options=options, timeout=math.inf)
            else:
                await self.subscribe(topic, qos=1, timeout=math.inf)

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, properties: Any
    ) -> None:
        self._last_refusal = str(reason_code) if reason_code.is_failure else None
        super()._on_publish(client, userdata, mid, reason_code, properties)


async def stay_connected(
    broker: Broker,
    session: Callable[[Client], Awaitable[None]],
    on_trouble: Callable[[BrokerTrouble | None], None],
    will: aiomqtt.Will | None = None,
    version_5: bool = False,
) -> None:
    """Runs `session` on each connection, until it returns. `on_trouble` gets each failure, and None on connecting."""
    back_off_s = _FIRST_BACK_OFF_S
    use_5 = version_5
    while True:
        client = Client(
            broker.host,
            broker.port,
            username=broker.username,
            password=broker.password,
            tls_context=broker.tls,
            will=will,
            protocol=aiomqtt.ProtocolVersion.V5 if use_5 else aiomqtt.ProtocolVersion.V311,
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
            # Each new connection asks for MQTT 5 first, since the broker may have been upgraded.
            falls_back = use_5 and _refusal_code(error) in _VERSION_REFUSED
            use_5 = version_5 and not falls_back
            on_trouble(_trouble(error, broker))
        finally:
            _close_socket(client)
        if not falls_back:
            await asyncio.sleep(back_off_s)
            back_off_s = min(2 * back_off_s, _LONGEST_BACK_OFF_S)


def _close_socket(client: aiomqtt.Client) -> None:
    """aiomqtt leaves the socket open when a broker accepts the connection and then says nothing."""
    with contextlib.suppress(OSError, RuntimeError):
        client._client._reset_sockets()


def _refusal_code(error: BaseException) -> int | None:
    code = error.rc if isinstance(error, aiomqtt.MqttCodeError) else None
    return code.value if isinstance(code, ReasonCode) else code


def _is_caused_by(error: BaseException | None, kind: type[BaseException]) -> bool:
    """aiomqtt wraps the socket's errors in its own."""
    while error and not isinstance(error, kind):
        error = error.__cause__ or error.__context__
    return error is not None


def _trouble(error: BaseException, broker: Broker) -> BrokerTrouble:
    if _refusal_code(error) in _LOGIN_REFUSED:
        what = "refused the username or password; check them, and the broker's access list"
    elif _is_caused_by(error, ssl.SSLError):
        what = f"failed the TLS handshake ({error}); check ca_file, cert_file and the host's name"
    elif _is_caused_by(error, TimeoutError):
        suspect = "cert_file" if broker.tls else "whether it needs tls = true"
        what = f"does not answer; check the port, and {suspect}"
    else:
        text = f"the broker at {broker} cannot be reached ({error}); check that it is running"
        return BrokerTrouble(text, may_pass=True)
    return BrokerTrouble(f"the broker at {broker} {what}", may_pass=False)
