"""What is really there. No two samples are alike, so a stale reply cannot pass for a fresh one."""

import itertools
from dataclasses import dataclass, field

from tests.simulators.fakes import Furnace

REFERENCE_OHM = 100.0


@dataclass
class Thermometers:
    channel: int = 1
    current_ma: float = 0.0
    step_ohm: float = 1.37e-5
    samples: list[tuple[int, float, float]] = field(default_factory=list)
    """The channel, the current that flowed in it, and the resistance."""
    _count: itertools.count = field(default_factory=itertools.count)

    def excite(self, channel: int, current_ma: float) -> None:
        self.channel, self.current_ma = channel, current_ma

    def resistance_ohm(self, channel: int) -> float:
        current_ma = self.current_ma if channel == self.channel else 0.0
        r_ohm = 25.1234567 + channel + 1e-3 * current_ma**2 + self.step_ohm * next(self._count)
        self.samples.append((channel, current_ma, r_ohm))
        return r_ohm

    def reference_ohm(self, channel: int | None) -> float | None:
        return {None: REFERENCE_OHM, 204: REFERENCE_OHM, 3: 25.0}.get(channel)


@dataclass
class Switch:
    samples: list[int] = field(default_factory=list)

    def select(self, channel: int) -> None:
        self.samples.append(channel)


@dataclass
class Gas:
    pa: float = 91325.4321
    samples: list[float] = field(default_factory=list)

    def pressure_pa(self) -> float:
        self.pa += 23.7
        self.samples.append(self.pa)
        return self.pa


@dataclass
class Air:
    samples: list[tuple[float, float]] = field(default_factory=list)
    _count: itertools.count = field(default_factory=itertools.count)

    def conditions(self) -> tuple[float, float]:
        count = next(self._count)
        self.samples.append((18 + 0.0137 * count % 10, 30 + 0.173 * count % 40))
        return self.samples[-1]


@dataclass
class Block(Furnace):
    samples: list[float] = field(default_factory=list)

    def temperature_c(self) -> float:
        self.actual_c = (self.actual_c + 40.373) % 400 - 40
        self.samples.append(self.actual_c)
        return self.actual_c
