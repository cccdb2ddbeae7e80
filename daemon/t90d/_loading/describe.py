"""What a sound lab file will do."""

import time
from collections import Counter
from typing import Any

from t90d._lab.lab import Lab
from t90d._lab.steps import SetBath
from t90d._loading.summary import correction_inputs
from t90d._measure.budget import combined_u_k
from t90d._measure.pipeline import Pipeline
from t90d._procedures.plans import plans_of
from t90d._recipes.guard import Guard


def describe(lab: Lab) -> dict[str, Any]:
    plans = plans_of(lab)
    cells = {}
    for name, cell in lab.cells.items():
        meter = Pipeline(lab, name).meter
        effects = meter.cell_model.effects(101325.0 if cell.gauge else None)
        terms = meter.instrument_terms(cell.fixed_point.t90_k, time.time())
        components = terms.components + effects.components
        live = {"self_heating", *(["pressure"] if cell.gauge else [])}
        values_mk: dict[str, Any] = dict(effects.corrections_mk)
        steps = [step for plan in plans.values() for at, step in plan if at == name]
        cells[name] = {
            "point": cell.point,
            "assigned_k": cell.assigned_k,
            "thermometer": cell.thermometer,
            "recipe": cell.recipe,
            "procedure": lab.procedure_of(name),
            "corrections": {
                key: {"mk": None if key in live else values_mk[key], "inputs": inputs.text}
                for key, inputs in correction_inputs(lab, name).items()
            },
            "u_mk": 1000 * combined_u_k(components),
            "missing": [
                each
                for each in terms.missing + effects.missing
                if each.lower() not in {c.name.lower() for c in components}
            ],
            "setpoints_c": list(
                dict.fromkeys(s.target_c(cell.fixed_point.t90_k) for s in steps if isinstance(s, SetBath))
            ),
            "limits_c": Guard(lab, cell.bath).limits_c(
                any(s.allow_freezing for s in steps if isinstance(s, SetBath))
            )
            if cell.bath
            else None,
            "on_stop": lab.instruments[cell.bath].on_stop if cell.bath else None,
        }
    return {"lab": lab.name, "cells": cells, "warnings": _warnings(lab)}


def _warnings(lab: Lab) -> list[str]:
    at_once = Counter(cell.thermometer for name, cell in lab.cells.items() if not lab.procedure_of(name))
    warnings = [
        f"thermometer {name} is read in {count} cells at once" for name, count in at_once.items() if count > 1
    ]
    bare = [name for name, table in lab.thermometers.items() if not table.is_calibrated]
    return warnings + [
        f"thermometer {name} has no coefficients: its readings are flagged uncalibrated" for name in bare
    ]
