"""Where pilot points stand, and their factors laid on a model."""

import numpy as np

from orchestrator.errors import Problems, refuse
from orchestrator.model.model import Model
from orchestrator.model.pilot_field import Z95, PilotField
from orchestrator.site.bounds import PilotPoints
from orchestrator.site.site import Site, bounded_values

_MOST_POINTS = 2000
_SLIVER = 0.2  # of the ground in the fullest square
_MAPPED = ("k", "anisotropy", "specific_storage")


def pilot_fields(site: Site, model: Model) -> list[PilotField]:
    problems, fields = Problems(), []
    for key, value in bounded_values(site).items():
        if value.bounds and value.bounds.pilot_points:
            with problems.at(f"{key}.pilot_points"):
                fields.append(_field(key, value.bounds.pilot_points, model))
    problems.raise_if_any()
    return fields


def with_pilot_points(site: Site, model: Model) -> Model:
    """The model with the factors that the site lists for its pilot points."""
    for each in pilot_fields(site, model):
        if (each.factors != 1).any():
            model = each.laid_on(model, np.log10(each.factors))
    return model


def reach_of(key: str, model: Model) -> np.ndarray:
    """The cells in plan where this value counts, if it is one that may vary over the map."""
    patches = [patch for name in _MAPPED for unit in model.properties.get(name, ()) for patch in unit]
    covers = [patch.reach(key) for patch in (*patches, *model.recharge_patches) if key in patch.all_keys]
    return np.any([np.zeros(model.mesh.cell_count, bool), *covers], axis=0) & model.footprint


def _field(key: str, asked: PilotPoints, model: Model) -> PilotField:
    reach = reach_of(key, model)
    if model.is_existing or not reach.any():
        remedy = "Put them on a conductivity, anisotropy, specific storage or recharge that the site describes."
        raise refuse("", "cannot be used on this value", remedy)
    table = np.array(asked.points) if asked.points else _net(model, reach, asked.spacing)
    if len(table) > _MOST_POINTS:
        raise refuse("", f"are {len(table):,}, and the limit is {_MOST_POINTS:,}", "Widen the spacing.")
    if len(np.unique(table[:, :2], axis=0)) < len(table):
        raise refuse("", "has two points in one place", "Remove one of them.")
    return PilotField(key, table[:, :2], table[:, 2], asked.range or 4 * asked.spacing, np.log10(asked.spread) / Z95)


def _net(model: Model, reach: np.ndarray, spacing: float) -> np.ndarray:
    """A point at the centre of gravity of the ground in each square, unless that is a sliver: x, y and a factor."""
    mesh = model.mesh
    x, y = (centres[reach] for centres in mesh.local_centres)
    from_middle = np.column_stack([along - (along.min() + along.max()) / 2 for along in (y, x)]) / spacing
    counts = np.floor(np.ptp(from_middle, axis=0)) + 1
    square = np.unique(np.floor(from_middle + counts / 2), axis=0, return_inverse=True)[1].ravel()
    cell_areas = mesh.areas[reach]
    areas = np.bincount(square, cell_areas)
    middles = [np.bincount(square, cell_areas * along) / areas for along in (x, y)]
    east, north = np.round(mesh.frame.to_map(*middles), 1)
    return np.column_stack([east, north, np.ones(len(areas))])[areas > _SLIVER * areas.max()]
