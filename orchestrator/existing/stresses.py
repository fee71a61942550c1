"""A model's packages as Esker's wells, boundaries and recharge, for maps, checks and particle tracking."""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from orchestrator.errors import refuse
from orchestrator.existing.native import ExistingModel, Native
from orchestrator.existing.source import Cells, Source, Stress
from orchestrator.existing.wells import MOST_WELLS, OTHERS, FoundWell, find_wells, ignored_wells
from orchestrator.existing.zones import multiplied
from orchestrator.inputs.text_files import some
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.rectangular import RectangularMesh
from orchestrator.model.model import Boundary, Patch, Well
from orchestrator.model.packages import package_of
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.reading import Reader
from orchestrator.site.existing import ExistingWell
from orchestrator.site.site import Site


def place_wells(site: Site, source: Source, model: ExistingModel, reader: Reader) -> list[Well]:
    """The wells, which are also entered in `model.native.wells`."""
    assert site.existing
    native = model.native
    found, points = {well.cell: well for well in find_wells(source)}, dict[int, tuple[float, float]]()
    named: set[int] = set()
    for asked in site.existing.wells:
        with reader.problems.at(f"existing.wells.{asked.name}"):
            well = _picked(asked, found, model.mesh)
            if well.cell in named:
                raise refuse("", f'is the same well as "{well.name}"', "All the well cells in a column are one well.")
            well.name = asked.name
            named.add(well.cell)
            if asked.x is not None and asked.y is not None:
                points[well.cell] = (asked.x, asked.y)
    taken = Counter([*(well.name for well in found.values()), *set(native.names.values()), RECHARGE, OTHERS])
    for well in (well for well in found.values() if taken[well.name] > 1):
        if well.cell in named:
            reader.problems.add(f"existing.wells.{well.name}", "another source of water has this name", "Rename it.")
        else:
            well.name += " (well)"
    wanted = site.capture.wells or () if site.capture else ()
    kept = [
        well
        for rank, well in enumerate(found.values())
        if rank < MOST_WELLS or well.cell in named or well.name in wanted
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
    native.wells.update({well.cell: well.name for well in kept})
    return [_well(well, points.get(well.cell), model) for well in sorted(kept, key=lambda well: well.cell)]


def _picked(asked: ExistingWell, found: Mapping[int, FoundWell], mesh: Mesh) -> FoundWell:
    if asked.row and asked.column:
        if not isinstance(mesh, RectangularMesh):
            raise refuse("", "is given by row and column, which a vertex grid has not", "Give x and y.")
        rows, columns = mesh.shape
        inside = asked.row <= rows and asked.column <= columns
        x, y = mesh.centres_of((min(asked.row, rows) - 1) * columns + min(asked.column, columns) - 1)
    else:
        x = np.asarray(asked.x or 0)
        y = np.asarray(asked.y or 0)
        inside = bool(mesh.covers(x, y))
    if inside and (well := found.get(int(mesh.locate(x, y)))):
        return well
    if not found:
        raise refuse("", "the model has no wells", "Remove it.")
    cells = np.array(list(found))
    east, north = mesh.centres_of(cells)
    nearest = np.hypot(east - x, north - y).argmin()
    place = f"x {east[nearest]:.0f}, y {north[nearest]:.0f}"
    if isinstance(mesh, RectangularMesh):
        row, column = mesh.row_and_column(cells[nearest])
        place = f"row {row + 1}, column {column + 1} ({place})"
    raise refuse("", "the model has no working well in that cell", f"The nearest is at {place}.")


def _well(well: FoundWell, point: tuple[float, float] | None, model: ExistingModel) -> Well:
    native = model.native
    nodes = native.layout.nodes(model.nodes_at(np.array(sorted(well.layers)), well.cell))
    x, y = point or map(float, model.mesh.centres_of(well.cell))
    screen = (float(model.tops.flat[nodes[0]]), float(model.bottoms.flat[nodes[-1]]))
    rates = native.schedule.by_period(well.rates) * native.metres**3 / native.days
    return Well(well.name, x, y, well.cell, screen, rates)


def boundary_names(source: Source) -> dict[str, str]:
    """A package's own name, or else its kind if it is the only one of that kind."""
    packages = {stress.name: stress.kind for stress in source.stresses if package_of(stress.kind).is_boundary}
    counts = Counter(packages.values())
    unnamed = re.compile(r"(chd|riv|drn|ghb|sfr|lak)([-_]\d+)?").fullmatch
    return {name: kind if counts[kind] == 1 and unnamed(name) else name for name, kind in packages.items()}


def boundaries(source: Source, model: ExistingModel, settled: bool) -> list[Boundary]:
    """Their `variation` is NaN where they, or anything else that Esker cannot follow, change over time."""
    native = model.native
    groups: dict[tuple[str, str], list[Stress]] = {}
    for stress in source.stresses:
        if stress.name in native.names and package_of(stress.kind).is_boundary and len(stress.nodes):
            groups.setdefault((stress.kind, native.names[stress.name]), []).append(stress)
    found = []
    for (kind, name), stresses in groups.items():
        levels = np.full(source.domain.size, np.nan)
        for cells in (cells for stress in stresses for cells in reversed(dict.fromkeys(stress.periods))):
            levels[cells.nodes] = cells.values * native.metres
        own = np.unique(np.concatenate([stress.nodes for stress in stresses]))
        shape = model.mesh.outline(np.isin(np.arange(model.mesh.cell_count), model.cells_of(own)))
        constant = not model.timeline.transient or (settled and all(stress.constant for stress in stresses))
        variation = np.full(model.timeline.periods, 0.0 if constant else np.nan)
        found.append(Boundary(kind, name, shape, native.layout.nodes(own), levels[own], variation))
    return found


def recharge_patches(source: Source, native: Native) -> list[Patch]:
    """What the recharge packages apply. The budget has what the aquifer gets."""
    covers = {f.key: f.cells[0].ravel() for f in native.factors if f.target == "recharge"}
    patches = []
    for stress in (stress for stress in source.stresses if stress.kind == RECHARGE):
        for cells in dict.fromkeys(stress.periods):
            time_factors = native.schedule.by_period(np.array([each is cells for each in stress.periods], float))
            if time_factors.any():
                patches += multiplied(_rates(cells, source, native), covers, time_factors)
    return patches


def _rates(cells: Cells, source: Source, native: Native) -> np.ndarray:
    rates = np.bincount(cells.nodes % source.top.size, np.nan_to_num(cells.values), source.top.size)
    return rates * native.metres / native.days
