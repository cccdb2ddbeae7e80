"""Loggers of the room's temperature and humidity."""
