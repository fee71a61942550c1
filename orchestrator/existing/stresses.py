"""A model's packages as Esker's wells, boundaries and recharge, for maps, checks and particle tracking."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from orchestrator.errors import InputError, refuse
from orchestrator.existing.native import ExistingModel, Native
from orchestrator.existing.numbering import CellNames
from orchestrator.existing.source import Cells, Source, Stress
from orchestrator.existing.wells import MOST_WELLS, OTHERS, FoundWell, find_wells, ignored_wells
from orchestrator.existing.zones import multiplied
from orchestrator.inputs.text_files import some
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.rectangular import RectangularMesh
from orchestrator.model.model import Boundary, Patch, Well
from orchestrator.model.packages import package_of
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.reading import Reader
from orchestrator.site.existing import ExistingWell
from orchestrator.site.site import Site, capture_of
from orchestrator.wording import listed

_DEFAULT_NAME = re.compile(r"(chd|riv|drn|ghb|sfr|lak)([-_]\d+)?")  # of a package that nobody named


def place_wells(site: Site, source: Source, model: ExistingModel, reader: Reader) -> list[Well]:
    """The wells, which are also entered in `model.native.wells`."""
    assert site.existing
    found = {well.cell: well for well in find_wells(source)}
    if WELLS in source.unread:
        found = _expected_wells(site.existing.wells, source, model.native) | found
    named = _name_as_asked(site.existing.wells, found, model.native, reader)
    _keep_names_apart(found, named, model.native, reader)
    kept = _kept_apart(found, named, site, reader)
    if ignored := ignored_wells(source):
        reader.notes.append(
            f"MODFLOW ignores the wells in cells that are inactive or have a fixed head: {some(ignored)}."
        )
    reader.notes += _merger_notes(kept, source.cell_names)
    model.native.wells.update({well.cell: well.name for well in kept})
    kept.sort(key=lambda well: well.cell)
    return [_well(well, named.get(well.cell), model) for well in kept]


def _expected_wells(asked_wells: list[ExistingWell], source: Source, native: Native) -> dict[int, FoundWell]:
    """Where only the output will tell the wells, the site is believed until then."""
    expected = {}
    for asked in asked_wells:
        with suppress(InputError):  # told when it is picked
            x, y, inside = _asked_point(asked, native)
            if inside:
                cell = int(native.layout.mesh.locate(x, y))
                expected[cell] = FoundWell(cell, np.zeros(len(source.steps)), layers=set(range(len(source.bottoms))))
    return expected


def _name_as_asked(
    asked_wells: list[ExistingWell], found: Mapping[int, FoundWell], native: Native, reader: Reader
) -> dict[int, ExistingWell]:
    """Give the site's names to the wells that it picks, and return its entries by cell."""
    named = {}
    for asked in asked_wells:
        with reader.problems.at(f"existing.wells.{asked.name}"):
            well = _picked(asked, found, native)
            if well.cell in named:
                raise refuse("", f'is the same well as "{well.name}"', "All the well cells in a column are one well.")
            well.name = asked.name
            named[well.cell] = asked
    return named


def _keep_names_apart(
    found: Mapping[int, FoundWell], named: Mapping[int, ExistingWell], native: Native, reader: Reader
) -> None:
    """No well may share its name with another source of water."""
    uses = Counter(well.name for well in found.values())
    uses.update([*set(native.names.values()), RECHARGE, OTHERS])
    clashing = [well for well in found.values() if uses[well.name] > 1]
    for well in clashing:
        if well.cell in named:
            reader.problems.add(f"existing.wells.{well.name}", "another source of water has this name", "Rename it.")
        else:
            well.name += " (well)"


def _kept_apart(
    found: Mapping[int, FoundWell], named: Mapping[int, ExistingWell], site: Site, reader: Reader
) -> list[FoundWell]:
    """The largest wells, and those that the site names. The rest count as one."""
    capture = capture_of(site)
    with_zones = capture.wells if capture and capture.wells else []
    kept = []
    for rank, well in enumerate(found.values()):
        if rank < MOST_WELLS or well.cell in named or well.name in with_zones:
            kept.append(well)
    if len(kept) < len(found):
        reader.notes.append(
            f"The model has {len(found):,} wells. The {len(found) - len(kept):,} smallest count together as "
            f'"{OTHERS}", and each acts on its whole cell. To keep one apart, name it under existing.wells.'
        )
    return kept


def _picked(asked: ExistingWell, found: Mapping[int, FoundWell], native: Native) -> FoundWell:
    mesh = native.layout.mesh
    x, y, inside = _asked_point(asked, native)
    well = found.get(int(mesh.locate(x, y))) if inside else None
    if well and asked.cell and asked.cell not in _numbers(well, native.cell_names):
        raise refuse("", f"node {asked.cell} has no working well", f"The one in its column is {well.name}.")
    if well:
        return well
    if not found:
        raise refuse("", "the model has no wells", "Remove it.")
    nearest = _nearest_place(np.array(list(found)), x, y, mesh)
    raise refuse("", "the model has no working well in that cell", f"The nearest is at {nearest}.")


def _numbers(well: FoundWell, names: CellNames) -> list[int]:
    return sorted({names.number(layer, well.cell) for layer in well.layers})


