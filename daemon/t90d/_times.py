"""Times as they are published: UTC, ISO 8601, to the millisecond."""

import functools
from datetime import UTC, datetime


@functools.lru_cache(maxsize=4)  # what is published in one turn has one time
def stamp(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def unix_seconds(text: str) -> float:
    """A time without a zone is the computer's local time."""
    return datetime.fromisoformat(text).timestamp()


def duration(seconds: float) -> str:
    if seconds < 300:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def local_time(unix_s: float) -> str:
    """For someone who plans their day."""
    return datetime.fromtimestamp(unix_s).strftime("%a %H:%M")
