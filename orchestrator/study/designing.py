"""Building a site on a designed grid: a draft, a rough solution on it, and then the model."""

from dataclasses import replace

import numpy as np

from orchestrator.flow.foresight import foresee
from orchestrator.mesh.mesh import Mesh
from orchestrator.model.build import build_model
from orchestrator.model.design import Foresight
from orchestrator.model.layers import GroundCache
from orchestrator.model.model import Model
from orchestrator.site.grids import free_units
from orchestrator.site.site import Site

_TOLERATED = 2.001  # times the size that is asked for, in another case's grid
_MET = 0.98  # of the places that ask
_SAME_LEVEL = 0.005  # of a unit's thickness


def designed_model(site: Site, grounds: GroundCache, like: Model | None = None) -> Model:
    """On the grid of `like` if that serves, so that the two differ by their values alone, and share their heads."""
    undivided = site.with_changes({"grid.halvings": 0}) if site.grid and site.grid.halvings else site
    foresight = foresee(site, build_model(undivided, grounds))
    if like and like.design:
        other = like.design.foresight
        if _layers_serve(other, foresight, site) and _cells_serve(like.mesh, foresight):
            foresight = replace(other, stiff_lines=other.stiff_lines | foresight.stiff_lines)
    return build_model(site, grounds, foresight)


def _layers_serve(other: Foresight, wanted: Foresight, site: Site) -> bool:
    """Whether they were cut for these screens too, in the units that need it."""
    if not wanted.cuts.keys() <= other.cuts.keys() <= free_units(site):
        return False
    gaps = np.abs(np.subtract.outer(wanted.screen_ends, other.screen_ends))
    return bool((gaps <= _SAME_LEVEL).any(axis=1).all())


def _cells_serve(mesh: Mesh, wanted: Foresight) -> bool:
    met = [mesh.sizes[mesh.locate(*need.points.T)] <= _TOLERATED * need.sizes for need in wanted.needs]
    return not met or bool(np.concatenate(met).mean() >= _MET)
