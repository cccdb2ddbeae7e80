"""A cryostat's pulse heater."""

from collections.abc import Awaitable, Callable

from t90d._daemon.recorder import Recorder
from t90d._recipes.ports import Pulse
from t90d_drivers import Bath, InstrumentError, PulseHeater


class Pulser:
    """Owns the pulse that is asked for, and whether the heater may be on. It runs in its bath's task."""

    def __init__(self, bath: Bath, recorder: Recorder, may_be_on: bool) -> None:
        self.may_be_on = may_be_on
        self._bath = bath
        self._recorder = recorder
        self._pulse: Pulse | None = None

    def ask_for(self, pulse: Pulse) -> None:
        self._pulse = pulse

    def interrupt(self) -> None:
        if self._pulse and self._pulse.heated_s is None:
            self._pulse.error = "it was interrupted"

    async def attend(self, nap: Callable[[float], Awaitable[None]]) -> None:
        """A pulse waits until its step is stored: after a crash, heat that nobody knows of would spoil the melt."""
        if self._pulse and (await self._recorder.journal.flushed() or self._pulse.error):
            await self._heat(self._pulse, nap)
        await self.switch_off()

    async def switch_off(self) -> None:
        if self.may_be_on and isinstance(self._bath, PulseHeater):
            await self._bath.heater_off()
            self.may_be_on = False

    async def _heat(self, pulse: Pulse, nap: Callable[[float], Awaitable[None]]) -> None:
        assert isinstance(self._bath, PulseHeater)
        clock = self._recorder.clock
        try:
            await self._bath.limit_sample(pulse.limit_k)
            if pulse.error:
                return
            self.may_be_on = True
            await self._bath.heater_on()
            began_s = clock.elapsed_s()
            while not pulse.error and (left_s := began_s + pulse.duration_s - clock.elapsed_s()) > 1e-3:
                await nap(left_s)
            await self.switch_off()
            pulse.heated_s = clock.elapsed_s() - began_s
        except InstrumentError as error:
            pulse.error = str(error)
            raise
        finally:
            self._pulse = None
