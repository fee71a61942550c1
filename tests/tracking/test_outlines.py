import numpy as np
import pytest
import shapely

from orchestrator.tracking.outlines import region_along, trace_outlines


def traced(truth, lines, count, hints=None):
    def points_along(spacing):
        return shapely.get_coordinates(shapely.segmentize([shapely.LineString(line) for line in lines], spacing))

    def values(points):
        return [np.where(shapely.contains_xy(truth, *points.T), 1, np.inf)]

    return trace_outlines([region_along(points_along, np.inf, count, 0.1, hints)], values)[0]


def test_a_concave_region_in_two_parts_with_a_hole():
    ring = shapely.Point(0, 0).buffer(100).difference(shapely.Point(20, 0).buffer(40))
    hook = shapely.LineString([(200, -100), (300, -100), (300, 100), (200, 100)]).buffer(15)
    truth = ring.union(hook)
    known = [shapely.get_coordinates(shapely.Point(0, 0).buffer(radius)) for radius in (70, 90)]
    outline = traced(truth, [*known, np.array([(200, -100), (300, -100), (300, 100), (200, 100)])], 300)
    found = outline.shape
    assert found.is_valid
    assert sorted(len(part.interiors) for part in found.geoms) == [0, 1]
    # The outline is located to a quarter of the first spacing, so on average to half of that.
    assert found.symmetric_difference(truth).area < truth.length * outline.spacing / 8
    assert found.area == pytest.approx(truth.area, rel=0.03)


@pytest.mark.parametrize("width", [20, 5, 2])
def test_a_bent_strip_is_drawn_whole_however_thin(width):
    line = [(0, 0), (700, 130), (1000, 700)]
    truth = shapely.LineString(line).buffer(width / 2)
    found = traced(truth, [line], 600).shape
    assert found.area == pytest.approx(truth.area, rel=0.03)
    assert found.intersection(truth).area > 0.9 * truth.area


def test_a_part_that_only_hints_show():
    island = shapely.Point(400, 300).buffer(25)
    truth = shapely.Point(0, 0).buffer(100).union(island)
    found = traced(truth, [[(-90, 0), (90, 0)], [(0, -90), (0, 90)]], 300, hints=np.array([(405.0, 290.0)])).shape
    assert found.intersection(island).area > 0.9 * island.area
