"""What was typed into a form, as a table's values; and a table's values, as they would be typed."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from t90d._dashboard.fields import Field
from t90d._errors import BadInput
from t90d._lab.base import KeyProblem
from t90d._lab.coefficients import read_coefficients
from t90d._text import MINUS_SIGNS, is_plain_text

# They come with pasted text, and nobody could see them to take them out.
_ODD_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\t": " ", "\r": None, "\u200b": None})


class Unfit(BadInput):
    """A form cannot be taken as it is. A problem whose key is empty belongs to no one field."""

    def __init__(self, *problems: KeyProblem) -> None:
        super().__init__("; ".join(each.message for each in problems))
        self.problems = problems


def table_from(fields: Sequence[Field], typed: Mapping[str, Any]) -> dict[str, Any]:
    """What is left empty is left out, and so has its default. Raises Unfit, with every problem."""
    known = {field.key for field in fields}
    problems = [
        KeyProblem("", f"this form has no field {key[:70]!r}; load the page again")
        for key in typed.keys() - known
    ]
    table: dict[str, Any] = {}
    for field in fields:
        given = typed.get(field.key)
        given = given.translate(_ODD_SPACES).strip() if isinstance(given, str) else given
        if given is None or given in ("", []):
            if field.required:
                problems.append(KeyProblem(field.key, "choose one" if field.options else "fill this in"))
            continue
        outer, dot, inner = field.key.partition(".")
        try:
            value = _value(field, given)
        except ValueError as error:
            problems.append(KeyProblem(field.key, str(error)))
            continue
        if dot:
            table.setdefault(outer, {})[inner] = value
        elif value != field.default:
            table[outer] = value
    if problems:
        raise Unfit(*problems)
    return table


def as_typed(table: Mapping[str, Any], fields: Sequence[Field]) -> dict[str, str]:
    return dict(_typed(table, fields))


def _typed(table: Mapping[str, Any], fields: Sequence[Field]) -> Iterator[tuple[str, str]]:
    for field in fields:
        outer, dot, inner = field.key.partition(".")
        value = table.get(outer, {}).get(inner) if dot else table.get(outer)
        if isinstance(value, dict):
            yield field.key, "\n".join(f"{name} = {each!r}" for name, each in value.items())
        elif value is not None:
            yield field.key, str(value)


def _value(field: Field, given: Any) -> Any:
    match field.sort, given:
        case "switch", bool():
            return given
        case "several", list():
            return [_chosen(field, each) for each in given]
        case "one", _:
            return _chosen(field, given)
        case "text" | "time", str():
            if not is_plain_text(given):
                raise ValueError("has a control character; type it again")
            return given
        case "number", str():
            return _number(given)
        case "whole", str():
            if not re.fullmatch(r"-?[0-9]{1,15}", given):
                raise ValueError(f"{given[:40]!r} is not a whole number; write it like 12")
            return int(given)
        case "date", str():
            return _day(given)
        case "numbers", str():
            return [_number(each) for each in re.split(r"[,;]?\s+|;", given) if each]
        case "pairs", str():
            return read_coefficients(given)
    raise ValueError("is not what this field takes; load the page again")


def _chosen(field: Field, given: Any) -> str | int:
    for option in field.options:
        if str(option.value) == given:
            return option.value
    raise ValueError(f"{str(given)[:70]!r} is no longer there to choose; load the page again")


def _number(text: str) -> float:
    """A comma may be meant for decimals or for thousands, so it is never guessed at."""
    if "," in text:
        raise ValueError(f"{text[:40]!r} has a comma; write decimals with a point, as in 25.5")
    try:
        number = float(text.translate(MINUS_SIGNS))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{text[:40]!r} is not a number; write it like 25.5, without a unit")
    return number


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not a date; write it like 2027-03-01") from None
