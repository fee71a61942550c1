import geopandas
import pyproj
import pytest
import shapely

from orchestrator.errors import InputError
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.inputs.vectors import read_features, read_geometry

SWEREF = pyproj.CRS(3006)
SQUARE = shapely.box(372000, 6434000, 373000, 6435000)


def write(path, shapes, crs=SWEREF, layer=None, **attributes):
    geopandas.GeoDataFrame(attributes, geometry=shapes, crs=SWEREF).to_crs(crs).to_file(path, layer=layer)
    return path


@pytest.mark.parametrize(("name", "crs"), [("å ä.shp", 3021), ("a.geojson", 4326), ("a.gpkg", 25832)])
def test_any_coordinate_system(tmp_path, name, crs):
    found = read_geometry(write(tmp_path / name, [SQUARE], crs), SWEREF, notes=[])
    assert shapely.hausdorff_distance(found, SQUARE) < 0.01


def test_lines_join_and_keep_their_direction(tmp_path):
    reaches = [shapely.LineString([(500, 0, 1), (0, 0, 1)]), shapely.LineString([(900, 50, 1), (500, 0, 1)])]
    found = read_geometry(write(tmp_path / "river.gpkg", reaches), SWEREF, notes=[])
    assert found.wkt == "LINESTRING (900 50, 500 0, 0 0)"


def test_a_bow_tie_keeps_both_halves():
    notes = []
    assert read_geometry("POLYGON((0 0, 10 10, 10 0, 0 10, 0 0))", None, notes=notes).area == 50
    assert "repaired 1 invalid shape" in notes[0]


def test_features_are_chosen_by_layer_and_attribute(tmp_path):
    path = write(tmp_path / "map.gpkg", shapely.points([(0, 0), (1, 0), (2, 0)]), layer="wells", No=[1, 2, 3])
    write(path, [SQUARE], layer="lake")
    assert list(read_features(path, SWEREF, notes=[], layer="wells", where={"no": [1, "3"]}).geometry.x) == [0, 2]
    with pytest.raises(InputError, match=r"has several layers: .*lake"):
        read_features(path, SWEREF, notes=[])
    with pytest.raises(InputError, match=r'no feature whose No is "4". Its values are: 1, 2, 3'):
        read_features(path, SWEREF, notes=[], layer="wells", where={"No": [1, 4]})


def test_a_missing_prj_is_noted_or_refused(tmp_path):
    notes = []
    metres = write(tmp_path / "m.shp", [SQUARE])
    degrees = write(tmp_path / "d.shp", [SQUARE], 4326)
    for path in (metres, degrees):
        path.with_suffix(".prj").unlink()
    assert read_geometry(metres, SWEREF, notes=notes).equals(SQUARE)
    assert notes == ["m.shp has no coordinate system, and was taken to be in the site's."]
    with pytest.raises(InputError, match="look like degrees"):
        read_geometry(degrees, SWEREF, notes=[])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("LINESTRING(0 0, 1", "is not valid WKT"),
        ("POINT EMPTY", "no usable coordinates"),
        ("POINT(12.81 58.03)", "looks like degrees"),
        ("POLYGON((0 0, 10 0, 20 0, 0 0))", "no length or area"),
        ("GEOMETRYCOLLECTION(POINT(0 0), LINESTRING(0 0, 9 9))", "mixes points and lines"),
        ("nowhere.shp", "there is no such file"),
        (__file__, "cannot be read as a vector file"),
    ],
)
def test_refusals(source, message):
    with pytest.raises(InputError, match=message):
        read_geometry(source, SWEREF, notes=[])


@pytest.mark.parametrize(
    ("bounds", "cause"),
    [
        ((6434000, 372000, 6435000, 373000), "x and y swapped"),
        ((12.8, 58.0, 12.9, 58.1), "degrees"),
        ([value / 0.3048 for value in SQUARE.bounds], "feet"),
        ((1324000, 6437000, 1325000, 6438000), ".prj"),
        ((374000, 6434000, 375000, 6435000), "beside the domain"),
    ],
)
def test_a_miss_is_explained(bounds, cause):
    assert cause in explain_miss(bounds, SQUARE.bounds)
