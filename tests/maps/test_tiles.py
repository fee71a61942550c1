import numpy as np
import pyproj
import pytest

from orchestrator.errors import InputError
from orchestrator.inputs.coordinates import require_true_scale
from orchestrator.inputs.rasters import raster_map
from orchestrator.site.site import Site, files_of
from tests.maps.files import model_of, raster
from tests.sites import site_file, strip

SWEREF = pyproj.CRS(3006)
OUTLINE = "POLYGON((0 0, 4000 0, 4000 2000, 0 2000, 0 0))"


def plane(x, y):
    return 40 + 0.01 * (x % 100_000) + 0.02 * (y % 100_000)


def tile(path, west, north, pixel, count, crs=3006):
    steps = (np.arange(count) + 0.5) * pixel
    x, y = pyproj.Transformer.from_crs(crs, 3006, always_xy=True).transform(*np.meshgrid(west + steps, north - steps))
    raster(path, plane(x, y), west, north, pixel, f"EPSG:{crs}")
    return path


@pytest.mark.parametrize("east", ["alike", "coarse", "overlapping", "in degrees"])
def test_a_plane_has_no_seam(tmp_path, east):
    longitude, latitude = pyproj.Transformer.from_crs(3006, 4326, always_xy=True).transform(370_900, 6_431_200)
    grids = {
        "alike": (371_000, 6_431_000, 20, 50),
        "coarse": (371_000, 6_431_000, 100, 10),
        "overlapping": (370_893, 6_431_000, 7, 150),
        "in degrees": (longitude, latitude, 0.0005, 60, 4326),
    }
    paths = [tile(tmp_path / "w.tif", 370_000, 6_431_000, 20, 50), tile(tmp_path / "e.tif", *grids[east])]
    x, y = np.random.default_rng(0).uniform((370_800, 6_430_200), (371_200, 6_430_800), (2000, 2)).T
    notes = []
    assert raster_map(paths, SWEREF, target="m", notes=notes).filled(x, y, notes) == pytest.approx(
        plane(x, y), abs=1e-3
    )
    assert notes == []


@pytest.mark.parametrize("surface", ["DEM\\*.tif", ["dem/a.tif", "dem/b.tif"]])
def test_every_tile_is_a_file_of_the_site(tmp_path, surface):
    (tmp_path / "dem").mkdir()
    raster(tmp_path / "dem/a.tif", np.full((20, 20), 40.0))
    raster(tmp_path / "dem/b.tif", np.full((20, 20), 40.0), west=2000)
    path = site_file(tmp_path, strip(domain={"boundary": OUTLINE, "surface": surface}))
    site = Site.load(path, {"domain.surface.unit": "ft"}).with_changes({"name": "Changed"})
    assert files_of(site) == [tmp_path / "dem/a.tif", tmp_path / "dem/b.tif"]


@pytest.mark.parametrize("stated", ["band", "system", "aux.xml", "prj", "zunits"])
def test_feet_count_wherever_the_file_says_so(tmp_path, stated):
    path = tmp_path / ("a.asc" if stated in ("prj", "zunits") else "a.tif")
    system = pyproj.CRS("EPSG:26918+6360")
    crs = system.to_wkt() if stated == "system" else None
    raster(path, np.full((20, 40), 200.0), crs=crs, unit="feet" if stated == "band" else None)
    side_files = {
        "aux.xml": '<PAMDataset><PAMRasterBand band="1"><UnitType>ft</UnitType></PAMRasterBand></PAMDataset>',
        "prj": system.to_wkt("WKT1_ESRI"),
        "zunits": "Projection UTM\nZone 18\nDatum NAD83\nZunits FEET\nUnits METERS\nParameters\n",
    }
    if stated in side_files:
        (tmp_path / ("a.tif.aux.xml" if stated == "aux.xml" else "a.prj")).write_text(side_files[stated], "ascii")
    _, model = model_of(domain={"boundary": OUTLINE, "surface": str(path)})
    assert model.top == pytest.approx(60.96, rel=1e-5)
    _, model = model_of(domain={"boundary": OUTLINE, "surface": {"file": str(path), "unit": "m"}})
    assert model.top == pytest.approx(200)
    assert any("as the site says" in note for note in model.repairs)


@pytest.mark.parametrize(("crs", "x", "y"), [(32633, 834e3, 1e6), (5070, 1.75e6, 2.28e6), (25833, 11e5, 78e5)])
def test_ordinary_projections_pass(crs, x, y):
    notes = []
    require_true_scale(pyproj.CRS(crs), (x, y, x, y), notes)
    assert notes == []


def test_web_mercator_is_refused():
    with pytest.raises(InputError, match=r"a metre in it is 0\.50 m on the ground.*EPSG:32635"):
        model_of(crs=3857, domain={"boundary": "POLYGON((2.7e6 8.4e6, 2.71e6 8.4e6, 2.7e6 8.41e6))", "surface": 40})
