"""A model's packages as Esker's wells, boundaries and recharge, for maps, checks and particle tracking."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np
import shapely

from orchestrator.engines.existing.native import Native
from orchestrator.engines.existing.source import Cells, Source, Stress
from orchestrator.engines.existing.wells import MOST_WELLS, OTHERS, FoundWell, find_wells, ignored_wells
from orchestrator.engines.existing.zones import multiplied
from orchestrator.errors import refuse
from orchestrator.inputs.text_files import some
from orchestrator.model.model import Boundary, Model, Patch, Well
from orchestrator.model.overlay import outline
from orchestrator.model.reading import Reader
from orchestrator.site.existing import ExistingWell
from orchestrator.site.site import Site


def place_wells(site: Site, source: Source, model: Model, reader: Reader) -> list[Well]:
    """The wells, which are also entered in `model.native.wells`."""
    assert site.existing
    native: Native = model.native
    found, points = {well.column: well for well in find_wells(source)}, dict[int, tuple[float, float]]()
    named: set[int] = set()
    for asked in site.existing.wells:
        with reader.problems.at(f"existing.wells.{asked.name}"):
            well = _picked(asked, found, source, model)
            if well.column in named:
                raise refuse("", f'is the same well as "{well.name}"', "All the well cells in a column are one well.")
            well.name = asked.name
            named.add(well.column)
            if asked.x is not None and asked.y is not None:
                points[well.column] = (asked.x, asked.y)
    taken = Counter([*(well.name for well in found.values()), *set(native.names.values()), "recharge", OTHERS])
    for well in (well for well in found.values() if taken[well.name] > 1):
        if well.column in named:
            reader.problems.add(f"existing.wells.{well.name}", "another source of water has this name", "Rename it.")
        else:
            well.name += " (well)"
    wanted = site.capture.wells or () if site.capture else ()
    kept = [
        well
        for rank, well in enumerate(found.values())
        if rank < MOST_WELLS or well.column in named or well.name in wanted
    ]
    if len(kept) < len(found):
        reader.notes.append(
            f"The model has {len(found):,} wells. The {len(found) - len(kept):,} smallest count together as "
            f'"{OTHERS}", and particles meet them at the top of their columns. To keep one apart, name it under '
            "existing.wells."
        )
    if ignored := ignored_wells(source):
        reader.notes.append(
            f"MODFLOW ignores the wells in cells that are inactive or have a fixed head: {some(ignored)}."
        )
    native.wells.update({well.column: well.name for well in kept})
    return [_well(well, points.get(well.column), source, model) for well in sorted(kept, key=lambda well: well.column)]


def _picked(asked: ExistingWell, found: Mapping[int, FoundWell], source: Source, model: Model) -> FoundWell:
    grid, sampling = model.grid, model.native.layout.sampling
    if asked.row and asked.column:
        if sampling:
            raise refuse("", "is given by row and column, which a vertex grid has not", "Give x and y.")
        row, column = min(asked.row, grid.shape[0]) - 1, min(asked.column, grid.shape[1]) - 1
        x, y, inside = grid.x_centres[column], grid.y_centres[row], (row + 1, column + 1) == (asked.row, asked.column)
    else:
        x, y = grid.to_local(asked.x or 0, asked.y or 0)
        inside = bool(grid.covers(x, y))
    cell = int(np.ravel_multi_index(grid.cell_at(x, y), grid.shape))
    if inside and (well := found.get(sampling.cells[cell] if sampling else cell)):
        return well
    if not found:
        raise refuse("", "the model has no wells", "Remove it.")
    rows, columns = np.unravel_index(model.native.layout.nodes(np.array(list(found))), grid.shape)
    at = np.argmin(np.hypot(grid.x_centres[columns] - x, grid.y_centres[rows] - y))
    place = "x {:.0f}, y {:.0f}".format(*grid.to_map(grid.x_centres[columns[at]], grid.y_centres[rows[at]]))
    place = place if sampling else f"row {rows[at] + 1}, column {columns[at] + 1} ({place})"
    raise refuse("", "the model has no working well in that cell", f"The nearest is at {place}.")


def _well(well: FoundWell, point: tuple[float, float] | None, source: Source, model: Model) -> Well:
    native: Native = model.native
    nodes = native.layout.nodes(np.array(sorted(well.layers)) * source.top.size + well.column)
    row, column = map(int, np.unravel_index(nodes[0], model.shape)[1:])
    x, y = point or (float(axis[row, column]) for axis in model.grid.centres)
    screen = float(model.tops.flat[nodes[0]]), float(model.bottoms.flat[nodes[-1]])
    return Well(
        well.name, x, y, row, column, screen, native.schedule.by_period(well.rates) * native.metres**3 / native.days
    )


def boundary_names(source: Source) -> dict[str, str]:
    """A package's own name, or else its kind if it is the only one of that kind."""
    packages = {stress.name: stress.kind for stress in source.stresses if stress.kind not in ("wells", "recharge")}
    counts = Counter(packages.values())
    unnamed = re.compile(r"(chd|riv|drn|ghb|sfr|lak)([-_]\d+)?").fullmatch
    return {name: kind if counts[kind] == 1 and unnamed(name) else name for name, kind in packages.items()}


