"""Instruments that speak their wire protocols, so that the real drivers can run on top of them."""

from t90d_sim.instruments._device import Device
from t90d_sim.instruments._eurotherm import Eurotherm
from t90d_sim.instruments._faults import FAULTS
from t90d_sim.instruments._fluke1529 import Fluke1529
from t90d_sim.instruments._fluke1595a import Fluke1595A
from t90d_sim.instruments._gpib import GPIB_ADDRESSES, GpibInterface
from t90d_sim.instruments._hart1590 import Hart1590
from t90d_sim.instruments._prologix import PrologixAdapter
from t90d_sim.instruments._registry import make_device
from t90d_sim.instruments._scanner import ScannerPort
from t90d_sim.instruments._variants import variant_settings

__all__ = [
    "FAULTS",
    "GPIB_ADDRESSES",
    "Device",
    "Eurotherm",
    "Fluke1529",
    "Fluke1595A",
    "GpibInterface",
    "Hart1590",
    "PrologixAdapter",
    "ScannerPort",
    "make_device",
    "variant_settings",
]
