"""The built-in recipes, as lists of steps. The figures follow the CCT's Guide to the Realization of the ITS-90."""

from collections.abc import Iterator, Sequence

from t90d._lab import steps
from t90d._lab.cells import CellTable
from t90d._lab.lab import Lab
from t90d._lab.steps import Step

# For each point: how far above it the metal is melted, and how far below it the bath may go to nucleate.
_FREEZE_K = {"Hg": (2, 7), "In": (5, 3), "Sn": (5, 12), "Zn": (5, 2), "Al": (5, 3), "Ag": (5, 3)}
# For each point: how far below it the melt starts, and how far above it the bath then stays.
_MELT_K = {"Ga": (1, 0.3), "Hg": (8, 0.3), "Ar": (3, 0.3)}
BUILT_IN: dict[str, Sequence[str]] = {
    "monitor": (),
    "freeze": [*_FREEZE_K],
    "melt": [*_MELT_K],
    "maintain": ["H2O"],
}


def recipe_steps(lab: Lab, name: str) -> list[Step]:
    cell = lab.cells[name]
    start: list[Step] = [steps.StartAt(time=cell.start_at)] if cell.start_at else []
    if cell.recipe == "monitor":
        return [steps.Watch()]
    if cell.recipe == "maintain":
        options = cell.maintain
        once = [
            *preparation(cell),
            steps.Measure(for_s=options.measure_s, timeout_s=options.measure_s + options.timeout_s),
        ]
        return start + once + [steps.Hold(for_s=options.rest_s), *once] * (options.results - 1)
    if cell.recipe == "freeze":
        return [*start, *preparation(cell), steps.Measure(timeout_s=cell.freeze.plateau_timeout_s)]
    if cell.recipe == "melt":
        return [
            *start,
            *preparation(cell),
            steps.Measure(timeout_s=cell.melt.plateau_timeout_s),
            *_refreeze(cell),
        ]
    return start + list(_unrolled(lab.recipes[cell.recipe].steps))


def preparation(cell: CellTable) -> list[Step]:
    """The steps that bring a cell onto its plateau."""
    if cell.recipe == "monitor":
        return [steps.WaitPlateau()] if cell.assigned_k else [steps.WaitStable(within_k=0.002)]
    return list({"freeze": _freeze, "melt": _melt, "maintain": _maintain}[cell.recipe](cell))


def count_steps(recipe: Sequence[Step | steps.Repeat]) -> int:
    return sum(
        step.times * count_steps(step.steps) if isinstance(step, steps.Repeat) else 1 for step in recipe
    )


def _unrolled(recipe: Sequence[Step | steps.Repeat]) -> Iterator[Step]:
    for step in recipe:
        yield from list(_unrolled(step.steps)) * step.times if isinstance(step, steps.Repeat) else [step]


def _freeze(cell: CellTable) -> Iterator[Step]:
    options = cell.freeze
    above_k = options.melt_above_k or _FREEZE_K[cell.point][0]
    below_k = options.nucleate_below_k or _FREEZE_K[cell.point][1]
    yield steps.SetBath(offset_k=above_k, rate_k_per_min=cell.heating_k_per_min)
    yield steps.WaitMolten(
        above_k=0.4 * above_k, for_s=options.molten_s, timeout_s=options.molten_s + options.timeout_s
    )
    yield steps.SetBath(offset_k=-below_k, rate_k_per_min=options.cooling_k_per_min, wait=False)
    yield steps.WaitRecalescence(timeout_s=options.timeout_s)
    yield steps.SetBath(offset_k=-options.plateau_below_k)
    if options.inner_freeze:
        prompt = "Make the inner freeze: take the thermometer out, insert a cold rod for two minutes, and put it back."
        yield steps.Ask(prompt=prompt, action="nucleate", timeout_s=1800.0, on_timeout="continue")
    yield steps.WaitPlateau(timeout_s=options.timeout_s)


def _melt(cell: CellTable) -> Iterator[Step]:
    options = cell.melt
    below_k = options.start_below_k or _MELT_K[cell.point][0]
    yield steps.SetBath(offset_k=-below_k)
    yield steps.WaitFrozen(
        below_k=0.7 * below_k, for_s=options.frozen_s, timeout_s=options.frozen_s + options.timeout_s
    )
    yield steps.SetBath(offset_k=options.plateau_above_k or _MELT_K[cell.point][1], rate_k_per_min=0.2)
    if options.inner_melt:
        prompt = "Make the inner melt: warm the well, then put the warmed thermometer back."
        yield steps.Ask(prompt=prompt, timeout_s=1800.0, on_timeout="continue")
    yield steps.WaitPlateau(timeout_s=options.timeout_s)


def _refreeze(cell: CellTable) -> Iterator[Step]:
    options = cell.melt
    if cell.point != "Ga" or options.refreeze == "never":
        return
    if options.refreeze == "ask":
        prompt = "Gallium expands as it freezes. Confirm that the cell will cool from the bottom up, to refreeze it."
        yield steps.AskToFreezeGallium(prompt=prompt, on_timeout="finish")
    yield steps.SetBath(to_c=options.refreeze_c)
    # A supercooled liquid is cold too, so the cell must be seen to nucleate.
    yield steps.WaitRecalescence(timeout_s=options.timeout_s)
    yield steps.WaitFrozen(
        below_k=1.0, for_s=options.refreeze_s, timeout_s=options.refreeze_s + options.timeout_s
    )


def _maintain(cell: CellTable) -> Iterator[Step]:
    options = cell.maintain
    yield steps.SetBath(offset_k=-options.below_mk / 1000)
    if options.inner_melt:
        prompt = (
            "Make the inner melt with a room-temperature rod, check that the mantle turns freely, "
            "and insert the chilled thermometer."
        )
        yield steps.Ask(prompt=prompt, timeout_s=options.timeout_s)
    yield steps.WaitPlateau(timeout_s=options.timeout_s)
