"""What a failed check shows of the talk with its instrument."""

import contextlib
from dataclasses import replace

from t90d._bench.causes import Cause, likely_cause, other_ending
from t90d._bench.outcome import Finding
from t90d._bench.trial import Failed, Trial, Trouble
from t90d_drivers import InstrumentError, LinkDown, parse_resource

_ENDINGS = ("\r\n", "\r", "\n")


async def diagnosed(finding: Finding, trial: Trial, failure: Failed | InstrumentError) -> Finding:
    trouble = failure.trouble if isinstance(failure, Failed) else trial.trouble_of(failure)
    if not trouble:
        # A figure that is out of bounds may show in the reply. One that took many readings cannot.
        exchanges = trial.bench.wiretap.last_exchanges() if finding.check == "plausible readings" else []
        return replace(finding, exchanges=[each.spelt() for each in exchanges])
    finding = replace(finding, exchanges=[each.spelt() for each in trouble.exchanges])
    cause = await _cause(trial, trouble, may_try_endings=finding.check == "identity")
    return replace(finding, cause=cause.name, advice=cause.advice) if cause else finding


async def _cause(trial: Trial, trouble: Trouble, may_try_endings: bool) -> Cause | None:
    bench = trial.bench
    if not bench.wiretap.is_on:
        return None
    table = bench.lab.instruments[trouble.instrument]
    dialect = bench.instruments[trouble.instrument].dialect()
    last = trouble.exchanges[-1] if trouble.exchanges else None
    cause = likely_cause(table, dialect, trouble.error, last)
    if (
        may_try_endings
        and cause
        and cause.name in ("cable", "echo", "identity")
        and last
        and dialect.has_lines
        and dialect.identify
        and not isinstance(trouble.error, LinkDown)
        and not parse_resource(table.resource).gpib
    ):
        for ending in _ENDINGS:
            if last.sent != last.sent.rstrip(b"\r\n") + ending.encode() and await _answers(trial, ending):
                return other_ending(trial.name, ending)
    return cause


async def _answers(trial: Trial, ending: str) -> bool:
    """Only its identity is asked for. Other baud rates are never tried: a furnace might obey the noise."""
    if not trial.bench.remake:
        return False
    trial.bench.step = f"trying commands that end in {ending!r}"
    instrument = trial.bench.remake(trial.name, {"command_end": ending})
    try:
        # The first ending may only finish what the instrument has gathered so far.
        for _ in range(2):
            with contextlib.suppress(InstrumentError):
                await instrument.is_simulator()
                return True
        return False
    finally:
        await instrument.close()
