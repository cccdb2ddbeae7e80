"""A stand-in for Windows. It shows what t90d asks for and when, not what a real Windows makes of that."""

from types import SimpleNamespace

import pytest

from t90d._windows import api, endings


@pytest.fixture
def windows(monkeypatch):
    """`calls` holds each function's name and arguments. One that is not in `functions` succeeds."""
    system = SimpleNamespace(calls=[], functions={"GetMessageW": lambda *_: 0})
    system.arguments_of = lambda name: [arguments for called, *arguments in system.calls if called == name]

    def function(library, name, result, *types):
        def call(*arguments):
            for kind, argument in zip(types, arguments, strict=True):
                kind.from_param(argument)
            system.calls.append((name, *arguments))
            return system.functions.get(name, lambda *_: 1)(*arguments)

        return call

    monkeypatch.setattr(api, "IS_WINDOWS", True)
    monkeypatch.setattr(api, "function", function)
    monkeypatch.setattr(endings, "_AFTERWARDS_S", 0)
    endings._listen.cache_clear()
    yield system
    endings._listen.cache_clear()
