"""Keeping simulators out of a real run, and real baths out of a simulated run's hands."""

from collections.abc import Collection, Mapping

from t90d._lab.lab import Lab
from t90d_drivers import Instrument, WrongInstrument


class NotOfThisRun(WrongInstrument):
    """The instrument works, and this run must not use it."""

    def __init__(self, what: str, remedy: str) -> None:
        super().__init__(what)
        self.remedy = remedy


def guard_run(
    lab: Lab, instruments: Mapping[str, Instrument], simulated: bool, in_memory: Collection[str]
) -> None:
    """Have each instrument judged whenever it connects. Those `in_memory` are the daemon's own simulators."""
    for name, instrument in instruments.items():
        if not simulated:
            instrument.admit = _refuse_a_simulator
        elif name not in in_memory and _may_be_driven(lab, name):
            instrument.admit = _refuse_a_real_bath


def _may_be_driven(lab: Lab, bath: str) -> bool:
    return any(
        cell.bath == bath and (cell.recipe != "monitor" or lab.procedure_of(name))
        for name, cell in lab.cells.items()
    )


def _refuse_a_simulator(is_simulator: bool | None) -> None:
    if is_simulator:
        raise NotOfThisRun(
            "a simulator answers at its address, and this run is real, so t90d does not use it",
            "Stop `t90d sim` and connect the real instrument; or, to rehearse, start `t90d run` again",
        )


def _refuse_a_real_bath(is_simulator: bool | None) -> None:
    if is_simulator is None:
        raise NotOfThisRun(
            "it may be a real bath, and this run is simulated, so t90d does not drive it",
            "Give it an `identify` query, with an `identity_pattern` that allows more text at its end; "
            "or rehearse with --simulate",
        )
    if not is_simulator:
        raise NotOfThisRun(
            "it is a real bath, and this run is simulated, so t90d does not drive it",
            "For a real run, stop `t90d sim`, remove any `simulate = true` and start `t90d run` again; "
            "or rehearse with --simulate",
        )
