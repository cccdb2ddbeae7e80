"""What `t90d init` asks. An answer is taken only if the lab file is sound with it."""

from collections.abc import Callable

from t90d._cli.draft import MADE_UP, Draft, toml_text
from t90d._cli.examples import STARTER, Example, example_named, examples
from t90d._cli.questions import ask, number_in
from t90d._lab.coefficients import read_coefficients
from t90d._loading.first_lines import own_lines, usual_resource
from t90d._terminal import tell
from t90d_drivers import driver_class, driver_names, find_models, parse_resource

_BRIDGE = "instruments.bridge"
_RESISTOR = "resistors.rs25"
_SPRT = "thermometers.sprt1"
# The starter's keys that describe somebody's equipment.
_FIGURES = {
    _BRIDGE: ("driver", "resource"),
    "instruments.barometer": ("driver", "resource", "u_pa"),
    "instruments.furnace": ("driver", "resource", "min_c", "max_c"),
    _RESISTOR: ("r_ohm", "channel"),
    _SPRT: ("r_tpw_ohm", "calibration_current_ma", "coefficients", "u_calibration_mk"),
    "cells.zinc": ("channel", "depth_m"),
}
_HEADING = f"# A line marked {MADE_UP} is not from your laboratory: correct it, and take the mark away.\n"
_LATER = "fill in later"


def choose_example() -> Example:
    known = examples()
    numbered = {str(number): each for number, each in enumerate(known.values(), start=1)}
    width = max(map(len, known))
    for number, each in numbered.items():
        tell(f"{number:>3}  {each.name:{width}}  {each.summary}")

    def take(answer: str) -> Example:
        if answer.isdigit() and answer not in numbered:
            raise ValueError(f"the numbers go from 1 to {len(numbered)}")
        return numbered.get(answer) or example_named(answer)

    return ask("\nWhich example, by number or name", STARTER, take) or known[STARTER]


def filled_in(example: Example, text: str) -> str:
    interview = _Interview(text)
    interview.ask_name()
    if example.name == STARTER:
        interview.ask_equipment()
    return interview.draft.text


