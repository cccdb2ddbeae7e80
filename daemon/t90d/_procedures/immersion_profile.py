"""A cell along its well."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from t90d._lab.base import KeyProblem, Number, Seconds
from t90d._lab.lab import Lab
from t90d._measure.budget import combined_u_k
from t90d._messages.payloads import Plot
from t90d._procedures.findings import Findings, within
from t90d._procedures.kind import Limit, OneCellProcedure
from t90d._procedures.planner import Planner
from t90d._procedures.samples import Samples, samples_table


class ImmersionProfile(OneCellProcedure):
    """Near the bottom, a thermometer that is immersed deeply enough follows the hydrostatic head."""

    kind: Literal["immersion-profile"]
    settle_s: Seconds = 300.0
    heights_m: Annotated[list[Annotated[Number, Field(ge=0, le=0.3)]], Field(min_length=3, max_length=50)] = [
        0.10, 0.08, 0.06, 0.04, 0.03, 0.02, 0.01, 0.0
    ]  # fmt: skip
    judged_to_m: Annotated[Number, Field(gt=0, le=0.3)] = 0.03
    limit_mk: Limit = 0.03

    def problems(self, lab: Lab) -> Iterator[KeyProblem]:
        depth_m = lab.cells[self.cell].depth_m
        if depth_m and max(self.heights_m) >= depth_m.value:
            yield KeyProblem(
                "heights_m", "would lift the sensor out of the cell; keep every height below depth_m"
            )
        if len({height for height in self.heights_m if height <= self.judged_to_m}) < 2:
            yield KeyProblem("heights_m", "needs two heights at or below judged_to_m; add them")

    def plan(self, planner: Planner) -> None:
        planner.prepare(self.cell)
        for height_m in sorted(set(self.heights_m), reverse=True):
            planner.sample(self.cell, f"{100 * height_m:g} cm", raised_m=height_m)

    def evaluate(self, lab: Lab, samples: Samples, answers: dict[str, bool]) -> list[Findings]:
        """Corrected for its own head, every depth should read the same."""
        bottom = samples[-1]
        cell = samples[-1].cell
        expected_k_per_m = cell.fixed_point.dt_dh_k_per_m or 0.0
        heights_m = [each.sample.mount.raised_m - bottom.sample.mount.raised_m for each in samples]
        departures_k = [(each.r0_ohm - bottom.r0_ohm) / bottom.ohm_per_k for each in samples]
        changes_k = [
            away_k - expected_k_per_m * height for away_k, height in zip(departures_k, heights_m, strict=True)
        ]
        judged = [
            index for index, each in enumerate(samples) if each.sample.mount.raised_m <= self.judged_to_m
        ]
        slope_k_per_m = -float(
            np.polyfit([heights_m[i] for i in judged], [changes_k[i] for i in judged], 1)[0]
        )
        worst = max(judged, key=lambda index: abs(departures_k[index]))
        components = [
            samples[worst].noise("raised: readings (Type A)"),
            bottom.noise("bottom: readings (Type A)", -1),
        ]
        limit_mk = self.limit_mk + 2000 * combined_u_k(components)
        findings = Findings(
            summary=f"{self.cell}: slope {1000 * slope_k_per_m:+.2f} mK/m, "
            f"against the scale's {1000 * expected_k_per_m:+.2f}",
            thermometer=cell.thermometer,
            checks=[
                within(
                    f"departure from the head in the lowest {100 * self.judged_to_m:g} cm",
                    1000 * departures_k[worst],
                    limit_mk,
                )
            ],
            values={
                "slope_mk_per_m": 1000 * slope_k_per_m,
                "expected_slope_mk_per_m": 1000 * expected_k_per_m,
                "heights_m": heights_m,
                "departures_mk": [1000 * each for each in departures_k],
            },
            components=components,
            missing=["drift of the plateau"],
            tables=[samples_table(samples)],
            plot=Plot(
                title="Immersion profile",
                x_label="height above the lowest position / cm",
                y_label="change / mK",
                x=[100 * height for height in heights_m],
                y=[1000 * change for change in changes_k],
                u=[1000 * each.u_noise_k for each in samples],
                line_label="hydrostatic slope",
                line_x=[0.0, 100 * heights_m[0]],
                line_y=[0.0, -1000 * expected_k_per_m * heights_m[0]],
            ),
        )
        return [findings]
