"""One bridge, shared by its cells a whole cycle at a time."""

import asyncio

from t90d._daemon.instrument_health import InstrumentHealth
from t90d._daemon.live_cell import LiveCell
from t90d._daemon.recorder import Recorder
from t90d._lab.lab import Lab
from t90d._measure.records import Raw
from t90d._measure.thermometers.sprt.sequencer import Sequencer
from t90d._recipes.ports import Question
from t90d_drivers import BadReply, Bridge, InstrumentError, Scanner, Setup

_PAUSE_S = 1.0


class BridgeReader:
    def __init__(
        self,
        lab: Lab,
        name: str,
        bridge: Bridge,
        scanner: InstrumentHealth | None,
        stations: list[LiveCell],
        recorder: Recorder,
    ) -> None:
        self._lab, self._table, self._bridge, self._scanner = lab, lab.instruments[name], bridge, scanner
        self._stations, self._clock = stations, recorder.clock
        # One dead thermometer is its cell's fault; the bridge is blamed when every cell fails.
        self._health = InstrumentHealth(name, bridge, recorder, failures_to_alarm=3 * len(stations))
        self._settled: tuple[LiveCell, int, float] | None = None
        self._selected: int | None = None
        self._panel_ma: float | None = None
        self._reading_s = 2.0

    async def run(self) -> None:
        while True:
            for station in self._stations:
                if station.mounted:
                    await self._cycle(station)
            if not any(station.mounted for station in self._stations):
                await self._idle()

    async def _idle(self) -> None:
        if self._bridge.identity is None:
            try:
                await self._bridge.connect()
                self._health.succeeded()
            except InstrumentError as error:
                self._health.failed(error)
        await asyncio.sleep(_PAUSE_S)

    async def _cycle(self, station: LiveCell) -> None:
        arrangement, thermometer = station.arrangement, station.pipeline.meter.mount.thermometer
        settled_ma = (
            self._settled[2] if self._settled and self._settled[:2] == (station, arrangement) else None
        )
        self._settled = None
        self._expect_gaps()
        sequencer = station.begin_cycle(settled_ma)
        setups = self._lab.setups(station.name, thermometer, station.currents_ma)
        channel, by_hand = self._lab.channel(station.name, thermometer), station.current_control == "operator"
        while not (sequencer.finished or sequencer.abandoned) and station.arrangement == arrangement:
            if by_hand and sequencer.current_ma != self._panel_ma:
                text = f"Set the bridge's current to {sequencer.current_ma:g} mA."
                await station.ask(
                    Question(text, station.name, "set_current", current_ma=sequencer.current_ma)
                )
                self._panel_ma = sequencer.current_ma
            began_s = self._clock.elapsed_s()
            raw = await self._read(station, sequencer, setups[sequencer.current_ma], channel)
            if station.arrangement != arrangement:
                # Hands have been at the thermometer since this reading began.
                raw.role, raw.ends_cycle = "failed", False
                raw.error = raw.error or "the arrangement changed during this reading"
            station.take(raw)
            rest_s = max(self._table.interval_s, _PAUSE_S * (raw.role == "failed")) - (raw.time_s - began_s)
            if rest_s > 0:
                await asyncio.sleep(rest_s)
        if sequencer.finished:
            self._settled = station, arrangement, sequencer.current_ma

    async def _read(self, station: LiveCell, sequencer: Sequencer, setup: Setup, channel: int) -> Raw:
        clock, health = self._clock, self._health
        asked_s, current_was_off = clock.elapsed_s(), self._selected is None
        try:
            if self._scanner and self._selected != channel:
                health = self._scanner
                assert isinstance(health.instrument, Scanner)
                await health.instrument.select(channel)
                health.succeeded(channel=channel)
                health, asked_s = self._health, clock.elapsed_s()
            self._selected = channel
            reading = await self._bridge.measure(setup)
        except InstrumentError as error:
            health.failed(error)
            raw = Raw(clock.elapsed_s(), clock.unix_s(), "failed", reply=error.raw, error=str(error))
            sequencer.fail(raw)
            # Line noise leaves the current flowing. Anything else may have stopped it, or reset the scanner.
            if not isinstance(error, BadReply) or health is self._scanner:
                self._selected = None
                sequencer.settle_again()
            return raw
        raw = Raw(clock.elapsed_s(), clock.unix_s(), "failed", reading.value, reading.unit, reading.raw)
        raw.current_ma, raw.error = reading.current_ma, station.pipeline.meter.implausible(raw)
        health.succeeded(
            **{reading.unit: reading.value, "current_ma": reading.current_ma, "channel": channel}
        )
        if raw.error:
            self._selected = None
            sequencer.fail(raw)
            return raw
        # After a reconnect the current began at some unknown time during this reading.
        sequencer.accept(raw, raw.time_s if current_was_off else asked_s)
        self._reading_s += 0.1 * (max(raw.time_s - asked_s, self._table.interval_s) - self._reading_s)
        return raw

    def _expect_gaps(self) -> None:
        """Tell each cell how long it may rightly go without a settled reading."""
        mounted = [station for station in self._stations if station.mounted]
        cycles_s = [3 * (s.settle_s + (s.cell.readings.per_current + 1) * self._reading_s) for s in mounted]
        for station, own_s in zip(mounted, cycles_s, strict=True):
            station.stale_after_s = (
                1.5 * (sum(cycles_s) - own_s + station.settle_s + 2 * self._reading_s) + 15
            )
