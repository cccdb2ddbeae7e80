"""Which driver serves which model, and on what grounds. docs/instruments.md has the same table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModelGroup:
    """Models of one maker that the same can be said of."""

    maker: str
    models: tuple[str, ...]
    """Empty for any model of this maker that no other group has."""
    driver: str | None
    """A generic driver where none is written for them, and None where even that cannot serve."""
    basis: str
    """What is known of these models in particular."""

    @property
    def has_own_driver(self) -> bool:
        return self.driver is not None and not self.driver.startswith("generic-")


# The names that each maker goes by, on a front panel or in a laboratory.
MAKERS = {
    "Additel": ("Additel",),
    "Anton Paar": ("Anton Paar", "Paar"),
    "ASL/WIKA": ("ASL", "WIKA"),
    "Batemika": ("Batemika",),
    "Druck": ("Druck", "GE"),
    # Isotech's furnaces have them built in.
    "Eurotherm": ("Eurotherm", "Isotech"),
    "Fluke/Hart": ("Fluke", "Hart", "DH Instruments"),
    "Guildline": ("Guildline",),
    "Huber": ("Huber",),
    "Isotech": ("Isotech", "Isothermal"),
    "Julabo": ("Julabo",),
    "Keithley": ("Keithley",),
    "Keysight": ("Keysight", "Agilent", "HP", "Hewlett"),
    "Lake Shore": ("Lake Shore",),
    "Lauda": ("Lauda",),
    "Measurements International": ("Measurements International", "MI"),
    "Mensor": ("Mensor", "WIKA"),
    "MKS": ("MKS",),
    "Omega": ("Omega",),
    "Paroscientific": ("Paroscientific", "Paros", "Digiquartz"),
    "Vaisala": ("Vaisala",),
}

_NO_PROTOCOL = "No protocol is known"
_FROM_ITS_MANUAL = "Take the commands from its manual"
_NO_OWN_PAGES = "By likeness to its relatives only"


def _group(maker: str, models: str, driver: str | None, basis: str) -> ModelGroup:
    return ModelGroup(maker, tuple(filter(None, models.split(", "))), driver, basis)


MODEL_GROUPS = (
    # Bridges, readouts and scanners
    _group("Additel", "286, ADT286", "additel-286", "Its command list, and recorded replies"),
    _group("Anton Paar", "MKT 50", "generic-bridge", _NO_PROTOCOL),
    _group("ASL/WIKA", "F18", "asl-f18", "One public driver; no manual"),
    _group(
        "ASL/WIKA",
        "F900, CTR9000",
        "generic-bridge",
        f"{_NO_PROTOCOL}. It may resemble the F18's, but its codes for bandwidth are not known",
    ),
    _group("ASL/WIKA", "F600, F650, F700, CTR3000, CTR6000, CTR6500", "generic-bridge", _NO_PROTOCOL),
    _group("ASL/WIKA", "SB148, SB158", "generic-scanner", _NO_PROTOCOL),
    _group("Batemika", "UT-ONE", "generic-bridge", _NO_PROTOCOL),
    _group("Fluke/Hart", "1529, Chub-E4", "fluke-1529", "Pages of its manual"),
    _group("Fluke/Hart", "1590", "hart-1590", "Two public drivers; no manual"),
    _group("Fluke/Hart", "1594A, 1595A", "fluke-1595a", "Pages of its manual"),
    _group("Fluke/Hart", "1502A, 1560, 1586A", "generic-bridge", _FROM_ITS_MANUAL),
    _group("Fluke/Hart", "1504", None, "It is made for thermistors, which t90d does not read"),
    _group("Fluke/Hart", "1575", "generic-bridge", _NO_PROTOCOL),
    _group("Guildline", "6622A-T", "generic-bridge", _NO_PROTOCOL),
    _group("Isotech", "microK, microsKanner", "isotech-microk", "Pages of its manual, and logged replies"),
    _group("Isotech", "milliK, millisKanner", "isotech-millik", "Pages of its manual"),
    _group("Keithley", "2002, DMM7510", "generic-bridge", f"{_FROM_ITS_MANUAL}, and mind its test current"),
    _group("Keithley", "2182A", None, "It reads only volts, which t90d cannot use"),
    _group(
        "Keysight",
        "3458A, 34420A",
        "generic-bridge",
        f"{_FROM_ITS_MANUAL}. Fix the range first: some ranges may drive 10 mA through the thermometer",
    ),
    _group("Lake Shore", "370, 372", "generic-bridge", _FROM_ITS_MANUAL),
    _group("Measurements International", "6010B, 6010D", "mi-6010", "One public driver for each; no manual"),
    _group("Measurements International", "6010C", "mi-6010", _NO_OWN_PAGES),
    _group("Measurements International", "6015T, 6020T, 6242T", "generic-bridge", _NO_PROTOCOL),
    _group("Measurements International", "4210, 4220", "generic-scanner", _NO_PROTOCOL),
    # Gauges
    _group("Druck", "PACE 1000, PACE 5000, PACE 6000", "druck-pace", "Its manual"),
    _group("Druck", "DPI 141, DPI 142, DPI 150", "generic-gauge", _NO_PROTOCOL),
    _group("Fluke/Hart", "RPM4", "generic-gauge", _FROM_ITS_MANUAL),
    _group("Mensor", "CPT6100, CPG2500", "generic-gauge", _FROM_ITS_MANUAL),
    _group("MKS", "PR4000B", "mks-pr4000b", "Two public programs; no manual"),
    _group("MKS", "670", "generic-gauge", _FROM_ITS_MANUAL),
    _group("Paroscientific", "6000, 735, 745", "paroscientific-digiquartz", "Pages of its manual"),
    _group("Paroscientific", "740", "paroscientific-digiquartz", _NO_OWN_PAGES),
    _group(
        "Vaisala", "PTB330, PTU300", "vaisala-ptb330", "Pages of the PTB330's manual, and a driver for both"
    ),
    # Baths, furnaces and cryostats
    _group(
        "Eurotherm", "2200, 2204, 2208, 2216, 2400, 2404, 2408, 2416", "eurotherm", "The series' handbook"
    ),
    _group(
        "Eurotherm",
        "3200, 3204, 3208, 3216",
        "eurotherm",
        "Pages of its manual. State its `unit`, `decimals` and series = 3200",
    ),
    _group(
        "Eurotherm",
        "3504, 3508, EPC3000, EPC3004, EPC3008, EPC3016",
        "eurotherm",
        f'{_NO_OWN_PAGES}. State series = "other", `unit` and `decimals`, and over Ethernet framing = "tcp". '
        "No sensor break or alarm is seen, and it may refuse the registers that t90d uses",
    ),
    _group("Eurotherm", "nanodac", "eurotherm-nanodac", "Three public drivers, and no manual"),
    _group(
        "Fluke/Hart", "9170, 9171, 9172, 9173", "fluke-917x", "A Fluke engineer's script, tried on a 9173"
    ),
    _group("Fluke/Hart", "9142, 9143, 9144", "fluke-917x", f"{_NO_OWN_PAGES}, and one program's table"),
    _group("Fluke/Hart", "6109A, 7109A", "fluke-917x", f"{_NO_OWN_PAGES}. It needs a null-modem cable"),
    _group(
        "Fluke/Hart",
        "6331, 7037, 7102, 7341, 7380, 7381, 9105, 9107, 9116A, 9141, 9150",
        "fluke-hart",
        "Pages of its manual",
    ),
    _group(
        "Fluke/Hart",
        "7012, 7312, 9114, 9115, 9117, 9210, 9230",
        "fluke-hart",
        f"{_NO_OWN_PAGES}. Any melt and freeze program of its own is not run, and may not be seen",
    ),
    _group("Fluke/Hart", "9009, 9011", "generic-bath", "Each command needs `C:` or `H:` for its block"),
    _group("Huber", "", None, "It answers in hexadecimal, which the generic driver cannot read"),
    _group(
        "Isotech",
        "",
        "eurotherm",
        "For its furnaces and baths, if the controller in front is a Eurotherm: look up that model",
    ),
    _group("Julabo", "CF31", "julabo", "Its manual"),
    _group("Julabo", "", "julabo", f"{_NO_OWN_PAGES}. Some models number their commands otherwise"),
    _group("Lake Shore", "335, 336, 350", "lakeshore-336", "Pages of its manual, or the maker's package"),
    _group(
        "Lake Shore", "340", "generic-bath", "Its commands differ from the 336's. Take them from its manual"
    ),
    _group("Lauda", "", "lauda", "Pages of four models' manuals"),
    # Room loggers
    _group("Fluke/Hart", "1620, 1620A, DewK", "fluke-dewk", "Pages of its manual"),
    _group("Omega", "iTHX", None, "There is no generic driver for room loggers"),
)
