"""Taking a port."""

import logging
import socket

log = logging.getLogger(__name__)


def listening_socket(host: str, port: int, purpose: str) -> socket.socket:
    """At that port, or at a free one if it is taken: a busy port must not cost a night."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError:
        listener = socket.create_server((host, 0), family=family)
    log.warning("port %d is not free, so %s is on port %d", port, purpose, listener.getsockname()[1])
    return listener
