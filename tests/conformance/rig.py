"""A driver wired to its simulator, and the rule that judges every result."""

import asyncio
import contextlib
import itertools
import math
import re
from collections.abc import AsyncIterator, Awaitable, Callable, Mapping
from typing import Any

import pytest

from t90d_drivers import Buses, InstrumentError, Setup, driver_class, driver_names
from t90d_sim.instruments import PrologixAdapter, make_device, variant_settings
from tests.conformance.truth import REFERENCE_OHM, Air, Block, Gas, Switch, Thermometers

SOCKET = "TCPIP::127.0.0.1::4001::SOCKET"
ON_ADAPTER = "PRLGX-TCPIP::127.0.0.1::1234::{}::INSTR"
LOW_MA, HIGH_MA = 1.0, 1.414

IDENTITIES = {
    "isotech-microk": "Isothermal Technology,microK 70,11-P000,1.24",
    "isotech-millik": "Isothermal Technology,milliK,21-P2460,4.0.0",
    "asl-f18": "ASL F18",
    "mi-6010": "Measurements International 6010",
    "fluke-1595a": "FLUKE,1595A,B00000,1.00",
    "hart-1590": "VER: 1590,2.03",
    "fluke-1529": "HART,1529,A00000,1.11",
    "additel-286": "'685022040027',TAU-HOST 1.1.1.0",
    "paroscientific-digiquartz": "Paroscientific 6000-16B-IS, serial 123456",
    "druck-pace": "GE Druck,Pace5000 User Interface,58784,01.05.04",
    "vaisala-ptb330": "PTB330 / 1.01",
    "mks-pr4000b": "PR42010112345",
    "eurotherm": "Eurotherm 2400 at address 1",
    "eurotherm-nanodac": "Eurotherm nanodac, loop 1",
    "fluke-hart": "ver.7341,1.08",
    "fluke-917x": "FLUKE,9173,A12345,1.10",
    "lakeshore-336": "LSCI,MODEL336,1234567/1234567,1.0",
    "julabo": "JULABO CF31 VERSION 1.0",
    "lauda": "Lauda RP  845",
    "fluke-dewk": "HART,1620,A00000,1.10",
    "generic-bridge": "ACME,RB7",
    "generic-scanner": "ACME,SW4",
    "generic-gauge": "ACME,PG2",
    "generic-bath": "ACME,TB9",
}
DRIVERS = [name for name in driver_names() if name in IDENTITIES]
# Enough for every choice of every habit to turn up.
VARIANTS = range(1, 7)
# These meet their other in-memory link only under --all.
USUAL_LINK = {
    "hart-1590": "prologix",
    "fluke-1529": "prologix",
    "additel-286": "stream",
    "eurotherm-nanodac": "stream",
    "fluke-917x": "stream",
    "fluke-dewk": "stream",
}

_OPTIONS: dict[str, dict[str, Any]] = {
    "fluke-1595a": {"current_command": "LAB:CURR{channel} {current_ma:.3f}"},
    "hart-1590": {"current_command": "pcu({channel})={current_ma}", "filter_is_off": True},
    "eurotherm-nanodac": {"unit": "C", "channel": 1},
    "generic-bridge": {
        "setup": ["FILTER OFF"],
        "select": "CHAN {channel}",
        "set_current": "CURR {current_ma:.3f}",
        "read": "READ?",
        "reply_pattern": r"R=(?P<value>\d+\.\d+).*",
    },
    "generic-scanner": {"select": "CLOSE {channel:02d}"},
    "generic-gauge": {"read": "P?", "unit": "hPa"},
    "generic-bath": {"read": "T?", "read_setpoint": "S?", "write_setpoint": "S {setpoint:.2f}"},
}
_SETTINGS: dict[str, dict[str, Any]] = {
    "isotech-millik": {"scanners": 2},
    "fluke-1595a": {"channels": [2, 1, 12]},
    "fluke-1529": {"channels": [2, 1, 4]},
}
_CHANNELS = {
    "isotech-microk": (2, 1, 12),
    "isotech-millik": (10, 1, 27),
    "fluke-1595a": (2, 1, 12),
    "hart-1590": (2, 1, 12),
    "fluke-1529": (2, 1, 4),
    "additel-286": (2, 1, 103),
    "generic-bridge": (2, 1, 12),
    "generic-scanner": (2, 1, 12),
}
_TRUTHS = {"bridge": Thermometers, "scanner": Switch, "gauge": Gas, "bath": Block, "logger": Air}
_ONE_CURRENT = ("fluke-1529",)
_LOCAL_COMMANDS = {"isotech-millik": "MILLIK:LOCAL", "asl-f18": "OFL", "druck-pace": ":LOC"}
# The coarsest displays: 0.0001 bar on the Vaisala, and 0.01 °C on a bath.
_RESOLUTION_OHM, _RESOLUTION_PA, _RESOLUTION_C = 2e-7, 5.01, 0.0051
# What the last digit is usually worth, where it is coarser than that or may be.
_LAST_DIGIT = {
    "isotech-millik": 1e-8,
    "asl-f18": 1e-7,
    "hart-1590": 1e-7,
    "fluke-1529": 1e-4,
    "additel-286": 1e-6,
    "mks-pr4000b": 1.34,
    "julabo": 0.01,
    "fluke-dewk": 0.01,
}


