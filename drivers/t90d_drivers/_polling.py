"""Waiting for an instrument that measures by itself, and repeats its latest reading when asked."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Annotated, TypeVar

from pydantic import Field

from t90d_drivers._errors import InstrumentFault

T = TypeVar("T")

LongestWait = Annotated[float, Field(gt=0, le=3600)]

# Well under `TRUSTED_PAUSE_S`, so that no power cut fits between two polls.
_POLL_S = 0.25


async def first_new(poll: Callable[[], Awaitable[T | None]], longest_wait_s: float, remedy: str) -> T:
    """The first thing that `poll` gives. It gives None while there is nothing new."""
    now = asyncio.get_running_loop().time
    give_up = now() + longest_wait_s
    while now() < give_up:
        await asyncio.sleep(_POLL_S)
        if (found := await poll()) is not None:
            return found
    raise InstrumentFault(f"no new reading within {longest_wait_s:g} s (`longest_wait_s`): {remedy}")