def _merger_notes(wells: list[FoundWell], names: CellNames) -> list[str]:
    """A divided node shares its column with one of the smaller ones by chance."""
    if not (names.by_node and names.numbering):
        return []
    notes = []
    for well in wells:
        numbers = _numbers(well, names)
        if len({np.count_nonzero(names.numbering.nodes == number - 1) for number in numbers}) > 1:
            nodes = listed([str(number) for number in numbers])
            notes.append(f'The wells in the nodes {nodes}, which lie over each other, count as one: "{well.name}".')
    return notes


def _asked_point(asked: ExistingWell, native: Native) -> tuple[np.ndarray, np.ndarray, bool]:
    """x, y, and whether the well lies on the grid. A row or column beyond the grid is taken as its last."""
    mesh = native.layout.mesh
    if asked.cell:
        cell = native.cell_names.numbered(asked.cell)
        if cell is None:
            raise refuse("", f"names cell {asked.cell}, which the model has not", "Count from 1, as MODFLOW does.")
        return *mesh.centres_of(cell), True
    if not (asked.row and asked.column):
        x = np.asarray(asked.x or 0)
        y = np.asarray(asked.y or 0)
        return x, y, bool(mesh.covers(x, y))
    if not isinstance(mesh, RectangularMesh):
        raise refuse("", "is given by row and column, which a vertex grid has not", "Give `cell`, or x and y.")
    row_count, column_count = mesh.shape
    row = min(asked.row, row_count) - 1
    column = min(asked.column, column_count) - 1
    x, y = mesh.centres_of(row * column_count + column)
    return x, y, asked.row <= row_count and asked.column <= column_count


def _nearest_place(cells: np.ndarray, x: np.ndarray, y: np.ndarray, mesh: Mesh) -> str:
    east, north = mesh.centres_of(cells)
    nearest = np.hypot(east - x, north - y).argmin()
    place = f"x {east[nearest]:.0f}, y {north[nearest]:.0f}"
    if not isinstance(mesh, RectangularMesh):
        return place
    row, column = mesh.row_and_column(cells[nearest])
    return f"row {row + 1}, column {column + 1} ({place})"


def _well(well: FoundWell, asked: ExistingWell | None, model: ExistingModel) -> Well:
    native = model.native
    if asked and asked.x is not None and asked.y is not None:
        x, y = asked.x, asked.y
    else:
        x, y = map(float, model.mesh.centres_of(well.cell))
    own_nodes = model.nodes_at(np.array(sorted(well.layers)), well.cell)
    nodes = native.layout.nodes(own_nodes)
    screen_top = float(model.tops.flat[nodes[0]])
    screen_bottom = float(model.bottoms.flat[nodes[-1]])
    rates = native.schedule.by_period(well.rates) * native.metres**3 / native.days
    return Well(well.name, x, y, well.cell, (screen_top, screen_bottom), rates)


def boundary_names(source: Source) -> dict[str, str]:
    """A package's own name, or else its kind if it is the only one of that kind."""
    kinds = {stress.name: stress.kind for stress in source.stresses if package_of(stress.kind).is_boundary}
    counts = Counter(kinds.values())
    names = {}
    for name, kind in kinds.items():
        goes_by_kind = counts[kind] == 1 and _DEFAULT_NAME.fullmatch(name)
        names[name] = kind if goes_by_kind else name
    return names


def boundaries(source: Source, model: ExistingModel, settled: bool) -> list[Boundary]:
    """Their `variation` is NaN where they, or anything else that Esker cannot follow, change over time."""
    native = model.native
    groups: dict[tuple[str, str], list[Stress]] = {}
    for stress in source.stresses:
        if stress.name in native.names and package_of(stress.kind).is_boundary and len(stress.nodes):
            groups.setdefault((stress.kind, native.names[stress.name]), []).append(stress)
    found = []
    for (kind, name), stresses in groups.items():
        own_nodes = np.unique(np.concatenate([stress.nodes for stress in stresses]))
        levels = _first_levels(stresses, source)[own_nodes] * native.metres
        in_plan = np.isin(np.arange(model.mesh.cell_count), model.cells_of(own_nodes))
        outline = model.mesh.outline(in_plan)
        constant = not model.timeline.transient or (settled and all(stress.constant for stress in stresses))
        variation = np.full(model.timeline.periods, 0.0 if constant else np.nan)
        found.append(Boundary(kind, name, outline, native.layout.nodes(own_nodes), levels, variation))
    return found


def _first_levels(stresses: list[Stress], source: Source) -> np.ndarray:
    """For each of the model's nodes, the level in the first period that has it."""
    levels = np.full(source.domain.size, np.nan)
    for stress in stresses:
        for cells in reversed(stress.distinct_periods):
            levels[cells.nodes] = cells.values
    return levels


def recharge_patches(source: Source, native: Native) -> list[Patch]:
    """What the recharge packages apply. The budget has what the aquifer gets."""
    covers = {factor.key: factor.cells[0].ravel() for factor in native.factors if factor.target == "recharge"}
    patches = []
    for stress in source.stresses_of(RECHARGE):
        for cells in stress.distinct_periods:
            in_force = np.array([period is cells for period in stress.periods], float)
            time_factors = native.schedule.by_period(in_force)
            if time_factors.any():
                patches += multiplied(_recharge_in_plan(cells, source, native), covers, time_factors)
    return patches


def _recharge_in_plan(cells: Cells, source: Source, native: Native) -> np.ndarray:
    """In m/d."""
    cell_count = source.top.size
    rates = np.bincount(cells.nodes % cell_count, weights=np.nan_to_num(cells.values), minlength=cell_count)
    return rates * native.metres / native.days
