"""Reading a lab file, and reporting everything that is wrong with it at once."""

import functools
import hashlib
from pathlib import Path
from typing import Any

from t90d._errors import BadInput
from t90d._lab.equipment import ThermometerTable
from t90d._lab.lab import Lab
from t90d._loading.checks import check_lab
from t90d._loading.redaction import without_secrets
from t90d._loading.references import check_references
from t90d._loading.source import Problem, parse, read_source
from t90d._loading.tables import MOST_TABLES, NAMED, SINGLE, described, named_tables, validated
from t90d._text import did_you_mean


def load_lab(path: Path) -> Lab:
    return load_text(path, read_source(path))


def load_text(path: Path, text: str) -> Lab:
    """What a file at `path` would give, if it held this."""
    return _load(path, text, checked=True)


@functools.lru_cache(maxsize=8)
def load_stored(text: str) -> Lab:
    """A run's own lab file. It was checked when it ran, and a later release's stricter checks must not lock it out."""
    if not text:
        raise BadInput(
            "this run's lab file was lost when the store was damaged; `t90d export` still gives its records"
        )
    return _load(Path("the stored lab file"), text, checked=False)


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def data_dir_of(path: Path) -> Path:
    """From a lab file, whatever else is wrong with it, or the data folder itself."""
    if path.is_dir():
        return path
    text = read_source(path)
    problems: list[Problem] = []
    table = validated("lab", parse(text, path).get("lab", {}), ("lab",), problems)
    if problems:
        raise BadInput(described(path, text, problems))
    return path.absolute().parent / Path(table.data_dir).expanduser()


def _load(path: Path, text: str, checked: bool) -> Lab:
    data = parse(text, path)
    problems: list[Problem] = [
        ((key,), f"has over {MOST_TABLES} tables; split the lab into several")
        for key in NAMED
        if checked and isinstance(data.get(key), dict) and len(data[key]) > MOST_TABLES
    ]
    if problems:
        raise BadInput(described(path, text, problems))
    for key in data.keys() - SINGLE.keys() - NAMED.keys():
        known = [*SINGLE, *NAMED]
        problems.append(
            ((key,), f"unknown table; {did_you_mean(key, known)}The tables are {', '.join(known)}")
        )
    tables: dict[str, Any] = {key: validated(key, data.get(key, {}), (key,), problems) for key in SINGLE}
    tables |= {key: named_tables(key, data, problems) for key in NAMED}
    tables["mqtt"] = tables["mqtt"] if "mqtt" in data else None
    if not data.get("cells") and not data.get("instruments"):
        problems.append((("cells",), "is missing; add a [cells.NAME] table, or start from `t90d init`"))
    problems += check_references(data, tables["instruments"])
    webhook_url = tables["alarms"].webhook_url if tables["alarms"] else None
    lab = Lab(path, without_secrets(text, webhook_url), **tables, digest=digest_of(text))
    if checked:
        problems += check_lab(lab, broken={place[:2] for place, _ in problems})
    if problems:
        raise BadInput(described(path, text, problems))
    return lab


def load_thermometers(path: Path) -> dict[str, ThermometerTable]:
    """Only the `[thermometers]` tables, so that a file holding nothing else will do."""
    text = read_source(path)
    problems: list[Problem] = []
    tables = named_tables("thermometers", parse(text, path), problems)
    if problems:
        raise BadInput(described(path, text, problems))
    return tables
