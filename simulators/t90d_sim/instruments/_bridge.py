"""What every simulated bridge shares: the drive on its inputs."""

from t90d_sim._ports import BridgeInputs
from t90d_sim.instruments._device import Device
from t90d_sim.instruments._setup import Setup


class Bridge(Device):
    """`_channel` and `_current_ma` are as commanded, which a stuck current source does not follow.

    Setting: `true_currents_ma` (as the lab file states them), which flow in place of any within 5 % of them.
    """

    kind = "bridge"

    def __init__(self, port: BridgeInputs, setup: Setup, usual_reading_s: float) -> None:
        super().__init__(setup)
        self._port = port
        self._reading_s = setup.reading_or(usual_reading_s)
        stated_ma = setup.options.numbers("true_currents_ma", [])
        self._true_ma = setup.settings.numbers("true_currents_ma", stated_ma)
        self._channel = 1
        self._current_ma = self._source_ma = 1.0
        self._driven: tuple[int, float] | None = None

    def recover(self, fault: str) -> None:
        super().recover(fault)
        if fault == "stuck_current" and self._driven is not None and "power_cycle" not in self._faults:
            self._drive(self._channel, self._current_ma)

    def _reset(self) -> None:
        self._channel = 1
        self._current_ma = 1.0

    def _start(self) -> None:
        self._drive(self._channel, self._current_ma)

    def _power_down(self) -> None:
        self._drive(self._channel, 0.0)

    def _drive(self, channel: int, current_ma: float) -> None:
        self._channel, self._current_ma = channel, current_ma
        if current_ma > 0 and "stuck_current" not in self._faults:
            self._source_ma = next(
                (ma for ma in self._true_ma if abs(ma / current_ma - 1) < 0.05), current_ma
            )
        drive = (channel, self._source_ma if current_ma > 0 else 0.0)
        if drive != self._driven:
            self._driven = drive
            self._port.excite(*drive)

    def _ratio(self, reference_channel: int | None = None) -> float | None:
        r_ohm = self._port.resistance_ohm(self._channel)
        reference_ohm = self._port.reference_ohm(reference_channel)
        return r_ohm / reference_ohm if r_ohm is not None and reference_ohm else None
