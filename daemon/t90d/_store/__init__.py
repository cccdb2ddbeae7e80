"""The record: one SQLite file for each data folder."""
