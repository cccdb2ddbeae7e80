"""The hardware-in-the-loop bench: what a laboratory runs before it trusts t90d with a night."""
