"""The `[lab]`, `[mqtt]`, `[broker]`, `[dashboard]` and `[alarms]` tables."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from t90d._lab.base import Name, Seconds, Switch, Table, Text, Whole, valid_name


def _host(text: str) -> str:
    if (
        not re.fullmatch(r"[0-9A-Fa-f:]+:[0-9A-Fa-f.]*|[\w-]{1,63}(\.[\w-]{1,63})*\.?", text, re.ASCII)
        or len(text) > 253
    ):
        raise ValueError(
            f"{text[:60]!r} is not a host; give a name or an address alone, with the port in `port`"
        )
    return text


def _web_address(text: str) -> str:
    if not re.fullmatch(r"https?://[!-~]+", text):
        raise ValueError("must start with http:// or https:// and hold no spaces")
    return text


Host = Annotated[str, AfterValidator(_host)]
Port = Annotated[Whole, Field(ge=0, le=65535)]
Prefix = Annotated[str, AfterValidator(lambda text: "/".join(map(valid_name, text.strip("/").split("/"))))]


class LabTable(Table):
    """The laboratory's name, and where it keeps its data."""

    name: Name
    data_dir: Annotated[Text, Field(min_length=1)] = "data"
    notes: Text | None = None
    resume_within_s: Seconds = 43200.0


class MqttTable(Table):
    """The laboratory's own broker."""

    host: Host = "127.0.0.1"
    port: Annotated[Port, Field(ge=1)] | None = None
    prefix: Prefix = "t90d"
    username: Text | None = None
    password_env: Text | None = None
    password_file: Text | None = None
    tls: Switch = False
    ca_file: Text | None = None
    cert_file: Text | None = None
    key_file: Text | None = None
    commands: Switch = False

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca_file or self.cert_file)

    @property
    def broker_port(self) -> int:
        return self.port or (8883 if self.uses_tls else 1883)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.password_env and self.password_file:
            raise ValueError("give password_env or password_file, not both")
        if (self.password_env or self.password_file) and not self.username:
            raise ValueError("a password needs a username; add it")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file; add it")
        return self


class BrokerTable(Table):
    """The embedded broker, which runs when there is no `[mqtt]` table."""

    port: Port = 1883


class DashboardTable(Table):
    """Where the dashboard listens, and for whom."""

    enabled: Switch = True
    host: Host = "127.0.0.1"
    port: Port = 8090
    token_env: Text | None = None
    allowed_hosts: list[Host] = []


class AlarmsTable(Table):
    """Where alarms are sent."""

    webhook_url: Annotated[str, AfterValidator(_web_address)] | None = None