def boundaries(source: Source, model: Model, settled: bool) -> list[Boundary]:
    """Their `variation` is NaN where they, or anything else that Esker cannot follow, change over time."""
    native: Native = model.native
    groups: dict[tuple[str, str], list[Stress]] = {}
    for stress in source.stresses:
        if stress.name in native.names and stress.kind not in ("wells", "recharge") and len(stress.nodes):
            groups.setdefault((stress.kind, native.names[stress.name]), []).append(stress)
    found = []
    for (kind, name), stresses in groups.items():
        levels = np.full(source.domain.size, np.nan)
        for cells in (cells for stress in stresses for cells in reversed(dict.fromkeys(stress.periods))):
            levels[cells.nodes] = cells.values * native.metres
        own = np.unique(np.concatenate([stress.nodes for stress in stresses]))
        plan = np.isin(np.arange(source.top.size), own % source.top.size).reshape(source.top.shape)
        shape = cells_outline(source, native, plan)
        constant = not model.timeline.transient or (settled and all(stress.constant for stress in stresses))
        variation = np.full(model.timeline.periods, 0.0 if constant else np.nan)
        found.append(Boundary(kind, name, shape, native.layout.nodes(own), levels[own], variation))
    return found


def cells_outline(source: Source, native: Native, plan: np.ndarray) -> shapely.Geometry:
    """The polygon, on the map, of some of the model's own columns."""
    grid = native.layout.grid
    if source.polygons is None:
        return outline(grid, plan)
    corner = shapely.total_bounds(source.polygons)[:2]
    union = shapely.union_all(shapely.make_valid(source.polygons[plan[0]]))
    return shapely.transform(union, lambda xy: np.column_stack(grid.to_map(*((xy - corner) * native.metres).T)))


def recharge_patches(source: Source, native: Native) -> list[Patch]:
    """What the recharge packages apply. The budget has what the aquifer gets."""
    covers = {f.key: native.layout.in_plan(f.cells[0]) for f in native.factors if f.target == "recharge"}
    patches = []
    for stress in (stress for stress in source.stresses if stress.kind == "recharge"):
        for cells in dict.fromkeys(stress.periods):
            rhythm = native.schedule.by_period(np.array([each is cells for each in stress.periods], float))
            if rhythm.any():
                patches += multiplied(_rates(cells, source, native), covers, rhythm)
    return patches


def _rates(cells: Cells, source: Source, native: Native) -> np.ndarray:
    rates = np.bincount(cells.nodes % source.top.size, np.nan_to_num(cells.values), source.top.size)
    return native.layout.in_plan(rates.reshape(source.top.shape)) * native.metres / native.days
