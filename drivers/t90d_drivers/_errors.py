"""Everything that a call on an instrument can raise."""

_LONGEST_QUOTE = 120


class InstrumentError(Exception):
    """A call gave no usable result. `raw` is the reply at fault, if there was one."""

    def __init__(self, message: str, raw: str | None = None) -> None:
        super().__init__(message)
        self.raw = raw

    def __str__(self) -> str:
        if self.raw is None:
            return super().__str__()
        cut = "…" if len(self.raw) > _LONGEST_QUOTE else ""
        return f"{super().__str__()} (reply: {self.raw[:_LONGEST_QUOTE]!r}{cut})"


class LinkDown(InstrumentError):
    """The port, socket or adapter could not be opened, or was lost."""


class NoReply(InstrumentError):
    """The link is up, but the instrument did not answer in time."""


class BadReply(InstrumentError):
    """The reply is garbled, too long or not an answer to the question."""


class WrongInstrument(InstrumentError):
    """Something else answers at this address."""


class InstrumentFault(InstrumentError):
    """The instrument works as a link partner, but reports a fault or cannot do what was asked."""
