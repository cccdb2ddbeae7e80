"""Opening text files however an editor or a spreadsheet saved them."""

import codecs
import contextlib
import difflib
import io
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from t90d._errors import BadInput

MAX_LINE_CHARS = 100_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A code page has no mark. It shows itself by the signs and words of a log that come out right in it.
_DEGREES = "° ?[CF](?![a-z])"
_EAST_ASIAN_SIGNS = f"{_DEGREES}|[℃℉Ω\u2126]|[温溫]度|[时時][间間刻]|온도|시간|[0-9]{{4}}[年년]"
_CODE_PAGES = {
    "cp1252": _DEGREES,
    **dict.fromkeys(["cp932", "gb18030", "cp949", "cp950", "euc_jp"], _EAST_ASIAN_SIGNS),
    "cp850": _DEGREES,
    "mac_roman": _DEGREES,
}
# Minus signs and dashes that a PDF or a word processor puts in place of a hyphen.
MINUS_SIGNS = str.maketrans(dict.fromkeys("−‐‑‒–—﹣－", "-"))


def checked_size(path: Path, limit_bytes: int) -> int:
    try:
        if not path.is_file():
            raise BadInput(f"{path}: {'is not a file' if path.exists() else 'no such file'}; check the path")
        size = path.stat().st_size
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}; check the path and its permissions") from None
    if size > limit_bytes:
        raise BadInput(
            f"{path}: {size / 1e6:.1f} MB is over the limit of {limit_bytes / 1e6:g} MB; split the file"
        )
    return size


def open_text(path: Path) -> "io.TextIOWrapper[io.BufferedReader]":
    """UTF-8, UTF-16 with or without a mark, or else a code page, Windows-1252 by default; any line ending."""
    try:
        stream = path.open("rb")
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}; check the path and its permissions") from None
    encoding = _encoding(stream)
    stream.seek(0)
    return io.TextIOWrapper(stream, encoding, errors="replace")


def _encoding(stream: io.BufferedReader) -> str:
    head = stream.read(4096)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 > 2 * head[1 - offset :: 2].count(0):
            return encoding
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while head:
            decoder.decode(head)
            head = stream.read(1 << 20)
    except UnicodeDecodeError:
        stream.seek(0)
        return _code_page(stream.read(1 << 16))
    return "utf-8"


def _code_page(head: bytes) -> str:
    for encoding, signs in _CODE_PAGES.items():
        with contextlib.suppress(UnicodeDecodeError):
            if re.search(signs, codecs.getincrementaldecoder(encoding)().decode(head)):
                return encoding
    return "cp1252"


def is_plain_text(text: str) -> bool:
    """A pasted address may hold no-break spaces, and some scripts need joiners."""
    return all(
        each.isprintable() or each in "\n\u200c\u200d" or unicodedata.category(each) == "Zs" for each in text
    )


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A question to put before the remedy, or nothing."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower()[:100], by_lower_case, n=1)
    return f'did you mean "{by_lower_case[close[0]]}"? ' if close else ""


def in_a_row(names: list[str], word: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {word} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
