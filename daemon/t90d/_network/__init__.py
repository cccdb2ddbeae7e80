"""All that talks to the outside. It runs on a thread of its own, so that acquisition never waits for it."""
