"""Finding and judging freezes and melts."""
