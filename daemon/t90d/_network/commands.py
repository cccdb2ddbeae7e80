"""Commands that arrive over MQTT: validated, answered, and safe to deliver twice."""

import time
from collections.abc import Awaitable, Callable

from pydantic import ValidationError

from t90d._messages.payloads import MAX_COMMAND_BYTES, Command, Reply

# Name, verb, answer and prompt id in; whether it was done, and what to tell the sender, out.
Execute = Callable[[str, str, str, str | None], Awaitable[tuple[bool, str]]]

_LONGEST_LIFE_S = 3600.0
_MOST_REMEMBERED = 10000


class CommandDesk:
    def __init__(self, execute: Execute) -> None:
        self._execute = execute
        self._answered: dict[tuple[str, str], tuple[float, Reply]] = {}

    async def handle(self, name: str, payload: bytes) -> Reply:
        if len(payload) > MAX_COMMAND_BYTES:
            return Reply(id=None, ok=False, message=f"a command may have at most {MAX_COMMAND_BYTES} bytes")
        try:
            command = Command.model_validate_json(payload)
        except ValidationError as invalid:
            faults = "; ".join(
                f"{'.'.join(map(str, e['loc']))[:40] or 'payload'}: {e['msg']}" for e in invalid.errors()[:3]
            )
            return Reply(id=None, ok=False, message=f"{faults}. Send JSON with id, verb and expires")
        now_s, expires_s = time.time(), command.expires.timestamp()
        # An id is remembered for as long as its command could still be valid.
        self._answered = {key: kept for key, kept in self._answered.items() if kept[0] >= now_s}
        if (name, command.id) in self._answered:
            return self._answered[name, command.id][1]
        if not now_s <= expires_s <= now_s + _LONGEST_LIFE_S:
            return Reply(
                id=command.id, ok=False, message="ignored: `expires` must lie within the coming hour"
            )
        if len(self._answered) >= _MOST_REMEMBERED:
            return Reply(
                id=command.id, ok=False, message="ignored: too many commands; wait for some to expire"
            )
        ok, message = await self._execute(name, command.verb, command.answer, command.prompt)
        self._answered[name, command.id] = expires_s, Reply(id=command.id, ok=ok, message=message)
        return self._answered[name, command.id][1]
