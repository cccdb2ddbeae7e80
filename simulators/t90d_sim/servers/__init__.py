"""Serves simulated instruments on loopback ports and pseudo-terminals."""

from t90d_sim.servers._serve import serve

__all__ = ["serve"]
