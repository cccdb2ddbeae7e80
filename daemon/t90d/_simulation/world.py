"""Simulated instruments on the physical model."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from t90d._daemon.surroundings import Attended
from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._loading.changes import touched_instruments
from t90d._measure.records import Mount
from t90d._measure.thermometers.sprt.table import channel_of
from t90d._recipes.ports import Question
from t90d._simulation.faults import Faults
from t90d._simulation.operator import Operator
from t90d._simulation.room import TrueRoom
from t90d._simulation.truth import Truth, seed_for
from t90d._store.checkpoints import (
    SimulatedCell,
    SimulatedDrift,
    SimulatedFurnace,
    SimulatedMantle,
    SimulatedWorld,
)
from t90d_drivers import RoomLogger, parse_resource
from t90d_sim.instruments import Device, Fluke1529, Fluke1595A, PrologixAdapter, make_device
from t90d_sim.physics import Furnace

_OPERATOR_LOOKS_S = 30.0


class World:
    """Owns the simulated instruments in `names`. With `operator`, prompts are answered as well as acted on."""

    def __init__(
        self,
        lab: Lab,
        clock: Callable[[], float],
        unix_s: float,
        names: Iterable[str],
        operator: bool,
        served: bool = False,
        everything: bool = True,
    ) -> None:
        """Without `everything`, an instrument that a reload brings is simulated only if its table says so."""
        self._lab = lab
        self._served = served
        self._everything = everything
        self._wires_laid = 0
        self.truth = Truth(lab, clock, unix_s)
        self.room = TrueRoom(clock, seed_for(lab, "the room"))
        self.devices = {name: self._device(name) for name in names}
        self.peers = {name: self._peer(name, device) for name, device in self.devices.items()}
        self.faults = Faults(lab, self.truth, self.devices, clock)
        self.operator = Operator(lab, self.truth, self.devices, answers=operator)

    async def run(self, daemon: Attended) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self.faults.run())
            while True:
                self.operator.attend(daemon)
                await asyncio.sleep(_OPERATOR_LOOKS_S if daemon.clock.is_virtual else 1.0)

    def take_up(self, lab: Lab) -> None:
        old = self._lab
        self._lab = self.operator.lab = lab
        self.truth.take_up(lab)
        for name in touched_instruments(old, lab) & lab.instruments.keys():
            if self._everything or lab.instruments[name].simulate:
                self.devices[name] = self._device(name)
                self.peers[name] = self._peer(name, self.devices[name])
        for name, device in self.devices.items():
            if (
                isinstance(device, Fluke1529 | Fluke1595A)
                and name in lab.instruments
                and "channel" not in lab.simulation.panels.get(name, {})
            ):
                device.scan(lab.simulation.panels.get(name, {}).get("channels") or self._channels(name))

    def act(self, question: Question) -> None:
        self.operator.act(question)

    def move(self, cell: str, mount: Mount | None) -> None:
        truth = self.truth
        if self._lab.cells[cell].bridge not in self.devices or self._lab.read_through(cell) != "bridge":
            return
        there = [name for name, at in truth.whereabouts.items() if at == cell]
        if not mount:
            for name in there:
                truth.take_out(name)
        elif not truth.is_read_in(cell, mount):
            truth.carry(cell, mount)

    def snapshot(self) -> SimulatedWorld:
        truth = self.truth
        return SimulatedWorld(
            cells={
                name: SimulatedCell(**_taken(SimulatedCell._fields, each))
                for name, each in truth.cells.items()
            },
            furnaces={name: self._stored_furnace(each) for name, each in truth.furnaces.items()},
            mounts=dict(truth.mounts),
            mantles={
                name: SimulatedMantle(**_taken(SimulatedMantle._fields, each.mantle))
                for name, each in truth.cells.items()
                if each.mantle
            },
            drifts={
                name: SimulatedDrift(**_taken(SimulatedDrift._fields, each))
                for name, each in truth.drifts.items()
            },
            whereabouts=dict(truth.whereabouts),
            annealing=dict(truth.annealing),
            wires={name: each.exposure.state() for name, each in truth.thermometers.items() if each.exposure},
            empty_furnaces={
                name: self._stored_furnace(each) for name, each in truth.baths.items() if not each.cells
            },
        )

    def restore(self, snapshot: SimulatedWorld) -> None:
        """What a reload has taken out of the lab is passed over."""
        truth = self.truth
        mantles = {name: cell.mantle for name, cell in truth.cells.items() if cell.mantle}
        _put_back(truth.cells, snapshot.cells)
        _put_back(truth.furnaces, snapshot.furnaces)
        _put_back(truth.baths, snapshot.empty_furnaces)
        _put_back(mantles, snapshot.mantles)
        known = {cell: mount for cell, mount in snapshot.mounts.items() if self._has(cell, mount.thermometer)}
        for cell, mount in known.items():
            truth.insert(cell, mount)
        if snapshot.whereabouts is not None:
            self._restore_places(snapshot, known)
        # Last, since putting the thermometers back takes them through cells that they had left.
        _put_back(truth.drifts, snapshot.drifts)
        for name, state in snapshot.wires.items():
            if name in truth.thermometers and (exposure := truth.thermometers[name].exposure):
                exposure.restore(state)

    def _stored_furnace(self, furnace: Furnace) -> SimulatedFurnace:
        """A fault ends with the process, so nothing would give this furnace its power back."""
        stored = SimulatedFurnace(**_taken(SimulatedFurnace._fields, furnace))
        return stored._replace(running=True) if self.faults.has_stalled(furnace) else stored

    def _restore_places(self, snapshot: SimulatedWorld, mounts: dict[str, Mount]) -> None:
        truth = self.truth
        placed = {name: cell for name, cell in (snapshot.whereabouts or {}).items() if self._has(cell, name)}
        in_ice = {mount.thermometer for mount in mounts.values() if mount.in_ice}
        for name in truth.thermometers.keys() - placed.keys() - in_ice:
            furnace = snapshot.annealing.get(name)
            truth.take_out(name, into=furnace if furnace in truth.baths else None)
        truth.locate(placed)

    def _has(self, cell: str, thermometer: str) -> bool:
        return cell in self._lab.cells and thermometer in self.truth.thermometers

    def _channels(self, bridge: str) -> list[int]:
        lab = self._lab
        cells = [
            cell
            for cell in lab.cells
            if lab.cells[cell].bridge == bridge and not lab.instruments[bridge].scanner
        ]
        return sorted(
            {channel_of(lab, cell, each) for cell in cells for each in lab.thermometers_in(cell)}
        ) or [1]

    def _device(self, name: str) -> Device:
        lab = self._lab
        table = self._lab.instruments[name]
        truth = self.truth
        served = [bridge for bridge in truth.bridges if lab.instruments[bridge].scanner == name]
        ports: dict[str, Any] = {**truth.bridges, **truth.gauges, **truth.baths}
        if issubclass(table.driver_class, RoomLogger):
            ports[name] = self.room
        panel = dict(lab.simulation.panels.get(name, {}))
        # In memory the daemon knows what they are, and a longer identity would shift every seeded fault.
        panel.setdefault("poses_as_real", not self._served)
        panel.setdefault("variant", lab.simulation.variant)
        channels = self._channels(name)
        if table.driver in ("fluke-1529", "fluke-1595a") and "channel" not in panel:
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
        host = f"simulated-{self._wires_laid}"
        self._wires_laid += 1
        if device.needs_gpib or parse_resource(self._lab.instruments[name].resource).gpib:
            return f"PRLGX-TCPIP::{host}::1234::1::INSTR", PrologixAdapter({1: device}).protocol
        return f"TCPIP::{host}::1::SOCKET", device.protocol


def _put_back(parts: Mapping[str, object], stored: Mapping[str, NamedTuple]) -> None:
    for name in stored.keys() & parts.keys():
        vars(parts[name]).update(stored[name]._asdict())


def _taken(names: Iterable[str], part: object) -> dict[str, Any]:
    return {name: getattr(part, name) for name in names}
