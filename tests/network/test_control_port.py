"""Only someone who can read the data folder can command the daemon."""

import asyncio
import contextlib
import json
import os
import socket
import stat

import pytest

from t90d._network.control import announce, serve_control

TOKEN = "the-daemons-own-token"


def exchange(request):
    """The reply, and the requests that were carried out."""
    obeyed = []

    async def respond(request):
        obeyed.append(request["verb"])
        return {"ok": True}

    async def main(listener):
        server = asyncio.create_task(serve_control(listener, TOKEN, respond))
        reader, writer = await asyncio.open_connection(*listener.getsockname())
        with contextlib.closing(writer):
            writer.write(json.dumps(request).encode() + b"\n")
            reply = await reader.read()
        server.cancel()
        return reply

    with socket.create_server(("127.0.0.1", 0)) as listener:
        return asyncio.run(main(listener)), obeyed


def test_the_token_gets_a_command_carried_out():
    reply, obeyed = exchange({"verb": "abort", "token": TOKEN})
    assert (json.loads(reply), obeyed) == ({"ok": True}, ["abort"])


@pytest.mark.parametrize("token", [None, "", "another", TOKEN[:-1], TOKEN + "x", TOKEN.upper(), True, "µ"])
def test_any_other_token_gets_nothing(token):
    assert exchange({"verb": "abort", "token": token}) == (b"", [])


def test_no_token_gets_nothing():
    assert exchange({"verb": "abort"}) == (b"", [])


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_the_token_file_is_closed_to_other_users(tmp_path):
    path = tmp_path / "control.json"
    # A file left by a crash must not pass its permissions on.
    path.write_text("")
    path.chmod(0o666)
    announce(tmp_path, 1, TOKEN)
    assert not path.stat().st_mode & stat.S_IRWXO
