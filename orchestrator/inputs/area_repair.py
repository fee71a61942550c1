"""Areas as people draw them: as closed lines, and with slivers and hairline gaps between them."""

import numpy as np
import shapely

from orchestrator.inputs.line_repair import joined_lines

_SHORTEST_GAP = 20  # in slips, around a gap; less is a notch in an outline
_ROUNDING = 1e-7  # m
_SLIVER_WIDTH = 0.1  # of a slip
_SLIVER_SHARE = 1e-3  # of the whole area
_NEARLY_CLOSED = 0.01  # of a line's length, between its ends, where only an area will do


def united_areas(polygons: np.ndarray, slip: float, repairs: list[str]) -> shapely.Geometry:
    """The union, less slivers and with the gaps closed that are narrower than `slip` metres."""
    united = polygons[0] if len(polygons) == 1 else shapely.union_all(polygons)
    if len(polygons) > 1 or shapely.get_num_interior_rings(united):
        united = _with_gaps_closed(united, polygons, slip, repairs)
    parts = shapely.get_parts(united)
    areas = shapely.area(parts)
    widths = 2 * areas / shapely.length(parts)
    slivers = (widths < _SLIVER_WIDTH * slip) & (areas < _SLIVER_SHARE * united.area)
    if not slivers.any() or slivers.all():
        return united
    repairs.append(f"left out slivers ({slivers.sum():,})")
    return shapely.union_all(parts[~slivers])


def _with_gaps_closed(
    united: shapely.Geometry, polygons: np.ndarray, slip: float, repairs: list[str]
) -> shapely.Geometry:
    closed = united.buffer(slip / 2, join_style="mitre").buffer(-slip / 2, join_style="mitre")
    if closed.is_empty or not closed.is_valid:
        return united
    fills = shapely.get_parts(closed.difference(united))
    rims = shapely.length(fills)
    fills = fills[(rims > _SHORTEST_GAP * slip) & (shapely.area(fills) > _ROUNDING * rims)]
    touching, _ = shapely.STRtree(polygons).query(fills, predicate="dwithin", distance=_ROUNDING)
    lies_between = (np.bincount(touching) > 1).any()
    if not lies_between and _ring_count(closed) >= _ring_count(united):
        return united
    repairs.append("closed hairline gaps between its polygons")
    return closed


def _ring_count(area: shapely.Geometry) -> int:
    return len(shapely.get_rings(shapely.get_parts(area)))


def enclosed_areas(lines: np.ndarray, slip: float, only_areas: bool) -> tuple[np.ndarray, np.ndarray]:
    """The polygons that closed lines enclose, and the other lines. A ring inside another is a hole in it.

    A ring may be drawn in pieces. With `only_areas`, it may also be left a little open, or its ends may cross.
    """
    is_ring = shapely.is_closed(lines)
    rings = list(lines[is_ring])
    rest = lines[~is_ring]
    if len(rest):
        joined = joined_lines(rest, slip, [])
        chains = shapely.get_parts(shapely.line_merge(joined))
        gaps = shapely.distance(shapely.get_point(chains, 0), shapely.get_point(chains, -1))
        closes = gaps <= only_areas * _NEARLY_CLOSED * shapely.length(chains)
        # A loop in a network of roads or ditches is not the outline of anything.
        closes &= only_areas | (np.bincount(shapely.STRtree(chains).query(chains, predicate="intersects")[0]) == 1)
        rings += list(chains[closes])
        rest = chains[~closes] if closes.any() else rest
        if only_areas and not rings:
            rings = list(shapely.get_rings(shapely.get_parts(shapely.polygonize([shapely.node(joined)]).buffer(0))))
            rest = rest[:0] if rings else rest
    outlines = [shapely.get_coordinates(ring) for ring in rings]
    polygons = np.array([shapely.Polygon(points) for points in outlines if len(points) > 3], dtype=object)
    polygons = shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    return shapely.get_parts(_with_holes(polygons[~shapely.is_empty(polygons)], slip)), rest


def _with_holes(polygons: np.ndarray, slip: float) -> np.ndarray:
    polygons = shapely.from_wkb(np.array(list(dict.fromkeys(shapely.to_wkb(shapely.normalize(polygons)))), object))
    outer, inner = shapely.STRtree(polygons).query(polygons, predicate="contains_properly")
    clear = shapely.distance(shapely.boundary(polygons[outer]), polygons[inner]) > slip  # or it is the same, redrawn
    outer = outer[clear]
    inner = inner[clear]
    depths = np.bincount(inner, minlength=len(polygons))
    for index in np.unique(outer[depths[outer] % 2 == 0]):
        holes = inner[(outer == index) & (depths[inner] == depths[index] + 1)]
        polygons[index] = polygons[index].difference(shapely.union_all(polygons[holes]))
    return polygons[depths % 2 == 0]
