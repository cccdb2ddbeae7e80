"""The values that `convert` is given: typed, or in a file."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from t90d._cli import thermometer as flags
from t90d._errors import BadInput
from t90d._terminal import tell


@dataclass
class Given:
    """After `values` has read a file, `account` says which of its columns were used."""

    words: list[str] | None
    column: str | None = None
    unit: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    r_tpw_ohm: float = 1.0
    current_ma: float | None = None
    isotope: str | None = None
    account: dict[str, Any] = field(default_factory=dict)

    def values(self, key: str) -> Any:
        import numpy as np

        from t90d._logs.column_values import units_for
        from t90d._logs.values import looks_numeric

        if not self.words:
            raise BadInput("give the values to convert, or the name of a file that holds them")
        if self.unit and not units_for(key):
            raise BadInput(f"--unit {self.unit}: these values have no unit; leave it out, or check --inverse")
        unit = flags.one_of(self.unit, units_for(key), "--unit")
        first = self.words[0]
        is_number = looks_numeric(first) or first.lower().lstrip("+-") in ("nan", "inf") or first[:2] == "--"
        if len(self.words) == 1 and not is_number:
            return self._from_file(Path(first), key, unit)
        return np.array([self._typed(each, key, unit) for each in self.words])

    def _typed(self, text: str, key: str, unit: str | None) -> float:
        from t90d._logs.printed_terms import UNITS
        from t90d._logs.units import temperature_k

        if key == "t90_k" and text[-1:].upper() in "KCF":
            return temperature_k(text, key)
        value = flags.number(text, key)
        if unit == "W":
            return value * self.r_tpw_ohm
        return value * UNITS[unit].factor + UNITS[unit].zero if unit else value

    def _from_file(self, path: Path, key: str, unit: str | None) -> Any:
        from t90d._logs.column_values import ColumnOptions, column_as
        from t90d._logs.small_table import SmallTable

        mark = cast(Any, flags.one_of(self.decimal, [".", ","], "--decimal"))
        table = SmallTable.read(path, self.sheet, mark)
        options = ColumnOptions(self.column, unit, self.r_tpw_ohm, self.current_ma, self.isotope)
        values = column_as(key, table, options)
        tell("\n".join(table.account_in_words()))
        self.account = {"columns": table.account(), "notes": table.notes}
        return values
