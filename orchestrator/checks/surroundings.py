"""The aquifer around a well, as the analytic solutions need to see it."""

from functools import cached_property

import numpy as np
import shapely

from orchestrator.checks.check import TINY, require
from orchestrator.model.model import Model, Well
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.storage import STORAGE
from orchestrator.model.solution import Step

ANGLES = np.linspace(0, 2 * np.pi, 72, endpoint=False)
UNIFORM = 0.02  # a property whose range is within this share of its mean is the same everywhere
FULL_PENETRATION = 0.98  # from which a screen counts as spanning the aquifer
_THIN_FOR_SPEED = 0.01  # of the saturated thickness; a thinner layer is not compared
_THIN_FOR_PROPERTIES = 0.02
_FLAT = 1e-3  # of the saturated thickness, that a level may vary by
_STEADY = 0.01  # of the well's rate, that storage may give


class Aquifer:
    """Plan arrays of one flow step."""

    def __init__(self, model: Model, step: Step) -> None:
        self.model = model
        self.step = step
        self.layers = model.saturated_thickness(step.heads)
        self.thickness = self.layers.sum(axis=0)
        self.transmissivity = (model.kh * self.layers).sum(axis=0)
        self.pore_depth = (model.porosity * self.layers).sum(axis=0)
        self.recharge = step.rates_of(RECHARGE).sum(axis=0) / model.mesh.areas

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

    def shear(self, columns: np.ndarray) -> np.ndarray:
        """In these columns, how much the layers' speeds through a face differ, as a share of the highest speed."""
        links = self.model.mesh.connections
        widest_range = np.zeros(len(columns))
        highest_speed = np.zeros(len(columns))
        for ends in (links.first, links.second):
            faces = np.flatnonzero(columns[ends])
            cells = ends[faces]
            layers = self.layers[:, cells]
            thick_enough = layers > _THIN_FOR_SPEED * layers.sum(axis=0)
            pore_depths = np.where(thick_enough, layers * self.model.porosity[:, cells], np.nan)
            speeds = self.step.lateral[:, faces] / links.widths[faces] / pore_depths
            np.fmax.at(widest_range, cells, np.fmax.reduce(speeds) - np.fmin.reduce(speeds))
            np.fmax.at(highest_speed, cells, np.fmax.reduce(np.abs(speeds)))
        return widest_range[columns] / np.maximum(highest_speed[columns], TINY)

    @cached_property
    def exchanges(self) -> np.ndarray:
        """The columns with a boundary in them. A drain that is dry is none."""
        found = np.zeros(self.model.mesh.cell_count, bool)
        for term in self.step.terms:
            if term.package.is_boundary:
                acting = (term.rates != 0) | term.package.supplies_water
                found[self.model.cells_of(term.nodes[acting])] = True
        return found


class Surroundings:
    """Distances count from the centre of the well's cell, where the model has it."""

    def __init__(self, aquifer: Aquifer, well: Well) -> None:
        self.aquifer = aquifer
        self.well = well
        self.cell = well.cell
        self.mesh = aquifer.model.mesh
        x, y = self.mesh.local_centres
        self._local_centre = (x[well.cell], y[well.cell])
        along_x = np.abs(x - x[well.cell])
        along_y = np.abs(y - y[well.cell])
        widths, heights = self.mesh.extents
        self.distances = np.hypot(along_x, along_y)
        self._gaps = np.maximum(along_x - widths / 2, along_y - heights / 2)  # to each cell, along the axes
        self.centre = shapely.Point(self.mesh.centres_of(well.cell))

    @cached_property
    def to_boundary(self) -> float:
        """The distance to the nearest boundary or edge."""
        bounding = self.aquifer.exchanges | ~self.aquifer.model.footprint
        to_cell = self.distances[bounding].min(initial=np.inf)
        to_mesh_edge = self.mesh.local_hull.boundary.distance(shapely.Point(self._local_centre))
        return float(min(to_cell, to_mesh_edge))

    @cached_property
    def clear(self) -> float:
        """The distance to the nearest boundary, edge or other working well."""
        others = [well.cell for well in self.aquifer.model.wells if well is not self.well and well.rates.any()]
        return float(self.distances[others].min(initial=self.to_boundary))

    @property
    def cell_size(self) -> float:
        return float(self.mesh.sizes[self.cell])

    def coarsest(self, radius: float) -> float:
        """The size of the largest cell within this distance."""
        return float(self.mesh.sizes[self._gaps <= radius].max())

    def ring(self, values: np.ndarray, radius: float) -> np.ndarray:
        """The values on a circle around the well, at each of `ANGLES`."""
        x, y = self._local_centre
        circle = self.mesh.frame.to_map(x + radius * np.cos(ANGLES), y + radius * np.sin(ANGLES))
        return self.mesh.interpolate(values, *circle)

    @cached_property
    def _screen_shares(self) -> np.ndarray:
        return self.aquifer.model.screen_shares(self.aquifer.step.heads, self.well)

    @property
    def screened(self) -> np.ndarray:
        """The layers that the well draws from."""
        return self._screen_shares > 0

    @property
    def penetration(self) -> float:
        """How much of the rate is drawn as a full screen would draw it."""
        full = self.aquifer.model.kh[:, self.cell] * self.aquifer.layers[:, self.cell]
        return float(np.minimum(self._screen_shares, full / max(full.sum(), TINY)).sum())

    def is_homogeneous(self, values: np.ndarray, cells: np.ndarray) -> bool:
        """Whether a property is the same in all the layers that hold water in these columns."""
        layers = self.aquifer.layers[:, cells]
        thick_enough = layers > _THIN_FOR_PROPERTIES * layers.sum(axis=0)
        return spread(values[:, cells][thick_enough]) <= UNIFORM

    def require_steady(self, cells: np.ndarray) -> None:
        stored = np.abs(self.aquifer.step.rates_of(STORAGE)[:, cells]).sum()
        require(stored <= _STEADY * self.well.rates.max(), "storage changes near the well")

    def require_even(self, cells: np.ndarray) -> None:
        """Flat layers, each with one K."""
        model = self.aquifer.model
        layers = self.aquifer.layers[:, cells]
        require(not model.irregular, model.irregular)
        require((layers.sum(axis=0) > 0).all(), "the aquifer is dry in places near the well")
        flat = _FLAT * layers.sum(axis=0).mean()
        sloping = "the layers slope near the well"
        uniform = self.is_homogeneous(model.kh, cells)
        wet_layers = np.flatnonzero((layers > 0).any(axis=1))
        for layer in wet_layers:
            require(spread(model.kh[layer, cells]) <= UNIFORM, "K varies near the well")
            if not uniform or layer == model.layer_count - 1:
                require(np.ptp(model.bottoms[layer, cells]) <= flat, sloping)
        top = wet_layers[0]
        if (layers[top] >= model.thickness[top, cells]).any():
            require(np.ptp(model.tops[top, cells]) <= flat, sloping)


def spread(values: np.ndarray) -> float:
    """The range of the values as a share of their mean."""
    if not values.size:
        return np.inf
    return float(np.ptp(values) / max(abs(values.mean()), TINY))
