"""A procedure's samples as a result, with a budget and a verdict."""

from dataclasses import asdict

from t90d._lab import procedures
from t90d._lab.lab import Lab
from t90d._measure.results import UNFIT_FOR_R_TPW, budget_payload, new_result_id
from t90d._messages.payloads import Header, ProcedureResult
from t90d._procedures import cell_tests, pulse_melt, self_heating, sprt_calibration
from t90d._procedures.findings import Corrected, Findings, holds
from t90d._store.progress import SampleRecord


def procedure_result(
    lab: Lab, name: str, records: list[SampleRecord], answers: dict[str, bool], header: Header
) -> ProcedureResult:
    """Raises ValueError when the samples allow no result."""
    procedure, result_id = lab.procedures[name], new_result_id()
    findings = _findings(lab, procedure, [Corrected(lab, record) for record in records], answers)
    # In a procedure, a thermometer without coefficients or outside its cell is no surprise.
    flags = sorted({flag for record in records for flag in record.cycle.flags} - {"out_of_cell", "unsteady"})
    if isinstance(procedure, procedures.SprtCalibration):
        flags = [flag for flag in flags if flag != "uncalibrated"]
    if "off_plateau" in flags:
        findings.checks.append(holds("every sample on its plateau", False))
    total = budget_payload(findings.components, findings.missing)
    passed = all(check["passed"] for check in findings.checks)
    r_tpw = findings.measured_r_tpw if passed and UNFIT_FOR_R_TPW.isdisjoint(flags) else None
    return {
        **header,
        "id": result_id,
        "replay_of": None,
        "procedure": name,
        "kind": procedure.kind,
        "cells": procedure.cells,
        "thermometer": findings.thermometer,
        "verdict": "pass" if passed else "fail",
        "summary": findings.summary,
        "u_k": total["u_k"],
        "expanded_u_k": total["expanded_u_k"],
        "checks": findings.checks,
        "values": findings.values,
        "budget": total,
        "flags": flags,
        "measured_r_tpw": {**r_tpw, "source": result_id} if r_tpw else None,
        "tables": findings.tables,
        "plot": findings.plot,
        "samples": [asdict(record) for record in records],
        "answers": answers,
    }


def _findings(
    lab: Lab, procedure: procedures.AnyProcedure, samples: list[Corrected], answers: dict[str, bool]
) -> Findings:
    match procedure:
        case procedures.SprtCalibration():
            return sprt_calibration.evaluate(lab, procedure, samples)
        case procedures.CellComparison():
            return cell_tests.compare(lab, procedure, samples)
        case procedures.ImmersionProfile():
            return cell_tests.immersion(lab, procedure, samples)
        case procedures.WaterImpurityTest():
            return cell_tests.water_impurities(procedure, samples, answers["air_test"])
        case procedures.SelfHeating():
            return self_heating.evaluate(procedure, samples)
        case procedures.PulseMeltTable():
            return pulse_melt.evaluate(lab, procedure, samples)
