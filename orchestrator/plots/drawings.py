"""A figure as data: the name of its kind, and what that is drawn from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orchestrator.plots import (
    breakthrough,
    calibration,
    capture,
    flow,
    grid,
    plumes,
    regimes,
    scenarios,
    sections,
    streams,
    style,
    twin,
    uncertainty,
)
from orchestrator.plots.maps import content_of

WIDTH = 7.6  # inches
_MAP_LEFT = 0.22  # inches, for the coordinates
_MAP_EDGE = 0.03

# Results store these names, and the names of each function's arguments. An argument that is added needs a default.
KINDS: dict[str, Callable[..., Axes]] = {
    "protection_zones": capture.protection_map,
    "capture_zones": capture.capture_map,
    "ages": capture.age_chart,
    "heads": flow.overview_map,
    "hydrographs": flow.hydrograph_chart,
    "section": sections.section,
    "grid": grid.grid_map,
    "twin": twin.twin_map,
    "scenario_zones": scenarios.scenario_map,
    "streams": streams.stream_map,
    "depletion": streams.depletion_chart,
    "regimes": regimes.regime_map,
    "infiltration": regimes.infiltration_map,
    "breakthrough": breakthrough.breakthrough_chart,
    "plume": plumes.plume_map,
    "plume_section": plumes.plume_section,
    "capture_probability": uncertainty.probability_map,
    "age_bands": uncertainty.age_bands,
    "breakthrough_bands": breakthrough.breakthrough_band,
    "data_worth": uncertainty.worth_map,
    "parameters": calibration.parameter_intervals,
    "sensitivities": calibration.parameter_sensitivities,
    "correlations": calibration.correlations,
    "pilot_points": calibration.pilot_map,
    "fit": calibration.observed_against_simulated,
    "fit_series": calibration.time_series,
    "residual_map": calibration.head_residuals,
    "residuals": calibration.residual_trend,
    "residual_normality": calibration.residual_normality,
    "influence": calibration.influence,
}


@dataclass(frozen=True, eq=False)
class Drawing:
    kind: str
    inputs: Mapping[str, Any]
    which: str = ""  # among several of its kind
    height: float = 3.0  # inches, unless it is a map

    @property
    def is_map(self) -> bool:
        return "sheet" in self.inputs

    def on(self, ax: Axes) -> Axes:
        with style.settings():
            return KINDS[self.kind](ax, **self.inputs)

    def alone(self, figure: Figure) -> Axes:
        """On an empty figure, which gets the size that it needs."""
        with style.settings():
            if self.is_map:
                return self._as_map(figure)
            figure.set_size_inches(WIDTH, self.height)
            figure.set_layout_engine("constrained")
            return self.on(figure.add_subplot())

    def _as_map(self, figure: Figure) -> Axes:
        """Without a layout engine, so that the size of the frame is known when the names are placed."""
        left, bottom, right, top = self.inputs["sheet"].bounds
        width = WIDTH - _MAP_LEFT - _MAP_EDGE
        height = width * (top - bottom) / (right - left)
        figure.set_layout_engine("none")
        figure.set_size_inches(WIDTH, height)
        ax = self.on(figure.add_axes((_MAP_LEFT / WIDTH, 0, width / WIDTH, 1)))
        below = content_of(ax).room_below
        whole = below + height + _MAP_EDGE
        figure.set_size_inches(WIDTH, whole)
        ax.set_position((_MAP_LEFT / WIDTH, below / whole, width / WIDTH, height / whole))
        return ax
