"""The mesh of a site: the one that it states, or one designed for it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from orchestrator.errors import InputError, refuse
from orchestrator.mesh.box import Box, Limit, tightest_rotation
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.needs import Need
from orchestrator.mesh.quadtree_design import quadtree_for, squares_for
from orchestrator.mesh.rectangular_design import graded_mesh, stated_mesh
from orchestrator.model.boundaries import Outline
from orchestrator.model.design import Design, Foresight
from orchestrator.model.economy import ECONOMIES, FULL, Economy
from orchestrator.model.layer_cuts import halved
from orchestrator.model.map_needs import MapNeeds
from orchestrator.model.reading import Reader
from orchestrator.site.grids import free_units, grid_settings, is_designed, mesh_kind
from orchestrator.site.site import Site, capture_of
from orchestrator.wording import listed

Positions = Mapping[str, tuple[float, float]]
_PLAIN_CELLS = 1200  # of the largest size, in a compact domain
_CELLS_ACROSS = 10  # of that size, over the mean width of a narrow one
_MOST_PLAIN_CELLS = 6000  # since a ragged edge makes any domain seem narrow
_LEAST_BUDGET = 3  # times the cells that the site asks for with nothing refined, which no economy can save
_FEW_WELLS = 12  # are resolved even where no zones are asked for


def mesh_for(
    site: Site,
    domain: shapely.Geometry,
    positions: Positions,
    outlines: Sequence[Outline],
    foresight: Foresight,
    reader: Reader,
) -> tuple[Mesh, Design | None]:
    """The design is None for a grid that the site states."""
    grid = grid_settings(site)
    held_lines = [each.geometry for each in outlines if each.package.holds_head and not each.is_polygon]
    cuts = _after_halvings(foresight.cuts, site)
    layer_count = _layer_count(cuts, site)
    if not is_designed(site):
        refined = positions if grid.refine is None or grid.refine.wells is None else grid.refine.wells
        wells = [positions[name] for name in refined if name in positions]
        return stated_mesh(grid, domain, wells, held_lines, layer_count), None

    is_turned_by_user = "rotation" in grid.model_fields_set and grid.rotation != "auto"
    rotation = float(grid.rotation) if is_turned_by_user else tightest_rotation(domain)
    cell_size = grid.cell_size or _largest_cell(domain)
    limit = Limit(grid.max_cells, layer_count, grid.halvings, size_is_stated=bool(grid.cell_size))
    plain_cells = domain.area / cell_size**2
    limit.enforce(plain_cells, plain_cells)
    box = Box.around(domain, rotation, cell_size)
    wanted = {*_wells_to_resolve(site), *foresight.wells}
    resolved = tuple(name for name in positions if name in wanted)
    map_needs = MapNeeds(site, box, domain, positions, resolved, outlines, reader)
    needs = [*map_needs.all(), *foresight.needs]
    if mesh_kind(site) != "quadtree":
        return graded_mesh(box, needs, held_lines, limit), Design(box.size, needs, resolved, foresight, cuts)

    budget = max(grid.budget, round(_LEAST_BUDGET * plain_cells * _layer_count({}, site)))
    for economy in ECONOMIES:
        own_cuts = foresight.fewer_cuts.get(economy, foresight.cuts)
        own_needs = [economy.applied(need, box.size, map_needs.to_wells) for need in needs]
        own_needs += [map_needs.at_wells()] if resolved and economy.growth > 1 else []
        if _fits(box, domain, own_needs, Limit(budget, _layer_count(own_cuts, site), 0, False)):
            break
    if economy is not FULL:
        reader.notes.append(_economy_note(economy, budget, _layer_count(own_cuts, site), foresight, site))
    cuts = _after_halvings(own_cuts, site)
    mesh = quadtree_for(box, domain, own_needs, replace(limit, layer_count=_layer_count(cuts, site)))
    return mesh, Design(box.size, own_needs, resolved, foresight, cuts, economy is not FULL)


def _after_halvings(cuts: dict[int, np.ndarray], site: Site) -> dict[int, np.ndarray]:
    if halvings := grid_settings(site).halvings:
        return {unit: halved(cuts.get(unit, np.zeros(0)), halvings) for unit in sorted(free_units(site))}
    return cuts


def _layer_count(cuts: Mapping[int, np.ndarray], site: Site) -> int:
    return sum(unit.layers for unit in site.units) + sum(map(len, cuts.values()))


def _fits(box: Box, domain: shapely.Geometry, needs: Sequence[Need], limit: Limit) -> bool:
    try:
        squares_for(box, domain, needs, limit)
    except InputError:
        return False
    return True


def _economy_note(economy: Economy, budget: int, layer_count: int, foresight: Foresight, site: Site) -> str:
    wanted_layers = _layer_count(foresight.cuts, site)
    savings = [f"{layer_count} layers in place of {wanted_layers}"] if layer_count < wanted_layers else []
    if economy.growth > 1:
        savings.append(f"its small cells up to {economy.growth:g} times as wide")
    return (
        f"The full design of the grid has over {budget:,} cells, so this one has {listed(savings)}. The checks tell "
        "what that leaves unresolved. Raise grid.budget, or ask for zones for fewer wells at a time."
    )


def _largest_cell(domain: shapely.Geometry) -> float:
    mean_width = 2 * domain.area / domain.length
    if not mean_width:
        raise refuse("domain.boundary", "has no area", "Give a polygon.")
    fewest = np.sqrt(domain.area / _PLAIN_CELLS)
    most = np.sqrt(domain.area / _MOST_PLAIN_CELLS)
    return float(np.clip(mean_width / _CELLS_ACROSS, most, fewest))


def _wells_to_resolve(site: Site) -> list[str]:
    capture = capture_of(site)
    if capture is None:
        return [well.name for well in site.wells] if len(site.wells) <= _FEW_WELLS else []
    if capture.wells is not None:
        return capture.wells
    return [well.name for well in site.wells if not isinstance(well.rate, float) or well.rate > 0]
