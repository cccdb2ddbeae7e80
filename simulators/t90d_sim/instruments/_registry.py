"""Simulated instruments by the name of their driver."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from t90d_sim._ports import BridgeInputs, PressureSource, RoomAir, Thermostat
from t90d_sim.instruments._additel286 import Additel286
from t90d_sim.instruments._device import Device
from t90d_sim.instruments._dewk import DewK
from t90d_sim.instruments._digiquartz import Digiquartz
from t90d_sim.instruments._eurotherm import Eurotherm
from t90d_sim.instruments._f18 import AslF18
from t90d_sim.instruments._fluke917x import Fluke917x
from t90d_sim.instruments._fluke1529 import Fluke1529
from t90d_sim.instruments._fluke1595a import Fluke1595A
from t90d_sim.instruments._generic import GenericBath, GenericBridge, GenericGauge, GenericScanner
from t90d_sim.instruments._hart import FlukeHart
from t90d_sim.instruments._hart1590 import Hart1590
from t90d_sim.instruments._julabo import Julabo
from t90d_sim.instruments._lakeshore import LakeShore
from t90d_sim.instruments._lauda import Lauda
from t90d_sim.instruments._mi6010 import Mi6010
from t90d_sim.instruments._microk import MicroK
from t90d_sim.instruments._millik import MilliK
from t90d_sim.instruments._nanodac import Nanodac
from t90d_sim.instruments._pace import DruckPace
from t90d_sim.instruments._pr4000b import Pr4000B
from t90d_sim.instruments._ptb330 import Ptb330
from t90d_sim.instruments._scanner import ScannerPort
from t90d_sim.instruments._setup import Fields, Setup
from t90d_sim.instruments._variants import variant_settings

_DEVICES: Mapping[str, Callable[[Any, Setup], Device]] = {
    "isotech-microk": MicroK,
    "isotech-millik": MilliK,
    "asl-f18": AslF18,
    "mi-6010": Mi6010,
    "fluke-1595a": Fluke1595A,
    "hart-1590": Hart1590,
    "fluke-1529": Fluke1529,
    "additel-286": Additel286,
    "paroscientific-digiquartz": Digiquartz,
    "druck-pace": DruckPace,
    "vaisala-ptb330": Ptb330,
    "mks-pr4000b": Pr4000B,
    "eurotherm": Eurotherm,
    "eurotherm-nanodac": Nanodac,
    "fluke-hart": FlukeHart,
    "fluke-917x": Fluke917x,
    "lakeshore-336": LakeShore,
    "julabo": Julabo,
    "lauda": Lauda,
    "fluke-dewk": DewK,
    "generic-bridge": GenericBridge,
    "generic-scanner": GenericScanner,
    "generic-gauge": GenericGauge,
    "generic-bath": GenericBath,
}


def make_device(
    driver: str,
    port: BridgeInputs | PressureSource | RoomAir | Thermostat | ScannerPort,
    *,
    seed: int = 0,
    reading_s: float | None = None,
    options: Mapping[str, object] = {},
    settings: Mapping[str, object] = {},
) -> Device:
    """The simulated instrument that a driver expects, wired to `port`.

    `options` are the driver's options from the lab file; those that do not concern the instrument are
    ignored. `settings` are its front panel, to which it returns after a power cut; each instrument's class
    lists them. `reading_s` replaces the time that a bridge, gauge or logger takes over one reading.

    The setting `variant` (0) chooses another unit of the same model, by filling in the settings that neither
    `settings` nor `options` state.
    """
    if driver not in _DEVICES:
        raise ValueError(f"no simulator for driver {driver!r}; there are: {', '.join(sorted(_DEVICES))}")
    if reading_s is not None and not 0 <= reading_s < math.inf:
        raise ValueError(f"a reading takes zero seconds or more, not {reading_s}")
    label = f"{driver} setting"
    variant = Fields(label, settings).integer("variant", 0, range(10**9))
    habits = {name: value for name, value in variant_settings(driver, variant).items() if name not in options}
    panel = Fields(label, {**habits, **settings})
    panel.given("variant")
    device = _DEVICES[driver](port, Setup(seed, reading_s, Fields(f"{driver} option", dict(options)), panel))
    panel.refuse_unknown()
    return device
