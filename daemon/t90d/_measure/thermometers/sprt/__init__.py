"""The platinum resistance thermometer, read through a bridge."""
