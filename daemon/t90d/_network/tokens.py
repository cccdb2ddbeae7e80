"""The tokens that guard commands."""

import hmac
import os
import secrets

from t90d._errors import BadInput

_SHORTEST_TOKEN = 16


def new_token() -> str:
    return secrets.token_urlsafe(24)


def same_token(given: object, token: str) -> bool:
    return isinstance(given, str) and hmac.compare_digest(given.encode(errors="replace"), token.encode())


def dashboard_token(variable: str | None, place: str) -> str:
    token = os.environ.get(variable, "") if variable else new_token()
    if (
        len(token) < _SHORTEST_TOKEN
        or not token.replace("-", "").replace("_", "").isalnum()
        or not token.isascii()
    ):
        raise BadInput(f"{place}: set {variable} to {_SHORTEST_TOKEN} or more letters, digits, '-' or '_'")
    return token
