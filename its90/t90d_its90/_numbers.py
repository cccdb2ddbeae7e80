"""Floats or arrays in, the same out, and range errors that name the quantity."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Floats = TypeVar("Floats", float, Array)

ZERO_CELSIUS_K = 273.15


def checked(name: str, value: Any, low: float, high: float, unit: str = "") -> Any:
    """The value as a float or a float array, if all of it lies between the limits."""
    if type(value) is float and low <= value <= high:
        return value
    try:
        numbers = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number, not {value!r}") from None
    # Written so that NaN fails.
    if numbers.size and not (numbers.min() >= low and numbers.max() <= high):
        first = numbers[~((numbers >= low) & (numbers <= high))].flat[0]
        raise ValueError(
            f"{name} = {first:.10g} is outside its valid range, {low:.8g} to {high:.8g} {unit}".strip()
        )
    return numbers if numbers.ndim else float(numbers)


def plain(value: Any) -> Any:
    """A Python float in place of a numpy scalar."""
    return value if np.ndim(value) else float(value)


def log(value: Any) -> Any:
    return math.log(value) if isinstance(value, float) else np.log(value)


def exp(value: Any) -> Any:
    return math.exp(value) if isinstance(value, float) else np.exp(value)


class Polynomial:
    """Horner's rule, in place for arrays. It is several times quicker than numpy's on both kinds of input."""

    def __init__(self, ascending: Sequence[float]) -> None:
        self._ascending = tuple(ascending)
        self._top, *middle, self._constant = reversed(self._ascending)
        self._middle = tuple(middle)

    def __call__(self, x: Any) -> Any:
        total = self._top * x
        for coefficient in self._middle:
            total += coefficient
            total *= x
        total += self._constant
        return total

    def derivative(self) -> "Polynomial":
        return Polynomial([power * c for power, c in enumerate(self._ascending)][1:])


def solve_rising(function: Callable[[Any], Any], target: Any, low: float, high: float) -> Any:
    """Where a rising function meets the target, by bisection to the last bit."""
    below, above = np.full(np.shape(target), low), np.full(np.shape(target), high)
    for _ in range(60):
        middle = (below + above) / 2
        short = function(middle) < target
        below, above = np.where(short, middle, below), np.where(short, above, middle)
    return plain((below + above) / 2)
