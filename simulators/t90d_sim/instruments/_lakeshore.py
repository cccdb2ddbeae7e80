"""Lake Shore 335, 336 and 350 temperature controllers."""

import re
from dataclasses import dataclass

from t90d_sim._ports import Thermostat
from t90d_sim.instruments._bath import ZERO_CELSIUS_K, Bath
from t90d_sim.instruments._number_style import NumberStyle
from t90d_sim.instruments._setup import Setup
from t90d_sim.instruments._syntax import UnknownHeaderError, number, whole

_CLOSED_LOOP, _OPEN_LOOP = 1, 3
_ONE_WATT_RANGE = 3
_EXECUTION_ERROR, _COMMAND_ERROR, _POWER_ON = 16, 32, 128
_INPUT_QUERIES = ("KRDG?", "CRDG?", "SRDG?", "RDGST?", "TLIMIT?", "INTYPE?")
_OUTPUT_QUERIES = ("SETP?", "RAMP?", "RAMPST?", "RANGE?", "MOUT?", "OUTMODE?", "HTR?", "HTRST?")
_OUTPUT_COMMANDS = ("SETP", "RAMP", "RANGE", "MOUT", "OUTMODE")
_CALIBRATION = ("CRVDEL", "CRVHDR", "CRVPT", "INCRV", "INTYPE")


@dataclass
class _Output:
    mode: int = 0
    input_number: int = 0
    on_at_power_up: int = 0
    heater_range: int = 0
    manual_percent: float = 0.0
    setpoint: float = 0.0
    ramps: int = 0
    ramp_k_per_min: float = 0.0


