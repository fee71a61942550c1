"""The mesh of a site: the one that it states, or one designed for it."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.mesh.box import Box, Limit, tightest_rotation
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.quadtree_design import quadtree_for
from orchestrator.mesh.rectangular_design import graded_mesh, stated_mesh
from orchestrator.model.boundaries import Outline
from orchestrator.model.design import Design, Foresight
from orchestrator.model.layer_cuts import halved
from orchestrator.model.map_needs import MapNeeds
from orchestrator.model.reading import Reader
from orchestrator.site.grids import free_units, grid_settings, is_designed, mesh_kind
from orchestrator.site.site import Site

Positions = Mapping[str, tuple[float, float]]
_PLAIN_CELLS = 1200  # of the largest size, in a compact domain
_CELLS_ACROSS = 10  # of that size, over the mean width of a narrow one
_MOST_PLAIN_CELLS = 6000  # since a ragged edge makes any domain seem narrow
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
    cuts = foresight.cuts
    if grid.halvings:
        cuts = {unit: halved(cuts.get(unit, np.zeros(0)), grid.halvings) for unit in sorted(free_units(site))}
    layer_count = sum(unit.layers for unit in site.units) + sum(map(len, cuts.values()))
    if not is_designed(site):
        refined = positions if grid.refine is None or grid.refine.wells is None else grid.refine.wells
        wells = [positions[name] for name in refined if name in positions]
        return stated_mesh(grid, domain, wells, held_lines, layer_count), None

    is_turned_by_user = "rotation" in grid.model_fields_set and grid.rotation != "auto"
    rotation = float(grid.rotation) if is_turned_by_user else tightest_rotation(domain)
    cell_size = grid.cell_size or _largest_cell(domain)
    limit = Limit(grid.max_cells, layer_count, grid.halvings, size_is_stated=bool(grid.cell_size))
    limit.enforce(domain.area / cell_size**2, domain.area / cell_size**2)
    box = Box.around(domain, rotation, cell_size)
    wanted = {*_wells_to_resolve(site), *foresight.wells}
    resolved = tuple(name for name in positions if name in wanted)
    needs = [*MapNeeds(site, box, domain, positions, resolved, outlines, reader).all(), *foresight.needs]
    design = Design(box.size, needs, resolved, foresight, cuts)
    if mesh_kind(site) == "quadtree":
        return quadtree_for(box, domain, needs, limit), design
    return graded_mesh(box, needs, held_lines, limit), design


def _largest_cell(domain: shapely.Geometry) -> float:
    mean_width = 2 * domain.area / domain.length
    if not mean_width:
        raise refuse("domain.boundary", "has no area", "Give a polygon.")
    fewest = np.sqrt(domain.area / _PLAIN_CELLS)
    most = np.sqrt(domain.area / _MOST_PLAIN_CELLS)
    return float(np.clip(mean_width / _CELLS_ACROSS, most, fewest))


def _wells_to_resolve(site: Site) -> list[str]:
    if site.capture is None:
        return [well.name for well in site.wells] if len(site.wells) <= _FEW_WELLS else []
    if site.capture.wells is not None:
        return site.capture.wells
    return [well.name for well in site.wells if not isinstance(well.rate, float) or well.rate > 0]
