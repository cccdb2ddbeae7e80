"""A digit that vanishes without trace."""

import asyncio
import re

import pytest

from tests.conformance.rig import SOCKET, Rig, on_variants, succeeds
from tests.simulators.fakes import virtual

pytestmark = on_variants

_VALUE = re.compile(rb"(?P<whole>\d)\.(?P<decimals>\d)")


class Lossy(asyncio.Transport):
    """Stands between a simulator and its driver, and takes one digit out of the next number."""

    def __init__(self, rig: Rig, part: str) -> None:
        super().__init__()
        self.armed = False
        self.spared = 0
        self._rig = rig
        self._part = part

    def protocol(self) -> asyncio.Protocol:
        line = self._rig.device.protocol()
        connect = line.connection_made

        def intercept(transport):
            self._transport = transport
            connect(self)

        line.connection_made = intercept
        return line

    def is_closing(self) -> bool:
        return self._transport.is_closing()

    def write(self, data: bytes) -> None:
        if self.armed and self._rig.truth.samples:
            found = _VALUE.search(data)
            if found and self.spared:
                self.spared -= 1
            elif found or self._rig.driver == "eurotherm":
                place = found.start(self._part) if found else 4
                data, self.armed = data[:place] + data[place + 1 :], False
        self._transport.write(data)


@pytest.mark.parametrize(
    ("driver", "part", "options"),
    [
        *(
            (driver, part, {})
            for driver in ("isotech-microk", "asl-f18", "eurotherm")
            for part in ("whole", "decimals")
        ),
        ("vaisala-ptb330", "decimals", {}),
        ("lauda", "decimals", {}),
        ("generic-gauge", "decimals", {"reply_pattern": r"(?P<value>\d+\.\d{3})"}),
        ("generic-bridge", "whole", {"reply_pattern": r"(?P<value>\d{2}\.\d{8})"}),
    ],
)
@virtual
async def test_a_lost_digit_is_seen_where_the_width_is_known(driver, part, options):
    rig = Rig(driver, options=options)
    wire = Lossy(rig, part)
    rig.attach(SOCKET, peer=wire.protocol)
    await rig.read()
    # An F18 is asked several times for one reading, and any of those replies may be the one that counts.
    for spared in range(4 if driver == "asl-f18" else 1):
        wire.armed = True
        wire.spared = spared
        for _ in range(spared + 1):
            await succeeds(rig.read)
        assert not wire.armed
        await rig.recover()
    await rig.instrument.close()
