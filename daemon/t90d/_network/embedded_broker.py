"""Supervising the embedded broker, which grows without bound behind a stalled subscriber."""

import asyncio
import contextlib
import logging
import subprocess
import sys

import psutil

from t90d._network.ports import listening_socket

log = logging.getLogger(__name__)

_MEMORY_CAP_BYTES = 300e6


def free_port(port: int) -> int:
    with listening_socket("127.0.0.1", port, "the embedded broker") as listener:
        return int(listener.getsockname()[1])


async def supervise(port: int) -> None:
    # -P keeps a file in the working folder from standing in for a module.
    command = [sys.executable, "-P", "-m", "t90d._network.broker_process", str(port)]
    while True:
        # In a session of its own, so that Ctrl-C leaves it up to carry `offline`.
        quiet = subprocess.DEVNULL
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
        ) as child:
            try:
                with contextlib.suppress(psutil.Error):
                    while (
                        child.poll() is None
                        and psutil.Process(child.pid).memory_info().rss < _MEMORY_CAP_BYTES
                    ):
                        await asyncio.sleep(2)
            finally:
                child.kill()
        log.warning("the embedded broker stopped or grew too large, and is being started again")
        await asyncio.sleep(2)
