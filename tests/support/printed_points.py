"""A known thermometer's points and readings, printed in a random layout among columns that only look useful."""

import csv
import io
import json
import random
from types import SimpleNamespace

import openpyxl

from t90d_its90 import reference_w

ASSIGNED_K = {
    "Ar": 83.8058, "Hg": 234.3156, "H2O": 273.16, "Ga": 302.9146, "In": 429.7485, "Sn": 505.078, "Zn": 692.677,
    "Al": 933.473,
}  # fmt: skip
SETS = ["Sn Zn", "Ar Hg Sn Zn", "Hg Ga", "In Sn", "Sn Zn Al", "Ar Hg", "Hg Ga Sn Zn", "Ar Hg In"]
NAMES = {
    "Ar": "argon",
    "Hg": "mercury",
    "Ga": "gallium",
    "In": "indium",
    "Sn": "tin",
    "Zn": "zinc",
    "Al": "aluminum",
}
STATES = {"Ar": ("TP", "Triple"), "Hg": ("TP", "Triple"), "Ga": ("MP", "Melting")}
WATER_LABELS = ["TPW", "WTP", "H2O TP", "Triple point of water", "H₂O", "TP H2O", "Water (0.01 °C)"]
SCALES = {"K": lambda k: k, "°C": lambda k: k - 273.15, "°F": lambda k: 1.8 * k - 459.67}
DRIFT_PER_MK = 4e-6


class Printer:
    """Collects columns as a heading, a unit and its cells, and writes them."""

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.pick = self.rng.choice
        self.columns = []
        self.remarks = []
        self.r_tpw_ohm = self.pick([25.5, 100.0, 2.5]) * self.rng.uniform(0.99, 1.01)
        self.a = self.rng.uniform(-3e-4, -1e-5)

    def chance(self, share):
        return self.rng.random() < share

    def w(self, t90_k):
        """W − Wr = a·(W − 1), which every sub-range can follow."""
        return 1.0 if t90_k == 273.16 else (reference_w(t90_k) - self.a) / (1 - self.a)

    def add(self, names, unit, values, decimals=0):
        cells = [each if isinstance(each, str) else f"{each:.{decimals}f}" for each in values]
        self.columns.append((self.pick(names), unit, cells))

    def add_ohms(self, names, values):
        unit, per_ohm, decimals = self.pick(
            [("Ω", 1, 8), ("ohm", 1, 8), ("Ohms", 1, 9), ("kΩ", 1e-3, 11), ("mΩ", 1e3, 5)]
        )
        self.add(names, unit, [each * per_ohm for each in values], decimals)

    def add_temperatures(self, names, t90_k, decimals=6):
        unit = self.pick(list(SCALES))
        self.add(names, unit, map(SCALES[unit], t90_k), decimals)

    def add_decoys(self, t90_k, r_ohm):
        def near(value, spread):
            return [value + self.rng.uniform(-spread, spread) for _ in t90_k]

        decoys = [
            (["No.", "Index", "Step"], "", range(1, len(t90_k) + 1), 0),
            (["Date"], "", ["2026-03-04"] * len(t90_k), 0),
            (["Ambient", "Room temperature", "Lab temp"], "°C", near(23, 1), 1),
            (["Error", "Residual", "Correction", "Self-heating", "ΔT"], "mK", near(1, 1), 2),
            (["Self-heating effect", "Lead resistance", "ΔR"], "Ω", near(3e-4, 1e-4), 6),
            (["Rs", "Standard resistor", "Reference resistance", "R ref"], "Ω", near(25, 1e-4), 6),
            (["Nominal resistance", "R nominal"], "Ω", r_ohm, 0),
            (["dR/dT", "Sensitivity"], "Ω/K", near(0.1, 0.01), 5),
            (["Wr", "Wr(T90)"], "", map(reference_w, t90_k), 8),
            (["W-Wr", "ΔW"], "", near(-1e-4, 1e-4), 8),
            (["Bridge ratio", "R/Rs"], "", [each / 25 for each in r_ohm], 8),
            (["Voltage", "U", "Signal"], self.pick(["mV", "V", "VDC"]), r_ohm, 5),
            (["Heater power", "P"], "W", near(2, 0.5), 3),
            (["Barometer", "Pressure"], "hPa", near(1000, 20), 1),
            (["Immersion", "Depth"], "mm", near(180, 20), 0),
            (["Remark", "Method"], "", [self.pick(["ok", "sealed", ""]) for _ in t90_k], 0),
        ]
        for decoy in self.rng.sample(decoys, self.pick([0, 1, 2, 3, 5])):
            self.add(*decoy)

    def write(self, path):
        self.rng.shuffle(self.columns)
        form = self.pick(["{} ({})", "{} [{}]", "{} / {}", "{} in {}", "units row", "in cells"])
        kind = self.pick([",", ",", ";", "\t", "\t", "json", "xlsx" if self.chance(0.3) else ";"])
        if kind == "json" and (self.remarks or form == "units row"):
            kind = ","
        table = []
        for name, unit, cells in self.columns:
            if form == "units row":
                table.append([name, unit, *cells])
            elif form == "in cells" and unit in ("Ω", "°C", "K", "mK"):
                table.append([name, *(f"{each} {unit}" if each[-1:].isdigit() else each for each in cells)])
            else:
                table.append(
                    [(form if "{" in form else "{} ({})").format(name, unit) if unit else name, *cells]
                )
        rows = [list(row) for row in zip(*table, strict=True)]
        if kind == "json":
            path.write_text(
                json.dumps({"points": [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]})
            )
            return
        if kind in ";\t" and self.chance(0.5):
            rows[1:] = [[each.replace(".", ",") for each in row] for row in rows[1:]]
        above = [["Certificate of calibration"], []] if self.chance(0.3) else []
        rows = [*above, *([each] for each in self.remarks), *rows]
        if kind == "xlsx":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(path)
            return
        text = io.StringIO()
        csv.writer(text, delimiter=kind, lineterminator=self.pick(["\n", "\r\n"])).writerows(rows)
        path.write_bytes(text.getvalue().encode(self.pick(["utf-8", "utf-8-sig", "utf-16"])))


