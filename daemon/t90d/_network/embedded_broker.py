"""Supervising the embedded broker, which grows without bound behind a stalled subscriber."""

import asyncio
import contextlib
import logging
import subprocess
import sys

import psutil

from t90d._network.ports import listening_socket
from t90d._windows import api

log = logging.getLogger(__name__)

_MEMORY_CAP_BYTES = 300e6
_LAST_WORDS_S = 0.2
_CREATE_NEW_PROCESS_GROUP = 0x200
_CREATE_NO_WINDOW = 0x8000000


def free_port(port: int) -> int:
    with listening_socket("127.0.0.1", port, "the embedded broker") as listener:
        return int(listener.getsockname()[1])


async def supervise(port: int) -> None:
    # -P keeps a file in the working folder from standing in for a module.
    command = [sys.executable, "-P", "-m", "t90d._network.broker_process", str(port)]
    while True:
        with _start(command) as child:
            try:
                with contextlib.suppress(psutil.Error):
                    while child.poll() is None and _memory_bytes(child.pid) < _MEMORY_CAP_BYTES:
                        await asyncio.sleep(2)
            except asyncio.CancelledError:
                # It acknowledges `offline` before it has passed it on.
                await asyncio.sleep(_LAST_WORDS_S)
                raise
            finally:
                child.kill()
        log.warning("the embedded broker stopped or grew too large, and is being started again")
        await asyncio.sleep(2)


def _start(command: list[str]) -> subprocess.Popen[bytes]:
    """In a session of its own, or on Windows a hidden console, so that Ctrl-C leaves it up to carry `offline`."""
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=_CREATE_NEW_PROCESS_GROUP | _CREATE_NO_WINDOW if api.IS_WINDOWS else 0,
    )


def _memory_bytes(pid: int) -> int:
    """On Windows a virtual environment's python is only a launcher, and the broker is its child."""
    process = psutil.Process(pid)
    family = [process, *process.children(recursive=True)] if api.IS_WINDOWS else [process]
    return sum(each.memory_info().rss for each in family)
