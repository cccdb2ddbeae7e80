"""A lab file as a simulated laboratory."""
