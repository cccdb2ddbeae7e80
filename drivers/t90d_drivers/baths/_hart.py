"""Fluke Calibration (Hart Scientific) baths and furnaces."""

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply
from t90d_drivers._instrument import DriverInfo
from t90d_drivers._numbers import last_digit, plain, to_number
from t90d_drivers.baths._base import Bath, BathReading, from_celsius, to_celsius
from t90d_drivers.links._resource import SerialSettings

# Short on purpose: `t=` moves the set point, and `r=`, `al=` and others overwrite the probe's calibration.
_ALLOWED = r"\*ver|sa=0|[tscv]|s=-?[\d.]+"
_DEGREES = r" *([+-]?\d+\.\d+) *([CF])"
_TEMPERATURE = rf"(?i)t:{_DEGREES}"
_SETPOINT = rf"(?i)s(?:et)?:{_DEGREES}"
_CUT_OUT = r"(?i)cu?: *[+-]?[\d.]+ *[CF] *, *([a-z]+)"


class Hart(Bath):
    info = DriverInfo(
        name="fluke-hart",
        kind="bath",
        models="Fluke/Hart 7341, 9116A; by family likeness 7312, 9114, 9115, 9210, 9230",
        evidence="manual pages of eight models and three public drivers",
        abilities=("set point", "cut-out state", "°C or °F"),
        serial=SerialSettings(2400),
        timeout_s=3.0,
    )

    _has_cut_out = False

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=_ALLOWED,
            identify="*ver",
            identity=r"(?i)ver\. *\w+ *, *[\w.]+",
            command_end="\r",
            chatter=rf"(?i){_ALLOWED}|t:{_DEGREES}",  # echoes, and temperatures sent on a timer
        )

    async def _configure(self, identity: str) -> str:
        await self.io.send("sa=0")
        await self._setpoint()
        self._has_cut_out = self._has_cut_out or await self.io.probe("c", _CUT_OUT) is not None
        if not self._has_cut_out:
            self._warn("this model does not report its cut-out, so a trip will not be seen")
        vernier = await self.io.probe("v", r"(?i)v: *([+-]?\d*\.\d+)")
        if vernier and float(vernier[1]):
            self._warn(f"the vernier is {vernier[1]}, so the bath does not control at its set point exactly")
        return identity

    async def _read(self) -> BathReading:
        temperature_c, setpoint_c, _ = await self._temperatures()
        fault = None
        if self._has_cut_out:
            cut_out = await self.io.ask("c", _CUT_OUT)
            # Anything but the manual's "in" counts as tripped; but one wrong letter may be noise.
            if cut_out[1].lower() != "in" and (await self.io.ask("c", _CUT_OUT))[1].lower() != "in":
                fault = f"the cut-out has tripped ({cut_out[0]})"
        return BathReading(temperature_c, setpoint_c, fault)

    async def _write_setpoint(self, setpoint_c: float) -> float:
        *_, unit = await self._temperatures()
        await self.io.send(f"s={plain(from_celsius(setpoint_c, unit), 3)}")
        return (await self._setpoint())[0]

    async def _temperatures(self) -> tuple[float, float, str]:
        """Both replies must name one unit: a °F number sent to a furnace in °C could ruin a cell."""
        # The set point goes first, because old temperatures sent on a timer come out ahead of its answer.
        setpoint_c, unit = await self._setpoint()
        reply = await self.io.ask("t", _TEMPERATURE)
        if reply[2].upper() != unit:
            raise BadReply("the temperature and the set point are in different units", reply[0])
        return to_celsius(to_number(reply[1], reply[0]), unit), setpoint_c, unit

    async def _setpoint(self) -> tuple[float, str]:
        reply = await self.io.ask("s", _SETPOINT)
        unit = reply[2].upper()
        self._note_step(last_digit(reply[1]), unit)
        return to_celsius(to_number(reply[1], reply[0]), unit), unit
