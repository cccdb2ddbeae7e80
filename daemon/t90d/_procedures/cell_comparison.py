"""Two cells of one point against each other, with one thermometer."""

import math
from collections.abc import Iterator
from statistics import fmean, stdev
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from t90d._lab.base import KeyProblem, Name, Whole
from t90d._lab.lab import Lab
from t90d._messages.payloads import Plot
from t90d._procedures.findings import Findings, within
from t90d._procedures.kind import SeveralCellsProcedure
from t90d._procedures.planner import Planner
from t90d._procedures.samples import Samples, samples_table, unshared_resistors
from t90d_its90 import Component, budget


class CellComparison(SeveralCellsProcedure):
    """They agree if their difference is within its expanded uncertainty."""

    kind: Literal["cell-comparison"]
    cells: Annotated[list[Name], Field(min_length=2, max_length=2)]
    pairs: Annotated[Whole, Field(ge=2, le=50)] = 3

    def problems(self, lab: Lab) -> Iterator[KeyProblem]:
        if len({lab.cells[name].point for name in self.cells}) > 1:
            yield KeyProblem("cells", "must be two cells of the same point")

    def plan(self, planner: Planner) -> None:
        for cell in self.cells:
            planner.prepare(cell)
        # A, B, A, …, A: each B lies between two As, so that a steady drift cancels.
        for _ in range(self.pairs):
            for cell in self.cells:
                planner.sample(cell, cell, self.thermometer)
        planner.sample(self.cells[0], self.cells[0], self.thermometer)

    def evaluate(self, lab: Lab, samples: Samples, answers: dict[str, bool]) -> list[Findings]:
        """The second cell less the first."""
        firsts = samples.all_labelled(self.cells[0])
        seconds = samples.all_labelled(self.cells[1])
        if not firsts or not seconds:
            raise ValueError("it compared other cells")
        first = firsts[0]
        second = seconds[0]
        between_ohm = np.interp(
            [b.time_s for b in seconds], [a.time_s for a in firsts], [a.r0_ohm for a in firsts]
        )
        differences_k = [
            (b.r0_ohm - float(a_ohm)) / b.ohm_per_k for b, a_ohm in zip(seconds, between_ohm, strict=True)
        ]
        difference_k = fmean(differences_k)
        count = len(differences_k)
        noise_k = math.hypot(first.u_noise_k, second.u_noise_k) / math.sqrt(count)
        scatter_k = stdev(differences_k) / math.sqrt(count)
        type_a = Component(
            "pairs (Type A)",
            difference_k,
            max(noise_k, scatter_k),
            dof=count - 1 if scatter_k > 2 * noise_k else None,
        )
        terms = unshared_resistors(lab, second, first, taken_scale=first)
        components = [type_a, *second.cell_components(), *first.cell_components(-1), *terms.components]
        # The bridge's error cancels only where both cells are read at the same ratio on the same one.
        apart = (first.cell.bridge, first.cell.resistor) != (second.cell.bridge, second.cell.resistor)
        if apart:
            components += [*second.chain_components(), *first.chain_components(-1)]
        expanded_k = budget(components).expanded_u_k
        normalized = difference_k / max(expanded_k, 1e-9)
        hours = [(b.time_s - first.time_s) / 3600 for b in seconds]
        label = f"{self.cells[1]} − {self.cells[0]}"
        findings = Findings(
            summary=f"{label} = {1000 * difference_k:+.3f} mK",
            thermometer=self.thermometer,
            checks=[within("normalized error", normalized, 1.0, "")],
            values={
                "difference_mk": 1000 * difference_k,
                "normalized_error": normalized,
                "pairs_mk": [1000 * d for d in differences_k],
            },
            components=components,
            missing=second.cell_missing(apart) + first.cell_missing(apart) + terms.missing,
            tables=[samples_table(samples)],
            plot=Plot(
                title="Corrected difference of each pair",
                x_label="hours",
                y_label=f"{label} / mK",
                x=hours,
                y=[1000 * each for each in differences_k],
                u=[1000 * noise_k * math.sqrt(count)] * count,
                line_label="mean",
                line_x=[hours[0], hours[-1]],
                line_y=[1000 * difference_k] * 2,
            ),
        )
        return [findings]
