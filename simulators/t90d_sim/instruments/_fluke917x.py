"""Fluke metrology wells, and the baths that share their commands."""

import contextlib

from t90d_sim._ports import Thermostat
from t90d_sim.instruments._bath import Bath
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import Request, ScpiCommands, alters_calibration, boolean, keyword, number

_MODELS = ("9170", "9171", "9172", "9173", "9142", "9143", "9144", "6109A", "7109A")
_STRAY = 1000.0


class Fluke917x(Bath):
    """Settings: `model` ("9173"), `unit` (C or F), `decimals` (3, in replies), `setpoint_decimals` (2, as kept),
    `protected` (false; true drops every set point), `scan_k_per_min` (0, none), `stray_share` (0.02 of the
    temperatures are 1000, and never two running unless it is 1), `overruled_by` ("program"), `low_c` and `high_c`.
    Option: `program_query`, which it answers.

    It starts with control on, and comes back from a power cut with it off. No reply has been seen, so their
    digits, the identity, and the silence after a bad command are guesses.
    """

    _overrulers = ("program",)

    def __init__(self, port: Thermostat, setup: Setup) -> None:
        super().__init__(port, setup, (-200.0, 700.0))
        settings = setup.settings
        model = settings.choice("model", "9173", _MODELS)
        self._unit = settings.choice("unit", "C", ("C", "F"))
        self._decimals = settings.integer("decimals", 3, range(1, 5))
        self._setpoint_decimals = settings.integer("setpoint_decimals", 2, range(1, 4))
        self._protected = settings.flag("protected", False)
        self._scan_k_per_min = settings.number("scan_k_per_min", 0, 0)
        self._stray_share = settings.number("stray_share", 0.02, 0)
        self._strayed = False
        self._program_query = setup.options.text("program_query", "")
        self._is_917x = model.startswith("917")
        self._style = NumberStyle(settings)
        identity = self._identity_or(setup, f"FLUKE,{model},<A12345>,1.10")
        self._commands_known = ScpiCommands(
            {
                "*IDN?": lambda _: identity(),
                "SOURce:SENSe:DAT?" if self._is_917x else "SOURce:SENSe:DATA?": self._temperature,
                "SOURce:SPOint?": self._setpoint,
                "SOURce:SPOint": self._set_setpoint,
                "SOURce:RATE?": lambda _: f"{(self._scan_k_per_min or 100) * self._scale()[0]:.2f}",
                "SOURce:PROTection:TRIPped?": lambda _: str(int(port.tripped)),
                "UNIT:TEMPerature?": lambda _: self._unit,
                "OUTPut:STATe?": lambda _: str(int(port.running)),
                "OUTPut:STATe": lambda request: port.switch(boolean(request.parameter)),
            }
        )

    def _power_down(self) -> None:
        super()._power_down()
        self._runs_at_power_up = False

    def _execute(self, command: str) -> None:
        self.calibration_touched |= alters_calibration(command.upper().removeprefix("SOUR"))
        if command == self._program_query:
            self._reply(str(int(bool(self._overruled_by))))
            return
        with contextlib.suppress(ValueError):
            self._reply(self._commands_known.run(command))

    def _temperature(self, request: Request) -> str:
        if self._is_917x:
            keyword(request.parameter, "TEMPerature")
        share = self._stray_share
        self._strayed = share >= 1 or (not self._strayed and self._random.random() < share)
        shown = _STRAY if self._strayed else self._shown(self._port.temperature_c())
        return self._style.fixed(shown, self._decimals)

    def _setpoint(self, request: Request) -> str:
        setpoint_c = self._port.setpoint_c if self._overruled_by else self._target_c
        return self._style.fixed(self._shown(setpoint_c), self._decimals)

    def _set_setpoint(self, request: Request) -> None:
        setpoint_c = self._celsius(round(number(request.parameter), self._setpoint_decimals))
        if self._allows(setpoint_c) and not self._protected:
            self._aim(setpoint_c, self._scan_k_per_min / 60)
