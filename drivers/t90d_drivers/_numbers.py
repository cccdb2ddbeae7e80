"""Numbers as instruments write and read them."""

import decimal
import re

from t90d_drivers._errors import BadReply, InstrumentFault

NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[Ee][+-]?[0-9]{1,3})?"
"""A regular expression for a decimal number. Unlike `float`, it takes no "nan", "inf" or "1_0"."""

_NUMBER = re.compile(NUMBER)
# No resistance, pressure or temperature comes near this; 9.9E37 and its kin are far above it.
_OVERLOAD = 1e12


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def is_overload(text: str) -> bool:
    return is_number(text) and abs(float(text)) >= _OVERLOAD


def to_number(text: str, raw: str | None = None) -> float:
    """The finite value of `text`, which is part of the reply `raw`. An overload marker is a fault."""
    if not is_number(text):
        raise BadReply("expected a number", raw or text)
    value = float(text)
    if abs(value) >= _OVERLOAD:
        raise InstrumentFault("the instrument reports an overload: check the sensor's leads", raw or text)
    return value


def last_digit(text: str) -> float:
    """What one step of the last digit is worth: 0.01 for "55.69", 0.1 for "1.234E+2"."""
    exponent = decimal.Decimal(text).as_tuple().exponent
    return 10.0 ** min(int(exponent), 0)


def plain(value: float, places: int) -> str:
    """At most `places` decimals, with no exponent and no trailing zeros."""
    text = f"{value:z.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
