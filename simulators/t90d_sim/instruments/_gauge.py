"""What every simulated pressure gauge shares: units, and the ways a reading goes wrong."""

from t90d_sim._ports import PressureSource
from t90d_sim.instruments._device import Device
from t90d_sim.instruments._setup import Setup

_TORR_PA = 101325 / 760

PA_PER_UNIT = {
    "Pa": 1.0,
    "N/m2": 1.0,
    "hPa": 1e2,
    "kPa": 1e3,
    "MPa": 1e6,
    "ubar": 0.1,
    "mbar": 1e2,
    "bar": 1e5,
    "atm": 101325.0,
    "psi": 6894.757293168,
    "mTorr": _TORR_PA / 1e3,
    "Torr": _TORR_PA,
    "kTorr": _TORR_PA * 1e3,
    "mmHg": 133.322387415,
    "inHg": 3386.388640341,
    "mmH2O": 9.80665,
    "cmH2O": 98.0665,
    "mH2O": 9806.65,
    "inH2O": 249.08891,
}


class Gauge(Device):
    kind = "gauge"

    def __init__(self, port: PressureSource, setup: Setup, usual_reading_s: float = 0.05) -> None:
        super().__init__(setup)
        self._port = port
        self._reading_s = setup.reading_or(usual_reading_s)
        self._last_pa: float | None = None

    def _pressure_pa(self) -> float:
        if self._last_pa is None or "stuck_gauge" not in self._faults:
            self._last_pa = self._port.pressure_pa()
        return self._last_pa

    def _shown(self, pressure_pa: float, unit: str) -> float:
        if "wrong_unit" in self._faults:
            unit = "hPa" if unit == "psi" else "psi"
        return pressure_pa / PA_PER_UNIT[unit]
