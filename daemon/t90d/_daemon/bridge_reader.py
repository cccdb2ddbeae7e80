"""One bridge, shared by its cells a whole cycle at a time."""

import asyncio
import itertools
from collections import Counter
from typing import NamedTuple

from t90d._daemon.alarms import Alarms
from t90d._daemon.instrument_health import FAILURES_TO_ALARM, InstrumentHealth
from t90d._daemon.live_cell import LiveCell
from t90d._daemon.recorder import Recorder
from t90d._lab.lab import Lab
from t90d._measure.records import Raw
from t90d._measure.thermometers.sprt.sequencer import Sequencer
from t90d._measure.thermometers.sprt.table import bridge_setups, channel_of
from t90d_drivers import BadReply, Bridge, InstrumentError, Scanner, Setup

_PAUSE_S = 1.0
# A thermometer that only waits for its next move is read once in this many rounds.
_ROUNDS_OF_REST = 5


class _Settled(NamedTuple):
    """Where the last cycle left the current flowing."""

    cell: str
    changes: int
    current_ma: float


class BridgeReader:
    """Owns what the bridge and its scanner are set to, and whose turn it is."""

    def __init__(
        self,
        lab: Lab,
        name: str,
        bridge: Bridge,
        scanner: InstrumentHealth | None,
        recorder: Recorder,
        alarms: Alarms,
    ) -> None:
        self._table = lab.instruments[name]
        self._bridge = bridge
        self._scanner = scanner
        self._clock = recorder.clock
        self._health = InstrumentHealth(name, bridge, recorder, alarms)
        self._cells: list[LiveCell] = []
        self._cycles_begun: Counter[str] = Counter()
        self._settled: _Settled | None = None
        self._selected: int | None = None
        self._panel_ma: float | None = None
        self._reading_s = 2.0
        # How long the bridge takes to its first reading, if it must start anew for each current.
        self._start_s = 0.0

    def add_cell(self, cell: LiveCell) -> None:
        self._cells = [*self._cells, cell]

    def remove_cell(self, name: str) -> None:
        self._cells = [cell for cell in self._cells if cell.name != name]
        if self._settled and self._settled.cell == name:
            self._settled = None

    async def run(self) -> None:
        for round_number in itertools.count():
            for cell in self._cells:
                if self._has_its_turn(cell, round_number):
                    await self._cycle(cell)
                    for urgent in self._cells if cell.arrangement.share != "urgent" else ():
                        if urgent.arrangement.mounted and urgent.arrangement.share == "urgent":
                            await self._cycle(urgent)
            if not any(cell.arrangement.mounted for cell in self._cells):
                await self._idle()

    def _has_its_turn(self, cell: LiveCell, round_number: int) -> bool:
        if cell.arrangement.share == "resting" and round_number % _ROUNDS_OF_REST:
            return False
        return cell.arrangement.mounted

    async def _idle(self) -> None:
        if self._bridge.identity is None:
            try:
                await self._bridge.connect()
                self._health.succeeded()
            except InstrumentError as error:
                self._health.failed(error)
        await asyncio.sleep(_PAUSE_S)

    def _begin_cycle(self, cell: LiveCell) -> Sequencer:
        arrangement = cell.arrangement
        settled_ma = None
        if self._settled and self._settled.cell == cell.name and self._settled.changes == arrangement.changes:
            settled_ma = self._settled.current_ma
        self._settled = None
        self._expect_gaps()
        self._cycles_begun[cell.name] += 1
        cell.follow_water_cell()
        return Sequencer(
            self._cycles_begun[cell.name],
            arrangement.currents_ma,
            cell.cell.readings.per_current,
            cell.pipeline.meter.settle_s,
            settled_ma,
        )

    async def _cycle(self, cell: LiveCell) -> None:
        arrangement = cell.arrangement
        changes = arrangement.changes
        lab = cell.pipeline.lab
        thermometer = cell.pipeline.meter.mount.thermometer
        sequencer = self._begin_cycle(cell)
        setups = bridge_setups(lab, cell.name, thermometer, arrangement.currents_ma)
        channel = channel_of(lab, cell.name, thermometer)
        by_hand = lab.current_control(cell.name) == "operator"
        while not (sequencer.finished or sequencer.abandoned) and arrangement.changes == changes:
            if by_hand and sequencer.current_ma != self._panel_ma:
                self._panel_ma = None
                await cell.current_prompt.ask(sequencer.current_ma)
                if arrangement.changes != changes:
                    return
                self._panel_ma = sequencer.current_ma
            began_s = self._clock.elapsed_s()
            raw = await self._read(cell, sequencer, setups[sequencer.current_ma], channel)
            if cell not in self._cells:
                return
            if arrangement.changes != changes:
                # Hands have been at the thermometer since this reading began.
                raw.role = "failed"
                raw.ends_cycle = False
                raw.error = raw.error or "the arrangement changed during this reading"
            cell.take_bridge_reply(raw)
            interval_s = (
                max(self._table.interval_s, _PAUSE_S) if raw.role == "failed" else self._table.interval_s
            )
            if (rest_s := interval_s - (raw.time_s - began_s)) > 0:
                await asyncio.sleep(rest_s)
        if sequencer.finished:
            self._settled = _Settled(cell.name, changes, sequencer.current_ma)

    async def _read(self, cell: LiveCell, sequencer: Sequencer, setup: Setup, channel: int) -> Raw:
        clock = self._clock
        changes = cell.arrangement.changes
        current_was_off = self._selected is None
        try:
            await self._select(channel)
        except InstrumentError as error:
            return self._failed(error, sequencer, current_flows=False)
        asked_s = clock.elapsed_s()
        try:
            reading = await self._bridge.measure(setup)
        except InstrumentError as error:
            # One dead thermometer is its cell's fault; the bridge is blamed when every cell fails.
            self._health.failed(error, FAILURES_TO_ALARM * max(len(self._cells), 1))
            # Line noise leaves the current flowing. Anything else may have stopped it, or reset the scanner.
            return self._failed(error, sequencer, current_flows=isinstance(error, BadReply))
        raw = Raw(clock.elapsed_s(), clock.unix_s(), "failed", reading.value, reading.unit, reading.raw)
        raw.current_ma = reading.current_ma
        if reading.begins_run:
            sequencer.settle_again()
        raw.error = cell.objection(raw) if cell.arrangement.changes == changes else None
        self._health.succeeded(
            **{reading.unit: reading.value, "current_ma": reading.current_ma, "channel": channel}
        )
        if raw.error:
            self._selected = None
            sequencer.fail(raw)
            return raw
        # After a reconnect the current began at some unknown time during this reading.
        sequencer.accept(raw, raw.time_s if current_was_off or reading.begins_run else asked_s)
        if reading.begins_run:
            self._start_s = raw.time_s - asked_s
            self._expect_gaps()
        else:
            self._reading_s += 0.1 * (max(raw.time_s - asked_s, self._table.interval_s) - self._reading_s)
        return raw

    async def _select(self, channel: int) -> None:
        if self._scanner and self._selected != channel:
            assert isinstance(self._scanner.instrument, Scanner)
            try:
                await self._scanner.instrument.select(channel)
            except InstrumentError as error:
                self._scanner.failed(error)
                raise
            self._scanner.succeeded(channel=channel)
        self._selected = channel

    def _failed(self, error: InstrumentError, sequencer: Sequencer, current_flows: bool) -> Raw:
        raw = Raw(self._clock.elapsed_s(), self._clock.unix_s(), "failed", reply=error.raw, error=str(error))
        sequencer.fail(raw)
        if not current_flows:
            self._selected = None
            sequencer.settle_again()
        return raw

    def _expect_gaps(self) -> None:
        """Tell each cell how long it may rightly go without a settled reading."""
        mounted = [cell for cell in self._cells if cell.arrangement.mounted]
        round_s = sum(map(self._cycle_s, mounted))
        round_s += sum(
            len(mounted) * self._cycle_s(cell) for cell in mounted if cell.arrangement.share == "urgent"
        )
        for cell in mounted:
            rounds = _ROUNDS_OF_REST if cell.arrangement.share == "resting" else 1
            gap_s = rounds * round_s - self._cycle_s(cell) + self._wait_s(cell) + 2 * self._reading_s
            cell.health.expect_gaps_of(1.5 * gap_s + 15)

    def _wait_s(self, cell: LiveCell) -> float:
        return self._start_s + cell.pipeline.meter.settle_s

    def _cycle_s(self, cell: LiveCell) -> float:
        return 3 * (self._wait_s(cell) + (cell.cell.readings.per_current + 1) * self._reading_s)
