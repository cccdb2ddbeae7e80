"""The temperature of each row of a certificate, from its numbers or from its labels."""

import numpy as np

from t90d._errors import BadInput
from t90d._logs.lookalikes import check_no_lookalike, is_in_doubt
from t90d._logs.point_labels import Label, read_label
from t90d._logs.printed_terms import UNITS
from t90d._logs.small_table import Figures, Heading, SmallTable, listed
from t90d._text import did_you_mean
from t90d_its90 import FIXED_POINTS
from t90d_its90._numbers import Array

FLAG = "--t90-column"
_NEAR_K = 0.5
_COARSE_K = 2e-3
_HOTTEST_K = 1400.0
_ASSIGNED_K = np.array([point.t90_k for point in FIXED_POINTS.values() if point.state != "vapour"])


def is_water(t90_k: Array) -> np.ndarray:
    """The ice point too, which is then brought to the triple point."""
    return np.asarray(np.abs(t90_k - 273.16) < 0.1)


def labels_of(table: SmallTable, heading: Heading | None) -> list[Label | None]:
    if not heading:
        return [None] * len(table.rows)
    # The state may stand in a column of its own.
    states = [
        [cell for cell in cells if cell.strip().upper() in ("TP", "FP", "MP", "BP")]
        for _, cells in table.rows
    ]
    return [
        read_label(" ".join([text, *own])) for text, own in zip(table.cells(heading), states, strict=True)
    ]


def label_column(table: SmallTable) -> Heading | None:
    counts = {each: sum(map(bool, labels_of(table, each))) for each in table.headings}
    best = max(counts, key=lambda each: counts[each])
    return best if counts[best] else None


def read_temperatures(table: SmallTable, wanted: str | None, unit: str | None) -> Array:
    names = label_column(table)
    labels = labels_of(table, names)
    if wanted:
        heading = table.named(wanted, FLAG)
        if heading.meaning.quantity not in ("temperature", "unknown") and heading != names and not unit:
            raise BadInput(
                f"{table.path}: {FLAG}: {heading} holds no temperatures; name another, or give --unit"
            )
        candidates = [heading] if heading.has_numbers else []
    else:
        candidates = _candidates(table, names)
    if not candidates and not names:
        half = len(table.rows) / 2
        if likely := [each for each in table.of("unknown") if max(_hits(table, each).values()) > half]:
            raise BadInput(
                f"{table.path}: {listed(likely, 'or')} could hold the temperatures, but no heading says so; "
                f"name the true ones with {FLAG}"
            )
        raise BadInput(
            f"{table.path}: it needs a column of temperatures or points; head it t90_k, t90_c or point, "
            f"or name it with {FLAG}"
        )
    t90_k = np.full(len(table.rows), np.nan)
    source = names
    steps_k = np.zeros(len(table.rows))
    if candidates:
        heading, figures = table.one_of(
            candidates, lambda each: _kelvin(table, each, unit), "the temperatures", FLAG
        )
        _check_labels(table, heading, figures.values, labels)
        if not wanted:
            _check_beside_nominal(table, heading, figures)
        if wanted or not _gives_way(table, heading, figures, labels):
            table.use(heading, "temperature")
            source = heading
            t90_k = figures.values
            steps_k = np.nan_to_num(figures.steps)
            if heading != names:
                table.require(heading, t90_k, may_be_empty=bool(names))
    if names and np.isnan(t90_k).any():
        table.use(names, "point")
        for at in np.flatnonzero(np.isnan(t90_k)):
            t90_k[at] = _assigned_k(labels[at], table.cells(names)[at], f"{table.path}:{table.rows[at][0]}")
    for row, value_k in zip(table.rows, t90_k, strict=True):
        if not 0 < value_k < _HOTTEST_K:
            raise BadInput(
                f"{table.path}:{row[0]}: {value_k:.7g} K cannot be a point; correct the row, or --unit"
            )
    if source and not wanted:
        check_no_lookalike(table, source, Figures(t90_k, steps_k), [*"KCF"], "the temperatures", FLAG)
    return t90_k


def _candidates(table: SmallTable, names: Heading | None) -> list[Heading]:
    # `17K` in a column of labels is a point's name, and not its measured temperature.
    has_only_labels = names and all(labels_of(table, names))
    found = [each for each in table.of("temperature") if each != names or not has_only_labels]
    # Millikelvins under some other heading are a difference.
    found = [
        each for each in found if each.meaning.unit not in ("mK", "µK") or each.meaning.words & {"t", "t90"}
    ]
    if names or len(found) > 1:
        found = [each for each in found if not _is_a_difference(table, each)]
    found += [
        each
        for each in table.of("unknown")
        if each.meaning.standing in ("actual", "measured")
        and max(_hits(table, each).values()) >= len(table.rows) / 2
    ]
    if not found and not any(each.name for each in table.headings):
        unnamed = table.of("unknown")
        is_first = len(unnamed) + len(table.of("resistance", "pressure")) == 2 and (
            not names or names in unnamed
        )
        return unnamed[:1] if is_first else []
    if not found:
        return [each for each in table.of("unknown") if each == names and "point" in each.meaning.words]
    standings = {each.meaning.standing for each in found}
    for kept in ({"actual", "measured"} if "actual" in standings else {"plain", "measured"}, {"nominal"}):
        if chosen := [each for each in found if each.meaning.standing in kept]:
            return chosen
    return []


