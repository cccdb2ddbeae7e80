"""How one unit writes its numbers, where its model's sources leave that open."""

import math
import re

from t90d_sim.instruments._setup import Fields

_EXPONENT = re.compile(r"(?:[Ee]\+?0{1,3})?")
_PADDING = re.compile(r"(?:[+ ]? *0+)?")
# No bath, gauge or thermometer here needs more before the point.
_WHOLE_DIGITS = 3


class NumberStyle:
    """Settings, each a picture of how zero would look: `exponent` (such as "E+00" or "e0"; "" for none) and
    `padding` (the part before the point, such as "+000" or "   0"). `extra_digits` may be negative.
    """

    def __init__(self, settings: Fields, exponent: str = "", padding: str = "0") -> None:
        self._exponent = settings.text("exponent", exponent)
        if not _EXPONENT.fullmatch(self._exponent):
            settings.refuse("exponent", 'an exponent of zero, such as "E+00" or "e0", or "" for none')
        self._padding = settings.text("padding", padding)
        if not _PADDING.fullmatch(self._padding):
            settings.refuse("padding", 'a zero with its padding, such as "+000" or "   0"')
        self._extra_digits = settings.integer("extra_digits", 0, range(-3, 4))

    def fixed(self, value: float, decimals: int) -> str:
        """Good to so many decimals, with an exponent or without."""
        if self._exponent:
            return self.significant(value, _WHOLE_DIGITS + decimals)
        digits = f"{abs(value):.{max(decimals + self._extra_digits, min(decimals, 1))}f}"
        whole, point, fraction = digits.partition(".")
        signed = self._sign(value) + whole.zfill(self._padding.count("0"))
        return signed.rjust(len(self._padding)) + point + fraction

    def significant(self, value: float, digits: int) -> str:
        """Good to so many digits, with an exponent or without."""
        if not self._exponent:
            whole_digits = math.floor(math.log10(max(abs(value), 1.0))) + 1
            return self.fixed(value, max(digits - whole_digits, 0))
        mantissa, power = f"{abs(value):.{max(digits - 1 + self._extra_digits, 1)}E}".split("E")
        power_sign = "-" if int(power) < 0 else "+" if "+" in self._exponent else ""
        power_digits = str(abs(int(power))).zfill(self._exponent.count("0"))
        return self._sign(value) + mantissa + self._exponent[0] + power_sign + power_digits

    def trimmed(self, value: float, digits: int) -> str:
        """As `significant`, but a number without an exponent counts from its first digit and drops its last zeros."""
        if self._exponent:
            return self.significant(value, digits)
        return f"{self._sign(value)}{abs(value):.{digits + self._extra_digits}g}"

    def _sign(self, value: float) -> str:
        return "-" if math.copysign(1, value) < 0 else self._padding[:1].strip("0")
