"""Resistance bridges and scanners."""
