"""A lab file's simulators, served on loopback from a thread, with the truth behind each reply."""

import asyncio
import bisect
import contextlib
import threading
import time
from typing import NamedTuple

from t90d._daemon.clock import Clock
from t90d._simulation.world import World
from t90d._times import unix_seconds
from t90d_sim.servers import serve


class Reply(NamedTuple):
    unix_s: float
    monotonic_s: float
    corrected_k: float


class Served(NamedTuple):
    world: World
    replies: list[Reply]

    def reply_behind(self, reading):
        """For one bridge. The daemon stamps a reading, to the millisecond below, before it asks for the next."""
        stamped_s = unix_seconds(reading["time"]) + 0.001
        return self.replies[bisect.bisect(self.replies, stamped_s, key=lambda reply: reply.unix_s) - 1]


@contextlib.contextmanager
def served(lab):
    worlds, replies, ready, done = [], [], threading.Event(), threading.Event()
    clock = Clock()

    def note(probe):
        corrected_k = probe.sensor_k - probe.cell.shift_k(clock.elapsed_s()) - probe.cell.offset_k
        replies.append(Reply(time.time(), time.monotonic(), corrected_k))

    async def main():
        world = World(lab, clock.elapsed_s, time.time(), lab.instruments, operator=False)
        for wiring in world.truth.bridges.values():
            wiring.on_reading = note
        async with serve({lab.instruments[name].resource: device for name, device in world.devices.items()}):
            worlds.append(world)
            ready.set()
            await asyncio.to_thread(done.wait)

    thread = threading.Thread(target=asyncio.run, args=(main(),))
    thread.start()
    try:
        assert ready.wait(60), "the simulators did not start"
        yield Served(worlds[0], replies)
    finally:
        done.set()
        thread.join()
