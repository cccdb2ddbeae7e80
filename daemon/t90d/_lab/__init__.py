"""The lab file: its tables, how it is read, and what makes it wrong."""
