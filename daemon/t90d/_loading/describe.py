"""What a sound lab file will do."""

import json
import time
from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import Any

from t90d._lab.base import Item
from t90d._lab.campaign_steps import SetFurnace
from t90d._lab.cells import CellTable
from t90d._lab.lab import Lab
from t90d._lab.steps import SetBath
from t90d._loading.bridge_warnings import bridge_warnings
from t90d._loading.summary import correction_inputs
from t90d._measure.budget import combined_u_k, still_missing
from t90d._measure.pipeline import Pipeline
from t90d._measure.thermometers.sprt.table import SprtTable
from t90d._procedures.kind import procedure_named
from t90d._procedures.plans import plans_of
from t90d._recipes.guard import Guard
from t90d._recipes.wiring import is_read_apart


def describe(lab: Lab) -> dict[str, Any]:
    plans = {
        name: plan
        for name, plan in plans_of(lab).items()
        if name in lab.procedures or not lab.procedure_of(name)
    }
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
            "missing": still_missing(terms.missing + effects.missing, components),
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
    procedures = {
        name: {
            "kind": procedure.kind,
            "cells": procedure.cell_names,
            "thermometers": procedure.thermometer_names,
            "steps": len(plans[name]),
            "furnace_setpoints_c": list(
                dict.fromkeys(s.to_c for _, s in plans[name] if isinstance(s, SetFurnace))
            ),
        }
        for name, procedure in lab.procedures.items()
    }
    return {
        "lab": lab.name,
        "cells": cells,
        "procedures": procedures,
        "warnings": _warnings(lab) + bridge_warnings(lab) + _overdue(lab),
    }


def _overdue(lab: Lab) -> list[str]:
    sections: dict[str, Mapping[str, Item]] = {
        "instruments": lab.instruments,
        "resistors": lab.resistors,
        "thermometers": lab.thermometers,
        "cells": lab.cells,
    }
    return [
        f"{section}.{name} was due on {item.due_on}; whatever it measures as a standard is flagged"
        for section, items in sections.items()
        for name, item in items.items()
        if item.is_overdue(time.time())
    ]


def _warnings(lab: Lab) -> list[str]:
    at_once = Counter(cell.thermometer for name, cell in lab.cells.items() if is_read_apart(lab, name))
    warnings = [
        f"thermometer {name} is read in {count} cells at once; if it is one that moves, give its own table its channel"
        for name, count in at_once.items()
        if count > 1
    ]
    warnings += [
        f"procedures.{name}: {each}"
        for name in lab.procedures
        for each in procedure_named(lab, name).warnings(lab)
    ]
    bare = [name for name, table in lab.thermometers.items() if not table.is_calibrated]
    warnings += [
        f"thermometer {name} has no coefficients: its readings are flagged uncalibrated" for name in bare
    ]
    for name, table in lab.thermometers.items():
        has_water = any(
            cell.point == "H2O" and name in lab.thermometers_in(at) for at, cell in lab.cells.items()
        )
        if isinstance(table, SprtTable) and table.r_tpw_from == "water_cell" and not has_water:
            warnings.append(
                f"thermometer {name} is in no water cell here: it uses the lab file's R(TPW) "
                "unless the data folder holds a water result for it"
            )
    for name, cell in lab.cells.items():
        if cell.compared_on and cell.compared_on > date.today():
            warnings.append(f"cells.{name}.compared_on lies in the future, and qualifies nothing until then")
        if effects := _may_be_counted_twice(cell):
            warnings.append(
                f"does the certificate behind cells.{name}.offset_mk already include the {' and the '.join(effects)}? "
                f"If so, add offset_includes = {json.dumps(effects)}; if not, offset_includes = []. "
                "Until then they are taken into account a second time"
            )
    return warnings


def _may_be_counted_twice(cell: CellTable) -> list[str]:
    if not cell.offset_mk or cell.offset_includes is not None:
        return []
    is_sealed_off_standard = (
        cell.takes_pressure and not cell.gauge and not (cell.pressure_pa and cell.pressure_pa.value == 101325)
    )
    counted = {
        "isotopes": cell.point in ("H2O", "e-H2", "Ne"),
        "impurities": cell.impurities is not None,
        "pressure": is_sealed_off_standard,
    }
    return [effect for effect, is_counted in counted.items() if is_counted]
