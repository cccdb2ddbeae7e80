"""Stored records as CSV, JSON, JSON Lines or numpy arrays."""

import csv
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from t90d._messages.payloads import T90, Corrections, PlateauResult, ZeroPower
from t90d._store.archive import Archive
from t90d._store.database import Store, existing_store
from t90d._store.rows import Selection
from t90d._times import stamp

_CORRECTIONS = [f"corrections_mk.{name}" for name in Corrections.__annotations__]
_FIRST = ["time", "cell", "run", "seq", "t90_k", "t90_c", "corrected_t90_k", "u_k", "r_ohm", "current_ma"]

_NESTED = ["budget", "r_tpw_budget", "changed_from"]
# These come after the columns of release 1.0.0, which keep their places.
_LATER = [
    "missing",
    "expanded_u_curve_k",
    "corrected_r_ohm",
    "corrected_w",
    "r_tpw_ohm",
    "expanded_u_r_tpw_ohm",
    "change_mk",
]


def _columns(payload: type, first: Iterable[str], without: Iterable[str] = ()) -> list[str]:
    names = [
        each
        for name in payload.__annotations__
        for each in (_CORRECTIONS if name == "corrections_mk" else [name])
    ]
    return [name for name in dict.fromkeys([*first, *names]) if name not in without]


class Exported(NamedTuple):
    """A kind of record: its table, the column that names its cell, and its columns in CSV if not the table's own."""

    table: str
    name_column: str
    columns: list[str] | None = None


KINDS = {
    "readings": Exported("readings", "cell", _columns(T90, _FIRST)),
    "raw": Exported("raw", "cell"),
    "cycles": Exported("cycles", "cell", _columns(ZeroPower, ["time", "cell"])),
    "results": Exported(
        "results",
        "name",
        [
            *_columns(PlateauResult, ["time", "cell"], _NESTED + _LATER),
            "procedure",
            "verdict",
            "summary",
            *_LATER,
        ],
    ),
    "telemetry": Exported(
        "telemetry",
        "instrument",
        [
            "time",
            "instrument",
            "run",
            "pressure_pa",
            "temperature_c",
            "setpoint_c",
            "reply",
            "error",
            "humidity_percent",
        ],
    ),
    "events": Exported("events", "subject"),
}


def _selected(store: Store, kind: Exported, selection: Selection) -> Iterator[dict[str, Any]]:
    rows = store.connection.execute(
        f"SELECT * FROM {kind.table} WHERE coalesce({kind.name_column} = ?, 1) AND coalesce(run = ?, 1) "
        "AND coalesce(time >= ?, 1) AND coalesce(time <= ?, 1) ORDER BY rowid",
        (selection.cell, selection.run, selection.since_unix_s, selection.until_unix_s),
    )
    return map(dict, rows)


def records(store: Store, what: str, selection: Selection) -> Iterator[dict[str, Any]]:
    """As they were stored, for other programs to read."""
    kind = KINDS[what]
    for row in _selected(store, kind, selection):
        row["time"] = stamp(row["time"])
        if "payload" not in row:
            yield row
        elif what == "results":
            yield json.loads(row["payload"])
        else:
            yield {
                "time": row["time"],
                kind.name_column: row[kind.name_column],
                "run": row["run"],
                **json.loads(row["payload"]),
            }


def write_json_lines(rows: Iterable[dict[str, Any]], out: TextIO) -> None:
    out.writelines(json.dumps(row) + "\n" for row in rows)


def write_json(rows: Iterable[dict[str, Any]], out: TextIO) -> None:
    out.write("[")
    out.writelines(("," if at else "") + "\n" + json.dumps(row) for at, row in enumerate(rows))
    out.write("\n]\n")


def write_csv(rows: Iterable[dict[str, Any]], columns: list[str] | None, out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    if columns:
        writer.writerow(columns)
    for row in rows:
        if not columns:
            writer.writerow(columns := list(row))
        row |= {f"corrections_mk.{name}": value for name, value in row.get("corrections_mk", {}).items()}
        row["missing"] = "; ".join(row.get("budget", row).get("missing", ()))
        writer.writerow([_cell(row.get(column)) for column in columns])


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = " ".join(map(str, value))
    if isinstance(value, dict | bool):
        return json.dumps(value)
    # A spreadsheet would run text that starts like a formula.
    if isinstance(value, str) and (
        value[:1] in ("\t", "\r", "\n") or value.lstrip()[:1] in ("=", "+", "-", "@")
    ):
        return "'" + value
    return value


def arrays(data_dir: Path, cell: str, run: str | None) -> dict[str, Any]:
    numeric = ["t90_k", "corrected_t90_k", "u_k", "r_ohm", "current_ma", "pressure_pa"]
    rows = []
    with existing_store(data_dir) as store:
        for row in _selected(store, KINDS["readings"], Selection(cell, Archive(store).run(run).id)):
            payload = json.loads(row["payload"])
            rows.append(
                [
                    row["time"],
                    row["elapsed_s"],
                    row["seq"],
                    not payload["flags"],
                    *(payload[name] for name in numeric),
                ]
            )
    if not rows:
        raise ValueError(f"the run holds no readings of a cell named {cell!r}")
    unix_s, elapsed_s, seq, good, *values = np.array(rows, dtype=np.float64).T
    return {
        "time": (unix_s * 1000).astype("int64").astype("datetime64[ms]"),
        "elapsed_s": elapsed_s,
        "seq": seq.astype("int64"),
        "good": good.astype(bool),
        **dict(zip(numeric, values, strict=True)),
    }
