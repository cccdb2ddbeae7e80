"""The embedded broker's own process. It ends when its parent closes the pipe, or dies."""

import asyncio
import logging
import os
import sys
import threading


async def _serve(port: int) -> None:
    from amqtt.broker import Broker

    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    await Broker(
        {"listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}}, "plugins": plugins}
    ).start()
    # Only now: on Windows, loading a library can wait for ever behind a read of standard input.
    threading.Thread(target=_follow_parent, daemon=True).start()
    await asyncio.Event().wait()


def _follow_parent() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


if __name__ == "__main__":
    logging.disable()
    asyncio.run(_serve(int(sys.argv[1])))
