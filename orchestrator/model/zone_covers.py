"""Which cells the zones of a unit or of the recharge take."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.overlay import centres_inside, coverage
from orchestrator.model.reading import Reader
from orchestrator.model.row_remarks import RowRemarks
from orchestrator.site.ground import UnitZone
from orchestrator.site.stresses import RechargeZone

_HALF = 0.499  # of a cell, so that rounding does not decide for a zone whose edge runs through the middle


def unit_covers(
    key: str, zones: Sequence[UnitZone], mesh: Mesh, active: np.ndarray, reader: Reader
) -> list[np.ndarray]:
    """A mask for each zone in the list at `key`. A cell belongs to one zone: a blend of sand and clay would be sand."""
    remarks = RowRemarks()
    covers = []
    for zone in zones:
        cover = np.zeros(mesh.cell_count, bool)
        with reader.problems.at(f"{key}.{zone.name}.geometry"):
            polygon = reader.geometry(zone.geometry, (2,))
            if zone._row:  # the polygons of a layer must leave no holes where three of them meet
                cover = centres_inside(mesh, polygon) & active
            else:
                cover = _checked_coverage(polygon, mesh, active) >= _HALF
            if zone._row and not cover.any():
                remarks.add(zone, "the zone was left out, since it holds the centre of no cell")
            elif not cover.any():
                raise refuse("", "fills less than half of every cell", "Use smaller cells, or widen the zone.")
        covers.append(cover)
    remarks.tell(reader)
    return covers


def recharge_covers(
    zones: Sequence[RechargeZone], mesh: Mesh, active: np.ndarray, reader: Reader
) -> Iterator[np.ndarray]:
    """The share of each cell that each zone has, less what later ones take. Those that meet in a cell add up."""
    polygons = np.full(len(zones), shapely.Polygon())
    for index, zone in enumerate(zones):
        with reader.problems.at(f"recharge.zones.{zone.name}.geometry"):
            polygons[index] = reader.geometry(zone.geometry, (2,))
            if not zone._row:
                _checked_coverage(polygons[index], mesh, active)
    tree = shapely.STRtree(polygons)
    for index, polygon in enumerate(polygons):
        others = tree.query(polygon, predicate="intersects")
        later = polygons[others[others > index]]
        own = polygon.difference(shapely.union_all(later)) if len(later) else polygon
        yield coverage(mesh, own) * active if own.area else np.zeros(mesh.cell_count)


def _checked_coverage(polygon: shapely.Geometry, mesh: Mesh, active: np.ndarray) -> np.ndarray:
    cover = coverage(mesh, polygon) * active
    if not cover.any():
        raise refuse("", "lies outside the domain", explain_miss(polygon.bounds, mesh.outline(active).bounds))
    return cover