def _label(printer, style, symbol):
    if symbol == "H2O":
        return printer.pick(WATER_LABELS)
    short, state = STATES.get(symbol, ("FP", "Freezing"))
    return style.format(symbol=symbol, short=short, state=state, name=NAMES[symbol])


def _add_temperatures(printer, symbols):
    """Returns the true ones."""
    way = printer.pick(["labels", "labels", "numbers", "both", "nominal", "rounded labels", "measured"])
    t90_k = [ASSIGNED_K[each] for each in symbols]
    if way in ("nominal", "measured"):
        t90_k = [
            each if each == 273.16 else round(each + printer.rng.uniform(-0.05, 0.05), 5) for each in t90_k
        ]
    if way in ("labels", "both", "rounded labels"):
        style = printer.pick(
            ["{symbol}", "{symbol} {short}", "{short}{symbol}", "{state} point of {name}", "{name}"]
        )
        printer.add(["Point", "Fixed point", "Cell"], "", [_label(printer, style, each) for each in symbols])
    if way in ("numbers", "both"):
        printer.add_temperatures(["Temperature", "t90", "T90", "Temp", "ITS-90 temperature"], t90_k)
    if way in ("nominal", "measured"):
        printer.add_temperatures(["Actual", "True temperature", "Reference", "Measured temperature"], t90_k)
    if way in ("nominal", "rounded labels"):
        names = ["Nominal", "Set point", "Target temperature", *(["Temperature"] if way != "nominal" else [])]
        printer.add_temperatures(names, t90_k, 0)
    if printer.chance(0.15):
        printer.add_temperatures(
            ["Indicated", "UUT reading", "Calculated t90"], [each + 0.02 for each in t90_k], 4
        )
    return t90_k


def _add_uncertainties(printer, t90_k):
    """Returns the standard ones in kelvins."""
    u_k = [printer.rng.uniform(1e-4, 2e-3) for _ in t90_k]
    name, factor = printer.pick(
        [
            ("u", 1), ("Standard uncertainty", 1), ("Uncertainty", 1), ("U (k=2)", 2), ("U95", 2), ("U 95 %", 2),
            ("Expanded uncertainty", 2), ("Uncertainty k = 3", 3), ("U 99%", 2.576), ("Unc. 2σ", 2),
            ("Uncertainty", 2.5), ("U", 2.2),
        ]
    )  # fmt: skip
    if factor == 2.5:
        printer.remarks.append("Uncertainties are expanded with k = 2.5")
    if factor == 2.2:
        printer.add(["k", "Coverage factor"], "", [factor] * len(t90_k), 1)
    unit = printer.pick(["mK", "K", "°C", "µK", "Ω", "mΩ"])
    slopes = [
        printer.r_tpw_ohm * (reference_w(each + 0.11) - reference_w(each + 0.1)) / 0.01 for each in t90_k
    ]
    per_k = {"mK": 1e3, "µK": 1e6, "mΩ": 1e3}.get(unit, 1)
    values = [
        factor * u * per_k * (slope if "Ω" in unit else 1) for u, slope in zip(u_k, slopes, strict=True)
    ]
    printer.add([name], unit, values, 9)
    return u_k


