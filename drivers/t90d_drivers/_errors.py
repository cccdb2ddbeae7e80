"""Everything that a call on an instrument can raise."""

_LONGEST_QUOTE = 120


class InstrumentError(Exception):
    """A call gave no usable result. `raw` is the reply at fault, if there was one; `advice` follows it."""

    def __init__(self, message: str, raw: str | None = None, *, advice: str | None = None) -> None:
        super().__init__(message)
        self.raw = raw
        self.advice = advice

    def __str__(self) -> str:
        text = super().__str__()
        if self.raw is not None:
            cut = "…" if len(self.raw) > _LONGEST_QUOTE else ""
            text += f" (reply: {self.raw[:_LONGEST_QUOTE]!r}{cut})"
        return text if self.advice is None else f"{text}. {self.advice}"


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
