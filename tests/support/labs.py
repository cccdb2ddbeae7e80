"""Lab files for tests, built as dictionaries."""

import json
import tomllib
from datetime import date, time
from pathlib import Path

from t90d._loading.load import load_lab

CONFIG = Path(__file__).parents[2] / "config"
COEFFICIENTS = {"a4": -1.2e-4, "b4": 1.5e-5, "a6": -1.5e-4, "b6": -1.1e-5, "c6": 1e-6, "d": 2e-5}
ISOTOPES = {"delta_d_permil": -100, "delta_18o_permil": -14}


def merged(base, changes):
    """Nested tables are merged, and None removes a key."""
    result = dict(base)
    for key, value in changes.items():
        if value is None:
            result.pop(key, None)
        elif isinstance(value, dict):
            result[key] = merged(base[key] if isinstance(base.get(key), dict) else {}, value)
        else:
            result[key] = value
    return result


def _value(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {_value(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return value.isoformat() if isinstance(value, date | time) else json.dumps(value).replace("NaN", "nan")


def as_toml(tables):
    lines = []
    for section, table in tables.items():
        named = section in ("instruments", "resistors", "thermometers", "cells", "recipes", "procedures")
        for header, keys in (
            [(f"{section}.{json.dumps(n)}", t) for n, t in table.items()] if named else [(section, table)]
        ):
            lines += [f"[{header}]", *(f"{key} = {_value(value)}" for key, value in keys.items()), ""]
    return "\n".join(lines)


def socket_at(port):
    return f"TCPIP::127.0.0.1::{port}::SOCKET"


# Slow readings and polls make a night cheap to simulate.
QUICK = {"simulation": {"reading_s": 10.0}, "broker": {"port": 0}, "dashboard": {"port": 0}}


def one_cell(point="Zn", recipe="monitor", **changes):
    """A cell named `cell`, in `bath`, on `bridge`."""
    cell = {
        "point": point,
        "thermometer": "sprt",
        "bridge": "bridge",
        "channel": 1,
        "resistor": "rs",
        "depth_m": 0.18,
        "bath": "bath",
        "recipe": recipe,
        "readings": {"settle_s": 70, "per_current": 6},
    }
    instruments = {
        "bridge": {"driver": "isotech-microk", "resource": socket_at(4001), "timeout_s": 30},
        "bath": {"driver": "fluke-hart", "resource": socket_at(4003), "poll_s": 60},
    }
    if point in ("Ga", "In", "Sn", "Zn", "Al", "Ag"):
        cell["gauge"] = "gauge"
        instruments["gauge"] = {
            "driver": "paroscientific-digiquartz",
            "resource": socket_at(4002),
            "poll_s": 120,
        }
    if point == "H2O":
        cell |= {"isotopes": ISOTOPES, "mantle_made": date(2026, 1, 5)}
    tables = {
        "lab": {"name": "lab"},
        "instruments": instruments,
        "resistors": {"rs": {"r_ohm": 25.000012, "channel": 2}},
        "thermometers": {"sprt": {"r_tpw_ohm": 25.5, "coefficients": COEFFICIENTS}},
        "cells": {"cell": cell},
    }
    return merged(tables | QUICK, changes)


def with_second_cell(tables, point="H2O", name="other", **keys):
    cell = merged(one_cell(point)["cells"]["cell"], {"channel": 3, "bath": None, "thermometer": name, **keys})
    return merged(tables, {"cells": {name: cell}, "thermometers": {name: tables["thermometers"]["sprt"]}})


def example(name, **changes):
    tables = tomllib.loads((CONFIG / f"{name}.toml").read_text("utf-8"))
    return merged(merged(tables, {"broker": {"port": 0}, "dashboard": {"port": 0}}), changes)


def slowly_read(tables):
    """The same laboratory, cheaper to simulate."""
    instruments = {
        name: {"timeout_s": 40} if name == "bridge" else {"poll_s": 60} for name in tables["instruments"]
    }
    return merged(tables, {"simulation": {"reading_s": 12}, "instruments": instruments})


class Pace:
    """`make test` reads a quick laboratory half as often, unless the test is marked `finely_read`."""

    is_coarse = False


def _at_the_pace(tables):
    """Half the readings, in cycles of the same length. Only what QUICK and `one_cell` chose is changed."""
    simulation = tables.get("simulation")
    if not (Pace.is_coarse and isinstance(simulation, dict) and simulation.get("reading_s") == 10.0):
        return tables
    try:
        halved = [name for name, cell in tables["cells"].items() if cell["readings"]["per_current"] == 6]
    except (KeyError, TypeError, AttributeError):  # a file that is wrong on purpose
        return tables
    cells = {name: {"readings": {"per_current": 3}} for name in halved}
    return merged(tables, {"simulation": {"reading_s": 20.0}, "cells": cells}) if halved else tables


def write_lab(folder, tables, name="lab.toml"):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(as_toml(_at_the_pace(tables)), "utf-8")
    return folder / name


def make_lab(folder, tables):
    return load_lab(write_lab(folder, tables))


def faulty_night(seed):
    """A freeze or a melt beside a water cell, with about one random fault an hour."""
    point, recipe = (("Zn", "freeze"), ("Ga", "melt"), ("Sn", "freeze"), ("Hg", "melt"))[seed % 4]
    limits = {"Zn": (20, 430), "Ga": (-5, 45), "Sn": (20, 245), "Hg": (-50, 25)}[point]
    options = (
        {"freeze": {"plateau_below_k": 1.0}}
        if recipe == "freeze"
        else {"melt": {"plateau_above_k": 0.7, "refreeze": "never"}}
    )
    tables = one_cell(
        point,
        recipe,
        instruments={"bath": dict(zip(("min_c", "max_c"), limits, strict=True))},
        cells={"cell": options},
        simulation={"seed": seed, "random_faults_per_h": 1.5},
    )
    return with_second_cell(tables)
