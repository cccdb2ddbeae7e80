"""A bridge, scanner, gauge or bath that exists only as command templates in a lab file."""

import re
from collections.abc import Callable
from typing import NamedTuple

from t90d_sim._ports import BridgeInputs, PressureSource, Thermostat
from t90d_sim.instruments._bath import Bath
from t90d_sim.instruments._bridge import Bridge
from t90d_sim.instruments._device import MARK, Device
from t90d_sim.instruments._example import PatternedReply, example
from t90d_sim.instruments._gauge import Gauge
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._scanner import ScannerPort
from t90d_sim.instruments._setup import Fields, Setup
from t90d_sim.instruments._template import CommandTemplate

_PRESSURE_UNITS = ("Pa", "hPa", "kPa", "MPa", "mbar", "bar", "psi", "Torr", "mmHg", "inHg")
_UNLIMITED_C = (-273.15, 3000.0)


class _Rule(NamedTuple):
    template: CommandTemplate
    answer: Callable[[], None] | None


def _pattern(options: Fields, name: str) -> re.Pattern[str]:
    try:
        return re.compile(options.text(name, ""))
    except re.error as error:
        return options.refuse(name, f"a regular expression ({error})")


def _identity(setup: Setup) -> str:
    if setup.settings.given("identity") or not setup.options.given("identity_pattern"):
        return setup.settings.text("identity", "Simulated instrument")
    return example(_pattern(setup.options, "identity_pattern")) or setup.options.refuse(
        "identity_pattern", "plain enough to build a reply from, unless the setting 'identity' gives one"
    )


def _number_writer(setup: Setup) -> Callable[[float], str]:
    options, settings = setup.options, setup.settings
    style = NumberStyle(settings)
    if not (settings.given("reply") or options.given("reply_pattern")):
        return lambda value: style.fixed(value, 10)
    if settings.given("reply"):
        template = settings.text("reply", "")
        try:
            template.format(value=1.0)
        except (ValueError, LookupError, AttributeError, TypeError):
            settings.refuse("reply", "a template such as 'R={value:.9f} OHM'")
        return lambda value: template.format(value=value)
    if "value" not in (pattern := _pattern(options, "reply_pattern")).groupindex:
        options.refuse("reply_pattern", "a pattern with a group named value")
    try:
        return PatternedReply(pattern)
    except ValueError:
        return options.refuse(
            "reply_pattern", "plain enough to build a reply from, unless the setting 'reply' gives one"
        )


class _Templated(Device):
    """Settings: `identity` and `reply` (such as "R={value:.9f} OHM"), built from the patterns if not given.

    The mark follows the identity, where there is an `identify` query and its pattern leaves room.

    Whatever a command's fields name takes effect, whichever template it came from. A command that matches
    no template, and a reading of an open circuit, get silence.
    """

    def _learn(self, setup: Setup, **answers: Callable[[], None] | None) -> None:
        """Each keyword is an option that holds a template, and its value answers the command."""
        options = setup.options
        if not (end := options.text("command_end", "\n")):
            options.refuse("command_end", "at least one character")
        self._command_end = re.compile(re.escape(end.encode("latin-1")))
        self._reply_end = options.text("reply_end", "\n")
        self._write_number = _number_writer(setup)
        identity = _identity(setup)
        marked = f"{identity} {MARK}"
        if not (options.given("identify") and _pattern(options, "identity_pattern").search(marked)):
            self.is_marked = False
        if self.is_marked:
            identity = marked
        answers["identify"] = lambda: self._reply(identity)
        commands = [(name, options.text(name, ""), answer) for name, answer in answers.items()]
        commands += [("setup", text, None) for text in options.texts("setup")]
        self._rules: list[_Rule] = []
        for name, text, answer in commands:
            # A template may hold several commands, and then only its last is answered.
            lines = [line for line in text.split(end) if line]
            self._rules += [
                _Rule(CommandTemplate(line, options, name), answer if index == len(lines) else None)
                for index, line in enumerate(lines, 1)
            ]

    def _execute(self, command: str) -> None:
        for template, answer in self._rules:
            if (fields := template.match(command)) is not None:
                self._apply(fields)
                if answer is not None:
                    answer()
                return

    def _apply(self, fields: dict[str, float]) -> None:
        """A gauge has nothing to set."""

    def _reply_number(self, value: float | None) -> None:
        if value is not None:
            self._reply(self._write_number(value))


class GenericBridge(_Templated, Bridge):
    def __init__(self, port: BridgeInputs, setup: Setup) -> None:
        super().__init__(port, setup, 1.0)
        self._gives_ratio = setup.options.choice("unit", "ohm", ("ohm", "ratio")) == "ratio"
        self._learn(
            setup, read=lambda: self._work(self._reading_s, self._finish), select=None, set_current=None
        )
        self._reset()

    def _reset(self) -> None:
        super()._reset()
        self._reference: int | None = None

    def _apply(self, fields: dict[str, float]) -> None:
        if "reference_channel" in fields:
            self._reference = int(fields["reference_channel"])
        self._drive(int(fields.get("channel", self._channel)), fields.get("current_ma", self._current_ma))

    def _finish(self) -> None:
        value = (
            self._ratio(self._reference) if self._gives_ratio else self._port.resistance_ohm(self._channel)
        )
        self._reply_number(value)


class GenericScanner(_Templated):
    kind = "scanner"

    def __init__(self, port: ScannerPort, setup: Setup) -> None:
        super().__init__(setup)
        self._port = port
        self._learn(setup, select=None)

    def _apply(self, fields: dict[str, float]) -> None:
        if "channel" in fields:
            self._port.select(int(fields["channel"]))


class GenericGauge(_Templated, Gauge):
    def __init__(self, port: PressureSource, setup: Setup) -> None:
        super().__init__(port, setup)
        self._unit = setup.options.choice("unit", "Pa", _PRESSURE_UNITS)
        self._learn(setup, read=lambda: self._work(self._reading_s, self._finish))

    def _finish(self) -> None:
        self._reply_number(self._shown(self._pressure_pa(), self._unit))


class GenericBath(_Templated, Bath):
    def __init__(self, port: Thermostat, setup: Setup) -> None:
        super().__init__(port, setup, _UNLIMITED_C)
        self._unit = setup.options.choice("unit", "C", ("C", "K", "F"))
        self._learn(
            setup,
            read=lambda: self._reply_number(self._shown(port.temperature_c())),
            read_setpoint=lambda: self._reply_number(self._shown(self._target_c)),
            write_setpoint=None,
        )

    def _apply(self, fields: dict[str, float]) -> None:
        if "setpoint" in fields and self._allows(setpoint_c := self._celsius(fields["setpoint"])):
            self._aim(setpoint_c)
