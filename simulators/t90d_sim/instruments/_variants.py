"""Other units of each model: what a real one might do differently, because no source shows otherwise.

A variant is only a set of panel settings, so it is one consistent unit and outlasts a power cut. What a
manual or a log does show is not in this table. A field in angle brackets is where the mark goes; an
identity without one names no model that a driver could know.
"""

import random
from collections.abc import Mapping, Sequence

Habits = Mapping[str, Sequence[object]]

_ANY_ENDING = ("\r", "\n", "\r\n")
_ANY_NUMBER: Habits = {
    "exponent": ("", "", "E+00", "E+000", "e+00", "E0"),
    "padding": ("0", "+0", " 0", "    0", "+0000", "000"),
}
_BRISK_S = (0.0, 0.02, 0.1, 0.3)
_SLOW_S = (0.0, 0.05, 0.3, 1.0)

_HABITS: Mapping[str, Habits] = {
    # Logged: ten decimals and E-001. The ending is inferred, and the identity is from memory.
    "isotech-microk": {
        "exponent_plus": (True, False),
        "padding": ("0", " 0"),
        "reply_end": ("", "\n", "\r\n"),
        "identity": (
            "Isothermal Technology, microK 400, <07-P031>, 1.11",
            "ISOTECH,MICROK-125,<0>,2.0",
            "isothermal technology ltd,micro K GOLD,<21-P1>,v3",
            "Isothermal Technology,Precision Thermometer 800,07-P031,1.04",
        ),
        "reading_s": (1.0, 1.6, 3.63, 7.0),
        "latency_s": _BRISK_S,
    },
    # The manual fixes the CR, and a driver shows the identity's form. Nobody shows a number.
    "isotech-millik": {
        **_ANY_NUMBER,
        "extra_digits": (-3, -2, 0, 2),
        "identity": (
            "Isothermal Technology,milliK,<11-P0123>,1.0.7",
            "Isothermal Technology, milliK, <391234/1>, 2.1",
        ),
        "reading_s": (0.4, 1.0, 1.9),
        "latency_s": _BRISK_S,
    },
    # Its one driver fixes CR LF and a decimal number, and presets a ratio to seven decimals.
    "asl-f18": {
        "padding": ("+0", "0", " 0", "+00", "  0"),
        "extra_digits": (-2, -1, 0, 1),
        "reply_s": (0.01, 0.2, 1.0, 2.0),
        "balance_s": (2.0, 4.0, 20.0),
    },
    # Ratios were logged after parsing, so their spelling is open.
    "mi-6010": {
        "exponent": ("", "E+00", "E0"),
        "padding": ("0", "+0", " 0"),
        "reply_end": _ANY_ENDING,
        "prompts": (True, False),
        "serial_poll_s": (0.0, 0.3, 2.5),
        "standby_s": (0.0, 2.0, 12.0),
        "first_reading_s": (40.0, 120.0, 175.0),
        "latency_s": _SLOW_S,
    },
    # The manual shows the numbers. A driver reads up to CR, and looks only for FLUKE.
    "fluke-1595a": {
        "reply_end": ("\r", "\r\n"),
        "identity": ("FLUKE,1594A,<A91234>,1.12", "FLUKE CALIBRATION, 1595A, <0>, 2.00", "FLUKE 1595A <1.0>"),
        "latency_s": _BRISK_S[:3],
    },
    # Logs from GPIB show a plain number; nothing shows its serial port, or a shorter number's padding.
    "hart-1590": {
        "padding": ("0", "    0"),
        "extra_digits": (-2, -1, 0),
        "terminator": ("cr", "lf", "cl"),
        "time_stamps": (True, False),
        "date_stamps": (True, False),
        "new_cleared_by": ("tem", "new"),
        "echo": (True, False),
        "identity": ("VER: 1590,<1.10>", "VER: 1590A, <v3.0>", "VER: Super-Thermometer II,2.03"),
        "latency_s": _BRISK_S,
    },
    "fluke-1529": {
        "padding": ("0", " 0"),
        "extra_digits": (0, 1),
        "reply_end": ("\r", "\r\n"),
        "echo": (True, False),
        "timed_output": (True, False),
        "identity": ("HART,1529-R,<A23456>,1.20", "HART,1529,<0>,1.0"),
        "latency_s": _BRISK_S,
    },
    # Its numbers were recorded, and the identity of one unit with one version of its software.
    "additel-286": {
        "reply_end": _ANY_ENDING,
        "identity": (
            "<685019010003>,TAU-HOST 1.0.0.32",
            "'<68502>', TAU-HOST V2",
            "'685023110042',HOST 2.0.1",
        ),
        "latency_s": _SLOW_S,
    },
    # The frame and its ending are the manual's. The digits follow the range and the integration time.
    "paroscientific-digiquartz": {
        "extra_digits": (-2, 0, 2),
        "underscore": (True, False),
        "fixed_width": (True, False),
        "identity": ("<745-100A>        ", "<6000-23A>", "<MODEL 735>"),
        "reading_s": (0.1, 1.0, 6.0),
        "latency_s": _BRISK_S,
    },
    # The manual shows the numbers, for a PACE 5000 of that day.
    "druck-pace": {
        "reply_end": ("\n", "\r\n"),
        "headers": (True, False),
        "identity": (
            "Druck,PACE1000,<10012345>,DK0367 v02.02.14",
            "GE DRUCK, PACE 6000, <0>, 1.0",
            "Baker Hughes,Pressure Indicator,10012345,03.01",
        ),
        "unanswered": ([], [":SENS:PRES:CORR:OFFS:STAT?", ":SENS:PRES:CORR:HEAD:STAT?"]),
        "reading_s": (0.05, 0.5),
        "latency_s": _SLOW_S,
    },
    # FORM fixes the number and the ending.
    "vaisala-ptb330": {
        "echo": (True, False),
        "identity": ("PTB330 / <1.14>", "PTU300 / <5.16.0>", "PTB330TS / <1.10>"),
        "reading_s": (0.05, 1.0, 4.0),
        "latency_s": _SLOW_S,
    },
    # Two programs agree on CR. No reply has been seen.
    "mks-pr4000b": {
        **_ANY_NUMBER,
        "extra_digits": (-1, 0, 1),
        "identity": ("PR420203<00042>", "PR42 01 10 <98765>"),
        "latency_s": _SLOW_S,
    },
    # The handbook fixes the frames, and allows a block 500 ms. It lists no model's code.
    "eurotherm": {
        "model_code": (None, 0x0001, 0xE440),
        "decimals": (0, 1, 2),
        "integer_mode": (True, False),
        "latency_s": (0.002, 0.01, 0.1, 0.5),
    },
    "eurotherm-nanodac": {"rounds_setpoint": (True, False), "latency_s": (0.005, 0.1, 1.0, 3.0)},
    # The manuals differ among themselves in all of this. Scripts allow 2 s for the first byte.
    "fluke-hart": {
        "padding": ("0", "   0"),
        "decimals": (1, 2, 3),
        "setpoint_decimals": (1, 2),
        "compact": (True, False),
        "linefeed": (True, False),
        "echo": (True, False),
        "sample_s": (0, 1, 10),
        "cutout_label": ("c", "cu"),
        "has_program": (True, False),
        "has_scan": (True, False),
        "unanswered": ([], ["v"], ["c", "v"]),
        "identity": ("ver.9114,<3.54>", "ver.9116A,<1.00>", "VER.9230, <v2.1>"),
        "latency_s": (0.0, 0.1, 0.5, 1.9),
    },
    # No reply has been seen.
    "fluke-917x": {
        **_ANY_NUMBER,
        "decimals": (2, 3, 4),
        "reply_end": _ANY_ENDING,
        "identity": (
            "HART,9173,<A79002>,1.00",
            "Fluke Corporation, 9171-R, <0>, 2.1",
            "FLUKE,Metrology Well,B12345,1.3",
        ),
        "unanswered": ([], ["SOUR:RATE?"]),
        "latency_s": _SLOW_S,
    },
    # The ending and the identity's form are the maker's. A 340 writes +077.350E+0; the others' digits are open.
    "lakeshore-336": {
        "exponent": ("", "E+0"),
        "padding": ("+000", "+0", "0", "+0000"),
        "extra_digits": (-1, 0, 1),
        "identity": ("LSCI,MODEL336,<LSA12AB>/#######,2.9", "LSCI,MODEL350,<350A123>/,1.4"),
        "latency_s": _BRISK_S,
    },
    # The CF31's manual shows a bare 55.5 and LF. Its relatives are numbered otherwise.
    "julabo": {
        "padding": ("0", "   0", "000"),
        "extra_digits": (-1, 0),
        "reply_end": ("\n", "\r\n"),
        "xon_xoff": (True, False),
        "numbering": ("CF31", "watchdog", "short"),
        "version": ("V 1.07", "JULABO CORIO CD - 200F 230V 50Hz Version 2.4.1", "Julabo FP50-MH v7.0"),
        "latency_s": _SLOW_S,
    },
    # The manuals fix CR LF and two decimals, and do not say what fills the rest of XXX.XX.
    "lauda": {
        "padding": ("000", "0", "   0", " 000"),
        "millikelvin": (True, False),
        "model": ("MC", "BC_LOOP", "PRO", "RP 1845 C"),
        "latency_s": _SLOW_S,
    },
    # The manual shows three decimals and two; a script's log has two and one.
    "fluke-dewk": {
        "extra_digits": (-1, 0),
        "reply_end": ("\r", "\r\n"),
        "echo": (True, False),
        "stamps": (True, False),
        "identity": (
            "FLUKE,1620A,<B12345>,2.01",
            "Hart Scientific, 1620, <0>, 1.0",
            "FLUKE,DewK,B12345,2.01",
        ),
        "reading_s": (1.0, 2.0, 10.0),
        "latency_s": _SLOW_S,
    },
    # What the lab file states of these is true of them.
    "generic-bridge": {**_ANY_NUMBER, "reply_end": _ANY_ENDING, "latency_s": _SLOW_S},
    "generic-scanner": {"reply_end": _ANY_ENDING, "latency_s": _SLOW_S},
    "generic-gauge": {**_ANY_NUMBER, "reply_end": _ANY_ENDING, "latency_s": _SLOW_S},
    "generic-bath": {**_ANY_NUMBER, "reply_end": _ANY_ENDING, "latency_s": _SLOW_S},
}


def variant_settings(driver: str, variant: int) -> dict[str, object]:
    """The panel settings that make this variant. Variant 0 is the usual unit, and has none.

    Each setting's choices are dealt like a pack of cards, so the first six variants show them all.
    """
    settings: dict[str, object] = {}
    for name, choices in _HABITS[driver].items() if variant else ():
        deal, card = divmod(variant - 1, len(choices))
        settings[name] = random.Random(f"{driver} {name} {deal}").sample(choices, len(choices))[card]
    return settings
