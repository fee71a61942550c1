"""Building a site on a designed grid: a draft, a rough solution on it, and then the model."""

import numpy as np

from orchestrator.flow.foresight import foresee
from orchestrator.model.build import build_model
from orchestrator.model.design import Foresight
from orchestrator.model.layers import GroundCache
from orchestrator.model.model import Model
from orchestrator.site.site import Site

_TOLERATED = 2.001  # times the size that is asked for, in another case's grid
_MET = 0.98  # of the places that ask


def designed_model(site: Site, grounds: GroundCache, like: Model | None = None) -> Model:
    """On the grid of `like` if that serves, so that the two differ by their values alone, and share their heads."""
    undivided = site.with_changes({"grid.halvings": 0}) if site.grid and site.grid.halvings else site
    foresight = foresee(site, build_model(undivided, grounds))
    if like and like.design and _serves(like, foresight):
        foresight = like.design.foresight
    return build_model(site, grounds, foresight)


def _serves(other: Model, wanted: Foresight) -> bool:
    assert other.design
    cuts = other.design.foresight.cuts
    if cuts.keys() != wanted.cuts.keys() or not all(_alike(cuts[unit], wanted.cuts[unit]) for unit in cuts):
        return False
    mesh = other.mesh
    met = [mesh.sizes[mesh.locate(*need.points.T)] <= _TOLERATED * need.sizes for need in wanted.needs]
    return not met or bool(np.concatenate(met).mean() >= _MET)


def _alike(cuts: np.ndarray, wanted: np.ndarray) -> bool:
    """Whether each wanted cut has one within a fifth of the thinner layer beside it."""
    thicknesses = np.diff(np.r_[0, wanted, 1])
    gaps = np.abs(wanted[:, None] - cuts).min(axis=1)
    return bool((gaps <= np.minimum(thicknesses[1:], thicknesses[:-1]) / 5).all())
