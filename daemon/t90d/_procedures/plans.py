"""Every job of a lab file as a plan."""

from t90d._lab.lab import Lab
from t90d._lab.steps import Plan, PlannedStep
from t90d._procedures.kind import procedure_named
from t90d._procedures.planner import Planner
from t90d._recipes.builtin import recipe_steps


def plans_of(lab: Lab) -> dict[str, Plan]:
    """By the cell's or the procedure's name. A procedure takes the place of its cells' recipes."""
    plans = {
        name: [PlannedStep(name, step) for step in recipe_steps(lab, name)]
        for name in lab.cells
        if not lab.procedure_of(name)
    }
    for name in lab.procedures:
        procedure = procedure_named(lab, name)
        planner = Planner(lab, procedure)
        procedure.plan(planner)
        plans[name] = planner.plan
    return plans
