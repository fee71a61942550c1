"""Groundwater that leaves where it reaches the surface, and runs to the streams."""

from dataclasses import replace

import numpy as np
import shapely

from orchestrator.model.model import Boundary, Model, Patch, held_nodes
from orchestrator.model.packages.package import Face
from orchestrator.model.packages.seepage import SEEPAGE
from orchestrator.model.runoff import receiving_cells

_LEAKANCE = 0.1  # 1/d: an ordinary recharge then leaves at a centimetre above the ground. More only slows the solver


def with_seepage(model: Model) -> Model:
    is_free = model.footprint & ~np.isin(np.arange(model.mesh.cell_count), held_nodes(model.boundaries))
    cells = np.flatnonzero(is_free)
    seepage = Boundary(
        kind=SEEPAGE,
        name=SEEPAGE,
        geometry=shapely.Polygon(),
        nodes=model.nodes_at(0, cells),
        levels=model.seepage_levels(model.boundaries)[cells],
        variation=np.zeros(model.timeline.periods),
        conductance=Patch((), _LEAKANCE * model.mesh.areas[cells]),
    )
    routing = None if model.routing is None else replace(model.routing, seeps_to=_receiving_reaches(model)[cells])
    return replace(model, boundaries=[*model.boundaries, seepage], routing=routing)


def _receiving_reaches(model: Model) -> np.ndarray:
    """For each cell; -1 where its water runs to a lake, a ditch or another boundary."""
    assert model.routing is not None
    by_length = np.argsort(model.routing.lengths)
    reach_in = np.full(model.mesh.cell_count, -1)
    reach_in[model.cells_of(model.stream_nodes)[by_length]] = by_length  # the longest comes last, and stays
    open_waters = [each for each in model.boundaries if each.package.face is Face.TOP or each.package.holds_head]
    receiving = receiving_cells(model, model.cells_of(np.concatenate([each.nodes for each in open_waters])))
    return np.where(receiving >= 0, reach_in[receiving.clip(0)], -1)
