"""Rows of text from a delimited file or a spreadsheet."""

import csv
import itertools
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date, time, timedelta
from pathlib import Path

from t90d._errors import BadInput
from t90d._logs.values import looks_numeric, read_moment
from t90d._text import MAX_LINE_CHARS, checked_size, open_text

MAX_TABLE_BYTES = 1_000_000_000
SAMPLE_ROWS = 400
Row = tuple[int, list[str]]
# Told how much of the file has been read, from 0 to 1.
Progress = Callable[[float], None]

_DELIMITERS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
_ROWS_BETWEEN_PROGRESS = 20000


def is_value(text: str) -> bool:
    return looks_numeric(text) or read_moment(text) is not None


class Source:
    """Iterate it once. `form` says what was found, and `cut_line` is a last line that lacks its ending."""

    def __init__(self, path: Path, sheet: str | None = None, progress: Progress = lambda share: None) -> None:
        self.path = path
        self._sheet = sheet
        self._progress = progress
        self._size = checked_size(path, MAX_TABLE_BYTES)
        self.form = ""
        self.cut_line: int | None = None
        self.delimiter: str | None = None

    def __iter__(self) -> Iterator[Row]:
        with open_text(self.path) as stream:
            signature = stream.buffer.read(4)
            stream.seek(0)
            if signature == b"\xd0\xcf\x11\xe0":
                raise BadInput(f"{self.path}: is an old or protected Excel file; save it as xlsx or CSV")
            if signature == b"PK\x03\x04":
                yield from self._sheet_rows()
                return
            lines = self._lines(lambda: stream.readline(MAX_LINE_CHARS + 1), stream.buffer.tell)
            sample = list(itertools.islice(lines, SAMPLE_ROWS))
            delimiter = max(_DELIMITERS, key=lambda each: _fitness([line for _, line in sample], each))
            self.form = f"{_DELIMITERS[delimiter]}-separated text in {stream.encoding}"
            self.delimiter = delimiter
            for number, line in itertools.chain(sample, lines):
                yield number, _split(line, delimiter)

    def _lines(self, read: Callable[[], str], position: Callable[[], int]) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(iter(read, ""), start=1):
            if len(line) > MAX_LINE_CHARS:
                raise BadInput(
                    f"{self.path}:{number}: the line is over {MAX_LINE_CHARS} characters long; give a table of readings"
                )
            if not number % _ROWS_BETWEEN_PROGRESS:
                self._progress(position() / self._size)
            self.cut_line = None if line.endswith("\n") else number
            if text := line.strip("\n\0\x1a\ufeff "):
                yield number, text

    def _sheet_rows(self) -> Iterator[Row]:
        import openpyxl

        try:
            with zipfile.ZipFile(self.path) as archive:
                if sum(each.file_size for each in archive.infolist()) > MAX_TABLE_BYTES:
                    raise BadInput(f"{self.path}: unpacks to over {MAX_TABLE_BYTES / 1e6:g} MB; split it")
            with self.path.open("rb") as file, warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
                sheets = {each.title: each for each in book.worksheets}
                tables = [
                    name
                    for name, each in sheets.items()
                    if _holds_numbers(each.iter_rows(max_row=50, values_only=True))
                ]
                name = self._sheet or (tables[0] if len(tables) == 1 else None)
                if name not in sheets:
                    raise BadInput(
                        f"{self.path}: its sheets are {', '.join(sheets)}; choose the one with the readings by --sheet"
                    )
                self.form = f"sheet {name!r}"
                count = sheets[name].max_row or 0
                sheets[name].reset_dimensions()
                for number, cells in enumerate(sheets[name].iter_rows(values_only=True), start=1):
                    if count and not number % _ROWS_BETWEEN_PROGRESS:
                        self._progress(number / count)
                    yield number, [_as_text(cell) for cell in cells]
        except BadInput:
            raise
        except Exception as error:  # openpyxl passes on whatever its parsers raise
            raise BadInput(
                f"{self.path}: is not a readable xlsx file ({type(error).__name__}); save it again, or as CSV"
            ) from None


def _holds_numbers(rows: Iterator[tuple[object, ...]]) -> bool:
    return sum(any(looks_numeric(_as_text(cell)) for cell in row) for row in rows) >= 2


def _as_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.seconds % 3600, 60)
        return f"{cell // timedelta(hours=1)}:{minutes:02}:{seconds:02}.{cell.microseconds:06}"
    return "" if cell is None else cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _fitness(lines: list[str], delimiter: str) -> float:
    """Rows of one width whose cells are values. A comma that only parts decimals scores less."""
    rows = [_split(line, delimiter) for line in lines[-60:]]
    valued = [row for row in rows if any(map(is_value, row))]
    if not valued:
        return 0.0
    width = Counter(map(len, valued)).most_common(1)[0][0]
    score = sum(
        sum(map(is_value, row)) / sum(bool(cell.strip()) for cell in row)
        for row in valued
        if len(row) == width
    )
    header_fits = any(
        len(_split(line, delimiter)) == width
        for line in lines[:20]
        if not any(map(is_value, _split(line, delimiter)))
    )
    # A delimiter that the lines hold beats one that they lack, unless a header says that there is one column.
    return score * (1 if width > 1 else 0.3) + 0.75 * len(valued) * header_fits * (
        delimiter != " " or width > 1
    )
