"""One known curve, written as loggers and people write logs, among columns that are not it."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from random import Random

import numpy as np

from tests.support import curves

POINTS_K = {"H2O": 273.16, "Ga": 302.9146, "Sn": 505.078, "Zn": 692.677, "Hg": 234.3156}
UNITS = {
    "K": (["K", "kelvin"], lambda k: k),
    "C": (["C", "°C", "Deg C", "degC"], lambda k: k - 273.15),
    "F": (["F", "°F", "deg F"], lambda k: k * 1.8 - 459.67),
}
STAMPS = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.000+01:00",
    "%d.%m.%Y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%m/%d/%Y %H:%M:%S:000",
    "%d.%m.%Y %H.%M.%S",
    "%Y-%m-%d_%H-%M-%S",
    "%Y%m%d_%H%M%S",
    "%d-%b-%y %H:%M:%S",
    "%a %b %d %H:%M:%S %Y",
    "%H:%M:%S %d/%m/%Y",
    "%H:%M:%S",
    "%H.%M.%S",
    "%Hh%Mm%Ss",
    "%H%M%S",
]
THERMOMETERS = ["SPRT", "Temperature", "T", "Cell", "Ch2", "Probe A", "PRT_Avg", "Temp B", "102", "Sample"]
# Names, and a unit; None for the thermometer's own. Each holds numbers as near the point as the thermometer's.
DECOYS = [
    *((name, None) for name in ("Furnace", "Set point", "Bath temp", "Control PRT", "Target", "T max")),
    *(("Ch7", unit) for unit in ("VDC", "mV", "Volts", "kPa", "%RH", "psi", "K/min", "Hz")),
    *(
        (name, "")
        for name in ("Pressure", "Humidity", "Supply voltage", "Heater power", "Setpoint", "Alarm 102")
    ),
]
SETTINGS = [
    ["Operator", "Ann"],
    ["Interval", "10"],
    ["Start time", "2026-03-04 21:40:00"],
    ["Sensor", "Pt25", "Serial", "1234"],
    ["Temperature unit:", "as set"],
    ["Freeze of cell 4"],
    ["Channel", "Name", "Function", "Range", "Gain", "Offset"],
    ["101", "", "Temp (4W RTD)", "None", "1", "0"],
    [""],
]


@dataclass
class Log:
    """`cause` is what a refusal must say, if the file cannot be read for certain."""

    point: str
    time_s: np.ndarray
    t90_k: np.ndarray
    content: bytes = b""
    cause: str | None = None
    unread: list[int] = field(default_factory=list)


def random_log(seed, rows=90):
    random = Random(seed)
    point = random.choice(list(POINTS_K))
    step_s = random.choice([10, 30, 60, 200])
    time_s = step_s * np.arange(rows, dtype=float)
    t90_k = curves.freeze(time_s * 5 * 3600 / time_s[-1], POINTS_K[point], hours=3)
    if point == "H2O":
        # A water cell is kept at its point, and not frozen through.
        t90_k = np.full(rows, POINTS_K[point] - 2e-4)
    log = Log(point, time_s, t90_k + np.random.default_rng(seed).normal(0, 1e-5, rows))
    writer = Writer(log, random)
    layout = random.choice(
        [*[writer.plain] * 5, writer.benchlink, writer.netdaq, writer.toa5, writer.labview, writer.fluke]
    )
    text = "".join(writer.line(row) + writer.ending for row in layout())
    log.content = text.encode(
        random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp932", "gbk", "cp949"])
    )
    return log


class Writer:
    """Each layout gives rows of cells."""

    def __init__(self, log, random):
        self.log = log
        self.random = random
        self.delimiter, self.decimal = random.choice([",.", ",.", ";,", "\t.", "\t,", ";."])
        self.ending = random.choice(["\n", "\r\n"])
        self.quotes = False
        began = datetime(
            2026, random.randint(1, 12), random.randint(1, 27), random.choice([0, 9, 11, 12, 22, 23]), 50
        )
        self.moments = [began + timedelta(seconds=each) for each in log.time_s]
        spellings, self.in_unit = UNITS[random.choice("CCCKF")]
        self.unit = random.choice(spellings)

    def line(self, row):
        def is_quoted(cell):
            return self.delimiter in cell or (self.quotes and not cell.strip("-+")[:1].isdigit())

        return self.delimiter.join(f'"{cell}"' if is_quoted(cell) else cell for cell in row)

    def numbers(self, values, places=7):
        return [f"{value:.{places}f}".replace(".", self.decimal) for value in values]

    def stamps(self, pattern):
        return [f"{each:{pattern}}" for each in self.moments]

    def readings(self, overload):
        cells = self.numbers(self.in_unit(self.log.t90_k))
        if self.random.random() < 0.4:
            self.log.unread = self.random.sample(range(len(cells)), 2)
        return [
            overload.replace(".", self.decimal) if i in self.log.unread else c for i, c in enumerate(cells)
        ]

    def decoy(self):
        wobble_k = 0.05 + 0.01 * np.sin(self.log.time_s / 100 + self.random.random())
        return self.numbers(self.in_unit(POINTS_K[self.log.point] + wobble_k))

    def channels(self, overload, only_by_unit=False):
        """Name, unit and cells of each, with the thermometer somewhere among them."""
        decoys = [each for each in DECOYS if each[1] or not only_by_unit]
        chosen = self.random.sample(decoys, self.random.randint(0, 3))
        channels = [(name, self.unit if unit is None else unit, self.decoy()) for name, unit in chosen]
        self.own = (self.random.choice(THERMOMETERS), self.unit, self.readings(overload))
        channels.insert(self.random.randint(0, len(channels)), self.own)
        return channels

    def clock(self):
        time_s = self.log.time_s
        random = self.random
        if (
            random.random() < 0.05
            and 1 in {each.hour % 12 for each in self.moments[1:]}
            and self.moments[0].hour != 1
        ):
            self.log.cause = "12-hour clock without AM or PM"
            return [("Time", "", self.stamps(random.choice(["%I:%M:%S", "%Y-%m-%d %I:%M:%S"])))]
        if random.random() < 0.03:
            self.log.cause = "'shift 1 of day 0' in 'Time' cannot be read as a time"
            return [("Time", "", [f"shift 1 of day {each:.0f}" for each in time_s])]
        days = [(each - datetime(1899, 12, 30)) / timedelta(1) for each in self.moments]
        bare_midnight = [each.removesuffix(" 00:00:00") for each in self.stamps("%Y-%m-%d %H:%M:%S")]
        return random.choice(
            [
                *[
                    [
                        (
                            random.choice(["Time", "Timestamp", "Date/Time"]),
                            "",
                            self.stamps(random.choice(STAMPS)),
                        )
                    ]
                ]
                * 6,
                [("Time", "", bare_midnight)],
                [
                    ("Date", "", self.stamps("%d/%m/%Y")),
                    ("Time", "", self.stamps(random.choice(STAMPS[-4:-1]))),
                ],
                [
                    ("Hour", "", self.stamps("%H")),
                    ("Minute", "", self.stamps("%M")),
                    ("Second", "", self.stamps("%S")),
                ],
                [("Time", "", self.stamps("%H:%M:%S")), ("Elapsed", "min", self.numbers(time_s / 60))],
                [("Time", "s", self.numbers(time_s + 7, 1))],
                [("Elapsed", "h", self.numbers(time_s / 3600, 9))],
                [("Integration time", "s", ["2"] * len(time_s)), ("Time", "s", self.numbers(time_s, 0))],
                [("Time", "", self.numbers(days, 9))],
            ]
        )

    def plain(self):
        random = self.random
        channels = self.channels(random.choice(["9.9E37", "OVLD", "", "NaN", "-9999"]))
        if len(channels) > 1 and random.random() < 0.4:
            columns = self.with_own_times(channels)
        else:
            columns = [*self.clock(), *channels]
        if random.random() < 0.3:
            columns.insert(0, ("No", "", [str(each + 1) for each in range(len(self.moments))]))
        names, units, cells = zip(*columns, strict=True)
        form = random.choice(["{} ({})", "{} [{}]", None])
        header = [names, units]
        if form:
            header = [[form.format(name, unit) if unit else name for name, unit, _ in columns]]
        rows = list(zip(*cells, strict=True))
        if random.random() < 0.2:
            rows[50:50] = header
        self.quotes = random.random() < 0.2
        return [*random.sample(SETTINGS, random.choice([0, 0, 2, 6])), *header, *rows]

    def with_own_times(self, channels):
        how = self.random.choice(["named", "before", "after", "apart"])
        times = [
            (
                {"named": f"Time {each[0]} {each[1]}" if each[0] == "Ch7" else f"Time {each[0]}"}.get(
                    how, "Time"
                ),
                "s",
                self.numbers(self.log.time_s * (1 if each is self.own else 3 + index), 1),
            )
            for index, each in enumerate(channels)
        ]
        if how == "apart":
            self.log.cause = "could be the time of .* --time-column"
            return [*times, *channels]
        pairs = zip(channels, times, strict=True) if how == "after" else zip(times, channels, strict=True)
        return [column for pair in pairs for column in pair]

    def benchlink(self):
        channels = self.channels("+9.90000000E+37", only_by_unit=True)
        count = len(self.moments)
        settings = [
            ["Name:", "Data Instr INSTR"],
            ["Acquisition Date:", self.stamps("%m/%d/%Y %I:%M:%S %p")[0]],
            ["&Instrument:", "34970A", "Address:", "GPIB0::9::INSTR", "Modules:", "1", "Slot1:", "34901A"],
            ["Total Channels:", str(len(channels))],
            [
                "Channel",
                "Name",
                "Function",
                "Range",
                "Resolution",
                "Scale",
                "Gain",
                "Offset",
                "Label",
                "Test",
            ],
            *(
                [f"10{i}", "", "Temp (4W RTD)", "None", "C", "False", "1", "0", "C", "Off"]
                for i in range(len(channels))
            ),
            ["Scan  Control:", "Start Action:", "Immediately", "Stop Action:", "User Terminated"],
        ]
        columns = [["Scan", *map(str, range(1, count + 1))], ["Time", *self.stamps("%m/%d/%Y %H:%M:%S:461")]]
        for index, (name, unit, cells) in enumerate(channels):
            label = self.random.choice(["", f"<{name}> "])
            columns += [[f"10{index} {label}({unit})", *cells], [f"Alarm 10{index}", *["0"] * count]]
        return [*settings, *zip(*columns, strict=True)]

    def netdaq(self):
        self.quotes = True
        names, units, cells = zip(*self.channels("+1.0E+9", only_by_unit=True), strict=True)
        days = [(each - datetime(1899, 12, 30)) / timedelta(1) for each in self.moments]
        times = self.random.choice([self.numbers(days, 8), self.stamps("%m/%d/%Y %H:%M:%S")])
        status = [["0"] * len(days)] * self.random.choice([0, 2]) + [
            ["255"] * len(days)
        ] * self.random.randint(0, 1)
        numbers = [f"01{index + 1:02}" for index in range(len(names))]
        header = self.random.choice([[units], [numbers, units], [numbers, units, names]])
        top = [["zn.csv"], self.stamps("%m/%d/%Y %H:%M:%S")[:1], [self.random.choice(["", "a freeze"])]]
        return [*top, [str(1 + len(cells) + len(status))], *header, *zip(times, *cells, *status, strict=True)]

    def toa5(self):
        self.quotes = True
        names, units, cells = zip(*self.channels("NAN"), strict=True)
        records = map(str, range(len(self.moments)))
        return [
            ["TOA5", "Lab", "CR1000", "1234", "CR1000.Std.32", "CPU:zn.CR1", "5555", "Min1"],
            ["TIMESTAMP", "RECORD", *names],
            ["TS", "RN", *units],
            ["", "", *["Avg"] * len(names)],
            *zip(self.stamps("%Y-%m-%d %H:%M:%S"), records, *cells, strict=True),
        ]

    def labview(self):
        random = self.random
        self.delimiter = "," if self.delimiter == "," else "\t"
        channels = self.channels("NaN")
        x_columns = random.choice(["No", "One", "Multi"])
        per_segment = random.choice([len(self.moments), 30, 7])
        starts_again = random.random() < 0.5
        time_s = self.log.time_s
        rows = [["LabVIEW Measurement", ""], ["Decimal_Separator", self.decimal], ["X_Columns", x_columns]]
        rows += [["Date", self.stamps("%Y/%m/%d")[0]], ["***End_of_Header***", ""], ["", ""]]

        def spread(first, cells, between=""):
            if x_columns == "Multi":
                return [first, *[each for cell in cells for each in (between, cell)][1:]]
            return [first, *cells]

        for start in range(0, len(time_s), per_segment):
            zero_s = time_s[start] if starts_again else 0
            fields = {
                "Samples": str(per_segment),
                "Date": f"{self.moments[start]:%Y/%m/%d}",
                "Time": f"{self.moments[start]:%H:%M:%S}{self.decimal}25",
                "X0": self.numbers([time_s[start] - zero_s])[0],
                "Delta_X": self.numbers([time_s[1]])[0],
            }
            rows += [["Channels", str(len(channels))], spread("Y_Unit_Label", [each[1] for each in channels])]
            rows += [spread(key, [value] * len(channels)) for key, value in fields.items()]
            rows += [
                ["***End_of_Header***"],
                [*spread("X_Value", [each[0] for each in channels], "X_Value"), "Comment"],
            ]
            for row in range(start, min(start + per_segment, len(time_s))):
                x = "" if x_columns == "No" else self.numbers([time_s[row] - zero_s])[0]
                rows.append(spread(x, [each[2][row] for each in channels], x))
        return rows

    def fluke(self):
        self.decimal = "."
        unit = next(unit for unit, (spellings, _) in UNITS.items() if self.unit in spellings)
        channels = [("2", unit, self.readings("OL"))]
        channels += [
            (number, unit, self.decoy())
            for number, unit in self.random.sample([("3", "mV"), ("4", "KO")], self.random.randint(0, 2))
        ]
        form = self.random.choice(
            [",{},{},{},%H,%M,%S,,,", "1,{},{},{},%H,%M,%S,%Y,%m,%d", "DATA_01 {} {} {} %H:%M:%S %m-%d-%y"]
        )
        self.delimiter = " " if " " in form else ","
        lines = [
            stamp.format(number, cells[row], unit)
            for row, stamp in enumerate(self.stamps(form))
            for number, unit, cells in channels
        ]
        return [
            line.split(self.delimiter) for line in [*["DATA_01,,,,,,,2026,3,4"][: form[0] == ","], *lines]
        ]