def _is_a_difference(table: SmallTable, heading: Heading) -> bool:
    """Such as an uncertainty or an error in °C, under a heading that is not understood."""
    sizes = [abs(table.figure(cell)[0]) for cell in table.cells(heading)]
    known = [size for size in sizes if not np.isnan(size)]
    return is_in_doubt(heading) and len(known) > 1 and max(known) < _NEAR_K


def _kelvin(table: SmallTable, heading: Heading, unit: str | None) -> Figures:
    """Without a unit, in the one that makes fixed points of the values."""
    if unit or heading.meaning.unit in UNITS:
        return table.figures(heading, unit)
    hits = _hits(table, heading)
    best, second = sorted(hits, key=lambda each: -hits[each])[:2]
    if hits[best] == hits[second]:
        raise BadInput(f"{table.path}: {heading} names no unit; give it with --unit")
    table.notes.append(
        f"{heading} names no unit, and is taken to be in {best}, which makes fixed points of it"
    )
    return table.figures(heading, best)


def _hits(table: SmallTable, heading: Heading) -> dict[str, int]:
    """For each unit, how many of the values are then near a fixed point."""
    points_k = np.array([point.t90_k for point in FIXED_POINTS.values()])
    read_k = {unit: table.figures(heading, unit).values for unit in "KCF"}
    return {unit: int(np.sum(np.abs(read_k[unit][:, None] - points_k) < _NEAR_K)) for unit in read_k}


def _check_labels(table: SmallTable, heading: Heading, t90_k: Array, labels: list[Label | None]) -> None:
    for row, value_k, label in zip(table.rows, t90_k, labels, strict=True):
        if (
            label
            and label.is_defined
            and label.point.state != "vapour"
            and abs(value_k - label.point.t90_k) > 1
        ):
            raise BadInput(
                f"{table.path}:{row[0]}: {heading} gives {value_k:.7g} K, and the {label.point.symbol} point is at "
                f"{label.point.t90_k:.7g} K; correct the row, or name the right column with {FLAG}"
            )


def _check_beside_nominal(table: SmallTable, heading: Heading, figures: Figures) -> None:
    """Beside a nominal temperature, a certificate may print the true one or only the indicated one."""
    for each in table.of("temperature") if is_in_doubt(heading) else ():
        is_nominal = each.meaning.standing == "nominal" and each.meaning.unit in UNITS
        if is_nominal and not figures.agrees_with(table.figures(each)):
            raise BadInput(
                f"{table.path}: {each} and {heading} differ, and neither is headed as the true temperature; "
                f"choose with {FLAG} {each.index + 1} or {FLAG} {heading.index + 1}"
            )


def _gives_way(table: SmallTable, heading: Heading, figures: Figures, labels: list[Label | None]) -> bool:
    """Whether the numbers only stand for their points, as 420 °C does for zinc. Without labels, that is refused."""
    off_k = np.min(np.abs(figures.values[:, None] - _ASSIGNED_K), axis=1)
    given = ~np.isnan(off_k)
    if np.all(off_k[given] < 1e-4):
        return False
    standing = heading.meaning.standing
    as_it_stands = f"{FLAG} {heading.index + 1}"
    if all(label and label.is_defined for label in labels):
        is_rounded = np.all(off_k[given] < 0.51 * figures.steps[given])
        gives_way = standing == "nominal" or (standing == "plain" and bool(is_rounded))
        if gives_way:
            table.notes.append(
                f"{heading} looks nominal, so each point has the temperature that the scale assigns; "
                f"{as_it_stands} takes it as it stands"
            )
        elif is_in_doubt(heading) and (names := label_column(table)) and names != heading:
            raise BadInput(
                f"{table.path}: {names} and {heading} give temperatures up to {1000 * np.nanmax(off_k):.1f} mK "
                f"apart; if {heading} holds the true ones, give {as_it_stands}, and if only what a readout "
                f"showed, {FLAG} {names.index + 1}"
            )
        elif standing == "plain":
            table.notes.append(
                f"{heading} is taken as the true temperature, up to {1000 * np.nanmax(off_k):.1f} mK from the "
                f"assigned values; if it is only what a readout showed, name the points' column with {FLAG}"
            )
        return gives_way
    # A spreadsheet drops the zeros at a number's end, so the finest number says how the column was rounded.
    step_k = np.min(figures.steps[given & ~is_water(figures.values)], initial=1.0)
    is_rounded = np.all(off_k[given] < 0.51 * step_k)
    if standing == "nominal" or (standing == "plain" and is_rounded and step_k > _COARSE_K):
        raise BadInput(
            f"{table.path}: {heading} looks nominal, and a fit needs each true temperature; add those or the "
            f"points' names, or take it as it stands with {as_it_stands}"
        )
    if standing == "plain" and is_rounded:
        table.notes.append(
            f"{heading} is taken as it stands, up to {1000 * np.nanmax(off_k):.1f} mK from the assigned values; "
            "if it only rounds them, add the points' names"
        )
    return False


def _assigned_k(label: Label | None, text: str, place: str) -> float:
    if not label:
        hint = did_you_mean(
            text, [name for each in FIXED_POINTS.values() for name in (each.symbol, each.name)]
        )
        raise BadInput(
            f"{place}: {text[:40]!r} is not a fixed point; {hint}Use one of {', '.join(FIXED_POINTS)}, "
            "or give its temperature in a t90_k column"
        )
    if label.point.state == "vapour" or not label.is_defined:
        raise BadInput(
            f"{place}: {text[:40]!r} has no assigned temperature; give a t90_k column with the measured one"
        )
    return label.point.t90_k
