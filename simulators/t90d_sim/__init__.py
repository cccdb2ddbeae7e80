"""Simulated instruments on one physical model."""

from t90d_sim._virtual_time import run_virtual

__all__ = ["run_virtual"]
