"""Plain outlines around ragged shapes. Every expected value follows from the geometry."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.report.views import views_of
from orchestrator.site.protection import Protection
from orchestrator.tracking.plain_outlines import MOST_CORNERS, along_parcels, plain_outline
from orchestrator.tracking.protection import protection_zones
from orchestrator.uncertainty.joint_zones import joint_zones

EAST, NORTH = 500_000, 6_600_000


def ragged(seed):
    """Blobs and threads, with holes, in up to 14 parts."""
    random = np.random.default_rng(seed)
    centres = random.normal(0, random.uniform(20, 400), (random.integers(1, 15), 2)) + np.array([EAST, NORTH])
    blobs = shapely.buffer(shapely.points(centres), random.lognormal(3.5, 1, len(centres)))
    threads = [shapely.LineString([each, each + random.normal(0, 300, 2)]).buffer(1) for each in centres[:2]]
    holes = shapely.buffer(shapely.points(centres + random.normal(0, 10, centres.shape)), 4)
    return shapely.union_all([*blobs, *threads]).difference(shapely.union_all(holes))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_an_outline_holds_the_shape_and_is_plain(seed):
    shape = ragged(seed)
    outline = plain_outline(shape)
    assert outline.geom_type == "Polygon" and outline.is_valid and not outline.interiors
    assert outline.covers(shape)
    assert len(outline.exterior.coords) <= MOST_CORNERS + 1
    assert outline.buffer(-0.03 * shape.area**0.5).geom_type == "Polygon"  # no neck is so thin that it parts
    assert outline.area < 1.5 * shape.convex_hull.buffer(0.05 * shape.area**0.5).area


@pytest.mark.parametrize("stretch", [1, 4, 15])
def test_a_tidy_zone_grows_little(stretch):
    ellipse = shapely.affinity.scale(shapely.Point(EAST, NORTH).buffer(100, 64), stretch, 1)
    assert plain_outline(ellipse).area == pytest.approx(np.pi * 100**2 * stretch, rel=0.1)


def zones(asked, places, parcels=None):
    """A well's zone is a circle whose radius is the days, or 500 m in all."""
    points = {name: shapely.Point(EAST + x, NORTH + y) for name, (x, y) in places.items()}
    asked = [Protection(**each) for each in asked]
    layers = dict.fromkeys((each.name for each in asked), parcels) if parcels is not None else {}
    pumping = [name for name in places if name != "idle"]
    drawn = protection_zones(asked, points, pumping, lambda zone, well: points[well].buffer(zone.time or 500), layers)
    return {zone.name: zone for zone in drawn}, points


def test_the_least_radius_holds_and_the_zones_nest_in_any_order():
    asked = [
        {"name": "outer"},
        {"name": "middle", "time": "60 d", "wells": ["A"]},
        {"name": "inner", "time": "10 d", "min_radius": 150},
    ]
    drawn, points = zones(asked, {"A": (0, 0), "B": (700, 0)})
    inner, middle, outer = (zone.outline for zone in drawn.values())
    assert list(drawn) == ["inner", "middle", "outer"]
    assert inner.geom_type == "Polygon"
    assert all(inner.contains(point) and inner.exterior.distance(point) >= 150 for point in points.values())
    assert outer.covers(middle) and middle.covers(inner)
    assert drawn["inner"].computed.area == pytest.approx(2 * np.pi * 10**2, rel=0.01)


def test_a_standby_well_and_a_fence_get_their_circles():
    asked = [
        {"name": "both", "time": "60 d", "wells": ["A", "idle"], "min_radius": 30},
        {"name": "fence", "time": "0 d", "min_radius": 10},
    ]
    drawn, points = zones(asked, {"A": (0, 0), "idle": (200, 0)})
    assert list(drawn) == ["fence", "both"]
    assert drawn["fence"].outline.area == pytest.approx(np.pi * 10**2, rel=0.03)
    assert drawn["both"].outline.covers(points["idle"].buffer(30))


def test_distant_well_fields_get_an_outline_each():
    drawn, _ = zones([{"name": "all", "time": "100 d"}], {"A": (0, 0), "B": (150, 0), "C": (9000, 0)})
    assert shapely.get_num_geometries(drawn["all"].outline) == 2
    assert drawn["all"].outline.area < 3.2 * np.pi * 100**2


def grid_of_parcels(gap=0):
    corners = [(x, y) for x in range(-500, 500, 100) for y in range(-500, 500, 100)]
    boxes = [shapely.box(EAST + x + gap, NORTH + y, EAST + x + 100, NORTH + y + 100) for x, y in corners]
    return pd.DataFrame({"parcel": [f"{x}/{y}" for x, y in corners], "geometry": boxes})


def test_parcels_get_their_shares():
    drawn, _ = zones([{"name": "z", "time": "80 d"}], {"A": (0, 0)}, grid_of_parcels())
    parcels = drawn["z"].parcels
    assert set(parcels.parcel) == {"0/0", "-100/0", "0/-100", "-100/-100"}
    assert list(parcels.share) == pytest.approx([np.pi * 0.8**2 / 4] * 4, rel=0.03)
    assert parcels.inside_m2.sum() == pytest.approx(drawn["z"].outline.area)


@pytest.mark.parametrize("gap", [0, 0.05, 8])
def test_an_outline_follows_parcels_across_cracks_and_roads(gap):
    asked = {"name": "z", "time": "120 d", "parcels": __file__, "follow_parcels": True}
    zone = zones([asked], {"A": (0, 0)}, grid_of_parcels(gap))[0]["z"]
    assert len(zone.parcels) == 12  # a cross: the circle misses the corners of the square of 16
    assert list(zone.parcels.share) == pytest.approx([1] * 12)
    assert zone.outline.geom_type == "Polygon" and not zone.outline.interiors
    assert zone.outline.covers(zone.computed)
    assert zone.outline.area == pytest.approx(12e4, rel=0.03)
    assert gap or zone.corner_count == 12


