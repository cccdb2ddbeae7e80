"""The lab file as text: forgiving what an editor or a PDF did to it, and finding a key's line."""

import re
import tomllib
from pathlib import Path
from typing import Any

from t90d._errors import BadInput
from t90d._text import MINUS_SIGNS, checked_size, open_text

MAX_LAB_FILE_BYTES = 1_000_000
Place = tuple[str | int, ...]
Problem = tuple[Place, str]

_STRING_OR_COMMENT = re.compile(
    r'''("""(?:[^\\]|\\.)*?"""|\'\'\'.*?\'\'\'|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*)''', re.DOTALL
)
_TYPOGRAPHY = MINUS_SIGNS | str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "“": '"', "”": '"', "\ufeff": "", "\x1a": ""}
)
_HEADER = re.compile(r"\s*(\[\[?)([^\[\]=,{}]+)\]\]?\s*(#.*)?$")


def read_source(path: Path) -> str:
    checked_size(path, MAX_LAB_FILE_BYTES)
    with open_text(path) as stream:
        return stream.read()


def parse(text: str, path: Path) -> dict[str, Any]:
    pieces = _STRING_OR_COMMENT.split(text)
    pieces[::2] = [piece.translate(_TYPOGRAPHY) for piece in pieces[::2]]
    try:
        return tomllib.loads("".join(pieces))
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        shown = "" if re.search("password|token|webhook", line, re.IGNORECASE) else f"\n    {line[:120]!r}"
        place = f"{path}:{found[1]}" if found else str(path)
        raise BadInput(
            f"{place}: not valid TOML: {str(error)[:200]}. {_remedy(line)}{shown if line else ''}"
        ) from None


def _remedy(line: str) -> str:
    if "\\" in line:
        return "Put a Windows path in 'single quotes', or write it with /."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write decimals with a point, not a comma."
    if re.search(r"=\s*-?\.\d", line):
        return "Put a 0 before the decimal point."
    return 'Put text in "quotes", write numbers without units, and give each key and table once.'


def line_of(text: str, place: Place) -> int | None:
    """The line that names the most of a key's path. TOML readers keep no positions, so this looks for it."""
    best_line = None
    best_depth = 0
    table: Place = ()
    counts: dict[Place, int] = {}
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(line):
            table = path = _dotted(header[2])
            if header[1] == "[[":
                counts[path] = counts.get(path, -1) + 1
                table = path = (*path, counts[path])
        elif "=" in line and not line.lstrip().startswith(("#", "{")):
            path = (*table, *_dotted(line.split("=")[0]))
        else:
            continue
        if len(path) > best_depth and path == place[: len(path)]:
            best_line = number
            best_depth = len(path)
    return best_line


def _dotted(key: str) -> Place:
    return tuple(part.strip("\"'") for part in re.findall(r""""[^"]*"|'[^']*'|[^\s.]+""", key))
