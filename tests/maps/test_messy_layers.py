import json

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

from orchestrator.errors import InputError
from orchestrator.inputs import vector_files
from orchestrator.inputs.vectors import read_features, read_geometry
from tests.maps.files import drawing, layer, model_of

FIELD = [(300, 200), (800, 200), (800, 800), (300, 800)]
RIVER = [LineString([(0, 0), (600, 0)]), LineString([(600, 0), (1000, 0)])]


def read(tmp_path, shapes, **options):
    notes = []
    return read_geometry(layer(tmp_path / "a.gpkg", shapes), None, notes=notes, **options), notes


@pytest.mark.parametrize(
    "shapes",
    [
        [*RIVER, LineString([(1000, 0), (1000, 0)]), None, LineString()],
        [*RIVER, RIVER[0], RIVER[1].reverse()],
        [*RIVER, LineString([(200, 0.02), (433, -0.03), (900, 0.01)])],
        [LineString([(0, 0), (700, 0)]), RIVER[1]],
        [LineString([(0, 0), (700, 0), (650, 0), (1000, 0)])],
        [RIVER[1].reverse(), RIVER[0]],
        [RIVER[0], LineString([(1000, 0), (600.3, 0.1)])],
        [*RIVER, Point(5, 500)],
        [shapely.GeometryCollection([RIVER[0], Point(5, 500)]), RIVER[1]],
    ],
)
def test_a_flawed_river_is_the_same_river(tmp_path, shapes):
    river, notes = read(tmp_path, shapes, dimensions=(1, 2))
    assert river.length == pytest.approx(1000, abs=0.01)
    assert (river.coords[0], river.coords[-1]) == ((0, 0), (1000, 0))
    assert notes


@pytest.mark.parametrize(
    "shapes",
    [
        [box(0, 0, 500, 1000), box(500.05, 0, 1000, 1000)],
        [box(0, 0, 600, 1000), box(500, 0, 1000, 1000), box(2000, 0, 2000.01, 50)],
        [box(0, 0, 1000, 1000).difference(box(500, 100, 500.1, 900))],
        [box(0, 0, 1000, 1000), shapely.Polygon([(0, 0), (5, 0), (9, 0)]), RIVER[0], Point(9, 9)],
        [box(0, 0, 1000, 1000).boundary],
        [LineString([(0, 0), (1000, 0), (1000, 1000)]), LineString([(0, 0), (0, 1000), (1000, 1000)])],
        [LineString([(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 3)])],
    ],
)
def test_a_flawed_square_is_the_same_square(tmp_path, shapes):
    square, notes = read(tmp_path, shapes, dimensions=(2,))
    assert square.symmetric_difference(box(0, 0, 1000, 1000)).area < 1e-3
    assert notes


def test_tidy_layers_get_no_note(tmp_path):
    network = [*RIVER, LineString([(0, 20), (600, 0)]), LineString([(0, 3), (300, 3)])]
    lines, notes = read(tmp_path, network)
    assert (lines.length, notes) == (pytest.approx(shapely.length(network).sum()), [])
    parcels = shapely.voronoi_polygons(shapely.multipoints(np.random.default_rng(0).uniform(0, 1000, (50, 2))))
    area, notes = read(tmp_path, shapely.get_parts(parcels))
    assert (area.area, notes) == (pytest.approx(parcels.area), [])


def test_features_keep_their_attributes(tmp_path):
    shapes = [RIVER[0], None, RIVER[0], LineString([(400, 0), (1000, 0)]), RIVER[0]]
    path = layer(tmp_path / "a.gpkg", shapes, name=list("abacd"))
    assert list(read_features(path, None, notes=[]).name) == list("acd")
    distinct = read_features(path, None, notes=[], distinct=True)
    assert dict(zip(distinct.name, distinct.length, strict=True)) == {"a": 600, "c": 400}


def test_an_unclosed_ring_and_a_missing_index(tmp_path):
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [FIELD]}), encoding="utf-8")
    assert read_geometry(tmp_path / "a.geojson", None, notes=[]).area == 300_000
    path = layer(tmp_path / "b.shp", RIVER)
    (tmp_path / "b.shx").unlink()
    assert read_geometry(path, None, notes=[]).length == 1000
    assert not (tmp_path / "b.shx").exists()


def test_a_closed_cad_line_is_an_area(tmp_path):
    island = [(400, 300), (500, 300), (500, 400), (400, 400)]
    entities = [("FIELD", FIELD, True), ("FIELD", island, True), ("FIELD", "Field"), ("ROAD", [(0, 0), (99, 0)], False)]
    path = drawing(tmp_path / "a.dxf", *entities)
    assert read_geometry(path, None, notes=[]).area == 290_000
    assert read_geometry(path, None, notes=[], layer="ROAD").length == 99
    assert list(read_features(path, None, notes=[], dimensions=(2,)).area) == [300_000, 10_000]


def test_a_ring_is_a_ditch_a_lake_or_a_rim(tmp_path):
    ring = drawing(tmp_path / "a.dxf", ("0", FIELD, True))
    rim = drawing(tmp_path / "b.dxf", ("0", [(0, 0), (4000, 0), (4000, 2000), (0, 2000)], True))
    ditch = {"name": "ditch", "geometry": ring, "elevation": 20, "conductance": "1 m2/d"}
    pond = {"name": "pond", "geometry": ring, "stage": 20, "leakance": "1 1/d"}
    _, model = model_of(drains=[ditch], rivers=[pond], fixed_heads=[{"name": "sea", "geometry": rim, "head": 20}])
    totals = {each.name: model.conductances(each).sum() for each in model.boundaries}
    assert (totals["ditch"], totals["pond"]) == pytest.approx((2200, 300_000))
    assert model.boundaries[0].geometry.area == 0
    _, model = model_of(fixed_heads=[{"name": "lake", "geometry": ring, "head": 20}])
    assert model.boundaries[0].geometry.area == 300_000


@pytest.mark.parametrize("things", ["features", "vertices", "bytes"])
def test_limits(tmp_path, monkeypatch, things):
    monkeypatch.setattr(vector_files, f"MOST_{things.upper()}", 1)
    with pytest.raises(InputError, match=f"more than 1 {things}"):
        read(tmp_path, RIVER)
