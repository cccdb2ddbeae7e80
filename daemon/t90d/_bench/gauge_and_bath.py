"""The trials of gauges, baths and scanners."""

import asyncio
import functools
from collections.abc import Iterator

from t90d._bench.trial import Check, Failed, Skipped, Trial
from t90d._measure.pipeline import Pipeline
from t90d._measure.records import Raw
from t90d._measure.thermometers.sprt.table import channel_of
from t90d._recipes.guard import Guard
from t90d_drivers import Bath, BathReading, Gauge, InstrumentError, Scanner

_STEP_K = 0.1
_FAR_FROM_CELL_K = 20.0


class GaugeTrial(Trial):
    """A gauge must read what a barometer, or its bulb, could."""

    unit = "Pa"

    async def read(self) -> float:
        assert isinstance(self.instrument, Gauge)
        return float((await self.patiently(self.instrument.pressure)).pressure_pa)

    async def plausible(self) -> str:
        p_pa = await self.read()
        (low_pa, high_pa) = self.table.expected_pa
        self.figures["pressure_pa"] = p_pa
        bulbs = [
            name
            for name, cell in self.lab.cells.items()
            if cell.gauge == self.name and self.lab.read_through(name) == "gauge"
        ]
        if bulbs and "expected_pa" not in self.table.model_fields_set:
            if fault := Pipeline(self.lab, bulbs[0]).meter.implausible(Raw(0.0, 0.0, "settled", p_pa, "pa")):
                raise Failed(f"{fault}: a wrong unit on the gauge, or a bulb that is not yet cold")
        elif not low_pa <= p_pa <= high_pa:
            raise Failed(
                f"{p_pa:g} Pa is not within expected_pa, {low_pa:g} to {high_pa:g} Pa: a wrong unit on the gauge?"
            )
        return f"{p_pa:.1f} Pa"


class BathTrial(Trial):
    """A bath is read, and with leave stepped and put back."""

    unit = "°C"

    def own_checks(self) -> Iterator[tuple[str, Check]]:
        yield "set point", self._setpoint

    async def read(self) -> float:
        return (await self._reading()).temperature_c

    async def plausible(self) -> str:
        reading = await self._reading()
        self.figures |= {"temperature_c": reading.temperature_c, "setpoint_c": reading.setpoint_c}
        shown = f"{reading.temperature_c:g} °C, set to {reading.setpoint_c:g} °C"
        if reading.fault:
            raise Failed(f"it reports a fault: {reading.fault}")
        if reading.temperature_c > max(Guard(self.lab, self.name).limits_c()[1], 35.0) + 5:
            raise Failed(f"{shown} is above its limit: a wrong unit on the controller?")
        for cell, t90_k in self.bench.cells_k.items():
            if (
                self.lab.cells[cell].bath == self.name
                and abs(t90_k - 273.15 - reading.temperature_c) > _FAR_FROM_CELL_K
            ):
                raise Failed(
                    f"{shown}, but {cell} is at {t90_k - 273.15:.1f} °C: a wrong unit, or a bath that is still moving"
                )
        return shown

    async def _reading(self) -> BathReading:
        assert isinstance(self.instrument, Bath)
        reading: BathReading = await self.patiently(self.instrument.read)
        return reading

    async def _setpoint(self) -> str:
        bath = self.instrument
        guard = Guard(self.lab, self.name)
        assert isinstance(bath, Bath)
        if not self.bench.allow_writes:
            raise Skipped("read-only without --allow-writes")
        was_c = (await self._reading()).setpoint_c
        step_k = max(_STEP_K, 4 * bath.setpoint_tolerance_c)
        trials_c = [each for each in (was_c + step_k, was_c - step_k) if not guard.refusal(each)]
        if (refusal := guard.refusal(was_c)) or not trials_c:
            raise Skipped(
                f"it could not be stepped and put back inside the limits: {refusal or 'they are too narrow'}"
            )
        self.bench.step = f"stepping to {trials_c[0]:g} °C"
        try:
            await self.patiently(lambda: bath.write_setpoint(trials_c[0]))
            await asyncio.sleep(self.table.min_write_interval_s)
            if abs((held_c := (await self._reading()).setpoint_c) - trials_c[0]) > bath.setpoint_tolerance_c:
                raise Failed(
                    f"the set point was ignored: {trials_c[0]:g} °C was taken, then became {held_c:g} °C"
                )
        except InstrumentError as error:
            raise Failed(f"the set point was ignored or refused: {error}", self.trouble_of(error)) from None
        finally:
            self.bench.step = f"restoring {was_c:g} °C"
            try:
                await self.patiently(lambda: bath.write_setpoint(was_c))
            except InstrumentError as error:
                raise Failed(
                    f"THE SET POINT COULD NOT BE RESTORED; set {was_c:g} °C by hand: {error}",
                    self.trouble_of(error),
                ) from None
        return f"stepped to {trials_c[0]:g} °C, and restored to {was_c:g} °C"


class ScannerTrial(Trial):
    """A scanner must take each of its cells' channels."""

    async def read(self) -> float:
        scanner = self.instrument
        lab = self.lab
        assert isinstance(scanner, Scanner)
        cells = [
            name
            for name, cell in lab.cells.items()
            if cell.bridge and lab.instruments[cell.bridge].scanner == self.name
        ]
        for cell in cells:
            channel = channel_of(lab, cell, lab.cells[cell].thermometer)
            await self.patiently(functools.partial(scanner.select, channel))
        return len(cells)

    async def plausible(self) -> str:
        return f"{await self.read():g} channels selected; the bridge's readings show whether they are the right ones"

    async def noise(self) -> str:
        raise Skipped("a scanner has no readings of its own")
