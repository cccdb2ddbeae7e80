"""Stored readings through the measuring code again."""
