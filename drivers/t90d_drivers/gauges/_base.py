"""What every pressure gauge offers."""

from abc import abstractmethod
from dataclasses import dataclass

from t90d_drivers._errors import BadReply, InstrumentFault
from t90d_drivers._instrument import Instrument

# Columns of liquid are the conventional ones (mercury at 0 °C, water at 1000 kg/m³).
PA_PER_UNIT = {
    "Pa": 1.0,
    "hPa": 100.0,
    "kPa": 1e3,
    "MPa": 1e6,
    "µbar": 0.1,
    "mbar": 100.0,
    "bar": 1e5,
    "atm": 101325.0,
    "mTorr": 101.325 / 760,
    "Torr": 101325 / 760,
    "kTorr": 101325e3 / 760,
    "mmHg": 133.322387415,
    "inHg": 3386.38864034,
    "mmH2O": 9.80665,
    "cmH2O": 98.0665,
    "mH2O": 9806.65,
    "inH2O": 249.08891,
    "psi": 6894.757293168,
}
_BY_LOWER_CASE = {unit.lower(): unit for unit in PA_PER_UNIT}


def known_unit(text: str) -> str | None:
    """The key of `PA_PER_UNIT` that an instrument means, in whatever letter case it writes."""
    return _BY_LOWER_CASE.get(text.lower())


@dataclass(frozen=True)
class GaugeReading:
    pressure_pa: float
    """Absolute."""
    raw: str


class Gauge(Instrument):
    """A driver fills in `_pressure`."""

    async def pressure(self) -> GaugeReading:
        return await self._call(self._pressure)

    @abstractmethod
    async def _pressure(self) -> GaugeReading: ...


class PanelUnitGauge(Gauge):
    """A gauge that sends bare numbers, in a unit that anyone can change on its panel."""

    _unit: str | None = None

    @abstractmethod
    async def _ask_unit(self) -> str:
        """A key of `PA_PER_UNIT`."""

    @abstractmethod
    async def _ask_value(self) -> tuple[float, str]:
        """The reading in that unit, and the reply that it came in."""

    async def _configure(self, identity: str) -> str:
        self._unit = await self._ask_unit()
        return identity

    async def _pressure(self) -> GaugeReading:
        """A value counts only if the unit was the same before and after it."""
        first = self._unit
        for _ in range(3):
            value, raw = await self._ask_value()
            before, self._unit = self._unit, None  # stays unknown if the gauge names one that is unusable
            self._unit = await self._ask_unit()
            if self._unit == before:
                if first not in (None, self._unit):
                    self._warn(f"the gauge's unit was changed from {first} to {self._unit}")
                return GaugeReading(value * PA_PER_UNIT[self._unit], raw)
        raise BadReply("the gauge's unit keeps changing", raw)


def unusable_unit(raw: str) -> InstrumentFault:
    return InstrumentFault("the gauge's unit cannot be converted to pascals: set it to hPa, kPa or mbar", raw)
