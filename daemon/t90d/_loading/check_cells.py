"""A cell against its point, its thermometer and its bridge, and against the other cells."""

from collections.abc import Iterator

from t90d._lab.cells import CellTable
from t90d._lab.equipment import SprtTable, VapourTable
from t90d._lab.lab import Lab
from t90d._loading.source import Problem
from t90d._recipes.builtin import BUILT_IN
from t90d_drivers import Scanner

_ISOTOPE_KEYS = {
    "H2O": (("delta_d_permil",), ("delta_18o_permil", "delta_17o_permil", "coefficients")),
    "e-H2": (("d_umol_per_mol",), ()),
    "Ne": (("x22", "x21"), ("equation",)),
}
# 10 mA through a 25 Ω thermometer: far above any calibration current.
_MOST_POWER_W = 2.6e-3


def check_cell(lab: Lab, name: str) -> Iterator[Problem]:
    reading = (
        _check_gauge_reading(lab, name) if lab.reads_pressure(name) else _check_bridge_reading(lab, name)
    )
    cell = lab.cells[name]
    if cell.reference in lab.cells and (lab.reads_pressure(name) or not lab.reads_pressure(cell.reference)):
        yield ("cells", name, "reference"), "must name, for an SPRT's cell, one that is read through a gauge"
    for key, message in (*check_point(cell, lab.reads_pressure(name)), *_check_recipe(lab, name), *reading):
        yield ("cells", name, *key.split(".")), message


def check_point(cell: CellTable, reads_pressure: bool) -> Iterator[tuple[str, str]]:
    point = cell.fixed_point
    if not cell.takes_pressure:
        for key in ("pressure_pa",) if reads_pressure else ("pressure_pa", "gauge"):
            if getattr(cell, key) is not None:
                yield (
                    key,
                    f"{point.symbol} is a {point.state} point and takes no pressure correction; remove {key}",
                )
    elif cell.gauge and cell.pressure_pa:
        yield "pressure_pa", "give gauge for an open cell or pressure_pa for a sealed one, not both"
    elif cell.pressure_pa and 0.5 < cell.pressure_pa.value < 2000:
        yield (
            "pressure_pa",
            "looks like kPa, hPa or bar; give pascals, such as 101325, or 0 for an evacuated cell",
        )
    if cell.depth_m is None and point.state != "vapour":
        yield (
            "depth_m",
            "is missing; add the depth in metres from the liquid's surface to the sensor's midpoint",
        )
    if cell.mantle_made and point.symbol != "H2O":
        yield "mantle_made", "only a water cell has a mantle; remove it"
    if (cell.impurities or cell.offset_mk) and point.state == "vapour":
        yield "point", "a vapour-pressure point takes neither impurities nor offset_mk; remove them"
    if cell.offset_mk and cell.impurities and cell.impurities.sie:
        yield (
            "offset_mk",
            "a certified offset already holds the impurities; give it or impurities.sie, not both",
        )
    if cell.isotopes:
        needed, optional = _ISOTOPE_KEYS.get(point.symbol, ((), ()))
        given = cell.isotopes.model_fields_set
        if not needed:
            yield "isotopes", f"{point.name} takes no isotope correction; remove it"
        elif not set(needed) <= given <= {*needed, *optional}:
            may = f", and may have {', '.join(optional)}" if optional else ""
            yield "isotopes", f"for {point.name} it needs {' and '.join(needed)}{may}"


def _check_recipe(lab: Lab, name: str) -> Iterator[tuple[str, str]]:
    cell = lab.cells[name]
    if cell.recipe in BUILT_IN and cell.recipe != "monitor":
        if cell.point not in BUILT_IN[cell.recipe]:
            suited = [recipe for recipe, points in BUILT_IN.items() if cell.point in points]
            yield "recipe", f"{cell.recipe} is not for {cell.point}; use {' or '.join([*suited, 'monitor'])}"
        elif not cell.bath:
            yield (
                "bath",
                f'is missing, and recipe "{cell.recipe}" drives one; add it, or use recipe = "monitor"',
            )
    for table in {"freeze", "melt", "maintain"} & cell.model_fields_set - {cell.recipe}:
        yield table, f'has no effect with recipe = "{cell.recipe}"; set recipe = "{table}", or remove it'


