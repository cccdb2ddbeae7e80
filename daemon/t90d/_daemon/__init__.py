"""The thin async layer that runs the state machines on real or virtual time."""
