"""What the bench does with any instrument. Every loop counts readings, never time, so a transcript replays."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, field
from statistics import median
from typing import Any, NamedTuple

from t90d._bench.exchanges import Exchange, Wiretap
from t90d._bench.statistics import allan_deviations, scatter
from t90d._lab.lab import Lab
from t90d_drivers import BadReply, Instrument, InstrumentError, NoReply

Check = Callable[[], Awaitable[str]]

_TRIES = 4


class Trouble(NamedTuple):
    """An instrument's error, and what had just been said."""

    instrument: str
    error: InstrumentError
    exchanges: list[Exchange]


class Failed(Exception):
    """The text names the cause."""

    def __init__(self, text: str, trouble: Trouble | None = None) -> None:
        super().__init__(text)
        self.trouble = trouble


class Skipped(Exception):
    """The text gives the reason."""


@dataclass
class Bench:
    """What all the trials of one bench share."""

    lab: Lab
    instruments: dict[str, Instrument]
    readings: int
    allow_writes: bool
    wiretap: Wiretap = field(default_factory=Wiretap)
    # Makes a second driver for an instrument, with some of its keys changed.
    remake: Callable[[str, dict[str, Any]], Instrument] | None = None
    # The check in hand and how far it has come, for whoever shows progress.
    doing: str = ""
    step: str = ""
    # Each cell's temperature by its own thermometer, for a bath's to be held against.
    cells_k: dict[str, float] = field(default_factory=dict)


class Trial(ABC):
    """One instrument's checks. It owns their figures, and the replies lost on the way."""

    unit = ""

    def __init__(self, bench: Bench, name: str) -> None:
        self.bench = bench
        self.lab = bench.lab
        self.name = name
        self.table = bench.lab.instruments[name]
        self.instrument = bench.instruments[name]
        self.figures: dict[str, Any] = {}
        self._latencies_s: list[float] = []
        self._lost: list[Trouble] = []
        self._last_trouble: Trouble | None = None

    def checks(self) -> Iterator[tuple[str, Check]]:
        yield "identity", self._identity
        yield "plausible readings", self.plausible
        yield "noise", self.noise
        yield from self.own_checks()
        yield "latency", self._latency
        yield "reconnect", self._reconnect

    def own_checks(self) -> Iterator[tuple[str, Check]]:
        yield from ()

    @abstractmethod
    async def read(self) -> float:
        """One value, in `unit`."""

    @abstractmethod
    async def plausible(self) -> str: ...

    async def patiently(self, ask: Callable[[], Awaitable[Any]], of: str | None = None) -> Any:
        """A few lost replies are counted, and do not hide what the other checks would show.

        `of` names the instrument that is asked, if it is not the one on trial.
        """
        now = asyncio.get_running_loop().time
        tries = 0
        while True:
            tries += 1
            began_s = now()
            try:
                answer = await ask()
            except InstrumentError as error:
                self._last_trouble = Trouble(of or self.name, error, self.bench.wiretap.last_exchanges())
                if tries == _TRIES or not isinstance(error, BadReply | NoReply):
                    raise
                self._lost.append(self._last_trouble)
                self.bench.step = f"no good reply; try {tries + 1} of {_TRIES}"
                continue
            self._latencies_s.append(now() - began_s)
            return answer

    def trouble_of(self, error: InstrumentError) -> Trouble:
        if self._last_trouble and self._last_trouble.error is error:
            return self._last_trouble
        return Trouble(self.name, error, self.bench.wiretap.last_exchanges())

    async def series(self, count: int, over_s: float = 0.0) -> tuple[list[float], list[float]]:
        now = asyncio.get_running_loop().time
        began_s = now()
        times_s = []
        values = []
        for index in range(count):
            self.bench.step = f"reading {index + 1} of {count}"
            await asyncio.sleep(max(began_s + over_s * index / count - now(), 0.001))
            values.append(await self.read())
            times_s.append(now())
        return times_s, values

    async def noise(self) -> str:
        times_s, values = await self.series(self.bench.readings)
        allan = allan_deviations(times_s, values)
        self.figures |= {"noise": scatter(values), "unit": self.unit, "allan_deviation": allan}
        shown = ", ".join(f"{deviation:.2g} at {span_s:.2g} s" for span_s, deviation in allan)
        return f"{scatter(values):.2g} {self.unit}; Allan deviation {shown}"

    async def _identity(self) -> str:
        try:
            identity = await self.patiently(self.instrument.connect)
        except InstrumentError as error:
            text = f"no {self.table.driver} answers at {self.table.resource}: {error}"
            raise Failed(text, self.trouble_of(error)) from None
        return "; ".join([identity, *self.instrument.warnings])

    async def _latency(self) -> str:
        typical_s = median(self._latencies_s)
        longest_s = max(self._latencies_s)
        self.figures |= {"median_s": typical_s, "longest_s": longest_s, "lost": len(self._lost)}
        text = (
            f"median {typical_s:.3g} s, longest {longest_s:.3g} s; "
            f"{len(self._lost)} of {len(self._latencies_s) + len(self._lost)} lost"
        )
        if len(self._lost) > max(0.1 * len(self._latencies_s), _TRIES - 1):
            raise Failed(
                f"{text}, such as: {self._lost[0].error}; check the cable and timeout_s", self._lost[0]
            )
        return text

    async def _reconnect(self) -> str:
        await self.patiently(self.instrument.reconnect)
        await self.read()
        return "it answers again after the link is dropped"
