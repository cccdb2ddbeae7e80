"""An absolute pressure gauge described in the lab file."""

from pydantic import field_validator

from t90d_drivers._generic import Command, Generic, GenericOptions
from t90d_drivers._instrument import DriverInfo
from t90d_drivers.gauges._base import PA_PER_UNIT, Gauge, GaugeReading, known_unit
from t90d_drivers.links._resource import SerialSettings


class GenericGauge(Generic, Gauge):
    info = DriverInfo(
        name="generic-gauge",
        kind="gauge",
        models="any absolute gauge that answers a text query with a number",
        evidence="the laboratory's own templates",
        abilities=("the unit that the lab file states",),
        serial=SerialSettings(9600),
        timeout_s=10.0,
    )

    class Options(GenericOptions):
        read: Command
        unit: str

        @field_validator("unit")
        @classmethod
        def _pressure_unit(cls, text: str) -> str:
            unit = known_unit(text)
            if unit is None or text == "mPa":
                raise ValueError(f"choose one of {', '.join(PA_PER_UNIT)}")
            return unit

    options: Options

    async def _pressure(self) -> GaugeReading:
        value, raw = await self._ask_value(self.options.read)
        return GaugeReading(value * PA_PER_UNIT[self.options.unit], raw)
