"""Whether the grid resolves the wells and the plumes. These only warn, each with its remedy."""

from collections.abc import Sequence

import numpy as np
import shapely

from orchestrator.checks.check import TINY, Check, Criterion, of_well
from orchestrator.checks.surroundings import Aquifer
from orchestrator.model.beds import MOST_DETOUR, MOST_HIDDEN, Bed, beds_near, feeding_beds
from orchestrator.model.model import SAME_BORE, Boundary, Model, Well
from orchestrator.tracking.capture import WellCapture
from orchestrator.wording import listed, number

_MOST_DISPLACEMENT = 10  # % of a well's distance to a boundary; the travel time from there is off by twice as much
_MOST_MISPLACED = 20  # % of a well's rate
_MOST_LAYERS = 200  # that are advised
_FEWEST_PLUME_CELLS = 3  # across
_NAME_IT = "name it in capture.wells, so that the grid resolves it"


def smaller_cells(model: Model, size: float, everywhere: bool = False) -> str:
    """How to get cells of this size at a well, or `everywhere`, in the words that suit the model's kind of grid."""
    cells = f"cells of {number(size, 2)} m or less"
    if model.is_existing:
        return f"give the model {cells} there"
    if model.design:
        return f"raise {'grid.budget' if model.design.is_economical else 'grid.halvings'} for {cells} there"
    key = "grid.cell_size" if everywhere else "grid.refine, with its `within`,"
    return f"use {key} for {cells} there, or remove [grid] so that Esker designs one"


def _is_passed_over(model: Model, well: Well) -> bool:
    return model.design is not None and well.name not in model.design.wells


def _smaller_cells_at(model: Model, well: Well, size: float) -> str:
    return _NAME_IT if _is_passed_over(model, well) else smaller_cells(model, size)


def zone_resolved(model: Model, well: Well, capture: WellCapture) -> Check:
    smallest_area = min(zone.area for zone in capture.zones.values())
    radius = np.sqrt(smallest_area / np.pi)
    note = "The well's cell against the radius of its smallest zone."
    advice = f"That zone is rough in size, shape and position: {smaller_cells(model, radius / 2)}."
    criterion = of_well("cells_fit_zones", "plausibility", "Cells smaller than the zones", "m", well.name)
    return criterion.at_most(model.mesh.sizes[well.cell], radius, note, advice)


def distance_kept(aquifer: Aquifer, well: Well) -> Check:
    """The well acts from its cell's centre, and water from a boundary starts anywhere in its cell."""
    criterion = of_well("distance_kept", "plausibility", "Distance to the nearest boundary kept", "%", well.name)
    model = aquifer.model
    found = [_displacement(aquifer, well, boundary) for boundary in model.outlined]
    percent, distance, boundary_name, modelled = max(found, default=(0.0, np.inf, "", np.inf))
    if np.isinf(distance):
        return criterion.not_applicable("no boundary exchanges water")
    in_the_grid = f"{number(modelled)} m apart" if modelled else "in one cell"
    note = (
        f'The well is {number(distance)} m from "{boundary_name}", and the grid has them {in_the_grid}. '
        "The change, or half a cell if that is more, as a share of the distance."
    )
    remedy = _smaller_cells_at(model, well, max(distance, SAME_BORE) * _MOST_DISPLACEMENT / 100)
    advice = f"The share of water from there and its travel time may be far off: {remedy}."
    return criterion.at_most(percent, _MOST_DISPLACEMENT, note, advice)


