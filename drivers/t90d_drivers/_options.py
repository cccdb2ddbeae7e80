"""The lab-file keys that every driver has, for a unit that does not talk quite as its driver expects."""

import dataclasses
import inspect
import re
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict

from t90d_drivers._dialect import Dialect

_LINE_ENDS = ("\r", "\n", "\r\n", "\n\r")
# Not NUL, tab, XON or XOFF, which can turn up inside a number.
_REPLY_END = r"[\x01-\x08\x0a-\x10\x12\x14-\x1f]{1,4}"


def regular_expression(text: str) -> str:
    try:
        re.compile(text)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"not a regular expression: {error}") from None
    return text


def _identity_pattern(text: str) -> str:
    if re.search(regular_expression(text), ""):
        raise ValueError("would accept any instrument; give words from its reply, as in '^ACME,RB7'")
    return text


def _command_end(text: str) -> str:
    if text not in _LINE_ENDS:  # anything else would be part of a command
        raise ValueError('must be "\\r", "\\n" or "\\r\\n", in double quotes')
    return text


def _reply_end(text: str) -> str:
    if not re.fullmatch(_REPLY_END, text):
        raise ValueError('must be 1 to 4 control characters in double quotes, as in "\\r" or "\\u0003"')
    return text


class DriverOptions(BaseModel):
    """The base of each driver's `Options`: its own keys in the lab file.

    A driver that declares one of these three keys again takes charge of it.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    identity_pattern: Annotated[str, AfterValidator(_identity_pattern)] | None = None
    command_end: Annotated[str, AfterValidator(_command_end)] | None = None
    reply_end: Annotated[str, AfterValidator(_reply_end)] | None = None


def override(options: object, key: str) -> str | None:
    """The value of one of the common keys, unless the driver has taken charge of it."""
    declared_by = [cls for cls in type(options).__mro__ if key in inspect.get_annotations(cls)]
    return getattr(options, key) if declared_by == [DriverOptions] else None


def overridden(dialect: Dialect, options: object) -> Dialect:
    """`dialect` with the lab file's line endings. A key that means nothing to it raises ValueError."""
    for key in DriverOptions.model_fields:
        if override(options, key) is not None and not dialect.has_lines:
            raise ValueError(f"{key} is for instruments that talk in lines of text; remove it")
    if override(options, "identity_pattern") is not None and dialect.identify is None:
        raise ValueError("identity_pattern is for instruments that can say who they are; remove it")
    if end := override(options, "command_end"):
        dialect = dataclasses.replace(dialect, command_end=end, gpib_command_end=None)
    if end := override(options, "reply_end"):
        dialect = dataclasses.replace(dialect, reply_end=end if end.strip("\r\n") else None)
    return dialect