def test_a_bridge_between_two_zones_follows_the_parcels_too():
    asked = {"name": "z", "time": "60 d", "parcels": __file__, "follow_parcels": True}
    zone = zones([asked], {"A": (-350, -250), "B": (350, 150)}, grid_of_parcels())[0]["z"]
    assert zone.outline.geom_type == "Polygon" and zone.outline.covers(zone.computed)
    assert list(zone.parcels.share) == pytest.approx([1] * len(zone.parcels))


def sampled_area(outline, parcels):
    """Of what lies on the parcels, with no overlay."""
    left, bottom, right, top = outline.bounds
    x, y = np.meshgrid(np.linspace(left, right, 300), np.linspace(bottom, top, 300))
    inside = shapely.contains_xy(outline, x, y)
    found, _ = shapely.STRtree(parcels).query(shapely.points(x[inside], y[inside]), "intersects")
    return len(set(found)) / x.size * (right - left) * (top - bottom)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_outlines_on_any_parcels_hold_their_zones_and_nest(seed):
    random = np.random.default_rng(seed)
    seeds = shapely.multipoints(random.uniform(-900, 900, (random.choice([30, 300]), 2)) + np.array([EAST, NORTH]))
    cells = shapely.buffer(shapely.get_parts(shapely.voronoi_polygons(seeds)), -random.choice([0, 4]), join_style=2)
    parcels = pd.DataFrame({"parcel": np.arange(len(cells)).astype(str), "geometry": cells})[~shapely.is_empty(cells)]
    asked = [
        {"name": f"{days}", "time": f"{days} d", "parcels": __file__, "follow_parcels": True} for days in (30, 120)
    ]
    inner, outer = zones(asked, {name: random.uniform(-400, 400, 2) for name in "AB"}, parcels)[0].values()
    for zone in inner, outer:
        assert zone.outline.is_valid and zone.computed.difference(zone.outline).area < 0.01
        assert zone.parcels.inside_m2.sum() == pytest.approx(sampled_area(zone.outline, cells), rel=0.03)
        assert not any(part.interiors for part in shapely.get_parts(zone.outline))
    assert inner.outline.difference(outer.outline).area < 0.01


def test_fences_are_not_joined():
    drawn, _ = zones([{"name": "fence", "time": "0 d", "min_radius": 15}], {"A": (0, 0), "B": (130, 0)})
    assert drawn["fence"].outline.area == pytest.approx(2 * np.pi * 15**2, rel=0.03)


def test_ground_that_two_wells_compete_for_lies_in_their_zone():
    """A strip drains to A in two members of five and to B in two others: unlikely for each, likely for both."""
    west, strip, east = (shapely.box(x, 0, x + 100, 100) for x in (0, 100, 200))
    outlines = {"A": [west | strip] * 2 + [west] * 3, "B": [east] * 3 + [east | strip] * 2}
    captures = {well: [SimpleNamespace(zones={None: each}) for each in own] for well, own in outlines.items()}
    captures["far"] = [SimpleNamespace(zones={None: shapely.box(9e4, 9e4, 9e4 + 10, 9e4 + 10)})] * 5
    found = joint_zones(captures, None, 0.5)
    assert [zone.area for zone in found.values()] == pytest.approx([3e4, 1e4, 100], rel=0.02)


def test_well_fields_in_one_outline_get_a_close_up_each():
    places = {"A": shapely.Point(0, 0), "B": shapely.Point(2000, 0)}
    inner = shapely.MultiPoint(list(places.values())).buffer(50)
    _, *close_ups = views_of(dict.fromkeys(places, shapely.box(-500, -500, 2500, 2000)), [inner], places)
    assert [(view.name, round(view.around.centroid.x)) for view in close_ups] == [("A", 0), ("B", 2000)]
    outer = dict.fromkeys(places, shapely.box(-500, -500, 2500, 2000)) | {"C": shapely.Point(2e4, 0).buffer(99)}
    _, first, *_ = views_of(outer, [inner], places | {"C": shapely.Point(2e4, 0)})
    assert first.words == ", close to A and B"


def test_the_most_important_wells_get_the_close_ups():
    places = {"big": shapely.Point(0, 0), "second": shapely.Point(0, 9000)}
    places |= {f"tiny {n}": shapely.Point(2000 * n, 0) for n in range(1, 5)}
    _, *close_ups = views_of({well: place.buffer(600) for well, place in places.items()}, [], places)
    assert [view.name for view in close_ups] == list(places)[:4]


def test_a_thin_zone_along_a_road_leaves_no_spike():
    needed = shapely.box(EAST + 2, NORTH + 50, EAST + 6, NORTH + 450).union(shapely.Point(EAST, NORTH).buffer(60))
    outline = along_parcels(plain_outline(needed), needed, grid_of_parcels(gap=8).geometry.to_numpy())
    assert outline.covers(needed)
    assert outline.buffer(-6).buffer(10).covers(needed)


def test_a_forest_that_is_barely_touched_is_cut_across():
    shapes = [shapely.box(EAST - 100, NORTH - 100, EAST + 50, NORTH + 100), shapely.box(EAST + 50, 0, 9e5, 9e6)]
    parcels = pd.DataFrame({"parcel": ["field", "forest"], "geometry": shapes})
    asked = {"name": "z", "time": "60 d", "parcels": __file__, "follow_parcels": True}
    zone = zones([asked], {"A": (0, 0)}, parcels)[0]["z"]
    assert zone.outline.covers(zone.computed)
    assert zone.outline.area == pytest.approx(150 * 200, rel=0.03)