def _displacement(aquifer: Aquifer, well: Well, boundary: Boundary) -> tuple[float, float, str, float]:
    """In percent; the true distance; the boundary's name; and the distance in the grid."""
    model = aquifer.model
    mesh = model.mesh
    cells = model.cells_of(boundary.nodes)
    cells = cells[aquifer.exchanges[cells]]
    if not len(cells):
        return 0.0, np.inf, "", np.inf
    x, y = mesh.centres_of(cells)
    own_x, own_y = mesh.centres_of(well.cell)
    apart = np.hypot(x - own_x, y - own_y)
    nearest = cells[apart.argmin()]
    modelled = float(apart.min())
    distance = modelled
    if _lies_within(model, well, boundary):
        return 0.0, np.inf, "", np.inf  # under a lake, there is no distance to keep
    if not model.is_existing:  # whose boundaries are known by their cells alone
        reach = shapely.Point(mesh.centres_of(nearest)).buffer(mesh.sizes[nearest])
        acting_part = boundary.geometry.intersection(reach)
        distance = (boundary.geometry if acting_part.is_empty else acting_part).distance(shapely.Point(well.x, well.y))
    half_cell = max(_extent_along(model, cell, nearest, well.cell) for cell in (nearest, well.cell)) / 2
    doubt = max(abs(modelled - distance), half_cell)
    return min(100 * doubt / max(distance, TINY), 100), distance, boundary.name, modelled


def _lies_within(model: Model, well: Well, boundary: Boundary) -> bool:
    """Whether the boundary is an area that covers the well. In an existing model, a line of cells is an area too."""
    place = shapely.Point(well.x, well.y)
    if model.is_existing:
        place = place.buffer(model.mesh.sizes[well.cell])
    return bool(boundary.geometry.area and boundary.geometry.contains(place))


def _extent_along(model: Model, cell: int, start: int, end: int) -> float:
    """The length of a cell in the direction from one centre to another."""
    way = np.array([centres[end] - centres[start] for centres in model.mesh.local_centres])
    extents = np.array([along[cell] for along in model.mesh.extents])
    return float(np.hypot(*(way * extents)) / np.hypot(*way)) if way.any() else float(extents.max())


def own_cell(model: Model, well: Well) -> list[Check]:
    """Nothing, unless another working well shares its cell."""
    sharing = [other for other in model.wells if other.cell == well.cell and other.rates.any()]
    distances = {other.name: float(np.hypot(other.x - well.x, other.y - well.y)) for other in sharing}
    distances = {name: distance for name, distance in distances.items() if distance > SAME_BORE}
    if not distances:
        return []
    note = f"The other wells in its cell: {listed(distances)}."
    remedy = _smaller_cells_at(model, well, min(distances.values()) / 4)
    advice = f"Their drawdowns merge, and the line between their zones is rough: {remedy}."
    criterion = of_well("own_cell", "plausibility", "A cell of its own", "wells", well.name)
    return [criterion.at_most(len(distances), 0, note, advice)]


def screen_resolved(aquifer: Aquifer, well: Well) -> Check:
    model = aquifer.model
    heads = aquifer.step.heads
    layers = aquifer.layers[:, well.cell]
    screened = model.screened_lengths(heads, well)
    outside = np.where(screened > 0, 1 - screened / np.maximum(layers, TINY), 0)
    misplaced = model.screen_shares(heads, well) * outside
    note = "The share of its water that the grid draws from above or below the screen, in the same layer."
    unit = model.units[model.layer_units[misplaced.argmax()]]
    remedy = _thinner_layers(model, unit, well, 2 * screened.sum() * _MOST_MISPLACED / 100, well.cell)
    advice = f"Its travel-time zones may be far too small: {remedy}."
    criterion = of_well("layers_fit_screen", "plausibility", "Layers fit the screen", "%", well.name)
    return criterion.at_most(100 * misplaced.sum(), _MOST_MISPLACED, note, advice)


def beds_resolved(aquifer: Aquifer, well: Well) -> list[Check]:
    """Nothing, unless a boundary lies on top of the aquifer. An existing model's conductances suit its layers."""
    model = aquifer.model
    beds = [] if model.is_existing else list(beds_near(model, aquifer.step.heads, well))
    if not beds:
        return []
    bed = max(beds, key=lambda bed: bed.hidden)
    note = (
        f'The resistance to vertical flow under "{bed.name}" that its layer leaves out, as a share of the resistance '
        "between it and the well."
    )
    remedy = _thinner_under(model, well, bed)
    advice = f"Unless its conductance allows for that, it exchanges too much water: {remedy}."
    criterion = of_well("layers_fit_bed", "plausibility", "Layers fit the river bed", "%", well.name)
    return [criterion.at_most(100 * bed.hidden, 100 * MOST_HIDDEN, note, advice)]


