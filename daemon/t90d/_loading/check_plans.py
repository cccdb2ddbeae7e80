"""Procedures against their cells, and every set point of every plan against the guard."""

from collections.abc import Iterator

from t90d._lab.base import KeyProblem
from t90d._lab.lab import Lab
from t90d._lab.steps import SetBath
from t90d._loading.source import Problem
from t90d._procedures.kind import procedure_named
from t90d._procedures.plans import plans_of
from t90d._recipes.builtin import BUILT_IN, count_steps
from t90d._recipes.guard import Guard

_MOST_STEPS = 20000


def check_procedure(lab: Lab, name: str) -> Iterator[Problem]:
    procedure = procedure_named(lab, name)
    problems = [KeyProblem(procedure.cells_key, message) for message in _unfit_cells(lab, name)]
    for key, message in problems or procedure.problems(lab):
        yield ("procedures", name, key), message


def _unfit_cells(lab: Lab, name: str) -> Iterator[str]:
    cells = lab.procedures[name].cell_names
    if len(set(cells)) < len(cells):
        yield "names a cell twice; name each once"
    for cell in cells:
        if lab.procedure_of(cell) != name:
            yield f"{cell!r} belongs to procedure {lab.procedure_of(cell)!r}; put each in a lab file of its own"
        elif any(lab.thermometers[each].read_through != "bridge" for each in lab.thermometers_in(cell)):
            yield f"a procedure needs an SPRT in {cell!r}; name one"
        elif lab.cells[cell].recipe not in BUILT_IN:
            yield f"a procedure cannot prepare {cell!r} by a recipe of its own; use a built-in one"
        elif not lab.cells[cell].bridge:
            yield f"{cell!r} has no bridge; add one"
        elif lab.cells[cell].assigned_k is None and not lab.cells[cell].reference:
            yield f"{cell!r} has no assigned temperature; give it a `reference` cell that measures one"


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
