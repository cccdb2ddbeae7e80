"""`drivers`: what t90d can talk to, and how to begin with one instrument."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from t90d._cli.options import Json
from t90d._cli.output import print_json
from t90d._errors import BadInput
from t90d._terminal import tell

_UNTRIED = "No driver has met real hardware: run `t90d bench` before you trust one."


def drivers(
    model: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MODEL]", help='A model number such as 9114 or "Fluke 1595A", or a driver.'),
    ] = None,
    as_json: Json = False,
) -> None:
    """List the drivers, with their link defaults, abilities and evidence; or find the one for a model."""
    if model:
        return _find(" ".join(model), as_json)
    from t90d_drivers import driver_names

    listed = []
    for name in driver_names():
        try:
            listed.append(_described(name))
        except ValueError as error:
            tell(str(error))
    if as_json:
        return print_json({"drivers": listed})
    for info in listed:
        _print_driver(info)
    return print(f"`t90d drivers MODEL` finds the driver for a model number.\n{_UNTRIED}")


def _find(text: str, as_json: bool) -> None:
    found = _matches(text)
    if as_json:
        return print_json({"matches": found})
    for match in found:
        info = match["driver"]
        if match["model"] and match["has_own_driver"]:
            print(f"{match['model']}: use the driver {info['name']}.\nEvidence: {match['basis']}.\n")
        elif match["model"]:
            print(f"{match['model']}: t90d has no driver for it. {match['basis']}.")
            if not info:
                continue
            print(f"If it answers in lines of text, you can describe it to {info['name']}.\n")
        _print_driver(info)
        print(f"\nIn the lab file, start from:\n\n{match['lab_file']}")
    if any(match["driver"] for match in found):
        print(_UNTRIED)
    return None


def _matches(text: str) -> list[dict[str, Any]]:
    from t90d._loading.first_lines import first_lines
    from t90d_drivers import driver_names, find_models

    def entry(driver: str | None, model: str | None, basis: str | None, is_own: bool) -> dict[str, Any]:
        return {
            "model": model,
            "basis": basis,
            "has_own_driver": is_own,
            "driver": driver and _described(driver),
            "lab_file": driver and first_lines(driver),
        }

    if (typed := text.strip().lower()) in driver_names():
        try:
            return [entry(typed, None, None, True)]
        except ValueError as error:
            raise BadInput(str(error)) from None
    found = [
        entry(each.group.driver, each.name, each.group.basis, each.group.has_own_driver)
        for each in find_models(text)
    ]
    if not found:
        raise BadInput(
            f"{text[:70]!r}: t90d knows no such model. `t90d drivers` lists the drivers and their models. Any "
            "instrument that answers in lines of text can be described in the lab file: see `t90d drivers "
            "generic-bridge`, or generic-scanner, generic-gauge or generic-bath"
        )
    return found


def _described(name: str) -> dict[str, Any]:
    from t90d_drivers import driver_class

    driver = driver_class(name)
    return asdict(driver.info) | {"options": list(driver.Options.model_fields)}


def _print_driver(info: dict[str, Any]) -> None:
    serial = "{baud} {data_bits}{parity}{stop_bits:g}, flow {flow}".format(**info["serial"])
    print(f"{info['name']} ({info['kind']}): {info['models']}")
    print(f"    link:      {'GPIB only' if info['needs_gpib'] else serial}; time-out {info['timeout_s']:g} s")
    print(f"    abilities: {', '.join(info['abilities'])}\n    evidence:  {info['evidence']}")
    print(f"    options:   {', '.join(info['options']) or 'none'}")
