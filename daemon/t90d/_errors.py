"""The errors that reach a user as a message, never as a traceback."""


class BadInput(ValueError):
    """Something that the user gave is wrong. The text names the file, the place and the remedy. Exit status 2."""


class Failure(Exception):
    """A run or a check failed, through no fault of the input. Exit status 1."""