class LakeShore(Bath):
    """Settings: `model` (336; 335 or 350), `unit` (K or C, of the set point), `open_loop` (true: the pulse
    output starts in open loop, and otherwise off), `ramp_k_per_min` (0, no ramp), `shows_ramp` (false; true
    gives the moving value as the set point), `low_c` and `high_c`. Options: `input`, `output`,
    `sample_input` and `pulse_output`.

    The pulse output gives 1 W on range 3, and a tenth of that on each range below. A tripped cut-out shows as
    an open heater. Sensor units are those of a straight-line Pt100. The digit counts are unconfirmed.
    """

    _command_end = re.compile(rb"\n")

    def __init__(self, port: Thermostat, setup: Setup) -> None:
        super().__init__(port, setup, (-ZERO_CELSIUS_K, 1200.0))
        options, settings = setup.options, setup.settings
        self._model = settings.choice("model", "336", ("335", "336", "350"))
        self._unit = settings.choice("unit", "K", ("K", "C"))
        self._identity = self._identity_or(setup, f"LSCI,MODEL{self._model},<1234567>/1234567,1.0")
        self._style = NumberStyle(settings, padding="+000")
        self._pulse_mode = _OPEN_LOOP if settings.flag("open_loop", True) else 0
        self._ramp_k_per_min = settings.number("ramp_k_per_min", 0, 0)
        self._shows_ramp = settings.flag("shows_ramp", False)
        self._inputs = list("AB" if self._model == "335" else "ABCD")
        self._input_name = options.choice("input", "A", self._inputs)
        self._sample_input = options.choice("sample_input", "B", self._inputs)
        self._output_numbers = range(1, len(self._inputs) + 1)
        self._control_number = options.integer("output", 1, self._output_numbers)
        self._pulse_number = options.integer("pulse_output", 2, self._output_numbers)
        self._reset()

    def _reset(self) -> None:
        self._events = _POWER_ON
        self._limits_k = dict.fromkeys(self._inputs, 0.0)
        self._outputs = {number: _Output() for number in self._output_numbers}
        self._pulse = self._outputs[self._pulse_number] = _Output(self._pulse_mode)
        self._control = self._outputs[self._control_number] = _Output(
            _CLOSED_LOOP, self._inputs.index(self._input_name) + 1, 1, self._top_range(self._control_number)
        )
        self._control.ramps = int(self._ramp_k_per_min > 0)
        self._control.ramp_k_per_min = self._ramp_k_per_min

    def _power_down(self) -> None:
        super()._power_down()
        self._port.heat_sample(0.0)
        self._port.limit_sample(None)

    def _top_range(self, output_number: int) -> int:
        return 1 if output_number > 2 else 5 if self._model == "350" else 3

    def _execute(self, command: str) -> None:
        answers = []
        for part in command.upper().split(";"):
            header, _, rest = part.strip(" :").partition(" ")
            try:
                answer = self._run(header, [value.strip() for value in rest.split(",")])
            except UnknownHeaderError:
                self._events |= _COMMAND_ERROR
            except ValueError:
                self._events |= _EXECUTION_ERROR
            else:
                answers += [] if answer is None else [answer]
        if answers:
            self._reply(";".join(answers))

    def _run(self, header: str, values: list[str]) -> str | None:
        if header in _INPUT_QUERIES:
            (name,) = values
            names = self._inputs if name == "0" and self._model != "335" else [name]
            return ",".join(self._ask_input(header, self._input_called(name)) for name in names)
        if header in _OUTPUT_QUERIES:
            (name,) = values
            return self._ask_output(header, self._outputs[whole(name, 1, len(self._outputs))])
        if header in _OUTPUT_COMMANDS:
            self._set_output(header, whole(values[0], 1, len(self._outputs)), values[1:])
            return None
        match header:
            case "*IDN?":
                return self._identity()
            case "*OPC?":
                return "1"
            case "*ESR?" | "*CLS":
                events, self._events = self._events, 0
                return f"{events:03d}" if header == "*ESR?" else None
            case "TLIMIT":
                name, limit = values
                self._limits_k[self._input_called(name)] = limit_k = number(limit, 0)
                if name == self._sample_input:
                    self._port.limit_sample(limit_k or None)
            case _ if header in _CALIBRATION:
                self.calibration_touched = True
            case _ if header:
                raise UnknownHeaderError(header)
        return None

    def _input_called(self, name: str) -> str:
        return self._inputs[self._inputs.index(name)]

    def _ask_input(self, header: str, name: str) -> str:
        connected = name in (self._input_name, self._sample_input)
        match header:
            case "RDGST?":
                return "000" if connected else "001"
            case "TLIMIT?":
                return f"{self._limits_k[name]:+.3f}"
            case "INTYPE?":
                return f"{2 if connected else 0},1,0,1,{1 if self._unit == 'K' else 2}"
        if not connected:
            return "+000.000"
        port = self._port
        sensor_c = port.temperature_c() if name == self._input_name else port.sample_k() - ZERO_CELSIUS_K
        if header == "SRDG?":
            return f"{100 * (1 + sensor_c / ZERO_CELSIUS_K):+08.3f}"
        return self._style.fixed(self._shown(sensor_c, header[0]), 3)

    def _ask_output(self, header: str, output: _Output) -> str:
        controls = output is self._control
        match header:
            case "SETP?":
                setpoint_c = self._port.setpoint_c if self._shows_ramp else self._target_c
                return self._style.fixed(self._shown(setpoint_c) if controls else output.setpoint, 3)
            case "RAMP?":
                return f"{output.ramps},{output.ramp_k_per_min:+.1f}"
            case "RAMPST?":
                return str(int(controls and self._ramping))
            case "RANGE?":
                return str(0 if controls and not self._port.running else output.heater_range)
            case "MOUT?":
                return f"{output.manual_percent:+07.2f}"
            case "OUTMODE?":
                return f"{output.mode},{output.input_number},{output.on_at_power_up}"
            case "HTR?":
                return (
                    f"{self._port.heater_percent() if controls else self._open_loop_percent(output):+06.1f}"
                )
        return str(int(controls and self._port.tripped))

    @staticmethod
    def _open_loop_percent(output: _Output) -> float:
        return output.manual_percent if output.mode == _OPEN_LOOP and output.heater_range else 0.0

    def _set_output(self, header: str, output_number: int, values: list[str]) -> None:
        output = self._outputs[output_number]
        match header, values:
            case "SETP", [value] if output is self._control:
                if not self._allows(setpoint_c := self._celsius(number(value))):
                    raise ValueError("the set point is out of range")
                self._aim(setpoint_c, output.ramps * output.ramp_k_per_min / 60)
            case "SETP", [value]:
                output.setpoint = number(value)
            case "RAMP", [ramps, rate]:
                output.ramps, output.ramp_k_per_min = whole(ramps, 0, 1), number(rate, 0, 100)
            case "RANGE", [value]:
                output.heater_range = whole(value, 0, self._top_range(output_number))
            case "MOUT", [value]:
                output.manual_percent = number(value, 0, 100)
            case "OUTMODE", [mode, input_number, on_at_power_up]:
                output.mode, output.input_number, output.on_at_power_up = (
                    whole(mode, 0, 5),
                    whole(input_number, 0, len(self._inputs)),
                    whole(on_at_power_up, 0, 1),
                )
            case _:
                raise ValueError("wrong number of parameters")
        if output is self._pulse:
            full_scale_w = 10.0 ** (output.heater_range - _ONE_WATT_RANGE)
            self._port.heat_sample(full_scale_w * self._open_loop_percent(output) / 100)
        elif output is self._control and header in ("RANGE", "OUTMODE"):
            self._port.switch(bool(output.heater_range and output.mode))
