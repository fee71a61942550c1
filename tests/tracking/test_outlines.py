import numpy as np
import pytest
import shapely

from orchestrator.tracking.outlines import region_along, trace_outlines


def test_a_concave_region_in_two_parts_with_a_hole():
    ring = shapely.Point(0, 0).buffer(100).difference(shapely.Point(20, 0).buffer(40))
    hook = shapely.LineString([(200, -100), (300, -100), (300, 100), (200, 100)]).buffer(15)
    truth = ring.union(hook)
    known = [shapely.get_coordinates(shapely.Point(0, 0).buffer(radius)) for radius in (70, 90)]
    region = region_along([*known, np.array([(200, -100), (300, -100), (300, 100), (200, 100)])], np.inf, 300, 0.1)
    (found,) = trace_outlines(
        [region], lambda points: np.where(shapely.contains_xy(truth, *points.T), 1, np.inf)[:, None]
    )
    assert found.is_valid
    assert sorted(len(part.interiors) for part in found.geoms) == [0, 1]
    # The outline is located to a quarter of the first spacing, so on average to half of that.
    assert found.symmetric_difference(truth).area < truth.length * region.spacing / 8
    assert found.area == pytest.approx(truth.area, rel=0.03)
