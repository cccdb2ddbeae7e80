"""A bath or furnace described in the lab file."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from t90d_drivers._errors import InstrumentFault
from t90d_drivers._generic import Command, Generic, GenericOptions, fields_of, fill, template
from t90d_drivers._instrument import DriverInfo
from t90d_drivers.baths._base import Bath, BathReading, from_celsius, to_celsius
from t90d_drivers.links._resource import SerialSettings


class GenericBath(Generic, Bath):
    info = DriverInfo(
        name="generic-bath",
        kind="bath",
        models="any controller with text commands for temperature and set point",
        evidence="the laboratory's own templates",
        abilities=("set point", "°C, °F or K as the lab file states"),
        serial=SerialSettings(9600),
        timeout_s=5.0,
    )

    class Options(GenericOptions):
        read: Command
        read_setpoint: Command
        write_setpoint: Annotated[str, template("setpoint")] | None = None
        resolution_c: float = Field(0.01, gt=0, le=1)
        unit: Literal["C", "K", "F"] = "C"

        @model_validator(mode="after")
        def _setpoint_is_sent(self) -> Self:
            if self.write_setpoint is not None and "setpoint" not in fields_of(self.write_setpoint):
                raise ValueError("write_setpoint must contain {setpoint}")
            return self

    options: Options

    async def _configure(self, identity: str) -> str:
        self._note_step(self._shown_step(), self.options.unit)
        self.setpoint_tolerance_c = max(self.setpoint_tolerance_c, self.options.resolution_c / 2 + 0.0006)
        return await super()._configure(identity)

    def _shown_step(self) -> float:
        """In the controller's unit. A template with few decimals makes it coarser."""
        step = self.options.resolution_c
        if self.options.unit == "F":
            step = 10.0 ** round(math.log10(1.8 * step))
        spec = fields_of(self.options.write_setpoint or "").get("setpoint", "")
        decimals = re.search(r"\.(\d+)f", spec)
        return max(step, 10.0 ** -int(decimals[1]) if decimals else 0.0, 0.001)

    async def _read(self) -> BathReading:
        return BathReading(
            await self._celsius(self.options.read), await self._celsius(self.options.read_setpoint)
        )

    async def _write_setpoint(self, setpoint_c: float) -> float:
        if self.options.write_setpoint is None:
            raise InstrumentFault("this bath is read-only: give it `write_setpoint` in the lab file")
        value = round(from_celsius(setpoint_c, self.options.unit), 3)
        await self._tell(fill(self.options.write_setpoint, setpoint=value))
        return await self._celsius(self.options.read_setpoint)

    async def _celsius(self, query: str) -> float:
        return to_celsius((await self._ask_value(query))[0], self.options.unit)
