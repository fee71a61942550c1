"""A finished calibration, and what it says about each parameter and measurement."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from orchestrator.calibration.measurements import Measurements
from orchestrator.calibration.objective import Objective
from orchestrator.calibration.space import Space
from orchestrator.calibration.state import State
from orchestrator.calibration.statistics import Regression, regress
from orchestrator.runtime.workers import Workers
from orchestrator.site.site import Site

_AT_BOUND = 0.005  # of a stride: about 1% of a value that is fitted as a logarithm


@dataclass(frozen=True, eq=False)
class Fit:
    """`site` has the fitted values. `program` names what did the fitting, with its version."""

    site: Site
    method: str
    program: str
    measurements: Measurements
    objective: Objective
    state: State
    workers: Workers
    heads: np.ndarray  # steady, at or near the fitted values: a good start for the next solution

    @property
    def space(self) -> Space:
        return self.objective.space

    @property
    def phi(self) -> float:
        return self.objective.phi(self.state.vector, self.state.simulated)

    @cached_property
    def regression(self) -> Regression:
        objective, state, table = self.objective, self.state, self.measurements.table
        design, residuals = objective.design(state.jacobian), objective.residuals(state.vector, state.simulated)
        return regress(design, residuals, len(table), self.space.parameter_scales, stated=not table.assumed.all())

    @cached_property
    def entries(self) -> pd.DataFrame:
        """A row for each place in the vector, in the units written. The 95% limits are cut at the bounds."""
        space, vector, half = self.space, self.state.vector, self.regression.half_widths
        low, high = space.bounds
        per_unit_change = np.where(
            space.logs, 1 / np.log(10), np.maximum(np.abs(vector), 0.01 * space.parameter_scales)
        )
        scaled = self.objective.weighted(self.state.jacobian) * per_unit_change
        near = _AT_BOUND * space.parameter_scales
        return pd.DataFrame(
            {
                "key": [each.key for each in space.entries],
                "unit": [each.unit for each in space.entries],
                "start": space.values(space.start),
                "value": space.values(vector),
                "low": space.values(np.maximum(vector - half, low)),
                "high": space.values(np.minimum(vector + half, high)),
                "min": space.values(low),
                "max": space.values(high),
                "scaled_sensitivity": np.sqrt(np.square(scaled).mean(axis=0)),
                "at_bound": np.where(vector < low + near, "min", np.where(vector > high - near, "max", "")),
                "tied_to": "",
            }
        )

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The entries that are values of the site, each followed by those that are tied to it."""
        from orchestrator.calibration.parameters import bounded_values

        rows, bounded = [], bounded_values(self.site)
        for parameter, row in zip(self.space.parameters, self.entries.to_dict("records"), strict=False):
            rows.append(row)
            for key, ratio in parameter.followers.items():
                tied = {column: row[column] * ratio for column in ("start", "value")}
                for ends in (("low", "high"), ("min", "max")):
                    tied |= zip(ends, sorted(row[end] * ratio for end in ends), strict=True)
                rows.append(tied | {"key": key, "unit": bounded[key].unit, "at_bound": "", "tied_to": parameter.key})
        return pd.DataFrame(rows)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The measurements with their fit. A residual is observed less simulated."""
        table, simulated = self.measurements.table, self.state.simulated
        return table.assign(
            simulated=simulated,
            residual=table.observed - simulated,
            weighted=self.objective.weighted(self.objective.observed - simulated),
            leverage=self.regression.leverage[: len(table)],
            cooks_distance=self.regression.cooks_distance[: len(table)],
        )
