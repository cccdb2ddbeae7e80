"""A room logger's trial."""

from t90d._bench.trial import Failed, Trial
from t90d_drivers import RoomLogger, RoomReading

_COLDEST_C = 10.0
_HOTTEST_C = 40.0


class RoomTrial(Trial):
    """A logger must read what a laboratory's air could."""

    unit = "°C"

    async def read(self) -> float:
        return (await self._reading()).temperature_c

    async def plausible(self) -> str:
        reading = await self._reading()
        self.figures |= {"temperature_c": reading.temperature_c, "humidity_percent": reading.humidity_percent}
        shown = f"{reading.temperature_c:.2f} °C, {reading.humidity_percent:.1f} % relative humidity"
        if not _COLDEST_C <= reading.temperature_c <= _HOTTEST_C:
            raise Failed(f"{shown} is unlike a laboratory: is this `channel` the sensor in the room?")
        return shown

    async def _reading(self) -> RoomReading:
        assert isinstance(self.instrument, RoomLogger)
        reading: RoomReading = await self.patiently(self.instrument.conditions)
        return reading
