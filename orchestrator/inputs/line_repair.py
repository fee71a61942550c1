"""Lines as people draw them: twice over, either way, and not quite meeting."""

import numpy as np
import shapely
from shapely.ops import substring

from orchestrator.wording import number

_PARALLEL = 0.1  # the sine of the widest angle between two segments that lie on each other
_ROUNDING = 1e-6  # m
_SHORTEST_RING = 20  # in slips; the two ends of a shorter line are near each other because it is short


def joined_lines(lines: np.ndarray, slip: float, repairs: list[str]) -> shapely.Geometry:
    """Every stretch once, joined where ends meet or lie within `slip` metres."""
    single = shapely.get_parts(without_overlaps(lines, slip, repairs))
    single = single[~shapely.is_empty(single)]
    merged = _merged(single) if len(single) > 1 else single
    closed = _with_gaps_closed(merged, slip, repairs)
    chains = _merged(closed) if len(closed) > 1 else closed
    if len(chains) == 1:
        return chains[0]
    either_way = shapely.line_merge(shapely.multilinestrings(chains))
    if either_way.geom_type != "LineString":
        return shapely.multilinestrings(chains)
    repairs.append("its lines were drawn in both directions, and now all run as most of their length does")
    return _as_most_are_drawn(either_way, chains)


def _merged(lines: np.ndarray) -> np.ndarray:
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines), directed=True))


def _as_most_are_drawn(whole: shapely.LineString, lines: np.ndarray) -> shapely.LineString:
    early, late = (
        shapely.line_locate_point(whole, shapely.line_interpolate_point(lines, share, normalized=True))
        for share in (0.25, 0.75)
    )
    agreement = np.sign(late - early) @ shapely.length(lines)
    return whole if agreement >= 0 else whole.reverse()


def _with_gaps_closed(lines: np.ndarray, slip: float, repairs: list[str]) -> np.ndarray:
    """Of two loose ends that are each other's nearest, the later moves to the earlier."""
    from scipy.spatial import KDTree

    points, owners = shapely.get_coordinates(lines, return_index=True)
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    ends = np.sort(np.r_[firsts, firsts[1:] - 1, len(points) - 1])
    _, place, meeting = np.unique(points[ends], axis=0, return_inverse=True, return_counts=True)
    loose = ends[meeting[place.ravel()] == 1]
    if len(loose) < 2:
        return lines
    distances, neighbours = KDTree(points[loose]).query(points[loose], k=2)
    gaps = distances[:, 1]
    nearest = neighbours[:, 1]
    order = np.arange(len(loose))
    own = owners[loose]
    may_meet = (own != own[nearest]) | (shapely.length(lines)[own] > _SHORTEST_RING * slip)
    moves = (gaps <= slip) & (nearest[nearest] == order) & (nearest < order) & may_meet
    if not moves.any():
        return lines
    points[loose[moves]] = points[loose[nearest[moves]]]
    if gaps[moves].max() > _ROUNDING:
        repairs.append(f"closed gaps between lines ({moves.sum():,}, up to {number(gaps[moves].max(), 2)} m)")
    moved = shapely.linestrings(points, indices=owners)
    return moved[shapely.length(moved) > 0]


def without_overlaps(shapes: np.ndarray, slip: float, repairs: list[str]) -> np.ndarray:
    """Each line or multi-line less what runs within `slip` of an earlier stretch. It may be left empty."""
    lines, shape_of_line = shapely.get_parts(shapes, return_index=True)
    drawn = shapely.to_wkb(shapely.normalize(lines))
    first_copies = {text: index for index, text in reversed(list(enumerate(drawn)))}
    distinct = np.array(sorted(first_copies.values()))
    kept: list[list[shapely.Geometry]] = [[] for _ in shapes]
    doubled = _doubled_stretches(lines[distinct], slip)
    if not doubled and len(distinct) == len(lines):
        return shapes
    for rank, index in enumerate(distinct):
        line = lines[index]
        kept[shape_of_line[index]] += _remainder(line, doubled[rank], slip) if rank in doubled else [line]
    trimmed = np.array([parts[0] if len(parts) == 1 else shapely.MultiLineString(parts) for parts in kept])
    lost = shapely.length(shapes).sum() - shapely.length(trimmed).sum()
    if lost > slip:
        repairs.append(f"{number(lost)} m of line was drawn more than once, and counts once")
    return trimmed


def _doubled_stretches(lines: np.ndarray, slip: float) -> dict[int, list[tuple[float, float]]]:
    """For each line that has any, the distances along it between which it lies on an earlier segment."""
    points, owners = shapely.get_coordinates(lines, return_index=True)
    steps = np.hypot(*np.diff(points, axis=0).T)
    real = np.flatnonzero((np.diff(owners) == 0) & (steps > 0))
    segments = np.stack([points[real], points[real + 1]], axis=1)
    lengths = steps[real]
    owners = owners[real]
    walked = np.cumsum(lengths) - lengths
    offsets = walked - walked[np.searchsorted(owners, owners)]

    boxes = shapely.box(*(segments.min(axis=1) - slip / 2).T, *(segments.max(axis=1) + slip / 2).T)
    later, earlier = shapely.STRtree(boxes).query(boxes)
    in_order = later > earlier
    later = later[in_order]
    earlier = earlier[in_order]

    # The earlier segment's ends, along and across the later one.
    east, north = ((segments[later, 1] - segments[later, 0]) / lengths[later, None]).T
    x, y = (segments[earlier] - segments[later, :1]).T
    along = x * east + y * north
    across = y * east - x * north
    shared = np.sort(along, axis=0).clip(0, lengths[later])
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = (across[1] - across[0]) / (along[1] - along[0])
        apart = np.abs(across[0] + slope * (shared - along[0])).max(axis=0)
    lies_on = (np.abs(slope) < _PARALLEL) & (apart <= slip) & (shared[1] - shared[0] > _ROUNDING)

    stretches: dict[int, list[tuple[float, float]]] = {}
    for owner, start, end in zip(owners[later][lies_on], *(shared + offsets[later])[:, lies_on], strict=True):
        stretches.setdefault(int(owner), []).append((start, end))
    return stretches


def _remainder(line: shapely.LineString, stretches: list[tuple[float, float]], slip: float) -> list[shapely.Geometry]:
    parts = []
    reached = 0.0
    for start, end in [*sorted(stretches), (line.length, line.length)]:
        if start - reached > slip:
            parts.append(substring(line, reached, start))
        reached = max(reached, end)
    return parts
