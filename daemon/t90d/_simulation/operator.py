"""The simulated operator, who answers prompts and moves thermometers."""

import contextlib
from collections.abc import Mapping

from t90d._daemon.surroundings import Attended
from t90d._lab.lab import Lab
from t90d._lab.simulation import TrueCell
from t90d._messages.orders import Order
from t90d._recipes.job import Job
from t90d._recipes.ports import Question
from t90d._recipes.refusals import Refused
from t90d._recipes.wiring import shares_its_thermometer
from t90d._simulation.truth import Truth
from t90d_sim.instruments import Device, Fluke1595A, Hart1590


class Operator:
    """The hands in a simulated laboratory. Unless it `answers` too, they wait for a person's word."""

    def __init__(self, lab: Lab, truth: Truth, devices: Mapping[str, Device], answers: bool) -> None:
        self.lab = lab
        self._truth = truth
        self._devices = devices
        self._answers = answers

    def attend(self, daemon: Attended) -> None:
        if not self._answers:
            return
        for name in daemon.jobs.questions():
            # One answer may have taken another job's prompt away.
            if question := daemon.jobs.questions().get(name):
                with contextlib.suppress(Refused):
                    daemon.command(Order(name, "confirm", self.answer_to(question)))
        for job in list(daemon.jobs):
            if (
                job.status == "idle"
                and job.name not in daemon.jobs.dormant
                and not self._is_left_to_its_user(job, daemon)
            ):
                with contextlib.suppress(Refused):
                    daemon.command(Order(job.name, "start"))

    def answer_to(self, question: Question) -> str:
        """It cannot realize a cell that t90d does not drive."""
        holds_air = self.lab.simulation.cells.get(question.cell, TrueCell()).holds_air
        return (
            "no"
            if question.action == "realize_again" or (question.action == "air_test" and holds_air)
            else "yes"
        )

    def act(self, question: Question) -> None:
        """Do what a prompt asks, at the moment when someone says that it has been done."""
        truth = self._truth
        table = self.lab.cells[question.cell]
        bridge = self._devices.get(table.bridge or table.gauge or "")
        if not bridge:
            return
        cell = truth.cells[question.cell]
        furnace = truth.furnaces[question.cell]
        furnace.advance()
        for name in question.thermometers:
            truth.take_out(name, into=None if question.action == "unload" else question.furnace)
        if question.mount:
            truth.carry(question.cell, question.mount)
        elif question.current_ma and isinstance(bridge, Fluke1595A | Hart1590):
            bridge.turn_current(question.current_ma)
        elif question.action == "preheat":
            truth.preheated.update(question.thermometers)
        elif question.action == "nucleate":
            cell.freeze(
                furnace.time_s, self.lab.simulation.cells.get(question.cell, TrueCell()).cold_rod_fraction
            )
            cell.nucleate(furnace.time_s)
        elif question.action == "invert":
            cell.inverted = True
        if _is_inner_melt(question):
            cell.free_mantle(furnace.time_s)

    def _is_left_to_its_user(self, job: Job, daemon: Attended) -> bool:
        """On a daemon that serves on, such a recipe would hold up every job that is handed in."""
        return daemon.keeps_serving and not job.is_procedure and shares_its_thermometer(self.lab, job.name)


def _is_inner_melt(question: Question) -> bool:
    """Known by its words: to give the step an action would change the fingerprint of every stored plan."""
    return "inner melt" in question.text.lower()
