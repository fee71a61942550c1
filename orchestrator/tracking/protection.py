"""Protection zones: plain, nested outlines around the computed zones of groups of wells."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import connected_components

from orchestrator.site.protection import Protection
from orchestrator.tracking.plain_outlines import PRECISION, along_parcels, plain_outline

WELL_FIELD = 1000.0  # m: zones that lie further apart are not joined
_LEAST_RADIUS = 1.0  # m, so that an outline holds its wells
_CIRCLE_SEGMENTS = 16  # in a quarter
_LEAST_LISTED = 0.5  # m² of a parcel


@dataclass(frozen=True, eq=False)
class ProtectionZone:
    asked: Protection
    wells: list[str]
    computed: shapely.Geometry
    needed_area: float  # of that, the least radii and the zones further in
    outline: shapely.Geometry  # a polygon for each well field
    parcels: pd.DataFrame | None  # those that it touches: parcel, area_m2, inside_m2, share, geometry

    @property
    def name(self) -> str:
        return self.asked.name

    @property
    def corner_count(self) -> int:
        return int(shapely.get_num_coordinates(self.outline) - shapely.get_num_geometries(self.outline))


def protection_zones(
    asked: Sequence[Protection],
    places: Mapping[str, shapely.Point],
    with_zones: Sequence[str],
    computed_zone: Callable[[Protection, str], shapely.Geometry],
    parcels: Mapping[str, pd.DataFrame],
) -> list[ProtectionZone]:
    """From the innermost. `parcels` are by the zone's name. A named well without zones gets its circle alone."""
    zones: list[ProtectionZone] = []
    for protection in sorted(asked, key=lambda each: _rank(each, len(with_zones))):
        wells = [well for well in protection.wells or with_zones if well in with_zones or protection.min_radius]
        if not wells:
            continue
        computed = [
            computed_zone(protection, well) if well in with_zones and protection.time != 0 else shapely.Polygon()
            for well in wells
        ]
        circles = [_circle(places[well], protection.min_radius) for well in wells]
        points = shapely.MultiPoint([places[well] for well in wells])
        needed = [*shapely.union(computed, circles), *_inner_outlines(zones, protection, wells, points)]
        own_parcels = parcels.get(protection.name)
        followed = own_parcels if protection.follow_parcels else None
        outline = _outline(needed, followed, 0 if protection.time == 0 else WELL_FIELD)  # each fence stands alone
        touched = None if own_parcels is None else _touched(own_parcels, outline)
        needed_area = shapely.union_all(needed).area
        zones.append(ProtectionZone(protection, wells, shapely.union_all(computed), needed_area, outline, touched))
    return zones


def nesting_levels(zones: Sequence[ProtectionZone]) -> list[int]:
    """From zero at the innermost. Zones of one time and confidence are level, unless one holds the other."""
    keys = []
    for zone in zones:
        alike = [other for other in zones if _criterion(other.asked) == _criterion(zone.asked)]
        held = sum(zone.outline.buffer(_LEAST_RADIUS).covers(other.outline) for other in alike)
        keys.append((_criterion(zone.asked), held))
    return [sorted(set(keys)).index(key) for key in keys]


def _rank(protection: Protection, well_count: int) -> tuple[float, ...]:
    wells = len(protection.wells or ()) or well_count
    return *_criterion(protection), wells, protection.min_radius, protection.follow_parcels


def _criterion(protection: Protection) -> tuple[float, float]:
    return math.inf if protection.time is None else protection.time, protection.confidence or 0


def _circle(centre: shapely.Point, radius: float) -> shapely.Polygon:
    """Its sides lie outside the true circle."""
    to_corners = max(radius, _LEAST_RADIUS) / math.cos(math.pi / 4 / _CIRCLE_SEGMENTS)
    return centre.buffer(to_corners, _CIRCLE_SEGMENTS)


def _inner_outlines(
    earlier: Sequence[ProtectionZone], protection: Protection, wells: list[str], points: shapely.Geometry
) -> list[shapely.Polygon]:
    """Those around any of these wells. Two groups that merely share a well are side by side, and do not nest."""
    outlines = []
    for zone in earlier:
        is_lesser = _criterion(zone.asked) < _criterion(protection)
        if set(zone.wells) <= set(wells) or (is_lesser and not set(zone.wells).isdisjoint(wells)):
            outlines += [part for part in shapely.get_parts(zone.outline) if part.intersects(points)]
    return outlines


def _outline(needed: Sequence[shapely.Geometry], parcels: pd.DataFrame | None, gap: float) -> shapely.Geometry:
    outlines = []
    fields = grouped(np.array(needed), gap)
    for field in fields:
        outline = plain_outline(field)
        outlines.append(outline if parcels is None else along_parcels(outline, field, parcels.geometry.to_numpy()))
    if len(grouped(np.array(outlines), 0)) < len(outlines):  # one has grown into or around another
        return _outline(grouped(np.array(outlines), 0), parcels, gap)
    return outlines[0] if len(outlines) == 1 else shapely.MultiPolygon(outlines)


def grouped(shapes: np.ndarray, gap: float) -> list[shapely.Geometry]:
    """United where they lie within this distance."""
    return [shapely.union_all(shapes[group], grid_size=PRECISION) for group in groups_of(shapes, gap)]


def groups_of(shapes: np.ndarray, gap: float) -> list[np.ndarray]:
    """The indices of those that lie within this distance of each other."""
    count, groups = connected_components(shapely.dwithin(shapes[:, None], shapes, gap))
    return [np.flatnonzero(groups == group) for group in range(count)]


def _touched(parcels: pd.DataFrame, outline: shapely.Geometry) -> pd.DataFrame:
    near = parcels[shapely.intersects(parcels.geometry.to_numpy(), outline)]
    shapes = near.geometry.to_numpy()
    inside = shapely.area(shapely.intersection(shapes, outline, grid_size=PRECISION))
    areas = shapely.area(shapes)
    table = near[["parcel"]].assign(
        area_m2=areas, inside_m2=inside, share=(inside / areas).clip(max=1), geometry=shapes
    )
    return table[inside >= _LEAST_LISTED].sort_values("inside_m2", ascending=False, kind="stable")
