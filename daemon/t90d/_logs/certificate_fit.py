"""The fit behind `calibrate`: a thermometer's coefficients from its points, and a certificate held against them."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from t90d._lab.coefficients import is_coefficient, read_coefficients, subranges_in
from t90d._logs.fit_remarks import (
    acceptance_failures,
    acceptance_in_words,
    departure_in_words,
    uncertainty_in_words,
)
from t90d._logs.points import Points
from t90d._procedures.certificate import thermometer_toml
from t90d._terminal import tell
from t90d_its90 import FIXED_POINTS, Calibration, GasThermometer, Sprt, non_uniqueness, subrange

# A measured temperature this close to a fixed point stands for it.
_NEAR_K = 0.5


class _Fit(NamedTuple):
    """One sub-range, and the places of its points among all."""

    number: int
    places: list[int]
    calibration: Calibration


def fit_gas_thermometer(points: Points, name: str, gas: str, density: float | None) -> dict[str, Any]:
    pairs = list(zip(points.t90_k, points.values, strict=True))
    lines = [
        f"[thermometers.{json.dumps(name, ensure_ascii=False)}]",
        'kind = "gas"',
        f'gas = "{gas}"',
        f"points = {json.dumps(pairs)}",
    ]
    lines += [f"density_mol_per_m3 = {density}"] if density else []
    return {
        **vars(GasThermometer.fit(pairs, int(gas[0]), density)),
        "toml": "\n".join(lines) + "\n",
        "problems": [],
    }


def fit_sprt(
    points: Points,
    name: str,
    chosen: str | None,
    exact: bool,
    current_ma: float,
    tolerance_mk: float,
    is_quiet: bool = False,
) -> dict[str, Any]:
    """`is_quiet` leaves acceptance and uncertainty untold, for a certificate that states its own."""
    named = chosen or points.stated.get("subrange")
    numbers = subranges_in(named) if named else _widest_subranges(points.t90_k)
    r_tpw_ohm = points.stated["r_tpw_ohm"]
    u_tpw_k = max(
        (u for t, u in zip(points.t90_k, points.u_k or (), strict=False) if abs(t - 273.16) < 0.1),
        default=0.0,
    )
    fits = [_fit(points, number, numbers, u_tpw_k, exact) for number in numbers]
    sprt = Sprt(
        r_tpw_ohm, {key: value for fit in fits for key, value in fit.calibration.sprt.coefficients.items()}
    )
    rows = _point_rows(points, fits, _stated_sprt(points.stated, numbers))
    left_k = [t for at, t in enumerate(points.t90_k) if not any(at in fit.places for fit in fits)]
    defining = [] if exact else [found for fit in fits if (found := _defining_fit(points, fit))]
    uncertainty = _uncertainty_rows(sprt, fits)
    missing = _missing(points, sprt, u_tpw_k)
    if not is_quiet:
        for t90_k in left_k:
            tell(f"the point at {t90_k:.7g} K is left out: it lies in no sub-range that is fitted")
        for each in defining:
            tell(departure_in_words(each))
        tell(acceptance_in_words(sprt))
        tell(uncertainty_in_words(uncertainty, missing))
    failures = acceptance_failures(sprt)
    u_calibration_k = max(row["u_k"] for row in uncertainty) if points.u_k else None
    remarks = [f"Not an SPRT of the ITS-90: {each}." for each in failures]
    remarks += [
        f"Sub-range {each['subrange']} is by least squares, not the defining fit." for each in defining
    ]
    toml = thermometer_toml(name, sprt, current_ma, u_tpw_k * sprt.dr_dt(273.16), u_calibration_k)
    return {
        "subrange": numbers[-1],
        "subranges": numbers,
        "current_ma": current_ma,
        "r_tpw_ohm": sprt.r_tpw_ohm,
        "coefficients": sprt.coefficients,
        "points": rows,
        "left_out_t90_k": left_k,
        "defining_fits": defining,
        "acceptance": sprt.acceptance(),
        "accepted": not failures,
        "uncertainty": uncertainty if points.u_k else [],
        "missing": missing,
        "toml": toml + "".join(f"# {each}\n" for each in remarks),
        "problems": [
            f"{whose} coefficients miss the point at {row['t90_k']:.7g} K by {row[key] / 1000:+.3g} K; "
            "check that point and the certificate"
            for whose, key in (("the stated", "stated_residual_mk"), ("the fitted", "residual_mk"))
            for row in rows
            if abs(row.get(key, 0.0)) > tolerance_mk
        ],
    }


def _widest_subranges(t90_k: list[float]) -> list[int]:
    """One on each side of the water point. Sub-range 5 serves for mercury where there is no argon."""
    met = {symbol for symbol in FIXED_POINTS if any(_is_at(each, symbol) for each in t90_k)}
    possible = [number for number in range(1, 12) if met.issuperset(subrange(number).points)]
    if not possible:
        raise ValueError(
            f"the points ({', '.join(sorted(met)) or 'none'}) complete no sub-range; --subrange N names the missing one"
        )
    cold = [number for number in possible if number <= 5][:1]
    hot = [number for number in possible if number > 5 and (cold, number) != ([5], 11)][:1]
    numbers = cold + hot
    which = f"sub-range {numbers[0]}" if len(numbers) == 1 else f"sub-ranges {numbers[0]} and {numbers[1]}"
    tell(f"{which}, the widest that the points allow")
    return numbers


def _is_at(t90_k: float, symbol: str) -> bool:
    return abs(t90_k - FIXED_POINTS[symbol].t90_k) < _NEAR_K


def _defines(t90_k: float, number: int) -> bool:
    return any(_is_at(t90_k, symbol) for symbol in ("H2O", *subrange(number).points))


def _is_within(t90_k: float, number: int) -> bool:
    return _defines(t90_k, number) or subrange(number).low_k <= t90_k <= subrange(number).high_k


def _fit(points: Points, number: int, numbers: list[int], u_tpw_k: float, exact: bool) -> _Fit:
    """A point that defines another of the sub-ranges is no redundant point of this one."""
    places = [
        at
        for at, t90_k in enumerate(points.t90_k)
        if _defines(t90_k, number)
        or (_is_within(t90_k, number) and not any(_defines(t90_k, n) for n in numbers))
    ]
    calibration = Calibration(
        number,
        points.stated["r_tpw_ohm"],
        [(points.t90_k[at], points.values[at]) for at in places],
        u_k=[points.u_k[at] for at in places] if points.u_k else None,
        u_tpw_k=u_tpw_k,
        least_squares=not exact,
    )
    return _Fit(number, places, calibration)


def _defining_fit(points: Points, fit: _Fit) -> dict[str, Any] | None:
    """None if the fit is that one. The difference is what the fit reads, less what the defining one does."""
    if all(_defines(points.t90_k[at], fit.number) for at in fit.places):
        return None
    defining = _fit(points, fit.number, [fit.number], 0.0, exact=True).calibration.sprt
    t90_k = np.linspace(*defining.range_k, 500)
    apart_k = fit.calibration.sprt.t90(defining.resistance(t90_k), extrapolate=True) - t90_k
    worst = np.argmax(np.abs(apart_k))
    return {
        "subrange": fit.number,
        "coefficients": defining.coefficients,
        "largest_difference_mk": 1000 * float(apart_k[worst]),
        "at_t90_k": float(t90_k[worst]),
    }


def _stated_sprt(stated: Mapping[str, Any], numbers: list[int]) -> Sprt | None:
    given = stated.get("coefficients") or {key: value for key, value in stated.items() if is_coefficient(key)}
    if not isinstance(given, str | Mapping):
        raise ValueError('its coefficients cannot be read; write them like {"a8": -1.2e-4, "b8": -1e-5}')
    return Sprt(stated["r_tpw_ohm"], read_coefficients(given, numbers)) if given else None


def _point_rows(points: Points, fits: list[_Fit], stated: Sprt | None) -> list[dict[str, float]]:
    """Where a point is in two sub-ranges, the larger residual is its own."""
    residuals_k: dict[int, list[float]] = {}
    for fit in fits:
        for at, miss_k in zip(fit.places, fit.calibration.residuals_k, strict=True):
            residuals_k.setdefault(at, []).append(miss_k)
    rows = []
    for at in sorted(residuals_k):
        t90_k = points.t90_k[at]
        row = {
            "t90_k": t90_k,
            "r_ohm": points.values[at],
            "residual_mk": 1000 * max(residuals_k[at], key=abs),
        }
        numbers = [number for number in stated.subranges if _is_within(t90_k, number)] if stated else []
        numbers = [number for number in numbers if _defines(t90_k, number)] or numbers
        if stated and numbers:
            misses_k = (stated.only(each).t90(row["r_ohm"], extrapolate=True) - t90_k for each in numbers)
            row["stated_residual_mk"] = 1000 * max(misses_k, key=abs)
        rows.append(row)
    if stated and not any("stated_residual_mk" in row for row in rows if not _is_at(row["t90_k"], "H2O")):
        raise ValueError("no point lies in a sub-range of the stated coefficients, so they cannot be checked")
    return rows


def _uncertainty_rows(sprt: Sprt, fits: list[_Fit]) -> list[dict[str, float]]:
    names = ("t90_k", "u_k", "u_points_k", "u_type_1_k", "u_type_3_k")
    rows = []
    for number, _, fit in fits:
        table_k = fit.sprt.table(1.0 if number < 4 else 10.0)[:, 0]
        columns = (table_k, fit.total_u_k(table_k), fit.u_k(table_k), *non_uniqueness(number, table_k))
        own = (row for row in zip(*columns, strict=True) if sprt.subrange_at(row[0]) == number)
        rows += [dict(zip(names, map(float, row), strict=True)) for row in own]
    return sorted(rows, key=lambda row: row["t90_k"])


def _missing(points: Points, sprt: Sprt, u_tpw_k: float) -> list[str]:
    missing = [] if points.u_k else ["the points' uncertainties"]
    if points.u_k and not u_tpw_k:
        missing.append("the uncertainty of R(TPW)")
    if sprt.range_k[0] < FIXED_POINTS["Ne"].t90_k:
        missing.append("non-uniqueness below the neon point")
    return missing
