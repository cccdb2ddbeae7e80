"""The faults that an instrument can be given, and the damage that they do to its replies."""

import itertools
import random
from collections.abc import Mapping
from types import MappingProxyType

_ANY = frozenset({"silence", "late", "split", "garble", "unplug", "power_cycle"})

FAULTS: Mapping[str, frozenset[str]] = MappingProxyType(
    {
        "bridge": _ANY | {"stuck_current"},
        "scanner": _ANY,
        "logger": _ANY,
        "gauge": _ANY | {"stuck_gauge", "wrong_unit"},
        "bath": _ANY | {"wrong_unit", "ignore_setpoint"},
    }
)

# In no common encoding is one of these a digit, a sign or white space.
_NOISE = b"\xff\xfe\xf8\xe0\xc0\xbf\xdb"


def garbled(reply: bytes, rng: random.Random) -> bytes:
    """Lose a few bytes to a burst of noise. Some noise always stays, so the damage can be seen."""
    start = rng.randrange(max(len(reply.rstrip(b"\r\n")), 1))
    lost = rng.randint(1, 4)
    noise = rng.choices([byte for byte in _NOISE if byte != reply[start]], k=rng.randint(1, lost))
    return reply[:start] + bytes(noise) + reply[start + lost :]


def pieces(reply: bytes, rng: random.Random) -> list[bytes]:
    cuts = sorted(rng.sample(range(1, len(reply)), min(len(reply) - 1, rng.randint(1, 3))))
    return [reply[start:end] for start, end in itertools.pairwise([0, *cuts, len(reply)])]
