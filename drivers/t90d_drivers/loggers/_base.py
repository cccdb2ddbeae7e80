"""What every room logger offers."""

from abc import abstractmethod
from dataclasses import dataclass

from t90d_drivers._errors import InstrumentFault
from t90d_drivers._instrument import Instrument

# No laboratory is beyond these, while a sensor that is missing may well read zero or full scale.
_COLDEST_C, _HOTTEST_C = 0.0, 60.0


@dataclass(frozen=True)
class RoomReading:
    temperature_c: float
    humidity_percent: float
    """Relative."""
    raw: str


class RoomLogger(Instrument):
    """A driver fills in `_conditions`."""

    async def conditions(self) -> RoomReading:
        """One fresh reading."""
        reading = await self._call(self._conditions)
        if not (_COLDEST_C < reading.temperature_c < _HOTTEST_C and 0 < reading.humidity_percent < 100):
            raise InstrumentFault("these are not the conditions of a room: check the sensor", reading.raw)
        return reading

    @abstractmethod
    async def _conditions(self) -> RoomReading: ...
