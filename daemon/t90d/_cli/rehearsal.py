"""A run that is faster than real time, with a line that says how far it is."""

from dataclasses import replace
from typing import Any

from t90d._app.launch import Launch, announce, launch
from t90d._app.outlets import unblocked_terminal
from t90d._app.services import Services
from t90d._cli.progress import progress_of
from t90d._daemon.daemon import Daemon, Outcome
from t90d._lab.lab import Lab
from t90d._times import duration


def rehearse(lab: Lab, options: Launch) -> Outcome:
    with unblocked_terminal(), progress_of("starting") as work:

        def on_start(daemon: Daemon, services: Services) -> None:
            announce(daemon, services)
            work.describe = lambda: how_far(daemon.clock.elapsed_s(), services.latest_overview)

        return launch(lab, replace(options, on_start=on_start))


def how_far(elapsed_s: float, overview: dict[str, Any]) -> str:
    procedures = _at_work(overview.get("procedures", {}))
    # A cell shows the state of the procedure that has it.
    kinds = {state["recipe"] for state in procedures.values()}
    cells = {
        name: state for name, state in _at_work(overview["cells"]).items() if state["recipe"] not in kinds
    }
    states = procedures | cells
    parts = [f"{duration(elapsed_s)} simulated"]
    ends_in_s = [state["ends_in_s"] for state in states.values()]
    if ends_in_s and all(ends_in_s):
        parts[0] += f", about {duration(max(ends_in_s))} to go"
    for name, state in states.items():
        waiting = f", waiting for {state['waiting_for']}" if len(states) == 1 else ""
        parts.append(f"{name}: step {state['step_number']} of {state['steps']}{waiting}")
    return "; ".join(parts)


def _at_work(subjects: dict[str, Any]) -> dict[str, Any]:
    states = {name: each.get("state") for name, each in subjects.items()}
    return {
        name: state
        for name, state in states.items()
        if state and state["status"] == "running" and state["step"] != "monitor"
    }
