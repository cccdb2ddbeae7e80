"""A thermometer from a command's flags or from a lab file."""

import contextlib
import math
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from t90d._errors import BadInput
from t90d._terminal import tell
from t90d._text import MINUS_SIGNS

if TYPE_CHECKING:
    from t90d._measure.thermometers.sprt.table import SprtTable

RTpwOhm = Annotated[float | None, typer.Option(help="The thermometer's R(TPW).")]
CoefficientsText = Annotated[
    str | None,
    typer.Option(
        "--coefficients", help="Such as 'a8=-1.2e-4, b8=-9.9e-6', or 'subrange 8: a=-1.2e-4, b=-9.9e-6'."
    ),
]
FromLab = Annotated[Path | None, typer.Option("--lab", help="Take the thermometer from this lab file.")]
ThermometerName = Annotated[str | None, typer.Option("--thermometer", help="Its name there.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet of an xlsx file.")]
DecimalMark = Annotated[str | None, typer.Option("--decimal", help="The decimal mark, '.' or ','.")]


@contextlib.contextmanager
def as_bad_input(place: str = "") -> Iterator[None]:
    """The library's errors and warnings, as messages."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            yield
        except BadInput:
            raise
        except ValueError as error:
            details: Any = error.errors() if hasattr(error, "errors") else [{"loc": (), "msg": error}]
            raise BadInput(
                "\n".join(place + ": ".join(map(str, (*each["loc"], each["msg"]))) for each in details)
            ) from None
    for text in dict.fromkeys(str(warning.message) for warning in caught):
        tell(f"warning: {text}")


def one_of(text: str | None, choices: list[str], flag: str) -> str | None:
    found = [choice for choice in choices if text and choice.lower() == text.lower().lstrip("°")]
    if text and not found:
        raise BadInput(f"{flag} {text}: use one of {' '.join(choices)}")
    return found[0] if found else None


def number(text: str, place: str) -> float:
    try:
        if math.isfinite(value := float(text.translate(MINUS_SIGNS))):
            return value
    except ValueError:
        pass
    raise BadInput(f"{place}: {text[:40]!r} is not a finite number; write it like 1.25e-4")


def subrange_numbers(text: str | None) -> list[int]:
    from t90d._lab.coefficients import subranges_in

    with as_bad_input("--subrange: "):
        return subranges_in(text) if text else []


def sprt_table(
    lab: Path | None,
    name: str | None,
    r_tpw_ohm: float | None,
    coefficients: str | None,
    subranges: Sequence[int] = (),
) -> "SprtTable | None":
    from t90d._lab.coefficients import read_coefficients
    from t90d._loading.load import load_thermometers
    from t90d._measure.thermometers.sprt.table import SprtTable

    if lab and (r_tpw_ohm is not None or coefficients):
        raise BadInput("give the thermometer by --lab or by --r-tpw-ohm and --coefficients, not both")
    if lab:
        tables = {key: table for key, table in load_thermometers(lab).items() if isinstance(table, SprtTable)}
        if name not in tables and (name or len(tables) != 1):
            raise BadInput(
                f"{lab}: its platinum thermometers are {', '.join(tables) or 'none'}; choose one with --thermometer"
            )
        return tables[name or next(iter(tables))]
    if r_tpw_ohm is None:
        if coefficients or name:
            raise BadInput("--coefficients needs --r-tpw-ohm, and --thermometer needs --lab; add it")
        return None
    with as_bad_input("--coefficients: "):
        numbered = read_coefficients(coefficients or "", subranges)
    with as_bad_input():
        return SprtTable.model_validate({"r_tpw_ohm": r_tpw_ohm, "coefficients": numbered})
