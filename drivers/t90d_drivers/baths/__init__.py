"""Baths, furnaces and cryostats."""
