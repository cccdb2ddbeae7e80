"""Asking the instruments who they are, which decides whether a run is simulated."""

import asyncio
import contextlib
from collections.abc import Mapping

from t90d_drivers import Instrument, InstrumentError

# All that a dead instrument may delay the first reading. One that is merely slow is judged when it answers.
_PATIENCE_S = 3.0


async def simulators_among(instruments: Mapping[str, Instrument], stopping: asyncio.Event) -> list[str]:
    """The names of those that say in time that they are simulators. A stop cuts the wait short."""
    found = set()

    async def ask(name: str) -> None:
        # The task that reads it will meet the same fault, and raise the alarm.
        with contextlib.suppress(InstrumentError):
            if await instruments[name].is_simulator():
                found.add(name)

    async def ask_all() -> None:
        async with asyncio.TaskGroup() as questions:
            for name in instruments:
                questions.create_task(ask(name))

    if not instruments:
        return []
    tasks = [asyncio.create_task(ask_all()), asyncio.create_task(stopping.wait())]
    done, pending = await asyncio.wait(tasks, timeout=_PATIENCE_S, return_when=asyncio.FIRST_COMPLETED)
    for task in pending:
        task.cancel()
    for task in done:
        task.result()
    return [name for name in instruments if name in found]
