"""The local control channel: a loopback port whose number and token are in the data folder."""

import asyncio
import contextlib
import json
import os
import socket
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from t90d._network.tokens import same_token
from t90d._windows import api
from t90d._windows.private_file import create_private

_FILE_NAME = "control.json"
_TIMEOUT_S = 10.0
# A change may wait for instruments to close, and for a curve to be recomputed.
CHANGE_TIMEOUT_S = 120.0
# A job file, with every letter escaped.
_LONGEST_REQUEST = 700_000


class NotRunning(Exception):
    """No daemon answers for this data folder."""


async def serve_control(
    listener: socket.socket, token: str, respond: Callable[[dict[str, Any]], Awaitable[dict[str, Any]]]
) -> None:
    async def converse(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError, ValueError, RecursionError):
            async with asyncio.timeout(_TIMEOUT_S):
                request = json.loads(await reader.readline())
            if isinstance(request, dict) and same_token(request.get("token"), token):
                async with asyncio.timeout(CHANGE_TIMEOUT_S):
                    writer.write(json.dumps(await respond(request)).encode() + b"\n")
                    await writer.drain()

    server = await asyncio.start_server(converse, sock=listener, limit=_LONGEST_REQUEST)
    with contextlib.closing(server):
        await asyncio.Event().wait()


def withdraw(data_dir: Path) -> None:
    # Windows deletes no file that `t90d status` is reading. One that is left names a port that does not answer.
    with contextlib.suppress(PermissionError):
        (data_dir / _FILE_NAME).unlink(missing_ok=True)


def announce(data_dir: Path, port: int, token: str) -> None:
    path = data_dir / _FILE_NAME
    path.unlink(missing_ok=True)
    descriptor = (
        create_private(path) if api.IS_WINDOWS else os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o640)
    )
    with os.fdopen(descriptor, "w", encoding="ascii") as file:
        json.dump({"port": port, "token": token}, file)


def is_announced(data_dir: Path, token: str) -> bool:
    try:
        return token.encode() in (data_dir / _FILE_NAME).read_bytes()
    except OSError:
        return False


def ask_daemon(data_dir: Path, request: dict[str, Any], timeout_s: float = _TIMEOUT_S) -> dict[str, Any]:
    """Raises NotRunning, or PermissionError for someone who may not read the folder."""
    try:
        announced = json.loads((data_dir / _FILE_NAME).read_bytes())
        with (
            socket.create_connection(("127.0.0.1", announced["port"]), timeout_s) as link,
            link.makefile("rb") as replies,
        ):
            link.sendall(json.dumps(request | {"token": announced["token"]}).encode() + b"\n")
            return dict(json.loads(replies.readline()))
    except PermissionError:
        raise
    except (OSError, ValueError, KeyError, TypeError):
        raise NotRunning from None
