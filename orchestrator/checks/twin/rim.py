"""The rim of the elements: no flow along the domain's edge, and the site's own heads across the aquifer."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from orchestrator.checks.twin.courses import STRAY, Course, Spacing, as_xy, in_pieces, middles_of, nearest
from orchestrator.checks.twin.window import Window

RIM = "the twin's rim"
NO_FLOW = "the no-flow edge"
_ON_THE_EDGE = 1e-3  # m
_NEAR_THE_RIM = 4  # cells; where the grid has no rim that near, the elements' rim only cuts off a tip of the domain
_ALONGSIDE = 0.7  # the cosine of the angle between a line and the edge, from which it runs along it


def with_rim(
    window: Window, courses: Sequence[Course], fine: Spacing, wanted: Spacing
) -> tuple[list[Course], list[Course]]:
    """The stretches of the courses that lie inside the window's region, and its rim.

    What runs along the domain's edge, or just outside it, becomes a part of the rim.
    """
    rings = [_ring(window, ring, fine) for ring in shapely.get_rings(shapely.get_parts(window.region))]
    middles = np.hstack([ring.middles for ring in rings])
    directions = np.hstack([ring.directions for ring in rings])
    levels = np.hstack([ring.levels for ring in rings])
    conductances = np.hstack([ring.conductances for ring in rings])
    names = np.where(conductances > 0, RIM, NO_FLOW).astype(object)
    on_edge = conductances == 0
    inner: list[Course] = []
    for course in courses:
        distances, beside = nearest(middles, course.middles)
        inside = shapely.contains_xy(window.region, course.middles.real, course.middles.imag)
        gaps = np.abs(((course.middles - middles[beside]) * directions[beside].conj()).imag)
        parallel = np.abs((course.directions * directions[beside].conj()).real) > _ALONGSIDE
        close = (gaps < 2 * STRAY * wanted(course.middles)) & (distances < wanted(course.middles))
        along = on_edge[beside] & parallel & (close | ~inside)
        inner += course.stretches(inside & ~along)
        if along.any():
            taken, pieces = _facing(course, np.flatnonzero(along), middles, directions, beside)
            free = names[taken] == NO_FLOW
            names[taken[free]] = course.name
            levels[taken[free]] = course.levels[pieces[free]]
            conductances[taken[free]] = course.conductances[pieces[free]]
    return inner, list(_by_name(rings, names, levels, conductances))


def _facing(
    course: Course, pieces: np.ndarray, middles: np.ndarray, directions: np.ndarray, beside: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The pieces of the rim that these pieces of the course lie opposite to, and which lies opposite to each."""
    distances, found = nearest(course.middles[pieces], middles)
    opposite = pieces[found]
    offsets = (course.middles[opposite] - middles) * directions.conj()
    own_distances = np.abs(course.middles - middles[beside])[opposite]
    lengths = course.lengths[opposite]
    faces = (np.abs(offsets.real) <= (lengths + np.abs(offsets.imag)) / 2) & (distances <= own_distances + lengths)
    faces &= np.abs((course.directions[opposite] * directions.conj()).real) > _ALONGSIDE
    return np.flatnonzero(faces), opposite[faces]


def _ring(window: Window, ring: shapely.Geometry, fine: Spacing) -> Course:
    mesh = window.model.mesh
    points = in_pieces(ring, fine)
    middles = middles_of(points)
    edge = window.model.domain.boundary
    shapely.prepare(edge)
    is_open = ~shapely.dwithin(edge, shapely.points(as_xy(middles)), _ON_THE_EDGE) & window.rim.any()
    levels = np.zeros(len(middles))
    if is_open.any():
        x, y = mesh.centres_of(window.rim)
        distances, _ = nearest(x + 1j * y, middles)
        is_open &= distances <= _NEAR_THE_RIM * mesh.sizes[window.cells].max()
        levels[is_open] = _site_heads(window, middles[is_open])
    return Course(RIM, points, levels, np.where(is_open, np.inf, 0))


def _site_heads(window: Window, points: np.ndarray) -> np.ndarray:
    """Where the ground is dry, those of the nearest water."""
    mesh = window.model.mesh
    known = window.aquifer.head
    heads = mesh.interpolate(known, points.real, points.imag)
    dry = np.isnan(heads)
    if dry.any():
        heads[dry] = known[mesh.nearest_in(np.isfinite(known), mesh.locate(points.real[dry], points.imag[dry]))]
    return heads


def _by_name(
    rings: Sequence[Course], names: np.ndarray, levels: np.ndarray, conductances: np.ndarray
) -> Iterator[Course]:
    first = 0
    for ring in rings:
        last = first + len(ring.lengths)
        own = slice(first, last)
        for name in dict.fromkeys(names[own]):
            yield from Course(name, ring.points, levels[own], conductances[own]).stretches(names[own] == name)
        first = last
