"""A finished calibration, and what it says about each parameter and measurement."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from orchestrator.calibration.measurements import Measurements
from orchestrator.calibration.objective import Objective
from orchestrator.calibration.space import Space, Tie
from orchestrator.calibration.state import State
from orchestrator.calibration.statistics import Regression, regress
from orchestrator.runtime.workers import Workers
from orchestrator.site.site import Site

_AT_BOUND = 0.005  # of a parameter's scale: about 1% of a value that is fitted as a logarithm
_LEAST_SIZE = 0.01  # of a parameter's scale, so that a value of zero still has a scaled sensitivity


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
        table = self.measurements.table
        design = self.objective.design(self.state.jacobian)
        residuals = self.objective.residuals(self.state.vector, self.state.simulated)
        return regress(design, residuals, len(table), self.space.parameter_scales, stated=not table.assumed.all())

    @cached_property
    def entries(self) -> pd.DataFrame:
        """A row for each place in the vector, in the units written. The 95% intervals are cut at the bounds."""
        space = self.space
        vector = self.state.vector
        half_widths = self.regression.half_widths
        low, high = space.bounds
        return pd.DataFrame(
            {
                "key": [entry.key for entry in space.entries],
                "unit": [entry.unit for entry in space.entries],
                "start": space.values(space.start),
                "value": space.values(vector),
                "low": space.values(np.maximum(vector - half_widths, low)),
                "high": space.values(np.minimum(vector + half_widths, high)),
                "min": space.values(low),
                "max": space.values(high),
                "scaled_sensitivity": self._composite_scaled_sensitivities(),
                "at_bound": self._bounds_reached(),
                "tied_to": "",
            }
        )

    def _composite_scaled_sensitivities(self) -> np.ndarray:
        """The root mean square of the weighted derivatives with respect to each value's natural logarithm.

        A level has no natural size, so half its range stands in.
        """
        scales = self.space.parameter_scales
        is_level = [entry.is_level for entry in self.space.entries]
        sizes = np.where(is_level, scales / 2, np.maximum(np.abs(self.state.vector), _LEAST_SIZE * scales))
        per_relative_change = np.where(self.space.logs, 1 / np.log(10), sizes)
        scaled = self.objective.weighted(self.state.jacobian) * per_relative_change
        return np.sqrt(np.square(scaled).mean(axis=0))

    def _bounds_reached(self) -> np.ndarray:
        low, high = self.space.bounds
        margins = _AT_BOUND * self.space.parameter_scales
        at_min = self.state.vector < low + margins
        at_max = self.state.vector > high - margins
        return np.select([at_min, at_max], ["min", "max"], default="")

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """The entries that are values of the site, each followed by those that are tied to it."""
        from orchestrator.site.site import bounded_values

        bounded = bounded_values(self.site)
        rows = []
        for parameter, row in zip(self.space.parameters, self.entries.to_dict("records"), strict=False):
            rows.append(row)
            for key, tie in parameter.followers.items():
                rows.append(_tied_row(row, key, bounded[key].unit, tie))
        return pd.DataFrame(rows)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The measurements with their fit. A residual is observed less simulated."""
        table = self.measurements.table
        simulated = self.state.simulated
        return table.assign(
            simulated=simulated,
            residual=table.observed - simulated,
            weighted=self.objective.weighted(self.objective.observed - simulated),
            leverage=self.regression.leverage[: len(table)],
            cooks_distance=self.regression.cooks_distance[: len(table)],
        )


def _tied_row(leader: dict, key: str, unit: str, tie: Tie) -> dict:
    """A negative ratio swaps the ends of each range."""
    low, high = sorted([tie.of(leader["low"]), tie.of(leader["high"])])
    least, most = sorted([tie.of(leader["min"]), tie.of(leader["max"])])
    return {
        "key": key,
        "unit": unit,
        "start": tie.of(leader["start"]),
        "value": tie.of(leader["value"]),
        "low": low,
        "high": high,
        "min": least,
        "max": most,
        "at_bound": "",
        "tied_to": leader["key"],
    }
