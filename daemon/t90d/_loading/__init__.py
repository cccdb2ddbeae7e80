"""From a lab file's text to a checked `Lab`. It stands above the kinds, so that it can ask them."""
