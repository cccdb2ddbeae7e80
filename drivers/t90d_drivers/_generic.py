"""What the drivers described in a lab file have in common: templates, reply patterns and identity."""

import re
import string
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from t90d_drivers._dialect import Dialect
from t90d_drivers._instrument import SIMULATOR_MARK, DriverOptions, Instrument
from t90d_drivers._numbers import NUMBER, is_number, plain, to_number
from t90d_drivers._options import regular_expression

_EXAMPLES = {"channel": 1, "reference_channel": 1, "current_ma": 1.0, "setpoint": 1.0}
_NUMERIC_SPEC = r"\+?0?\d{0,2}(?:\.\d{1,2})?[deEfgG]?"


def fields_of(template: str | None) -> dict[str, str]:
    """The fields that a template uses, with their format specs."""
    parts = string.Formatter().parse(template or "")
    return {name: spec or "" for _, name, spec, _ in parts if name is not None}


def fill(template: str, **values: float | None) -> str:
    text = ""
    for literal, name, spec, _ in string.Formatter().parse(template):
        text += literal if name is None else literal + as_sent(values[name] or 0, spec)
    return text


def as_sent(value: float, spec: str | None) -> str:
    if not spec:
        return plain(value, 6)
    return format(value if spec.endswith("d") else float(value), spec)


def template(*fields: str) -> AfterValidator:
    """Validates a command that may use `fields`, and nothing else that `str.format` knows."""

    def check(text: str) -> str:
        _command(text)
        for _, name, spec, conversion in string.Formatter().parse(text):
            if name is None:
                continue
            if name not in fields or conversion:
                offered = ", ".join(f"{{{field}}}" for field in fields) or "none"
                raise ValueError(f"{{{name}}} cannot be used as written; the fields here are: {offered}")
            whole = isinstance(_EXAMPLES[name], int)
            if not re.fullmatch(_NUMERIC_SPEC, spec or "") or ((spec or "").endswith("d") and not whole):
                raise ValueError(f"{spec!r} is not a format for {name}; write {'02d' if whole else '.3f'}")
            as_sent(_EXAMPLES[name], spec)
        return text

    return AfterValidator(check)


def _command(text: str) -> str:
    if not re.fullmatch(r"[ -~]{1,256}", text):
        raise ValueError("a command is 1 to 256 printable ASCII characters; its ending goes in command_end")
    return text


def _reply_pattern(text: str) -> str:
    if "value" not in re.compile(regular_expression(text)).groupindex:
        raise ValueError("mark the number with a group named value, as in 'R=(?P<value>\\S+)'")
    return text


def _ending(text: str) -> str:
    if not (1 <= len(text) <= 4 and text.isascii()):
        raise ValueError("an ending is 1 to 4 ASCII characters")
    if "\\" in text:
        raise ValueError('write the ending in double quotes, as in "\\r\\n"')
    return text


Command = Annotated[str, AfterValidator(_command)]
Channels = Annotated[tuple[Annotated[int, Field(ge=0)], ...], Field(min_length=1)]


class GenericOptions(DriverOptions):
    command_end: Annotated[str, AfterValidator(_ending)] = "\n"
    reply_end: Annotated[str, AfterValidator(_ending)] = "\n"
    identify: Command | None = None
    identity_pattern: Annotated[str, AfterValidator(regular_expression)] | None = None
    setup: tuple[Command, ...] = ()
    reply_pattern: Annotated[str, AfterValidator(_reply_pattern)] = f"(?P<value>{NUMBER})"

    @model_validator(mode="after")
    def _pattern_needs_query(self) -> Self:
        if self.identity_pattern is not None and self.identify is None:
            raise ValueError("identity_pattern needs `identify`, the query whose reply it checks")
        return self


class Generic(Instrument):
    """Sends only the laboratory's own text, so any printable command is allowed."""

    options: Any

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=r"[ -~]+",
            identify=self.options.identify,
            identity=self._is_identity,
            command_end=self.options.command_end,
            reply_end=self.options.reply_end if self.options.reply_end.strip("\r\n") else None,
        )

    def _is_identity(self, line: str) -> bool:
        reading = re.fullmatch(self.options.reply_pattern, line)
        if reading and is_number((reading["value"] or "").strip()):
            return False  # or a late reading could pass for the identity
        return re.search(self.options.identity_pattern or r"[A-Za-z]{3}", line) is not None

    def _shows_simulator(self, identity: str) -> bool | None:
        if SIMULATOR_MARK not in identity and not self._is_identity(f"{identity} {SIMULATOR_MARK}"):
            return None  # `identity_pattern` leaves no room for the mark
        return super()._shows_simulator(identity)

    async def _configure(self, identity: str) -> str:
        if self.options.identify is None:
            self._warn("there is no `identify` query, so another instrument at this address is not noticed")
        for command in self.options.setup:
            await self._tell(command)
        return identity

    async def _tell(self, command: str) -> None:
        """Send a setting, and pass over any acknowledgement."""
        await self.io.send(command)
        if self.options.identify is None:
            await self.io.drain(0.2)
        else:
            await self.io.confirm()

    async def _ask_value(self, query: str) -> tuple[float, str]:
        reply = await self.io.ask(query, self.options.reply_pattern)
        return to_number((reply["value"] or "").strip(), reply[0]), reply[0]