class _Interview:
    """Owns the draft, which is sound after every answer."""

    def __init__(self, text: str) -> None:
        self.draft = Draft(text)

    def ask_name(self) -> None:
        self._ask(
            "A short name for the laboratory, without spaces",
            lambda answer: self.draft.with_value("lab.name", toml_text(answer)),
            self.draft.value("lab.name"),
        )

    def ask_equipment(self) -> None:
        self.draft = Draft(_HEADING + self.draft.text)
        for table, keys in _FIGURES.items():
            for key in keys:
                self.draft = self.draft.marked(f"{table}.{key}")
        tell(f"\nWhat you leave for later gets a made-up figure, marked {MADE_UP} in the file.")
        is_given = self._ask("The bridge's model, such as microK or 1595A", self._with_bridge)
        driver = self.draft.value(f"{_BRIDGE}.driver")
        if is_given:
            tell(f"  The driver is {driver}, for {driver_class(driver).info.models}.")
        port = usual_resource(driver)[0].strip('"').replace("COM3", "COM3 or /dev/ttyUSB0")
        self._ask(f"Its port, such as {port}", self._with_port)
        self._ask_measured("The standard resistor's value", f"{_RESISTOR}.r_ohm", "ohms")
        self._ask_measured("The thermometer's R(TPW)", f"{_SPRT}.r_tpw_ohm", "ohms")
        tell("Its coefficients go on one line, as the certificate prints them: a8 = -1.2E-04, b8 = -9.9E-06")
        if self._ask("The coefficients", self._with_coefficients):
            read = self.draft.value(f"{_SPRT}.coefficients")
            tell(f"  They are read as {_pairs(read)}.")
        current = f"{_SPRT}.calibration_current_ma"
        self._ask(
            "The current that the certificate is for, in mA (0 for zero power)",
            lambda answer: self.draft.with_value(current, repr(number_in(answer, "mA"))),
        )
        if "self_heating_mk" in self.draft.value(_SPRT):
            self._ask_measured("Its self-heating at 1 mA", f"{_SPRT}.self_heating_mk", "mK")
        self._ask_measured(
            "The depth in the zinc cell, from the metal's surface to the sensor's midpoint",
            "cells.zinc.depth_m",
            "m",
        )
        self._name_the_resistor()

    def _ask(self, question: str, change: Callable[[str], Draft], default: str = _LATER) -> bool:
        def take(answer: str) -> Draft:
            draft = change(answer)
            draft.check()
            return draft

        answered = ask(question, default, take)
        self.draft = answered or self.draft
        return answered is not None

    def _ask_measured(self, what: str, key: str, unit: str) -> None:
        """The starter's uncertainty never stays beside the user's value."""
        if not self._ask(
            f"{what}, in {unit}", lambda answer: self.draft.with_value(key, repr(number_in(answer, unit)))
        ):
            return
        value = self.draft.value(key)

        def with_uncertainty(answer: str) -> Draft:
            if (u := number_in(answer, unit)) > value:
                raise ValueError(f"it is larger than the value itself; give it in {unit}")
            return self.draft.with_value(key, f"{{ value = {value!r}, u = {u!r} }}")

        self._ask(f"  Its standard uncertainty (k = 1), in {unit}", with_uncertainty, "not known")

    def _with_bridge(self, answer: str) -> Draft:
        driver = _bridge_driver(answer)
        draft = self.draft.with_value(f"{_BRIDGE}.driver", toml_text(driver))
        resource = f"{_BRIDGE}.resource"
        if driver_class(driver).info.needs_gpib:
            draft = draft.with_value(resource, usual_resource(driver)[0]).marked(resource)
        for setting, remark in reversed(own_lines(driver)):
            draft = draft.with_line_after(resource, setting, f"{MADE_UP}; {remark}" if remark else MADE_UP)
        if draft.value(_BRIDGE).get("filter_is_off") is False:
            # Only the user can say so, and the file is not sound until then.
            if not ask("  Have you turned its digital filter off on the panel? yes or no", "no", _is_yes):
                raise ValueError(
                    "its filter would smear the readings; turn it off, or fill in the bridge later"
                )
            draft = draft.with_value(f"{_BRIDGE}.filter_is_off", "true")
        if "current_ma" in draft.value(_BRIDGE):
            remark = f"{MADE_UP}; at 1 mA, since this bridge has one current and cannot measure it"
            draft = draft.with_line_after(f"{_SPRT}.coefficients", "self_heating_mk = 1.5", remark)
        return draft

    def _with_port(self, answer: str) -> Draft:
        parse_resource(answer)
        return self.draft.with_value(f"{_BRIDGE}.resource", toml_text(answer))

    def _with_coefficients(self, answer: str) -> Draft:
        if not (values := read_coefficients(answer)):
            raise ValueError("it holds no coefficient; write them like a8 = -1.2134e-4, b8 = -9.9e-6")
        return self.draft.with_value(f"{_SPRT}.coefficients", f"{{ {_pairs(values)} }}")

    def _name_the_resistor(self) -> None:
        r_ohm = self.draft.value(f"{_RESISTOR}.r_ohm")
        name = f"rs{round(r_ohm['value'] if isinstance(r_ohm, dict) else r_ohm) or ''}"
        text = self.draft.text.replace(f"[{_RESISTOR}]", f"[resistors.{name}]")
        self.draft = Draft(text.replace('\nresistor = "rs25"', f'\nresistor = "{name}"'))


def _is_yes(answer: str) -> bool:
    if answer.lower() not in ("y", "yes", "n", "no"):
        raise ValueError("answer yes or no")
    return answer.lower().startswith("y")


def _pairs(coefficients: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value!r}" for name, value in coefficients.items())


def _bridge_driver(answer: str) -> str:
    if answer.lower() in driver_names():
        drivers = {answer.lower()}
    else:
        groups = [match.group for match in find_models(answer)]
        drivers = {group.driver for group in groups if group.has_own_driver and group.driver}
    bridges = sorted(name for name in drivers if driver_class(name).info.kind == "bridge")
    if len(bridges) > 1:
        raise ValueError(f"it may be {' or '.join(bridges)}; type the one that it is")
    if drivers and not bridges:
        raise ValueError(
            f"that is a {driver_class(min(drivers)).info.kind}; give the bridge that reads the SPRT"
        )
    if not bridges:
        own = [name for name in driver_names() if driver_class(name).info.kind == "bridge"]
        raise ValueError(
            f"t90d has no driver for {answer[:60]!r}. It has {', '.join(own)}.\n"
            "`t90d drivers MODEL` tells what is known of a model."
        )
    return bridges[0]