def _check_gauge_reading(lab: Lab, name: str) -> Iterator[tuple[str, str]]:
    cell = lab.cells[name]
    thermometer = lab.thermometers[cell.thermometer]
    if not cell.gauge:
        yield "gauge", f"is missing, and thermometer {cell.thermometer!r} is read through one; add it"
    for key in {"bridge", "resistor", "channel", "readings"} & cell.model_fields_set:
        yield key, f"thermometer {cell.thermometer!r} is read through a gauge; remove {key}"
    points = ["He", "e-H2", "17K", "20.3K", "Ne"]
    if isinstance(thermometer, VapourTable):
        points = ["17K", "20.3K"] if thermometer.gas == "e-H2" else ["He"]
    if cell.point not in points:
        yield (
            "point",
            f"thermometer {cell.thermometer!r} does not reach {cell.point}; use {' or '.join(points)}",
        )


def _check_bridge_reading(lab: Lab, name: str) -> Iterator[tuple[str, str]]:
    cell = lab.cells[name]
    if not cell.bridge:
        yield "bridge", "is missing; name the instrument that reads the thermometer"
        return
    sprt = lab.sprt_table(cell.thermometer).sprt
    if not sprt.range_k[0] <= cell.fixed_point.t90_k <= sprt.range_k[1]:
        yield "point", (
            f"{cell.point} is outside the sub-ranges of {cell.thermometer!r} ({sprt.range_k[0]:g} to "
            f"{sprt.range_k[1]:g} K); add coefficients that cover it, or use another thermometer"
        )  # fmt: skip
    currents_ma, fixed = lab.currents_ma(name), lab.current_control(name) == "fixed"
    if fixed and len(currents_ma) > 1:
        yield (
            "readings.currents_ma",
            f"{cell.bridge!r} cannot switch its current; give one, or see docs/instruments.md",
        )
        return
    for thermometer in lab.thermometers_in(name):
        table = lab.thermometers[thermometer]
        if not isinstance(table, SprtTable):
            continue
        if len(currents_ma) == 1 and not table.self_heating_mk:
            yield (
                "thermometer",
                f"one current cannot show self-heating; add self_heating_mk (at 1 mA) to [thermometers.{thermometer}]",
            )
        yield from check_currents(lab, name, thermometer, currents_ma)


def check_currents(
    lab: Lab, name: str, thermometer: str, currents_ma: list[float]
) -> Iterator[tuple[str, str]]:
    table, bridge = lab.bridge_of(name)
    if lab.sprt_table(thermometer).r_tpw_ohm.value * (currents_ma[-1] / 1000) ** 2 > _MOST_POWER_W:
        yield (
            "readings.currents_ma",
            f"{currents_ma[-1]:g} mA would overheat {thermometer!r}; use a lower current",
        )
    for setup in lab.setups(name, thermometer, currents_ma).values():
        if refusal := bridge.refusal(setup, table.checked_options):
            yield "bridge", refusal
    if table.scanner:
        scanner = lab.instruments[table.scanner]
        assert issubclass(scanner.driver_class, Scanner)
        if refusal := scanner.driver_class.refusal(lab.channel(name, thermometer), scanner.checked_options):
            yield "channel", refusal


def check_sharing(lab: Lab) -> Iterator[Problem]:
    """Two cells may not fight over a bath or read one channel, unless one procedure takes them in turn."""
    for name in lab.recipes.keys() & BUILT_IN.keys():
        yield ("recipes", name), "is the name of a built-in recipe; choose another"
    for name in lab.procedures.keys() & lab.cells.keys():
        yield ("procedures", name), "is also the name of a cell; choose another"
    owners: dict[tuple[object, ...], tuple[str, str]] = {}
    for name, cell in lab.cells.items():
        owner = lab.procedure_of(name) or name
        pulsed = owner in lab.procedures and lab.procedures[owner].kind == "pulse-melt"
        if cell.bath and (cell.recipe != "monitor" or pulsed):
            first_owner, first = owners.setdefault(("bath", cell.bath), (owner, name))
            if first_owner != owner:
                yield (
                    ("cells", name, "bath"),
                    f'cell {first!r} drives {cell.bath!r} too; give one of them recipe = "monitor"',
                )
            reader = lab.instruments.get(cell.bridge or cell.gauge or "")
            if reader and reader.simulate and not lab.instruments[cell.bath].simulate:
                yield (
                    ("cells", name, "bath"),
                    "a simulated reading must not drive a real bath; simulate the bath too",
                )
        if not cell.bridge or lab.reads_pressure(name):
            continue
        for thermometer in lab.thermometers_in(name):
            if isinstance(lab.thermometers[thermometer], SprtTable):
                channel = lab.channel(name, thermometer)
                first_owner, first = owners.setdefault((cell.bridge, channel), (owner, name))
                if first_owner != owner:
                    yield (
                        ("cells", name, "channel"),
                        f"cell {first!r} reads channel {channel} too; give each its own",
                    )