def print_points(seed, path):
    """Writes the file, and returns the truth with the options that go with it."""
    printer = Printer(seed)
    way = printer.pick(
        ["r", "w", "r and w", "own", "before and after", "between", "currents", "current rows"]
    )
    symbols = printer.pick(SETS).split()
    if way == "between":
        symbols = ["H2O", *(each for symbol in reversed(symbols) for each in (symbol, "H2O"))]
    elif way != "w" or printer.chance(0.5):
        symbols = sorted([*symbols, "H2O"], key=ASSIGNED_K.get, reverse=printer.chance(0.3))
    symbols *= 2 if way == "current rows" else 1
    t90_k = _add_temperatures(printer, symbols)
    w = [printer.w(each) for each in t90_k]
    drifts = way in ("r and w", "own", "before and after", "between")
    steps = [(at + 1) // 2 if way == "between" else at for at in range(len(w))]
    own_ohm = [printer.r_tpw_ohm * (1 + 0.4 * DRIFT_PER_MK * step * drifts) for step in steps]
    r_ohm = [each * own for each, own in zip(w, own_ohm, strict=True)]
    heated_ohm = [each + 2 * DRIFT_PER_MK * printer.r_tpw_ohm for each in r_ohm]
    truth = SimpleNamespace(options={}, current_ma=0.0, r_tpw_ohm=own_ohm, a=printer.a)
    kept = slice(None)
    if way in ("w", "r and w"):
        cells = ["" if each == 1 and way != "w" and printer.chance(0.5) else each for each in w]
        printer.add(["W", "W(t90)", "Resistance ratio", "R/R(TPW)", "W = R(t)/R(0.01 °C)"], "", cells, 9)
    if way == "w" and printer.chance(0.5):
        printer.remarks.append(f"R(TPW) = {printer.r_tpw_ohm:.9f} Ω")
    elif way == "w":
        truth.options["r_tpw_ohm"] = printer.r_tpw_ohm
    elif way == "currents":
        printer.add_ohms(["R at 0 mA", "R zero power", "Resistance, zero current"], r_ohm)
        printer.add_ohms(["R at 1 mA", "R 1mA", "Resistance, 1.0 mA"], heated_ohm)
    elif way == "current rows":
        half = len(w) // 2
        printer.add_ohms(["R", "Resistance"], r_ohm[:half] + heated_ohm[half:])
        printer.add(["Current", "I"], "mA", [0] * half + [1] * half)
        kept = slice(half)
    else:
        printer.add_ohms(["R", "Resistance", "R(t90)", "Measured resistance", "SPRT"], r_ohm)
    if way in ("own", "before and after"):
        printer.add_ohms(["R(TPW) after", "Rtpw after", "R(0.01 °C) after", "R(WTP) end"], own_ohm)
    if way == "before and after":
        printer.add_ohms(
            ["R(TPW) before", "Rtpw start"], [each * (1 - 0.4 * DRIFT_PER_MK) for each in own_ohm]
        )
    if "current" in way and printer.chance(0.5):
        truth.options["current_ma"] = truth.current_ma = 1.0
        truth.r_tpw_ohm = [heated_ohm[symbols.index("H2O")]]
        w = [each / truth.r_tpw_ohm[0] for each in heated_ohm]
        kept = slice(len(w) // 2, None) if way == "current rows" else kept
    truth.u_k = _add_uncertainties(printer, t90_k)[kept] if printer.chance(0.6) else None
    truth.t90_k = t90_k[kept]
    truth.w = w[kept]
    printer.add_decoys(t90_k, r_ohm)
    # Nothing in its heading tells this one from the true column.
    truth.has_rival = printer.chance(0.05) and way in ("r", "own", "between")
    if truth.has_rival:
        printer.add_ohms(["R second bridge"], heated_ohm)
    printer.write(path)
    return truth


def print_readings(seed, path):
    """Writes readings to convert, as resistances or W, or as temperatures for the other way."""
    printer = Printer(seed)
    t90_k = [round(printer.rng.uniform(90, 690), 5) for _ in range(printer.pick([2, 3, 8]))]
    w = [printer.w(each) for each in t90_k]
    r_ohm = [each * printer.r_tpw_ohm for each in w]
    way = printer.pick(["r", "r", "w", "r and w", "own", "inverse", "inverse", "currents", "none"])
    if way in ("r", "r and w"):
        printer.add_ohms(["R", "Resistance", "SPRT", "Ch 1"], r_ohm)
    if way in ("w", "r and w"):
        printer.add(["W", "W(t90)", "R/R(TPW)", "Resistance ratio"], "", w, 9)
    if way == "own":
        printer.add_ohms(["R"], [each * 1.00001 for each in r_ohm])
        printer.add_ohms(["R(TPW)"], [printer.r_tpw_ohm * 1.00001] * len(w))
    if way == "currents":
        printer.add_ohms(["R at 0 mA"], r_ohm)
        printer.add_ohms(["R at 1 mA"], [each * 1.00001 for each in r_ohm])
    if way == "none":
        printer.add(["Reading", "Ch 1"], printer.pick(["V", "mV", "VDC"]), w, 7)
    if way == "inverse":
        printer.add_temperatures(["Actual", "Temperature", "t90"], t90_k)
    if printer.chance(0.3):
        printer.add_temperatures(["Nominal", "Set point"], t90_k, 0)
    printer.add_decoys(t90_k, r_ohm)
    printer.remarks.append("Bench 2")
    printer.write(path)
    return SimpleNamespace(way=way, t90_k=t90_k, r_ohm=r_ohm, r_tpw_ohm=printer.r_tpw_ohm)
