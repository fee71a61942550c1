"""Which tracker a model gets, and on how little of its mesh it can do."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from orchestrator.model.model import Model
from orchestrator.model.solution import Step, buried_flows
from orchestrator.tracking.modpath import ModpathTracker
from orchestrator.tracking.off_centre import OffCentreWells
from orchestrator.tracking.prt import PrtTracker
from orchestrator.tracking.tracker import Tracker


def steady_tracker(model: Model, step: Step, folder: Path, seconds: float, area: np.ndarray | None = None) -> Tracker:
    """`area` has the cells in plan that particles need. A tracker starts faster on fewer."""
    everywhere = np.ones(model.mesh.cell_count, bool)
    return transient_tracker(model, [lambda: step], [1.0], everywhere if area is None else area, folder, seconds)


def transient_tracker(
    model: Model,
    steps: Sequence[Callable[[], Step]],
    lengths: Sequence[float],
    area: np.ndarray,
    folder: Path,
    seconds: float,
) -> Tracker:
    """`steps` reads each step, and `lengths` gives its days. The first is steady, and reaches back without limit."""
    wells = OffCentreWells(model, area)
    kind = PrtTracker if uses_prt(model) else ModpathTracker
    return kind(model, [partial(_moved, wells, read) for read in steps], lengths, area, folder, seconds)


def uses_prt(model: Model) -> bool:
    """MODPATH takes rows and columns, and quadtrees whose layers all have one outline."""
    if model.prefers_prt or model.mesh.kind == "polygons":
        return True
    return model.is_existing and model.mesh.kind == "quadtree" and bool((model.active != model.footprint).any())


def _moved(wells: OffCentreWells, read: Callable[[], Step]) -> Step:
    return wells.moved(read())


def upstream_area(model: Model, step: Step, wells: Sequence[str]) -> np.ndarray:
    """The cells from which water can pass to these wells at all."""
    return _reached(
        model, step, np.array([well.cell for well in model.wells if well.name in wells], int), forward=False
    )


def downstream_area(model: Model, step: Step, cells: np.ndarray) -> np.ndarray:
    """The cells to which water can pass from these at all."""
    return _reached(model, step, cells, forward=True)


def _reached(model: Model, step: Step, cells: np.ndarray, forward: bool) -> np.ndarray:
    links = model.mesh.connections
    onward = (step.lateral > 0).any(axis=0)
    back = (step.lateral < 0).any(axis=0)
    giving = np.r_[links.first[onward], links.second[back]]
    receiving = np.r_[links.second[onward], links.first[back]]
    starts, ends = (giving, receiving) if forward else (receiving, giving)
    root = model.mesh.cell_count  # stands for all the given cells
    pairs = (np.r_[np.full(len(cells), root), starts], np.r_[cells, ends])
    graph = sparse.csr_matrix((np.ones(len(pairs[0]), bool), pairs), (root + 1, root + 1))
    reached = np.zeros(root + 1, bool)
    reached[breadth_first_order(graph, root, return_predecessors=False)] = True
    return reached[:root]


def taken_on_the_way(model: Model, step: Step, wells: Sequence[str]) -> float:
    """The most that buried sinks can take from the water that is bound for these wells, in m³/d."""
    taken = buried_flows(model, step, inward=False)
    return float(taken[:, upstream_area(model, step, wells)].sum())


def area_around(model: Model, local_points: np.ndarray, room: float) -> np.ndarray:
    """The cells in a box around these points, which is wider on each side by the share `room` of its length."""
    margin = room * np.ptp(local_points, axis=0).max()
    area = np.ones(model.mesh.cell_count, bool)
    for places, centres, extents in zip(local_points.T, model.mesh.local_centres, model.mesh.extents, strict=True):
        area &= centres + extents / 2 >= places.min() - margin
        area &= centres - extents / 2 <= places.max() + margin
    return area
