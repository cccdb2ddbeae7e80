"""Simulated instruments on the physical model, with an operator to answer the prompts."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._lab.simulation import TrueCell
from t90d._measure.records import Mount
from t90d._recipes.ports import Question
from t90d._simulation.faults import Faults
from t90d._simulation.truth import Truth, seed_for
from t90d_drivers import parse_resource
from t90d_sim.instruments import Device, Fluke1595A, PrologixAdapter, make_device
from t90d_sim.physics import Cell

if TYPE_CHECKING:
    from t90d._daemon.daemon import Daemon

_OPERATOR_LOOKS_S = 30.0
_CELL_STATE = [field.name for field in fields(Cell) if not field.init]
_FURNACE_STATE = ["time_s", "setpoint_k", "block_k", "running", "sample_heater_w", "sample_limit_k"]


class World:
    """`names` are the instruments to simulate. With `operator`, prompts are answered and acted on."""

    def __init__(
        self, lab: Lab, clock: Callable[[], float], unix_s: float, names: Iterable[str], operator: bool
    ) -> None:
        self._lab, self._operator = lab, operator
        self.truth = Truth(lab, clock, unix_s)
        self.devices = {name: self._device(name) for name in names}
        self.peers = {name: self._peer(name, device) for name, device in self.devices.items()}
        self.faults = Faults(lab, self.truth, self.devices, clock)

    async def run(self, daemon: "Daemon") -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.faults.run())
            while True:
                self._attend(daemon)
                await asyncio.sleep(_OPERATOR_LOOKS_S if daemon.clock.is_virtual else 1.0)

    def snapshot(self) -> Any:
        truth = self.truth
        return {
            "cells": {
                name: [getattr(cell, key) for key in _CELL_STATE] for name, cell in truth.cells.items()
            },
            "furnaces": {
                name: [getattr(furnace, key) for key in _FURNACE_STATE]
                for name, furnace in truth.furnaces.items()
            },
            "mounts": {name: asdict(mount) for name, mount in truth.mounts.items()},
        }

    def restore(self, snapshot: Any) -> None:
        truth = self.truth
        for section, parts, keys in (
            ("cells", truth.cells, _CELL_STATE),
            ("furnaces", truth.furnaces, _FURNACE_STATE),
        ):
            for name, values in snapshot[section].items():
                vars(parts[name]).update(zip(keys, values, strict=True))
        for name, mount in snapshot["mounts"].items():
            truth.insert(name, Mount(**mount))

    def _device(self, name: str) -> Device:
        lab, table, truth = self._lab, self._lab.instruments[name], self.truth
        served = [bridge for bridge in truth.bridges if lab.instruments[bridge].scanner == name]
        ports: dict[str, Any] = {**truth.bridges, **truth.gauges, **truth.baths}
        panel = dict(lab.simulation.panels.get(name, {}))
        cells = [cell for cell in lab.cells if lab.cells[cell].bridge == name and not table.scanner]
        channels = sorted(
            {lab.channel(cell, each) for cell in cells for each in lab.thermometers_in(cell)}
        ) or [1]
        if table.driver == "fluke-1595a" and "channel" not in panel:
            panel.setdefault("channels", channels)
        elif table.driver == "isotech-millik":
            panel.setdefault("scanners", channels[-1] // 10)
        reading_s = lab.simulation.reading_s if table.info.kind == "bridge" else None
        try:
            port = ports[served[0] if served else name]
            return make_device(
                table.driver,
                port,
                seed=seed_for(lab, name),
                reading_s=reading_s,
                options=table.options,
                settings=panel,
            )
        except KeyError:
            raise BadInput(
                f"{lab.path}: instruments.{name}: no bridge names this scanner; remove it"
            ) from None
        except ValueError as error:
            raise BadInput(f"{lab.path}: instruments.{name}: cannot be simulated: {error}") from None

    def _peer(self, name: str, device: Device) -> tuple[str, Callable[[], asyncio.Protocol]]:
        """Each on a wire of its own, in memory; a GPIB instrument behind a simulated adapter."""
        host = f"simulated-{[*self.devices].index(name)}"
        if device.needs_gpib or parse_resource(self._lab.instruments[name].resource).gpib:
            return f"PRLGX-TCPIP::{host}::1234::1::INSTR", PrologixAdapter({1: device}).protocol
        return f"TCPIP::{host}::1::SOCKET", device.protocol

    def _attend(self, daemon: "Daemon") -> None:
        for name, question in daemon.jobs.questions().items():
            if self._operator:
                daemon.command(name, "confirm", self.act(question))
            elif question.action != "none" and (self._lab.cells[question.cell].bridge in self.devices):
                # A person confirms, but cannot reach into a simulated cell.
                self.act(question)
        for name, job in daemon.jobs.jobs.items() if self._operator else ():
            if job.status == "idle":
                daemon.command(name, "start")

    def act(self, question: Question) -> str:
        """Do what a prompt asks, and return the answer to it."""
        cell, furnace = self.truth.cells[question.cell], self.truth.furnaces[question.cell]
        furnace.advance()
        bridge = self.devices.get(self._lab.cells[question.cell].bridge or "")
        if question.mount:
            self.truth.insert(question.cell, question.mount)
        elif question.current_ma and isinstance(bridge, Fluke1595A):
            bridge.turn_current(question.current_ma)
        elif question.action == "nucleate":
            cell.nucleate(furnace.time_s)
        elif question.action == "invert":
            cell.inverted = True
        holds_air = self._lab.simulation.cells.get(question.cell, TrueCell()).holds_air
        return "no" if question.action == "air_test" and holds_air else "yes"
