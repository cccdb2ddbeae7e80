"""Uncertainty budgets after the GUM, and Type A evaluation of readings that are not independent."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from t90d_its90._numbers import Array, checked


@dataclass(frozen=True)
class Component:
    """One input of a result. `sensitivity` is in kelvin per `unit`; `dof` None means infinite."""

    name: str
    value: float
    u: float
    unit: str = "K"
    sensitivity: float = 1.0
    dof: float | None = None

    @property
    def contribution_k(self) -> float:
        return abs(self.sensitivity * self.u)


@dataclass(frozen=True)
class Budget:
    """`expanded_u_k` covers 95 %. `missing` names what nobody supplied, and so what the total leaves out."""

    components: tuple[Component, ...]
    missing: tuple[str, ...]
    u_k: float
    dof: float | None
    coverage_factor: float
    expanded_u_k: float


def budget(components: Iterable[Component], missing: Iterable[str] = ()) -> Budget:
    """Combine components. Those that share a name are one input that enters twice, and so may cancel."""
    import GTC  # slow to import, and needed only for results

    inputs: dict[str, tuple[Component, GTC.lib.UncertainReal]] = {}
    result = GTC.constant(0.0)
    for component in components:
        checked(f"u of {component.name}", component.u, 0, 1e9)
        if component.name not in inputs:
            dof = math.inf if component.dof is None else max(component.dof, 1.0)
            inputs[component.name] = component, GTC.ureal(component.value, component.u, dof)
        result = result + component.sensitivity * inputs[component.name][1]
    lines = tuple(
        replace(component, sensitivity=float(GTC.reporting.sensitivity(result, x)))
        if component.u
        else component
        for component, x in inputs.values()
    )
    dof = float(result.df) if result.u and result.df < 1e5 else math.inf
    factor = float(GTC.reporting.k_factor(dof, 95))
    return Budget(
        lines, tuple(missing), result.u, None if math.isinf(dof) else dof, factor, factor * result.u
    )


def effective_count(residuals: Array) -> float:
    """How many independent readings these are worth, from their autocorrelation up to its first zero."""
    count, power = len(residuals), float(residuals @ residuals)
    if count < 4 or not power:
        return float(count)
    spectrum = np.fft.rfft(residuals, 2 * count)
    correlation = np.fft.irfft(spectrum * spectrum.conj())[1:count] / power
    lags = int(np.argmax(correlation <= 0))
    return max(2.0, count / (1 + 2 * float(correlation[:lags].sum())))


def type_a(name: str, readings: Sequence[float] | Array, unit: str = "K") -> Component:
    """The mean of a series, with an uncertainty and degrees of freedom that allow for autocorrelation."""
    values: Array = checked(name, readings, -1e30, 1e30)
    if np.size(values) < 2:
        raise ValueError(f"{name} needs at least two readings for a Type A uncertainty")
    residuals = values - values.mean()
    count = effective_count(residuals)
    u = math.sqrt(float(residuals @ residuals) / len(values) / (count - 1))
    return Component(name, float(values.mean()), u, unit, dof=count - 1)
