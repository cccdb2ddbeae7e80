"""From raw readings to temperatures and results. No I/O and no clock, so a replay runs the same code."""
