"""Figures as a certificate prints them, after ILAC P14 §5."""

import math
from datetime import date
from typing import NamedTuple

from t90d_its90 import Budget

# The factor that a CMC is stated for.
CMC_FACTOR = 2.0
_LEAST = 1e-12


class Rounded(NamedTuple):
    """An expanded uncertainty of two digits, and the decimals to which its value is then given."""

    value: float
    decimals: int

    def __str__(self) -> str:
        return fixed(self.value, self.decimals)


class Claim(NamedTuple):
    """The expanded uncertainty that is stated: the budget's, or the CMC if that is larger."""

    computed_k: float
    computed_factor: float
    cmc_k: float | None

    @classmethod
    def of(cls, total: Budget, cmc_mk: float | None) -> "Claim":
        return cls(total.expanded_u_k, total.coverage_factor, cmc_mk and cmc_mk / 1000)

    @property
    def k(self) -> float:
        return max(self.computed_k, self.cmc_k or 0.0)

    @property
    def factor(self) -> float:
        return CMC_FACTOR if self.k > self.computed_k else self.computed_factor

    @property
    def mk(self) -> Rounded:
        return rounded_up(1000 * self.k)

    def times(self, per_k: float) -> Rounded:
        """In another unit."""
        return rounded_up(self.k * per_k)


def rounded_up(expanded_u: float) -> Rounded:
    """Never down, so that rounding cannot take it below a CMC."""
    expanded_u = max(expanded_u, _LEAST)
    decimals = 1 - math.floor(math.log10(expanded_u))
    # In binary, 0.14 is a little more than 0.14.
    digits = math.ceil(expanded_u * 10**decimals - 1e-9)
    if digits == 100:
        return Rounded(round(10.0 ** (2 - decimals), decimals), decimals - 1)
    return Rounded(round(digits * 10.0**-decimals, decimals), decimals)


def fixed(value: float, decimals: int, sign: str = "") -> str:
    """With a true minus sign, and none on a zero."""
    return f"{round(value, decimals):{sign}z.{max(decimals, 0)}f}".replace("-", "−")


def signed(value: float, decimals: int) -> str:
    return fixed(value, decimals, "+" if round(value, decimals) else "")


def celsius(t90_k: float) -> str:
    """With no more decimals than it has, up to four."""
    return fixed(t90_k - 273.15, 4).rstrip("0").rstrip(".")


def day(unix_s: float) -> str:
    """In the laboratory's own time."""
    return date.fromtimestamp(unix_s).isoformat()


def days(first_unix_s: float, last_unix_s: float) -> str:
    return " to ".join(dict.fromkeys([day(first_unix_s), day(last_unix_s)]))


def capital(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the K of "17 K" alone."""
    return text[:1].upper() + text[1:]
