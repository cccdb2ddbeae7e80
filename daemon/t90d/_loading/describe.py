"""What a sound lab file will do."""

import time
from collections import Counter
from pathlib import Path
from typing import Any

from t90d._lab.lab import Lab
from t90d._lab.steps import SetBath
from t90d._loading.summary import correction_inputs
from t90d._measure.pipeline import Pipeline
from t90d._measure.thermometers.sprt.budget import combined_u_k
from t90d._procedures.planner import plans_of
from t90d._recipes.guard import Guard


def describe(lab: Lab) -> dict[str, Any]:
    plans = plans_of(lab)
    cells = {}
    for name, cell in lab.cells.items():
        meter = Pipeline(lab, name).meter
        effects = meter.cell_model.effects(101325.0 if cell.gauge else None)
        parts = meter.instrument_parts(cell.fixed_point.t90_k, time.time())
        components = parts.components + effects.components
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
                key: {"mk": None if key in live else values_mk[key], "inputs": inputs}
                for key, inputs in correction_inputs(lab, name).items()
            },
            "u_mk": 1000 * combined_u_k(components),
            "missing": [
                each
                for each in parts.missing + effects.missing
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
    bare = [name for name, table in lab.thermometers.items() if not getattr(table, "coefficients", True)]
    return warnings + [
        f"thermometer {name} has no coefficients: its readings are flagged uncalibrated" for name in bare
    ]


def print_description(path: Path, description: dict[str, Any]) -> None:
    for name, cell in description["cells"].items():
        assigned = f", {cell['assigned_k']} K" if cell["assigned_k"] else ""
        procedure = f", in procedure {cell['procedure']}" if cell["procedure"] else ""
        print(
            f"{name}: {cell['point']}{assigned}; thermometer {cell['thermometer']}; recipe {cell['recipe']}{procedure}"
        )
        for key, correction in cell["corrections"].items():
            value = "live" if correction["mk"] is None else f"{correction['mk']:+.3f} mK"
            print(f"  {key.replace('_', ' '):<17}{value:>10}  {correction['inputs']}")
        missing = f"; missing: {', '.join(cell['missing'])}" if cell["missing"] else ""
        print(f"  {'u before noise':<17}{cell['u_mk']:>7.3f} mK  k = 1{missing}")
        if cell["setpoints_c"]:
            setpoints, (low_c, high_c) = (
                ", ".join(f"{each:g}" for each in cell["setpoints_c"]),
                cell["limits_c"],
            )
            print(
                f"  set points: {setpoints} °C, within {low_c:g} to {high_c:g} °C; on stop: {cell['on_stop']}"
            )
    for warning in description["warnings"]:
        print(f"note: {warning}")
    print(f"{path} is sound.")
