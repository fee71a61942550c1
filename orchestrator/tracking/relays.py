"""Hazards whose water may reach a well by way of a river or lake, where no path in the ground leads there."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np
import shapely

from orchestrator.model.model import Boundary, Model
from orchestrator.model.packages.package import Face
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.solution import Step
from orchestrator.tracking.capture import WellCapture
from orchestrator.tracking.hazards import HazardParticles, Leads
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.tracker import Releases, split_like
from orchestrator.tracking.trackers import downstream_area, steady_tracker

_SAMPLES = 200
_FEEDING = 0.001  # of a well's water
_LEVEL = 0.02  # m: open water that differs by less may move either way


@dataclass(frozen=True)
class Relay:
    """A hazard's water leaves the aquifer at `outlet`. That is `source`, or joins it, and `source` feeds the well."""

    outlet: str
    source: str
    upstream: bool  # of a place where the well draws from it


def relays(
    model: Model, step: Step, captures: Mapping[str, WellCapture], folder: Path, seconds: float
) -> dict[str, dict[str, list[Relay]]]:
    """By hazard and well, where there are any."""
    feeding = {
        well: [source for source, share in capture.sources.items() if share >= _FEEDING and source != RECHARGE]
        for well, capture in captures.items()
    }
    if not (model.hazards and any(feeding.values())):
        return {}
    boundaries = {boundary.name: boundary for boundary in model.boundaries}
    joined = {source: _joined_to(model, source) for sources in feeding.values() for source in sources}
    found: dict[str, dict[str, dict[tuple[str, str], Relay]]] = {}
    for hazard, outlet, cells in chain(_outlets(model, step, folder, seconds), _crossings(model)):
        for well, sources in feeding.items():
            for source in (each for each in sources if outlet in joined[each] and each != hazard):
                highest = _levels(model, boundaries.get(outlet), cells).max()
                lowest = _levels(model, boundaries.get(source), captures[well].source_cells[source]).min()
                upstream = not highest < lowest - _LEVEL  # also where a level is unknown
                if upstream or outlet == source:
                    own = found.setdefault(hazard, {}).setdefault(well, {})
                    if upstream or (outlet, source) not in own:
                        own[outlet, source] = Relay(outlet, source, upstream)
    return {hazard: {well: list(own.values()) for well, own in wells.items()} for hazard, wells in found.items()}


def _crossings(model: Model) -> Iterator[tuple[str, str, np.ndarray]]:
    """Likewise where a hazard on the ground touches open water, which it enters even where that loses."""
    for hazard, shape in model.hazards.items():
        for boundary in model.outlined if hazard not in model.hazard_depths else ():
            is_open = boundary.package.face is Face.TOP or boundary.package.holds_head
            points = shapely.get_coordinates(shape.intersection(boundary.geometry)) if is_open else ()
            if len(points):
                touched = _mask(model, model.mesh.locate(*np.transpose(points)))
                yield hazard, boundary.name, np.flatnonzero(model.mesh.grown(touched))


def _mask(model: Model, cells: np.ndarray) -> np.ndarray:
    return np.isin(np.arange(model.mesh.cell_count), cells)


def _outlets(model: Model, step: Step, folder: Path, seconds: float) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each hazard with each place that its water leaves by, and the cells there."""
    releaser = Releaser(model, step)
    parts = [HazardParticles.of(name, model, releaser, _SAMPLES, Leads()).releases for name in model.hazards]
    releases = Releases.joined(parts)
    if not len(releases):
        return
    area = downstream_area(model, step, model.mesh.locate(releases.x, releases.y))
    tracks = steady_tracker(model, step, folder, seconds, area).forward("outlets", releases)
    cells = split_like(model.cells_of(tracks.nodes), parts)
    for outlet, shares in tracks.receptors.items():
        for hazard, own_cells, own_shares in zip(model.hazards, cells, split_like(shares, parts), strict=True):
            if own_shares.any():
                yield hazard, outlet, own_cells[own_shares > 0]


def _levels(model: Model, boundary: Boundary | None, cells: np.ndarray) -> np.ndarray:
    """In these cells, at their lowest and at their highest. NaN if they are not known."""
    levels = boundary.levels[np.isin(model.cells_of(boundary.nodes), cells)] if boundary else np.zeros(0)
    if not (boundary and len(levels)):
        return np.array([np.nan])
    return np.r_[levels + boundary.variation.min(), levels + boundary.variation.max()]


def _joined_to(model: Model, source: str) -> set[str]:
    """It, and the boundaries whose cells touch its own, at once or through others. Seepage may run to any."""
    plans = {boundary.name: _mask(model, model.cells_of(boundary.nodes)) for boundary in model.outlined}
    names = {source}
    waiting = [source] if source in plans else []
    while waiting:
        around = model.mesh.grown(plans[waiting.pop()])
        touching = [name for name, plan in plans.items() if name not in names and (plan & around).any()]
        names.update(touching)
        waiting += touching
    return names | {boundary.name for boundary in model.boundaries if boundary.package.is_diffuse}
