"""The jobs that fixed-point cells exist for: their steps, and what their samples add up to."""
