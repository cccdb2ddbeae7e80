"""Procedures against their cells, and every set point of every plan against the guard."""

from collections.abc import Iterator

from t90d._lab import procedures
from t90d._lab.equipment import SprtTable
from t90d._lab.lab import Lab
from t90d._lab.steps import SetBath
from t90d._loading.check_cells import check_currents
from t90d._loading.source import Problem
from t90d._procedures.planner import plans_of
from t90d._recipes.builtin import BUILT_IN, count_steps
from t90d._recipes.guard import Guard
from t90d_drivers import PulseHeater
from t90d_its90 import Sprt, subrange

_MOST_STEPS = 20000


def check_procedure(lab: Lab, name: str) -> Iterator[Problem]:
    procedure = lab.procedures[name]
    cells_key = "cell" if isinstance(procedure, procedures.OneCell) else "cells"
    problems = list(_check_cells(lab, name)) or list(_check_kind(lab, procedure))
    yield from ((("procedures", name, key or cells_key), message) for key, message in problems)


def _check_cells(lab: Lab, name: str) -> Iterator[tuple[str | None, str]]:
    cells = lab.procedures[name].cells
    if len(set(cells)) < len(cells):
        yield None, "names a cell twice; name each once"
    for cell in cells:
        if lab.procedure_of(cell) != name:
            yield (
                None,
                f"{cell!r} belongs to procedure {lab.procedure_of(cell)!r}; put each in a lab file of its own",
            )
        elif not all(isinstance(lab.thermometers[each], SprtTable) for each in lab.thermometers_in(cell)):
            yield None, f"a procedure needs an SPRT in {cell!r}; name one"
        elif lab.cells[cell].recipe not in BUILT_IN:
            yield None, f"a procedure cannot prepare {cell!r} by a recipe of its own; use a built-in one"
        elif not lab.cells[cell].bridge:
            yield None, f"{cell!r} has no bridge; add one"
        elif lab.cells[cell].assigned_k is None and not lab.cells[cell].reference:
            yield None, f"{cell!r} has no assigned temperature; give it a `reference` cell that measures one"


def _check_kind(lab: Lab, procedure: procedures.AnyProcedure) -> Iterator[tuple[str | None, str]]:
    cells = [lab.cells[name] for name in procedure.cells]
    points, first = [cell.point for cell in cells], cells[0]
    match procedure:
        case procedures.SprtCalibration():
            chosen = [subrange(number) for number in procedure.subranges]
            needed = {"H2O"}.union(*(each.points for each in chosen))
            if missing := needed - set(points):
                yield None, f"the sub-ranges need a cell for {', '.join(sorted(missing))}; add it"
            if len(set(points)) < len(points):
                yield None, "holds two cells of one point; keep one"
            try:
                low_k, high_k = Sprt(
                    25.0, {n: 0.0 for each in chosen for n in each.coefficient_names}
                ).range_k
            except ValueError as error:
                yield "subranges", str(error)
                return
            for cell in cells:
                if cell.point not in needed and not low_k <= cell.fixed_point.t90_k <= high_k:
                    yield None, f"{cell.point} is outside the sub-ranges; remove its cell"
        case procedures.CellComparison() if points[0] != points[1]:
            yield None, "must be two cells of the same point"
        case procedures.WaterImpurityTest() | procedures.SelfHeating() if first.point != "H2O":
            yield None, "must be a water cell"
        case procedures.SelfHeating():
            if lab.current_control(procedure.cell) == "fixed":
                yield None, "needs a bridge that can change its current"
            for _, message in check_currents(lab, procedure.cell, first.thermometer, procedure.currents_ma):
                yield "currents_ma", message
        case procedures.ImmersionProfile():
            if first.depth_m and max(procedure.heights_m) >= first.depth_m.value:
                yield "heights_m", "would lift the sensor out of the cell; keep every height below depth_m"
            if len({height for height in procedure.heights_m if height <= procedure.judged_to_m}) < 2:
                yield "heights_m", "needs two heights at or below judged_to_m; add them"
        case procedures.PulseMeltTable():
            if first.point not in ("e-H2", "Ne", "O2", "Ar") or first.recipe != "monitor":
                yield None, "must be a cell of e-H2, Ne, O2 or Ar with no recipe of its own"
            if not (first.bath and issubclass(lab.instruments[first.bath].driver_class, PulseHeater)):
                yield None, 'needs a `bath` with a pulse heater, such as driver = "lakeshore-336"'


def check_plans(lab: Lab) -> Iterator[Problem]:
    if too_long := [name for name, recipe in lab.recipes.items() if count_steps(recipe.steps) > _MOST_STEPS]:
        yield ("recipes", too_long[0]), f"repeats to more than {_MOST_STEPS} steps; repeat fewer times"
        return
    for name, plan in plans_of(lab).items():
        for cell_name, step in plan:
            cell = lab.cells[cell_name]
            if not isinstance(step, SetBath):
                continue
            if not cell.bath:
                yield ("cells", cell_name, "bath"), f"is missing, and {name!r} sets one; add it"
                continue
            target_c = step.target_c(cell.fixed_point.t90_k)
            if refusal := Guard(lab, cell.bath).refusal(target_c, step.allow_freezing):
                yield ("cells", cell_name, "recipe"), refusal
    for name, table in lab.instruments.items():
        if table.park_c is not None and (refusal := Guard(lab, name).refusal(table.park_c)):
            yield ("instruments", name, "park_c"), refusal
