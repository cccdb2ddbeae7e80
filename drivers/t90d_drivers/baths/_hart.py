"""Fluke Calibration (Hart Scientific) baths and furnaces."""

from t90d_drivers._dialect import Dialect
from t90d_drivers._errors import BadReply
from t90d_drivers._instrument import DriverInfo
from t90d_drivers._numbers import last_digit, plain, to_number
from t90d_drivers.baths._base import Bath, BathReading, from_celsius, sound_reading, to_celsius
from t90d_drivers.baths._rate_limit import SLOW_K_PER_MIN, holds_back
from t90d_drivers.links._resource import SerialSettings

# Short on purpose: `t=` moves the set point, and `r=`, `al=` and others overwrite the probe's calibration.
_ALLOWED = r"\*ver|sa=0|[tscv]|pc|sc|sr|pc=s|sc=of|s=-?[\d.]+"
_DEGREES = r" *([+-]?\d+\.\d+) *([CF])"
_TEMPERATURE = rf"(?i)t:{_DEGREES}"
_SETPOINT = rf"(?i)s(?:et)?:{_DEGREES}"
_CUT_OUT = r"(?i)cu?: *[+-]?[\d.]+ *[CF] *, *([a-z]+)"
_PROGRAM = r"(?i)p(?:c|rog\w*): *([a-z]+)"
_SCAN = r"(?i)sc\w*: *(on|off?)"
_SCAN_RATE = r"(?i)sr\w*: *(\d*\.?\d+) *([CF])/min"


class Hart(Bath):
    info = DriverInfo(
        name="fluke-hart",
        kind="bath",
        models="Fluke/Hart 7341, 9116A; by family likeness 7312, 9114, 9115, 9210, 9230",
        evidence="manual pages of ten models and three public drivers",
        abilities=("set point", "cut-out state", "program and scan", "°C or °F"),
        serial=SerialSettings(2400),
        timeout_s=3.0,
    )

    _has_cut_out = False
    _has_program = False
    _has_scan = False

    def dialect(self) -> Dialect:
        return Dialect(
            allowed=_ALLOWED,
            identify="*ver",
            identity=r"(?i)ver(?:sion)?[.: ] *\w[\w .,/()+-]*",
            command_end="\r",
            chatter=rf"(?i){_ALLOWED}|t:{_DEGREES}",  # echoes, and temperatures sent on a timer
        )

    async def _configure(self, identity: str) -> str:
        await self.io.send("sa=0")
        await self._setpoint()
        self._has_cut_out = self._has_cut_out or await self.io.probe("c", _CUT_OUT) is not None
        if not self._has_cut_out:
            self._warn("this model does not report its cut-out, so a trip will not be seen")
        self._has_program = self._has_program or await self.io.probe("pc", _PROGRAM) is not None
        if not self._has_program:
            self._warn("this model does not say whether it runs a program of its own")
        self._has_scan = self._has_scan or await self.io.probe("sc", _SCAN) is not None
        vernier = await self.io.probe("v", r"(?i)v: *([+-]?\d*\.\d+)")
        if vernier and float(vernier[1]):
            self._warn(f"the vernier is {vernier[1]}, so the bath does not control at its set point exactly")
        return identity

    async def _read(self) -> BathReading:
        temperature_c, setpoint_c, _ = await self._temperatures()
        if self._has_cut_out:
            cut_out = await self.io.ask("c", _CUT_OUT)
            # Anything but the manual's "in" counts as tripped; but one wrong letter may be noise.
            if cut_out[1].lower() != "in" and (await self.io.ask("c", _CUT_OUT))[1].lower() != "in":
                return BathReading(temperature_c, setpoint_c, f"the cut-out has tripped ({cut_out[0]})")
        return sound_reading(
            temperature_c, setpoint_c, overruled=await self._overruled(setpoint_c - temperature_c)
        )

    async def _overruled(self, gap_k: float) -> str | None:
        if await self._runs_a_program():
            return "it runs a program of its own: stop that on its panel"
        k_per_min = await self._scan_k_per_min()
        if k_per_min is None:
            return None
        if holds_back(gap_k, k_per_min):
            return f"its scan lets it move by only {k_per_min:.2g} K a minute: switch scan off on its panel"
        self._warn(f"scan is on, so it moves by no more than {k_per_min:.2g} K a minute")
        return None

    async def _runs_a_program(self) -> bool:
        """Only "OFF" has been seen, so any other word counts. One wrong letter may be noise."""
        if not self._has_program:
            return False
        for _ in range(2):
            if (await self.io.ask("pc", _PROGRAM))[1].lower() in ("off", "stop"):
                return False
        return True

    async def _scan_k_per_min(self) -> float | None:
        if not self._has_scan or (await self.io.ask("sc", _SCAN))[1].lower() != "on":
            return None
        rate = await self.io.probe("sr", _SCAN_RATE)
        if rate is None:
            self._warn("scan is on, at a rate that it does not tell")
            return None
        return float(rate[1]) / (1.8 if rate[2].upper() == "F" else 1)

    async def _regain_control(self) -> list[str]:
        done = []
        if await self._runs_a_program():
            await self.io.send("pc=s")
            done += [] if await self._runs_a_program() else ["stopped its own program"]
        if (k_per_min := await self._scan_k_per_min()) is not None and k_per_min < SLOW_K_PER_MIN:
            await self.io.send("sc=of")
            done += ["switched its scan off"] if await self._scan_k_per_min() is None else []
        return done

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
