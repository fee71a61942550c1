"""Which kind of grid a site gets."""

from orchestrator.site.ground import Grid
from orchestrator.site.site import Site, needs_rows


def grid_settings(site: Site) -> Grid:
    return site.grid or Grid()


def is_designed(site: Site) -> bool:
    return site.existing is None and not grid_settings(site).is_stated


def free_units(site: Site) -> set[int]:
    """Those that state no `layers`, so that a designed grid may split them."""
    return {index for index, unit in enumerate(site.units) if "layers" not in unit.model_fields_set}


def mesh_kind(site: Site) -> str:
    """Of a site that Esker builds the model of."""
    grid = grid_settings(site)
    return grid.kind or ("rectangular" if grid.is_stated or needs_rows(site) else "quadtree")


def transport_engine(site: Site) -> str:
    assert site.transport
    on_quadtree = is_designed(site) and mesh_kind(site) == "quadtree"
    return "gwt" if on_quadtree else site.transport.engine