def infiltration_resolved(aquifer: Aquifer, well: Well, capture: WellCapture) -> list[Check]:
    """Nothing, unless a bed feeds the well through what is nearly one layer."""
    model = aquifer.model
    beds = [] if model.is_existing else list(feeding_beds(model, aquifer.step.heads, well, capture.sources))
    if not beds:
        return []
    bed = max(beds, key=lambda bed: bed.hidden)
    note = (
        f'Water from "{bed.name}" spreads down and to both sides before it turns to the well. This is the length that '
        "one layer leaves out, as a share of the way, times that water's share."
    )
    remedy = _thinner_under(model, well, bed)
    advice = f"The zones reach further under the far bank than they are drawn: {remedy}."
    criterion = of_well("layers_fit_infiltration", "plausibility", "Layers fit the infiltration", "%", well.name)
    return [criterion.at_most(100 * bed.hidden, 100 * MOST_DETOUR, note, advice)]


def _thinner_under(model: Model, well: Well, bed: Bed) -> str:
    unit = model.units[model.layer_units[bed.layer]]
    return _thinner_layers(model, unit, well, bed.contact, cell=bed.cell)


def _thinner_layers(model: Model, unit: str, well: Well, layer_thickness: float, cell: int) -> str:
    if model.is_existing:
        return "split the model's layers at the ends of the screen"
    if _is_passed_over(model, well):
        return _NAME_IT
    in_unit = np.array(model.units)[model.layer_units] == unit
    count = min(int(np.ceil(model.thickness[in_unit, cell].sum() / max(layer_thickness, TINY))), _MOST_LAYERS)
    stated = f"set units.{unit}.layers to {count} or more"
    if not model.design:
        return f"{stated}, or remove it and [grid] so that Esker splits the unit"
    if model.design.is_economical:
        return f"raise grid.budget, or {stated}"
    is_free = in_unit.sum() == 1 or model.units.index(unit) in model.design.cuts
    return stated if is_free else f"{stated}, or leave it out so that Esker splits the unit"


def bore_holds_water(well: Well, level: float | None) -> Check:
    """`level` is None where the bore runs dry."""
    _, bottom = well.screen
    criterion = of_well("water_in_bore", "plausibility", "Water in the bore", "m", well.name)
    note = "The foot of the screen, against the lowest water level in the bore."
    if level is not None:
        return criterion.at_most(bottom, level, note, "The well cannot be pumped at this rate.")
    return criterion.warning("The bore runs dry, so the well cannot be pumped at this rate.")


def plumes_resolved(model: Model, masses: Sequence[tuple[str, np.ndarray]]) -> Check:
    """`masses` has each source's name, and what it has left in each column."""
    criterion = Criterion("cells_fit_plumes", "plausibility", "Plumes wider than the cells", "%")
    widths = [(*_width(model, np.abs(own)), source) for source, own in masses if own.any()]
    if not widths:
        return criterion.not_applicable("no source on the ground has left a plume")
    cells_across, cell_size, source = min(widths)
    note = f'A cell, as a share of the width of the narrowest plume: that of "{source}".'
    remedy = smaller_cells(model, cell_size * cells_across / _FEWEST_PLUME_CELLS / 2, everywhere=True)
    advice = f"The cells dilute it, so concentrations in the aquifer are too low: {remedy}."
    return criterion.at_most(100 / cells_across, 100 / _FEWEST_PLUME_CELLS, note, advice)


def _width(model: Model, masses: np.ndarray) -> tuple[float, float]:
    """In cells, as twice the area of its bulk over the length of its edge within the aquifer; and their size."""
    mesh = model.mesh
    bulk = mesh.bulk(masses)
    on_edge = np.not_equal(*mesh.at_ends(bulk)) & np.logical_and(*mesh.at_ends(model.footprint))
    return 2 * bulk.sum() / max(on_edge.sum(), 1), float(np.median(mesh.sizes[bulk]))
