"""Fixed heads, rivers, drains and general heads, cell by cell."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from orchestrator.errors import refuse
from orchestrator.inputs.vectors import explain_miss
from orchestrator.model.grid import Grid
from orchestrator.model.model import Boundary, Model, Patch
from orchestrator.model.overlay import Pieces, centres_inside, chain, pieces
from orchestrator.model.reading import Reader
from orchestrator.site import stresses
from orchestrator.site.values import BelowSurface

_LEVEL_KEYS = {"fixed_heads": "head", "rivers": "stage", "drains": "elevation", "general_heads": "head"}
_CLEARANCE = 0.01  # MODFLOW wants a level above the bottom of its cell


@dataclass(frozen=True)
class Trace:
    """A boundary in plan."""

    kind: str
    described: stresses.Boundary
    geometry: shapely.Geometry
    pieces: Pieces

    @property
    def key(self) -> str:
        return f"{self.kind}.{self.described.name}"


def trace(
    kind: str,
    described: stresses.Boundary,
    shape: shapely.Geometry,
    grid: Grid,
    domain: shapely.Geometry,
    active: np.ndarray,
) -> Trace:
    """The cells of a boundary. Those of a fixed head may lie just outside the domain, and must then be made active."""
    polygon = shapely.get_dimensions(shape) == 2
    if kind != "fixed_heads":
        found = pieces(grid, shape, active)
    else:
        found = chain(grid, shape.boundary if polygon else shape)
        found = found[ndimage.binary_dilation(active).ravel()[found.cells]]
        if polygon:
            cells = np.union1d(
                np.flatnonzero(centres_inside(grid, shape) & active), found.cells[~active.flat[found.cells]]
            )
            found = Pieces(cells, np.ones(len(cells)), np.zeros(len(cells))) if len(cells) else found
    if not len(found.cells):
        raise refuse("", "lies outside the domain", explain_miss(shape.bounds, domain.bounds))
    return Trace(kind, described, shape, found)


def place(trace: Trace, model: Model, reader: Reader) -> Boundary:
    """The boundary in its layers. `model` holds the fixed heads that come before it."""
    described, cells = trace.described, trace.pieces.cells
    level_key = f"{trace.key}.{_LEVEL_KEYS[trace.kind]}"
    levels, variation = _levels(trace, level_key, model, reader)
    if described.variation is not None:
        variation = variation + reader.over_time(f"{trace.key}.variation", described.variation, stresses.LEVEL)
    lowest = levels + variation.min()
    tops, bottoms = (levels_.reshape(model.shape[0], -1)[:, cells] for levels_ in (model.tops, model.bottoms))
    holds = (bottoms + _CLEARANCE <= lowest) | model.confined[:, None]
    if wanted := getattr(described, "units", None):
        holds &= np.isin(np.array(model.units)[model.layer_units], wanted)[:, None]
    if not holds.any():
        message = (
            f"is at most {lowest.max():.2f} m, below the base of the aquifer there ({bottoms.min():.2f} m or more)"
        )
        raise refuse(level_key, message, "Give it as a level, not a depth, or deepen the aquifer.")
    if dry := int((~holds.any(axis=0)).sum()):
        reader.notes.append(f"{trace.key} lies below the base of the aquifer in {dry:,} cells, and was left out there.")
    beds = None
    if isinstance(described, stresses.River):
        beds = np.minimum(levels + variation[0] - described.depth, lowest)
        if raised := int(((beds < bottoms[-1] + _CLEARANCE / 2) & holds.any(axis=0) & ~model.confined[-1]).sum()):
            reader.notes.append(f"{trace.key}: its bed was raised to the base of the aquifer in {raised:,} cells.")
        beds = beds if model.confined[-1] else np.maximum(beds, bottoms[-1] + _CLEARANCE / 2)
    weights = holds * 1.0
    if trace.kind == "general_heads" and shapely.get_dimensions(trace.geometry) == 1:
        wet = np.where(model.confined[:, None], tops, np.minimum(tops, lowest)) - bottoms
        weights *= wet * model.kh.reshape(len(tops), -1)[:, cells]
    elif trace.kind != "fixed_heads":  # one layer: the highest that reaches down to the bed
        reaches = holds & (bottoms < (lowest if beds is None else beds))
        deepest = len(holds) - 1 - holds[::-1].argmax(axis=0)
        weights *= np.arange(len(holds))[:, None] == np.where(reaches.any(axis=0), reaches.argmax(axis=0), deepest)
    layers, index = np.nonzero(weights)
    nodes = layers * model.top.size + cells[index]
    free = ~np.isin(nodes, model.nodes_of("fixed_heads"))
    if not free.any():
        raise refuse(trace.key, "lies wholly on another fixed head", "Remove one of them, or use smaller cells.")
    if not free.all():
        taken = len(np.unique(index[~free]))
        reader.notes.append(f"{trace.key} shares {taken:,} cells with a fixed head, which holds there.")
    layers, index = layers[free], index[free]
    sizes = trace.pieces.sizes[index] * weights[layers, index] / weights.sum(axis=0)[index]
    return Boundary(
        trace.kind,
        described.name,
        trace.geometry,
        nodes[free],
        levels[index],
        variation,
        _conductance(trace, sizes, reader),
        None if beds is None else beds[index],
    )


def _levels(trace: Trace, key: str, model: Model, reader: Reader) -> tuple[np.ndarray, np.ndarray]:
    """The level in each cell, and what is added to it in each period."""
    level, cells = getattr(trace.described, _LEVEL_KEYS[trace.kind]), trace.pieces.cells
    x, y = (centres.flat[cells] for centres in model.grid.centres)
    still = np.zeros(model.timeline.periods)
    if isinstance(level, list):
        if trace.geometry.geom_type != "LineString":
            remedy = "Give one level, a map or { below_surface = 1 }, or describe each branch on its own."
            raise refuse(key, "a list of levels needs one unbranched line", remedy)
        return np.interp(trace.pieces.along, np.linspace(0, 1, len(level)), level), still
    if isinstance(level, BelowSurface):
        return model.top.flat[cells] - reader.field(level.below_surface, x, y), still
    if reader.is_series(level, stresses.LEVEL):
        return np.zeros(len(cells)), reader.over_time(key, level, stresses.LEVEL)
    return reader.field(level, x, y), still


def _conductance(trace: Trace, sizes: np.ndarray, reader: Reader) -> Patch | None:
    if not isinstance(trace.described, stresses.Leaky):
        return None
    polygon = shapely.get_dimensions(trace.geometry) == 2
    name, example = ("leakance", "1e-5 1/s") if polygon else ("conductance", "1e-3 m2/s")
    if (value := getattr(trace.described, name)) is None:
        raise refuse(trace.key, f"is a {'polygon' if polygon else 'line'}", f'Give it {name} = "{example}" instead.')
    return Patch((reader.scale(f"{trace.key}.{name}", value),), sizes)
