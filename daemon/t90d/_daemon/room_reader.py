"""Polling a room logger."""

import asyncio

from t90d._daemon.alarms import Alarms
from t90d._daemon.instrument_health import InstrumentHealth
from t90d._daemon.recorder import Recorder
from t90d._lab.equipment import InstrumentTable
from t90d._store.room import RoomTelemetry
from t90d_drivers import InstrumentError, RoomLogger, RoomReading

_USUAL_INTERVAL_S = 60.0
# Certificates state the extremes, so one reading with a lost digit would be on them for good.
_JUMP_K = 1.0
_JUMP_PERCENT = 5.0
_MOST_READINGS = 3


class RoomReader:
    """Owns a logger's latest reading. No cell or job depends on it, and its failure raises no alarm."""

    def __init__(
        self, name: str, table: InstrumentTable, logger: RoomLogger, recorder: Recorder, alarms: Alarms
    ) -> None:
        self._name = name
        self._interval_s = table.poll_s or _USUAL_INTERVAL_S
        self._logger = logger
        self._recorder = recorder
        self._health = InstrumentHealth(name, logger, recorder, alarms, is_essential=False)
        self._latest: RoomReading | None = None

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        while True:
            due_s = loop.time() + self._interval_s
            try:
                await self._poll()
            except InstrumentError as error:
                self._health.failed(error)
                self._health.store(reply=error.raw, error=str(error))
            await asyncio.sleep(max(due_s - loop.time(), 0.001))

    async def _poll(self) -> None:
        """A reading counts if it is near the one before it. After a jump, the next is taken at once."""
        for _ in range(_MOST_READINGS):
            before = self._latest
            reading = self._latest = await self._logger.conditions()
            if before and _is_near(before, reading):
                self._keep(reading)
                return
            self._health.store(reply=reading.raw, error="no reading just before this one bears it out")

    def _keep(self, reading: RoomReading) -> None:
        self._health.succeeded(temperature_c=reading.temperature_c, humidity_percent=reading.humidity_percent)
        polled = RoomTelemetry(
            temperature_c=reading.temperature_c, humidity_percent=reading.humidity_percent, reply=reading.raw
        )
        self._recorder.writer.add_telemetry(self._name, self._recorder.clock.unix_s(), polled)


def _is_near(one: RoomReading, other: RoomReading) -> bool:
    return (
        abs(one.temperature_c - other.temperature_c) < _JUMP_K
        and abs(one.humidity_percent - other.humidity_percent) < _JUMP_PERCENT
    )
