"""The rectangle that a designed mesh fills, and the limit on its cells."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.mesh.frame import Frame
from orchestrator.mesh.needs import Need

_SLIVER = 1e-3  # of a cell: a box that is longer by less gets no further cell


@dataclass(frozen=True)
class Box:
    """It fits the domain's bounds exactly, so its largest cells may be a little oblong."""

    frame: Frame
    counts: tuple[int, int]  # of the largest cells, along the local x and y
    largest: tuple[float, float]

    @classmethod
    def around(cls, domain: shapely.Geometry, rotation: float, cell_size: float) -> "Box":
        frame = Frame(tuple(shapely.get_coordinates(domain)[0].tolist()), rotation)
        left, bottom, right, top = frame.shape_to_local(domain).bounds
        lengths = np.array([right - left, top - bottom])
        counts = np.maximum(np.ceil(lengths / cell_size - _SLIVER), 1).astype(int)
        return cls(frame.moved_to(left, bottom), tuple(counts.tolist()), tuple((lengths / counts).tolist()))

    @property
    def size(self) -> float:
        return max(self.largest)

    @property
    def lengths(self) -> np.ndarray:
        return np.multiply(self.counts, self.largest)

    def local(self, points: np.ndarray) -> np.ndarray:
        return np.column_stack(self.frame.to_local(*points.T))


@dataclass(frozen=True)
class Limit:
    """How many cells a designed mesh may have."""

    max_cells: int
    layer_count: int
    halvings: int
    size_is_stated: bool

    def enforce(self, plan_cells: float, plain_cells: float, needs: Sequence[Need] = ()) -> None:
        """Both counts are before the halvings. `plain_cells` is what the mesh would have with nothing refined."""
        cells = plan_cells * self.layer_count * 4**self.halvings
        if cells <= self.max_cells:
            return
        layers = f"{self.layer_count} layer{'s' * (self.layer_count > 1)}"
        message = f"the grid would have at least {cells:,.0f} cells in {layers}, and the limit is {self.max_cells:,}"
        if plan_cells * self.layer_count <= self.max_cells:
            raise refuse("grid.halvings", message, "Halve less often, or raise grid.max_cells.")
        if needs and plan_cells > 2 * plain_cells:
            key, purpose = _greediest(needs)
            cause = f"{message}. Most are asked for here, {purpose}"
            raise refuse(key, cause, "Simplify or leave out some of that, or raise grid.max_cells.")
        if self.size_is_stated:
            raise refuse("grid.cell_size", message, "Use larger cells, or raise grid.max_cells.")
        cause = f"{message}. Most are asked for by the domain's extent"
        raise refuse("grid.max_cells", cause, 'Raise it, or give a larger grid.cell_size with kind = "quadtree".')


def _greediest(needs: Sequence[Need]) -> tuple[str, str]:
    """The key and purpose that have the most points."""
    counts: Counter[tuple[str, str]] = Counter()
    for need in needs:
        counts[need.key, need.purpose] += len(need.sizes)
    return max(counts, key=counts.__getitem__)


def tightest_rotation(domain: shapely.Geometry) -> float:
    """The angle, between -45 and 45 degrees, of the smallest rectangle around the domain."""
    anchor = shapely.get_coordinates(domain)[0]
    rectangle = shapely.oriented_envelope(shapely.transform(domain, lambda points: points - anchor))
    first, second = shapely.get_coordinates(rectangle)[:2]
    run, rise = second - first
    angle = np.degrees(np.arctan2(rise, run))
    return round(float((angle + 45) % 90 - 45), 8)
