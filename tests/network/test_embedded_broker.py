"""The end of the embedded broker."""

import asyncio
import contextlib
from types import SimpleNamespace

from t90d._network import embedded_broker
from t90d_sim import run_virtual


def test_it_may_pass_its_last_message_on_before_it_is_ended(monkeypatch):
    events = []
    child = SimpleNamespace(pid=1, poll=lambda: None, kill=lambda: events.append("ended"))
    monkeypatch.setattr(embedded_broker, "_start", lambda command: contextlib.nullcontext(child))
    monkeypatch.setattr(embedded_broker, "_memory_bytes", lambda pid: 0)

    async def main():
        supervising = asyncio.create_task(embedded_broker.supervise(0))
        await asyncio.sleep(1)
        supervising.cancel()
        asyncio.get_running_loop().call_later(0.1, events.append, "passed on")
        await asyncio.wait([supervising])

    run_virtual(main())
    assert events == ["passed on", "ended"]
