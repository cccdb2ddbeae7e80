"""The morning report, and results in words."""
