"""The lab file as text: forgiving what an editor or a PDF did to it, and finding a key's line."""

import functools
import re
import tomllib
from pathlib import Path
from typing import Any

from t90d._errors import BadInput
from t90d._text import MINUS_SIGNS, checked_size, open_text

MAX_LAB_FILE_BYTES = 1_000_000
Place = tuple[str | int, ...]
Problem = tuple[Place, str]

# The TOML reader's time and memory grow with the square of a key's parts, and it recurses into brackets.
_MOST_KEY_PARTS = 16
_DEEPEST_NESTING = 16
# Sixty-four cells take a fifth of this.
_MOST_MARKS = 20_000
# Python refuses to print a number that is much longer.
_LONGEST_WORD = 1000

# An unclosed string matches too. If it failed, the search would begin again at each quote inside it.
STRING_OR_COMMENT = re.compile(
    r"""
      "{3} (?: [^"\\]+ | \\. | "(?!"") )* (?: "{3,5} | (?P<open_long>) )
    | '{3} (?: [^']+ | '(?!'') )* (?: '{3,5} | (?P<open_literal>) )
    | " (?: [^"\\\n]+ | \\. )* (?: " | (?P<open_short>) )
    | ' [^'\n]* '
    | \# [^\n]*
    """,
    re.DOTALL | re.VERBOSE,
)
_MARK = re.compile(rf"[.=,\[\]{{}}\n]|\b\w{{{_LONGEST_WORD + 1}}}")
_TYPOGRAPHY = MINUS_SIGNS | str.maketrans(
    {"\u00a0": " ", "\u202f": " ", "“": '"', "”": '"', "\ufeff": "", "\x1a": ""}
)
_HEADER = re.compile(r"\s*(\[\[?)([^\[\]=,{}]+)\]\]?\s*(#.*)?$")


def read_source(path: Path) -> str:
    checked_size(path, MAX_LAB_FILE_BYTES)
    with open_text(path) as stream:
        return stream.read()


def parse(text: str, path: Path) -> dict[str, Any]:
    plain = without_typography(text)
    _check_shape(plain, path)
    try:
        return tomllib.loads(plain)
    except ValueError as error:
        raise BadInput(_not_toml(text, plain, path, str(error))) from None


def without_typography(text: str) -> str:
    """Plain quotes, spaces and minus signs, outside strings and comments."""
    pieces = []
    position = 0
    for found in STRING_OR_COMMENT.finditer(text):
        # A curly quote may be what closes it.
        if not _is_unclosed(found):
            pieces += [text[position : found.start()].translate(_TYPOGRAPHY), found[0]]
            position = found.end()
    return "".join(pieces) + text[position:].translate(_TYPOGRAPHY)


def _is_unclosed(string: re.Match[str]) -> bool:
    return string.lastgroup is not None


def _check_shape(text: str, path: Path) -> None:
    line = 1
    key_parts = 1
    nesting = 0
    marks = 0
    bare = STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    for mark in _MARK.findall(bare):
        key_parts = key_parts + 1 if mark == "." else 1
        if mark == "\n":
            line += 1
            continue
        marks += 1
        if mark in "[{":
            nesting += 1
        elif mark in "]}":
            nesting -= 1
        if key_parts > _MOST_KEY_PARTS:
            fault = f'a key has over {_MOST_KEY_PARTS} parts; remove the extra dots, or put text in "quotes"'
        elif nesting > _DEEPEST_NESTING:
            fault = f"brackets are nested over {_DEEPEST_NESTING} deep; close or remove the extra ones"
        elif len(mark) > _LONGEST_WORD:
            fault = f"a key or a number is over {_LONGEST_WORD} characters long; shorten it"
        elif marks > _MOST_MARKS:
            fault = "there are too many keys and values for a lab file; check the path, or split the lab"
        else:
            continue
        raise BadInput(f"{path}:{line}: {fault}")


def _not_toml(text: str, plain: str, path: Path, error: str) -> str:
    unclosed = next(filter(_is_unclosed, STRING_OR_COMMENT.finditer(plain)), None)
    unclosed_line = plain.count("\n", 0, unclosed.start()) + 1 if unclosed else None
    found = re.search(r"\(at line (\d+), column \d+\)$", error)
    number = int(found[1]) if found else unclosed_line
    line = text.split("\n")[number - 1].strip() if number else ""
    remedy = _remedy(line)
    if number and number == unclosed_line:
        remedy = f"Close the quote that opens on this line. {remedy}"
    place = f"{path}:{number}" if number else str(path)
    message = f"{place}: not valid TOML: {error[:200]}. {remedy}"
    if line and not re.search("password|token|webhook|https?:", line, re.IGNORECASE):
        message += f"\n    {line[:120]!r}"
    return message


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
    for path, number in _first_lines(text).items():
        if len(path) > best_depth and path == place[: len(path)]:
            best_line = number
            best_depth = len(path)
    return best_line


@functools.lru_cache(maxsize=1)
def _first_lines(text: str) -> dict[Place, int]:
    """Where each table and key is first named."""
    lines: dict[Place, int] = {}
    table: Place = ()
    counts: dict[Place, int] = {}
    for number, line in enumerate(STRING_OR_COMMENT.sub(_blank_if_long, text).split("\n"), start=1):
        if header := _HEADER.match(line):
            table = _dotted(header[2])
            if header[1] == "[[":
                counts[table] = counts.get(table, -1) + 1
                table = (*table, counts[table])
            lines.setdefault(table, number)
        elif "=" in line and not line.lstrip().startswith(("#", "{")):
            lines.setdefault((*table, *_dotted(line.partition("=")[0])), number)
    return lines


def _blank_if_long(string: re.Match[str]) -> str:
    """The lines of a long string may look like keys."""
    return "\n" * string[0].count("\n") or string[0]


def _dotted(key: str) -> Place:
    return tuple(part.strip("\"'") for part in re.findall(r""""[^"]*"|'[^']*'|[^\s.]+""", key))
