"""Rows of text from a delimited file or a spreadsheet."""

import contextlib
import csv
import itertools
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from t90d._errors import BadInput
from t90d._logs.delimiters import DELIMITERS, find_delimiter, split, with_quoted_breaks_mended
from t90d._logs.sheets import open_sheet
from t90d._text import MAX_LINE_CHARS, checked_size, open_text

MAX_TABLE_BYTES = 1_000_000_000
SAMPLE_ROWS = 400
Row = tuple[int, list[str]]
# Told how much of the file has been read, from 0 to 1.
Progress = Callable[[float], None]

_PART_CHARS = 500_000
_PART_ROWS = 5000


@dataclass
class Lines:
    """Consecutive lines of a text file, the first of which has the number `first`."""

    first: int
    texts: list[str]
    delimiter: str

    def rows(self) -> list[Row]:
        texts = with_quoted_breaks_mended(self.texts, self.delimiter)
        return [(number, split(text, self.delimiter)) for number, text in enumerate(texts, self.first)]

    def columns(self, width: int) -> list[Sequence[str]] | None:
        """The same cells as `rows` gives, and far faster; but only if every line has that many."""
        joined = self.delimiter.join(self.texts)
        if self.delimiter == " ":
            rows = [split(text, " ") for text in self.texts]
        elif '"' in joined:
            try:
                rows = list(csv.reader(self.texts, delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:
                return None
        elif set(map(str.count, self.texts, itertools.repeat(self.delimiter))) == {width - 1}:
            cells = joined.split(self.delimiter)
            return [cells[index::width] for index in range(width)]
        else:
            return None
        is_regular = len(rows) == len(self.texts) and set(map(len, rows)) == {width}
        return list(zip(*rows, strict=True)) if is_regular else None


# A stretch of a file, small enough to hold in memory.
Part = Lines | list[Row]


def rows_of(part: Part) -> list[Row]:
    """Without the empty ones."""
    return [row for row in (part.rows() if isinstance(part, Lines) else part) if "".join(row[1]).strip()]


class Source:
    """Read it once. `form` says what was found, and `cut_line` is a last line that lacks its ending."""

    def __init__(self, path: Path, sheet: str | None = None, progress: Progress = lambda share: None) -> None:
        self.path = path
        self._sheet = sheet
        self._progress = progress
        self._size = checked_size(path, MAX_TABLE_BYTES)
        self.form = ""
        self.cut_line: int | None = None
        self.delimiter: str | None = None

    def __iter__(self) -> Iterator[Row]:
        with contextlib.closing(self.parts()) as parts:
            for part in parts:
                yield from rows_of(part)

    def parts(self) -> Generator[Part, None, None]:
        with open_text(self.path) as stream:
            signature = stream.buffer.read(4)
            stream.seek(0)
            if signature == b"\xd0\xcf\x11\xe0":
                raise BadInput(f"{self.path}: is an old or protected Excel file; save it as xlsx or CSV")
            if signature == b"PK\x03\x04":
                yield from self._sheet_parts()
                return
            for first, texts in self._stretches(stream):
                if (
                    sample := []
                    if self.delimiter
                    else list(itertools.islice(filter(None, texts), SAMPLE_ROWS))
                ):
                    self.delimiter = find_delimiter(sample)
                    if texts[0].strip('"')[:-1] == "sep=":
                        texts[0] = ""
                    self.form = f"{DELIMITERS[self.delimiter]}-separated text in {stream.encoding}"
                if self.delimiter:
                    yield Lines(first, texts, self.delimiter)
                self._progress(stream.buffer.tell() / self._size)

    def _stretches(self, stream: TextIO) -> Iterator[tuple[int, list[str]]]:
        first = 1
        while text := stream.read(_PART_CHARS) + stream.readline(MAX_LINE_CHARS + 1):
            lines = text.removesuffix("\n").split("\n")
            if len(longest := max(lines, key=len)) > MAX_LINE_CHARS:
                raise BadInput(
                    f"{self.path}:{first + lines.index(longest)}: the line is over {MAX_LINE_CHARS} "
                    "characters long; give a table of readings"
                )
            if not text.endswith("\n"):
                self.cut_line = first + len(lines) - 1
            yield first, list(map(str.strip, lines, itertools.repeat("\0\x1a\ufeff ")))
            first += len(lines)

    def _sheet_parts(self) -> Iterator[Part]:
        with open_sheet(self.path, self._sheet, MAX_TABLE_BYTES) as sheet:
            self.form = f"sheet {sheet.name!r}"
            rows = enumerate(sheet.rows, start=1)
            while part := list(itertools.islice(rows, _PART_ROWS)):
                if sheet.stated_rows:
                    self._progress(min(part[-1][0] / sheet.stated_rows, 1.0))
                yield part
