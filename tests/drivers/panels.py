"""A bath's driver on its simulator, with the panel as a test leaves it."""

import contextlib

from t90d_drivers import Buses
from t90d_sim.instruments import make_device
from tests.drivers.peers import SOCKET
from tests.simulators.fakes import Furnace


@contextlib.asynccontextmanager
async def bath_with(driver, panel, **options):
    """Gives the driver, the truth and the simulator. It is at 55.69 °C, and set to 150 °C."""
    truth = Furnace()
    device = make_device(driver, truth, options=options, settings={"poses_as_real": True} | panel)
    bath = Buses().instrument(driver, SOCKET, options=options, peer=device.protocol)
    try:
        yield bath, truth, device
    finally:
        await bath.close()
