"""A lab file that is being filled in, with its comments kept."""

import functools
import json
import operator
import re
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from t90d._errors import BadInput
from t90d._loading.load import load_text
from t90d._loading.source import STRING_OR_COMMENT, line_of

MADE_UP = "MADE UP"
_REMARK_COLUMN = 33


def toml_text(text: str) -> str:
    """JSON's escapes are TOML's too."""
    return json.dumps(text, ensure_ascii=False)


@dataclass(frozen=True)
class Draft:
    """The text so far. A key is dotted, as in `cells.zinc.depth_m`, and stands on one line."""

    text: str

    def value(self, key: str) -> Any:
        return functools.reduce(operator.getitem, key.split("."), tomllib.loads(self.text))

    def with_value(self, key: str, toml: str) -> Self:
        """The value is the user's own, so its line loses the mark."""
        remark = self._parts(key)[1].removeprefix(MADE_UP).removeprefix("; ")
        return self._with_line(key, f"{key.rpartition('.')[2]} = {toml}", remark)

    def marked(self, key: str) -> Self:
        setting, remark = self._parts(key)
        return self._with_line(key, setting, f"{MADE_UP}; {remark}" if remark else MADE_UP)

    def with_line_after(self, key: str, setting: str, remark: str) -> Self:
        lines = self.text.split("\n")
        lines.insert(self._index(key) + 1, _line(setting, remark))
        return replace(self, text="\n".join(lines))

    def check(self) -> None:
        """As `t90d check` would. Raises ValueError, without the places in a file that nobody has seen yet."""
        try:
            load_text(Path("draft"), self.text)
        except BadInput as error:
            raise ValueError(
                re.sub(r"(?m)^draft[:\d]* \S+: ", "", str(error)).replace(" in the key's name", "")
            ) from None

    def _index(self, key: str) -> int:
        number = line_of(self.text, tuple(key.split(".")))
        assert number, "every example has the keys that are asked for"
        return number - 1

    def _parts(self, key: str) -> tuple[str, str]:
        line = self.text.split("\n")[self._index(key)]
        comments = (each.start() for each in STRING_OR_COMMENT.finditer(line) if each[0].startswith("#"))
        start = next(comments, len(line))
        return line[:start].rstrip(), line[start + 1 :].strip()

    def _with_line(self, key: str, setting: str, remark: str) -> Self:
        lines = self.text.split("\n")
        lines[self._index(key)] = _line(setting, remark)
        return replace(self, text="\n".join(lines))


def _line(setting: str, remark: str) -> str:
    return f"{setting:{_REMARK_COLUMN}}  # {remark}" if remark else setting
