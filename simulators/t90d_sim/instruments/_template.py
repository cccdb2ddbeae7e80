"""Recognises the commands that a lab file's templates produce."""

import re
import string

from t90d_sim.instruments._setup import Fields
from t90d_sim.instruments._syntax import NUMBER, number

_CHANNEL = r"\+?[0-9]+(?:\.0*)?"
_FIELDS = {"channel": _CHANNEL, "reference_channel": _CHANNEL, "current_ma": NUMBER, "setpoint": NUMBER}


class CommandTemplate:
    """`CURR {current_ma:.3f}` matches `CURR 1.414`, and gives its number back."""

    def __init__(self, template: str, options: Fields, option: str) -> None:
        """A bad template is refused in the name of the option that it came from."""
        try:
            parts = list(string.Formatter().parse(template.strip("\r\n")))
        except ValueError as error:
            options.refuse(option, f"a command template ({error})")
        self._names: list[str] = []
        pattern = ""
        for literal, name, spec, _ in parts:
            pattern += re.escape(literal)
            if name is None:
                continue
            if name not in _FIELDS or (spec and spec[-1] in "bcoxX%"):
                options.refuse(option, f"a template with decimal fields among {', '.join(_FIELDS)}")
            self._names.append(name)
            pattern += f" *({_FIELDS[name]}) *"
        self._pattern = re.compile(pattern)

    def match(self, command: str) -> dict[str, float] | None:
        if not (found := self._pattern.fullmatch(command)):
            return None
        try:
            return {name: number(text) for name, text in zip(self._names, found.groups(), strict=True)}
        except ValueError:
            return None
