"""The streams cut into reaches, one for each passage through a cell, with floors that never rise downstream."""

from dataclasses import dataclass

import numpy as np
import shapely

from orchestrator.geology.stream_network import NOWHERE
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.segments import Segments, segments_of
from orchestrator.model.features import between_ends
from orchestrator.model.reading import METRES, Reader
from orchestrator.model.stream_courses import Courses
from orchestrator.site.values import BelowSurface, DataFile

_MOST_SAMPLES = 500_000
_LEAST_SAMPLES = 400  # along the whole network, where no raster tells how many are worth taking
_LEAST_SLOPE = 1e-4  # on a level floor, Manning's formula gives no depth
_SLOPE_REACH = 100.0  # m each way, over which the steps of a terrain model are evened out
_SLIVER = 0.02  # of a cell; a shorter passage goes to the reach before it
_NOTABLE_CUT = 0.5  # m


@dataclass(frozen=True, eq=False)
class Reaches:
    """Each comes before the one that it flows into."""

    links: np.ndarray
    cells: np.ndarray
    downstream: np.ndarray
    lengths: np.ndarray
    floors: np.ndarray
    terrain: np.ndarray
    slopes: np.ndarray
    points: np.ndarray
    point_reaches: np.ndarray
    link_heads: np.ndarray  # for each link, the reach that gets the water from its head, or NOWHERE


def cut_into_reaches(
    courses: Courses, mesh: Mesh, active: np.ndarray, surface: float | DataFile, reader: Reader
) -> Reaches:
    inside = np.flatnonzero(courses.inside)
    shapes = courses.shapes[inside]
    segments = segments_of(mesh, shapes, _sample_spacing(shapes, surface, reader))
    links = inside[segments.lines]
    lengths = segments.lengths
    walked = np.cumsum(lengths) - lengths
    link_firsts = np.searchsorted(links, np.arange(len(courses.shapes) + 1))
    distances = walked - walked[link_firsts[links]] + lengths / 2  # from the link's head

    terrain = reader.field(surface, *segments.middles.T)
    stated = _stated_floors(courses, segments, links, distances, terrain, reader)
    floors = _never_rising(stated, link_firsts, courses.downstream)
    _note_cuts(stated - floors, segments, reader)

    cells = mesh.nearest_in(active, segments.cells)
    begins = _reach_beginnings(links, cells, lengths, mesh)
    reach_of = np.cumsum(begins) - 1
    reach_lengths = np.bincount(reach_of, lengths)

    def means(values: np.ndarray) -> np.ndarray:
        return np.bincount(reach_of, values * lengths) / reach_lengths

    downstream, link_heads = _connections(links[begins], courses.downstream)
    lasts = np.r_[np.flatnonzero(begins)[1:], len(links)]
    return Reaches(
        links=links[begins],
        cells=cells[begins],
        downstream=downstream,
        lengths=reach_lengths,
        floors=means(floors),
        terrain=means(terrain),
        slopes=np.maximum(means(_slopes(floors, walked + lengths / 2, link_firsts, links)), _LEAST_SLOPE),
        points=np.insert(segments.starts, lasts, segments.ends[lasts - 1], axis=0),
        point_reaches=np.insert(reach_of, lasts, reach_of[lasts - 1]),
        link_heads=link_heads,
    )


def _sample_spacing(shapes: np.ndarray, surface: float | DataFile, reader: Reader) -> float:
    length = shapely.length(shapes).sum()
    raster = reader.pixels(surface, METRES, *shapely.get_coordinates(shapes[0])[0])
    spacing = min(raster[1] if raster else np.inf, length / _LEAST_SAMPLES)
    return float(max(spacing, length / _MOST_SAMPLES))


