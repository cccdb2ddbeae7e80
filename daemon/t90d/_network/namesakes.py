"""Noticing another daemon under this lab's name, which would obey the same commands. No I/O and no clock."""

import json
import math
import secrets
from typing import Any, NamedTuple

# Release 1.0.0 answers no one, so only a wait of over one heartbeat shows that it is not there.
_LISTENING_HEARTBEATS = 1.3
_MISSED_HEARTBEATS = 3
_LARGEST_STATUS_BYTES = 100_000
_MOST_OTHERS = 100


class _Other(NamedTuple):
    """Another daemon, and when it counts as gone unless it is heard again."""

    description: str
    gone_s: float


class Namesakes:
    """Owns what has been heard on the lab's own status topic.

    Give it no message that the broker had retained: that may be from this daemon's own earlier life.
    """

    def __init__(self, heartbeat_s: float) -> None:
        # Not the run's id, which a copied data folder shares.
        self.instance = secrets.token_hex(8)
        self._listening_s = _LISTENING_HEARTBEATS * heartbeat_s
        self._silence_s = _MISSED_HEARTBEATS * heartbeat_s
        self._others: dict[str, _Other] = {}
        self._listened_s = math.inf
        self._own_heard_s = -math.inf
        self._other_heard_s = -math.inf

    def connect(self, now_s: float) -> None:
        """Call this once subscribed. What happened while the connection was down is unknown."""
        self._listened_s = now_s + self._listening_s
        self._own_heard_s = -math.inf

    def disconnect(self, now_s: float) -> None:
        self._others = {key: each for key, each in self._others.items() if self._is_there(each, now_s)}
        self._listened_s = math.inf

    def hear(self, payload: bytes, now_s: float) -> bool:
        """Returns whether this daemon's own status is due at once, to warn a newcomer or to undo an `offline`."""
        status = _parsed(payload)
        if status.get("state") == "offline":
            # It does not say whose it is. Any that is still there is heard again in time.
            self._other_heard_s = now_s
            soon_s = now_s + self._listening_s
            self._others = {
                key: each._replace(gone_s=min(each.gone_s, soon_s)) for key, each in self._others.items()
            }
            return True
        if status.get("state") != "online":
            return False
        if status.get("instance") == self.instance:
            self._own_heard_s = now_s
            return False
        self._other_heard_s = now_s
        others = {key: each for key, each in self._others.items() if each.gone_s > now_s}
        key = _shown(status.get("instance") or status.get("run"))
        is_new = key not in others
        if is_new and len(others) >= _MOST_OTHERS:
            return False
        description = f"run {_shown(status.get('run'))} of t90d {_shown(status.get('version'))}"
        self._others = others | {key: _Other(description, now_s + self._silence_s)}
        return is_new

    def others(self, now_s: float) -> list[str]:
        """From any thread."""
        return [each.description for each in self._others.values() if self._is_there(each, now_s)]

    def is_listening(self, now_s: float) -> bool:
        """Whether it is too early to say that there is no other."""
        return now_s < self._listened_s

    def is_deaf(self, now_s: float) -> bool:
        """An access list hides a topic without saying so."""
        return not self.is_listening(now_s) and now_s - self._own_heard_s > self._silence_s

    def objection(self, came_s: float, now_s: float) -> str | None:
        """Why a command that came at `came_s` must not be carried out."""
        if self._other_heard_s >= came_s or any(each.gone_s > came_s for each in self._others.values()):
            return "another t90d has this lab's name on the broker; rename one, or use `t90d send`"
        if self.is_deaf(now_s):
            return "t90d cannot read its own status topic, and so cannot tell that it alone has this name"
        return None

    def _is_there(self, other: _Other, now_s: float) -> bool:
        """Silence shows nothing while this daemon has not been listening."""
        return other.gone_s > now_s or self.is_listening(now_s)


def _parsed(payload: bytes) -> dict[str, Any]:
    try:
        status = json.loads(payload[:_LARGEST_STATUS_BYTES])
    except (ValueError, RecursionError):
        return {}
    return status if isinstance(status, dict) else {}


def _shown(value: object) -> str:
    return value[:40] if isinstance(value, str) and value.isprintable() else "unknown"
