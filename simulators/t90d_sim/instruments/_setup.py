"""What a simulated instrument is built from, checked as it is read."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NoReturn


class Fields:
    """Typed access to a table of settings or options. It remembers which names were asked for."""

    def __init__(self, label: str, values: Mapping[str, object]) -> None:
        self._label = label
        self._values = values
        self._asked: set[str] = set()

    def refuse(self, name: str, wanted: str) -> NoReturn:
        raise ValueError(f"{self._label} {name!r} must be {wanted}, not {self._values.get(name)!r}")

    def refuse_unknown(self) -> None:
        if unknown := sorted(self._values.keys() - self._asked):
            known = ", ".join(sorted(self._asked)) or "none"
            raise ValueError(f"{self._label} {unknown[0]!r} is unknown; it has: {known}")

    def given(self, name: str) -> bool:
        return self._get(name, None) is not None

    def flag(self, name: str, default: bool) -> bool:
        value = self._get(name, default)
        return value if isinstance(value, bool) else self.refuse(name, "true or false")

    def number(self, name: str, default: float, minimum: float = -math.inf) -> float:
        value = self._get(name, default)
        if isinstance(value, bool) or not isinstance(value, int | float) or not value >= minimum:
            self.refuse(name, "a number" if minimum == -math.inf else f"a number from {minimum:g} up")
        return float(value)

    def integer(self, name: str, default: int, allowed: range) -> int:
        value = self._get(name, default)
        if type(value) is not int or value not in allowed:
            self.refuse(name, f"a whole number from {allowed[0]} to {allowed[-1]}")
        return value

    def integers(self, name: str, default: list[int], allowed: range) -> list[int]:
        values = self._get(name, default)
        if (
            isinstance(values, list | tuple)
            and values
            and all(type(v) is int and v in allowed for v in values)
        ):
            return list(values)
        return self.refuse(name, f"a list of whole numbers from {allowed[0]} to {allowed[-1]}")

    def numbers(self, name: str, default: list[float]) -> list[float]:
        values = self._get(name, default)
        if isinstance(values, list | tuple) and all(type(v) in (int, float) for v in values):
            return list(values)
        return self.refuse(name, "a list of numbers")

    def text(self, name: str, default: str) -> str:
        value = self._get(name, default)
        return value if isinstance(value, str) else self.refuse(name, "text")

    def texts(self, name: str) -> list[str]:
        values = self._get(name, [])
        if isinstance(values, list | tuple) and all(isinstance(value, str) for value in values):
            return list(values)
        return self.refuse(name, "a list of texts")

    def choice(self, name: str, default: str, allowed: Collection[str]) -> str:
        """One of `allowed` as it is spelled there, whatever the letter case given."""
        value = str(self._get(name, default)).lower()
        for choice in allowed:
            if choice.lower() == value:
                return choice
        return self.refuse(name, f"one of {', '.join(allowed)}")

    def _get(self, name: str, default: object) -> object:
        self._asked.add(name)
        value = self._values.get(name)
        return default if value is None else value


@dataclass(frozen=True)
class Setup:
    seed: int
    reading_s: float | None
    options: Fields
    settings: Fields

    def reading_or(self, usual_s: float) -> float:
        """The time of one reading, which the setting `reading_s` gives unless the whole simulation has one."""
        own_s = self.settings.number("reading_s", usual_s, 0)
        return own_s if self.reading_s is None else self.reading_s