def of_kind(*kinds: str) -> list[str]:
    return [name for name in DRIVERS if driver_class(name).info.kind in kinds]


def now_s() -> float:
    return asyncio.get_running_loop().time()


def is_nameless(settings: Mapping[str, Any]) -> bool:
    """Whether the identity names no model, so that the lab file has to vouch for it."""
    return "<" not in settings.get("identity", "<")


def setup_for(channel: int, current_ma: float, high_ma: float = HIGH_MA) -> Setup:
    return Setup(channel, current_ma, LOW_MA, high_ma, 70.0, REFERENCE_OHM, 204)


class Rig:
    """Each call either raises an InstrumentError or is compared with what was true during that call."""

    instrument: Any
    variant = 0
    """Which unit of each model is on the bench. conftest.py sets it for each case."""

    def __init__(
        self,
        driver: str,
        *,
        options: Mapping[str, Any] = {},
        settings: Mapping[str, Any] = {},
        **simulator: Any,
    ) -> None:
        self.driver = driver
        self.kind = driver_class(driver).info.kind
        self.channels = _CHANNELS.get(driver, (1,))
        self.truth: Any = _TRUTHS[self.kind]()
        self.high_ma = LOW_MA if driver in _ONE_CURRENT else HIGH_MA
        settings = {"variant": self.variant, "poses_as_real": True, **_SETTINGS.get(driver, {}), **settings}
        self.habits = variant_settings(driver, settings["variant"])
        self._allow_for_its_digits()
        self.options = {**_OPTIONS.get(driver, {}), **options}
        if is_nameless(self.habits):
            self.options.setdefault("identity_pattern", re.escape(str(self.habits["identity"])))
        if driver.startswith("generic"):
            self.options = {"identify": "*IDN?", "identity_pattern": IDENTITIES[driver], **self.options}
        self.device = make_device(driver, self.truth, options=self.options, settings=settings, **simulator)
        self.setup = setup_for(self.channels[0], self.high_ma, self.high_ma)
        """Neither the channel nor the current to which a power cut returns a bridge."""
        self._setpoints_c = itertools.cycle((231.9, -38.8, 29.7, 419.5, 0.0))

    def _allow_for_its_digits(self) -> None:
        habits: dict[str, Any] = self.habits
        rounding = 0.501 * _LAST_DIGIT.get(self.driver, 0) / 10 ** habits.get("extra_digits", 0)
        self._resolution_ohm = max(_RESOLUTION_OHM, rounding)
        self._resolution_pa = max(_RESOLUTION_PA, rounding)
        shows_tenths = self.driver == "fluke-hart" and habits.get("decimals") == 1
        self._resolution_c = 0.051 if shows_tenths else max(_RESOLUTION_C, rounding)
        keeps_tenths = habits.get("setpoint_decimals") == 1 or habits.get("rounds_setpoint")
        self._setpoint_resolution_c = 0.051 if keeps_tenths else _RESOLUTION_C
        if self.kind == "bridge" and rounding > _RESOLUTION_OHM:
            self.truth.step_ohm = 6.85 * rounding

    def attach(self, resource: str, buses: Buses | None = None, **link: Any) -> None:
        self.instrument = (buses or Buses()).instrument(self.driver, resource, options=self.options, **link)

    async def read(self) -> None:
        self.truth.samples.clear()
        await getattr(self, f"_read_{self.kind}")()

    async def change(self) -> None:
        """Ask for something else: the other current on the next channel, or a new set point."""
        if self.kind == "bath":
            await self.write(next(self._setpoints_c))
            return
        channel = self.channels[(self.channels.index(self.setup.channel) + 1) % len(self.channels)]
        current_ma = LOW_MA if self.setup.current_ma == self.high_ma else self.high_ma
        self.setup = setup_for(channel, current_ma, self.high_ma)
        await self.read()

    async def write(self, setpoint_c: float) -> None:
        back_c = await self.instrument.write_setpoint(setpoint_c)
        assert back_c == pytest.approx(setpoint_c, abs=self._setpoint_resolution_c)
        assert self.truth.setpoint_c == pytest.approx(setpoint_c, abs=self._setpoint_resolution_c)

    async def recover(self) -> None:
        """With every fault over, one more call may fail, on what the last fault left behind."""
        if not await succeeds(self.read):
            await self.read()

    def is_safe(self) -> bool:
        """Whether the instrument is as closing should leave it."""
        last = self.device.received[-1]
        low = self.kind != "bridge" or self.truth.current_ma in (0.0, LOW_MA)  # none flows in standby
        return low and last == _LOCAL_COMMANDS.get(self.driver, last) and not self.device.calibration_touched

    async def _read_bridge(self) -> None:
        setup = self.setup
        reading = await self.instrument.measure(setup)
        r_ohm = reading.value * (setup.reference_ohm if reading.unit == "ratio" else 1)
        made_with = [s[:2] for s in self.truth.samples if abs(s[2] - r_ohm) < self._resolution_ohm]
        assert (setup.channel, pytest.approx(reading.current_ma, rel=1e-12)) in made_with, reading
        assert math.isclose(
            reading.current_ma,
            self.instrument.true_current_ma(setup.current_ma, self.instrument.options),
            rel_tol=1e-3,
        )

    async def _read_scanner(self) -> None:
        await self.instrument.select(self.setup.channel)
        assert self.truth.samples[-1:] == [self.setup.channel]

    async def _read_gauge(self) -> None:
        reading = await self.instrument.pressure()
        assert pytest.approx(reading.pressure_pa, abs=self._resolution_pa) in self.truth.samples, reading

    async def _read_logger(self) -> None:
        reading = await self.instrument.conditions()
        conditions = (reading.temperature_c, reading.humidity_percent)
        assert pytest.approx(conditions, abs=self._resolution_c) in self.truth.samples, reading

    async def _read_bath(self) -> None:
        before_c, running = self.truth.setpoint_c, self.truth.running
        reading = await self.instrument.read()
        assert pytest.approx(reading.temperature_c, abs=self._resolution_c) in self.truth.samples, reading
        assert pytest.approx(reading.setpoint_c, abs=self._setpoint_resolution_c) in (
            before_c,
            self.truth.setpoint_c,
        )
        assert reading.fault is None or not (running and self.truth.running), reading


async def succeeds(call: Callable[[], Awaitable[object]]) -> bool:
    try:
        await call()
    except InstrumentError:
        return False
    return True


@contextlib.asynccontextmanager
async def in_memory(
    driver: str, link: str = "stream", *, timeout_s: float | None = None, **rig_with: Any
) -> AsyncIterator[Rig]:
    """`link` is "stream" or "prologix"."""
    rig = Rig(driver, **rig_with)
    if link == "prologix":
        rig.attach(ON_ADAPTER.format(5), peer=PrologixAdapter({5: rig.device}).protocol, timeout_s=timeout_s)
    else:
        rig.attach(SOCKET, peer=rig.device.protocol, timeout_s=timeout_s)
    try:
        yield rig
    finally:
        await rig.instrument.close()
    assert not rig.device.calibration_touched


on_variants = pytest.mark.usefixtures("unit")
every_driver = pytest.mark.parametrize("driver", DRIVERS)
both_links = pytest.mark.parametrize("link", ["stream", "prologix"])
