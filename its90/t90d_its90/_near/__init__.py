"""Freezes and melts of any substance, found in a whole log by the signs of their latent heat."""
