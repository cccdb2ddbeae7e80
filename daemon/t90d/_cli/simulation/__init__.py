"""A simulated world built from a lab file. Only the command line may join the daemon to the simulators."""