def _stated_floors(
    courses: Courses, segments: Segments, links: np.ndarray, distances: np.ndarray, terrain: np.ndarray, reader: Reader
) -> np.ndarray:
    floors = np.zeros(len(links))
    shares = distances / shapely.length(courses.shapes)[links]
    first, last = courses.spans[links].T
    along_lines = first + shares * (last - first)
    for index, item in enumerate(courses.items):
        own = courses.item_of[links] == index
        bed = item.described.bed
        x, y = segments.middles[own].T
        if item.bed_levels is not None:
            floors[own] = _along_lines(item.bed_levels, courses.line_of[links[own]], along_lines[own])
        elif isinstance(bed, BelowSurface):
            floors[own] = terrain[own] - reader.field(bed.below_surface, x, y)
        else:
            assert isinstance(bed, float | DataFile)
            floors[own] = reader.field(bed, x, y)
    return floors


def _along_lines(levels: np.ndarray, lines: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Between levels that are spaced evenly along each line, with the higher end upstream."""
    levels = np.where(levels[:, :1] < levels[:, -1:], levels[:, ::-1], levels)
    return between_ends(levels, lines, shares.clip(0, 1))


def _never_rising(floors: np.ndarray, link_firsts: np.ndarray, downstream: np.ndarray) -> np.ndarray:
    """A bump is cut through, as the water has done under a bridge or the trees."""
    cut = floors.copy()
    arriving = np.full(len(downstream) + 1, np.inf)  # the last is for NOWHERE
    for link, below in enumerate(downstream.tolist()):
        own = slice(link_firsts[link], link_firsts[link + 1])
        cut[own] = np.minimum(np.minimum.accumulate(floors[own]), arriving[link])
        arriving[below] = min(arriving[below], cut[own].min(initial=arriving[link]))
    return cut


def _note_cuts(cuts: np.ndarray, segments: Segments, reader: Reader) -> None:
    if cuts.max() > _NOTABLE_CUT:
        share = np.average(cuts > _NOTABLE_CUT, weights=segments.lengths)
        x, y = segments.middles[cuts.argmax()]
        reader.notes.append(
            f"streams: so that the bed never rises, it was lowered by over {_NOTABLE_CUT:g} m along "
            f"{max(share, 0.01):.0%} of the length, and most at x {x:.0f}, y {y:.0f}: by {cuts.max():.1f} m."
        )


def _slopes(floors: np.ndarray, distances: np.ndarray, link_firsts: np.ndarray, links: np.ndarray) -> np.ndarray:
    """`distances` run on from one link to the next."""
    upper = np.maximum(distances - _SLOPE_REACH, distances[link_firsts[links]])
    lower = np.minimum(distances + _SLOPE_REACH, distances[link_firsts[links + 1] - 1])
    falls = np.interp(upper, distances, floors) - np.interp(lower, distances, floors)
    return falls / np.where(lower > upper, lower - upper, np.inf)


def _reach_beginnings(links: np.ndarray, cells: np.ndarray, lengths: np.ndarray, mesh: Mesh) -> np.ndarray:
    """Which segments begin a reach."""
    new_link = np.r_[True, links[1:] != links[:-1]]
    begins = new_link | np.r_[True, cells[1:] != cells[:-1]]
    passages = np.cumsum(begins) - 1
    is_sliver = np.bincount(passages, lengths)[passages] < _SLIVER * mesh.sizes[cells]
    return new_link | (begins & ~is_sliver)


def _connections(links: np.ndarray, links_below: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The reach below each, and the first that each link leads to. Water passes links outside the domain unchanged."""
    link_heads = np.full(len(links_below) + 1, NOWHERE)  # the last is for NOWHERE
    with_reaches, firsts = np.unique(links, return_index=True)
    link_heads[with_reaches] = firsts
    for link in np.setdiff1d(np.arange(len(links_below)), with_reaches)[::-1]:
        link_heads[link] = link_heads[links_below[link]]
    is_last = np.r_[links[1:] != links[:-1], True]
    downstream = np.where(is_last, link_heads[links_below[links]], np.arange(len(links)) + 1)
    return downstream, link_heads[:-1]
