"""The aquifer around a well, as the analytic solutions need to see it."""

from functools import cached_property

import numpy as np
import shapely

from orchestrator.analysis.checks.check import require
from orchestrator.engines.flows import Step
from orchestrator.model.model import Model, Well

ANGLES = np.linspace(0, 2 * np.pi, 72, endpoint=False)


class Aquifer:
    """Plan arrays of one flow step."""

    def __init__(self, model: Model, step: Step) -> None:
        self.model, self.step = model, step
        self.layers = model.saturated_thickness(step.heads)
        self.thickness = self.layers.sum(axis=0)
        self.transmissivity = (model.kh * self.layers).sum(axis=0)
        self.pore_depth = (model.porosity * self.layers).sum(axis=0)
        self.recharge = step.rates_of("recharge").sum(axis=0) / model.grid.areas

    @cached_property
    def potential(self) -> np.ndarray:
        """Girinskii's discharge potential (m³/d): T h if confined, K h²/2 if not. Its gradient is the flow."""
        above_middle = np.nan_to_num(self.step.heads) - self.model.bottoms - self.layers / 2
        return np.where(self.model.footprint, (self.model.kh * self.layers * above_middle).sum(axis=0), np.nan)

    @cached_property
    def head(self) -> np.ndarray:
        """The mean over the depth, weighted by transmissivity."""
        weighted = (self.model.kh * self.layers * np.nan_to_num(self.step.heads)).sum(axis=0)
        return weighted / np.where(self.transmissivity > 0, self.transmissivity, np.nan)

    def shear(self, cells: np.ndarray) -> np.ndarray:
        """In these columns, how much the layers' speeds through a side differ, as a share of the highest speed."""
        rows, columns = np.nonzero(cells)
        layers, grid, step = self.layers[:, rows, columns], self.model.grid, self.step
        pores = np.where(layers > 0.01 * layers.sum(axis=0), layers * self.model.porosity[:, rows, columns], np.nan)
        across = [step.right[:, rows, columns - back] / grid.heights[rows] for back in (0, 1)]
        down = [step.front[:, rows - back, columns] / grid.widths[columns] for back in (0, 1)]
        speeds = np.ma.masked_invalid(np.array(across + down) / pores)
        ranges = (speeds.max(axis=1) - speeds.min(axis=1)).max(axis=0)
        return np.ma.filled(ranges / np.abs(speeds).max(axis=(0, 1)), 0)

    @cached_property
    def exchanges(self) -> np.ndarray:
        """The columns with a boundary in them."""
        found = np.zeros(self.model.grid.shape, bool)
        for term in self.step.terms:
            if term.kind not in ("recharge", "wells", "storage"):
                found.flat[term.nodes[(term.rates != 0) | (term.kind != "drains")] % found.size] = True
        return found


class Surroundings:
    """Distances count from the centre of the well's cell, where the model has it."""

    def __init__(self, aquifer: Aquifer, well: Well) -> None:
        self.aquifer, self.well, self.grid = aquifer, well, aquifer.model.grid
        self.cell = (well.row, well.column)
        self.x, self.y = self.grid.x_centres[well.column], self.grid.y_centres[well.row]
        self.distances = np.hypot(self.grid.x_centres - self.x, self.grid.y_centres[:, None] - self.y)
        self.centre = shapely.Point(*self.grid.to_map(self.x, self.y))

    @cached_property
    def to_boundary(self) -> float:
        """The distance to the nearest boundary or edge."""
        closed = self.distances[self.aquifer.exchanges | ~self.aquifer.model.footprint].min(initial=np.inf)
        return float(min(closed, self.x, self.y, self.grid.x_edges[-1] - self.x, self.grid.y_edges[0] - self.y))

    @cached_property
    def clear(self) -> float:
        """The distance to the nearest boundary, edge or other working well."""
        others = [well for well in self.aquifer.model.wells if well is not self.well and well.rates.any()]
        return min([self.to_boundary, *(float(self.distances[well.row, well.column]) for well in others)])

    def coarsest(self, radius: float) -> float:
        widths = self.grid.widths[np.abs(self.grid.x_centres - self.x) - self.grid.widths / 2 <= radius]
        heights = self.grid.heights[np.abs(self.grid.y_centres - self.y) - self.grid.heights / 2 <= radius]
        return float(max(widths.max(), heights.max()))

    def ring(self, values: np.ndarray, radius: float) -> np.ndarray:
        return self.grid.interpolate(values, self.x + radius * np.cos(ANGLES), self.y + radius * np.sin(ANGLES))

    @cached_property
    def screened(self) -> np.ndarray:
        """The layers that the well draws from."""
        return self.aquifer.model.screen_shares(self.aquifer.step.heads, *self.cell, self.well.screen) > 0

    @property
    def penetration(self) -> float:
        """How much of the rate is drawn as a full screen would draw it."""
        model, column = self.aquifer.model, (slice(None), *self.cell)
        full = model.kh[column] * self.aquifer.layers[column]
        shares = model.screen_shares(self.aquifer.step.heads, *self.cell, self.well.screen)
        return float(np.minimum(shares, full / max(full.sum(), 1e-30)).sum())

    def is_homogeneous(self, values: np.ndarray, cells: np.ndarray, within: float) -> bool:
        """Whether a property is the same in all the layers that hold water in these columns."""
        layers = self.aquifer.layers[:, cells]
        return spread(values[:, cells][layers > 0.02 * layers.sum(axis=0)]) <= within

    def require_steady(self, cells: np.ndarray) -> None:
        stored = np.abs(self.aquifer.step.rates_of("storage")[:, cells]).sum()
        require(stored <= 0.01 * self.well.rates.max(), "storage changes near the well")

    def require_even(self, cells: np.ndarray) -> None:
        """Flat layers, each with one K."""
        model, layers = self.aquifer.model, self.aquifer.layers[:, cells]
        if model.native:
            require(not model.native.irregular, model.native.irregular)
        require((layers.sum(axis=0) > 0).all(), "the aquifer is dry in places near the well")
        depth = layers.sum(axis=0).mean()
        full = (layers >= (model.tops - model.bottoms)[:, cells]).any(axis=1)
        uniform = self.is_homogeneous(model.kh, cells, 0.02)
        for layer in np.flatnonzero((layers > 0).any(axis=1)):
            require(spread(model.kh[layer][cells]) <= 0.02, "K varies near the well")
            inner = not uniform or layer == len(layers) - 1
            require(not inner or np.ptp(model.bottoms[layer][cells]) <= 1e-3 * depth, "the layers slope near the well")
        top = np.argmax((layers > 0).any(axis=1))
        require(not full[top] or np.ptp(model.tops[top][cells]) <= 1e-3 * depth, "the layers slope near the well")


def spread(values: np.ndarray) -> float:
    """The range of the values as a share of their mean."""
    return float(np.ptp(values) / max(abs(values.mean()), 1e-30)) if values.size else np.inf
