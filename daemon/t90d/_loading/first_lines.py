"""The lines of a lab file to start from, for each driver."""

from t90d_drivers import driver_class

_SERIAL = ('"COM3"', 'or "/dev/ttyUSB0", or "TCPIP::192.0.2.7::4001::SOCKET"')
_GPIB = ('"GPIB0::4::INSTR"', "its GPIB address in place of the 4")


def _network(port: int) -> tuple[str, str]:
    return f'"TCPIP::192.0.2.7::{port}::SOCKET"', "its own address in place of 192.0.2.7"


_RESOURCES = {
    "additel-286": _network(8000),
    "asl-f18": _GPIB,
    "eurotherm-nanodac": _network(502),
    "hart-1590": _GPIB,
    "mi-6010": _GPIB,
}
_PANEL_CURRENT = ("prompt_for_current = true", "or current_ma = 1 to keep to the panel's current")
_IDENTIFY = ('identify = "*IDN?"', "these commands are made up: take yours from its manual")
# Each line, and what to say beside it.
_OWN_LINES: dict[str, list[tuple[str, str]]] = {
    "eurotherm": [("address = 1", "as set in the controller")],
    "eurotherm-nanodac": [
        ('unit = "C"', "as its display shows; it cannot be asked"),
        ("loop = 1", ""),
        ("channel = 1", "the input that the loop controls on"),
        ("decimals = 1", "of its set point"),
    ],
    "fluke-1529": [("current_ma = 1", "its one current; give the thermometer's self_heating_mk")],
    "fluke-1595a": [_PANEL_CURRENT],
    "fluke-dewk": [("channel = 1", "the sensor in the room")],
    "hart-1590": [("filter_is_off = false", "true once you have turned it off on the panel"), _PANEL_CURRENT],
    "generic-bridge": [
        _IDENTIFY,
        ('set_current = "CURR {current_ma:.3f}"', ""),
        ('read = "READ?"', "must make a new, unfiltered reading"),
        ('unit = "ohm"', 'or "ratio"'),
    ],
    "generic-scanner": [_IDENTIFY, ('select = "CLOSE {channel}"', "")],
    "generic-gauge": [_IDENTIFY, ('read = "P?"', ""), ('unit = "hPa"', "")],
    "generic-bath": [
        _IDENTIFY,
        ('read = "TEMP?"', ""),
        ('read_setpoint = "SETP?"', ""),
        ('write_setpoint = "SETP {setpoint:.2f}"', ""),
    ],
}
_BATH_LINES = [
    ("min_c = 20", "put in your own limits: no set point outside them is ever sent"),
    ("max_c = 30", ""),
]


def usual_resource(driver: str) -> tuple[str, str]:
    """In TOML, and what to say beside it."""
    return _RESOURCES.get(driver, _GPIB if driver_class(driver).info.needs_gpib else _SERIAL)


def own_lines(driver: str) -> list[tuple[str, str]]:
    return _OWN_LINES.get(driver, [])


def first_lines(driver: str) -> str:
    info = driver_class(driver).info
    resource, remark = usual_resource(driver)
    lines = [(f'driver = "{driver}"', ""), (f"resource = {resource}", remark), *own_lines(driver)]
    if info.kind == "bath":
        lines += _BATH_LINES
    width = max(len(line) for line, remark in lines if remark)
    shown = [f"{line:{width}}  # {remark}" if remark else line for line, remark in lines]
    return "\n".join([f"[instruments.{info.kind}]", *shown, ""])
