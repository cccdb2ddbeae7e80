"""`t90d sim`: a lab file's instruments, simulated, at their own addresses."""

import asyncio
import contextlib
import time

from t90d._app.process import logging_to, on_stop_signal, run_real_time
from t90d._daemon.clock import Clock
from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._simulation.world import World
from t90d._terminal import tell
from t90d_sim.servers import serve


def serve_simulators(lab: Lab) -> None:
    async def main() -> None:
        world = World(lab, Clock().elapsed_s, time.time(), lab.instruments, operator=False, served=True)
        resources = {name: table.resource for name, table in lab.instruments.items()}
        if len(set(resources.values())) < len(resources):
            raise BadInput(f"{lab.path}: two instruments share a resource; `t90d sim` needs one for each")
        stop = asyncio.Event()
        async with contextlib.AsyncExitStack() as servers:
            try:
                served = await servers.enter_async_context(
                    serve({resources[name]: each for name, each in world.devices.items()})
                )
            except ValueError as error:
                raise BadInput(f"{lab.path}: {error}") from None
            faults = asyncio.create_task(world.faults.run())
            with on_stop_signal(stop.set):
                for name, resource in resources.items():
                    print(f"{name}: {lab.instruments[name].driver} at {served[resource]}", flush=True)
                _warn_of_unmarked(world)
                tell("serving; Ctrl-C ends it")
                await stop.wait()
            faults.cancel()

    with logging_to(None, console=True):
        run_real_time(main())


def _warn_of_unmarked(world: World) -> None:
    for name, device in world.devices.items():
        if not device.is_marked:
            tell(
                f"warning: {name} does not say that it is a simulator, so a run may take it for real; "
                "`t90d run --simulate` is the safe way to rehearse with it"
            )
