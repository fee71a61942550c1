import json

import numpy as np
import pyproj
import pytest
from rasterio.transform import from_origin
from typer.testing import CliRunner

import orchestrator
from orchestrator import Site
from orchestrator.cli import app
from orchestrator.inputs.vectors import read_geometry
from orchestrator.results.geotiff import write_geotiff

pytest.importorskip("pyflwdir")


def run(*arguments):
    return CliRunner().invoke(app, ["catchment", *map(str, arguments)], catch_exceptions=False)


def test_sagehen_from_the_outlet_as_given_is_a_domain_that_runs(shared_data, tmp_path):
    """Mast and Clow (2000): 27 km², from 1926 to 2663 m."""
    well = "--rate", "100 l/s", "--recharge", "300 mm/yr"
    terrain = shared_data / "site_sagehen" / "dem.img"
    summary = json.loads(run(terrain, "--outlet", "221298.41,4369674.98", *well, "--out", tmp_path, "--json").stdout)
    assert summary["area_km2"] == pytest.approx(27, rel=0.03)
    assert (summary["elevation_m"]["min"], summary["elevation_m"]["max"]) == pytest.approx((1926, 2663), abs=5)
    assert summary["least_area_km2"] == pytest.approx(0.1 * 86400 * 365.25 / 0.03 / 1e6)
    assert "over a tenth" in summary["notes"][-1]
    outline = read_geometry(tmp_path / "catchment.gpkg", pyproj.CRS(26911), notes=[])
    assert outline.geom_type == "Polygon"
    assert outline.area / 1e6 == pytest.approx(summary["area_km2"], rel=1e-4)

    streams = {"name": "creek", "geometry": tmp_path / "streams.gpkg", "bed": {"below_surface": 1}}
    site = Site(
        name="Sagehen",
        crs="EPSG:26911",
        domain={"boundary": tmp_path / "catchment.gpkg", "surface": tmp_path / "terrain.tif", "seepage": True},
        grid={"cell_size": 100},
        units=[{"name": "soil", "thickness": 30, "k": "1 m/d"}],
        recharge={"rate": "300 mm/yr"},
        streams=[streams | {"width": 2, "bed_k": "1 m/d"}],
    )
    results = orchestrator.run(site, out=tmp_path / "model")
    assert results.table("streams").query("to_reach == 0").flow_m3_d.tolist() == [
        pytest.approx(outline.area * 0.3 / 365.25, rel=0.02)
    ]


def test_sagehen_in_another_coordinate_system(shared_data, tmp_path):
    folder = shared_data / "site_sagehen"
    options = "--outlet", folder / "model_points.shp", "--crs", "EPSG:3310", "--out", tmp_path, "--json"
    assert json.loads(run(folder / "dem.img", *options).stdout)["area_km2"] == pytest.approx(27, rel=0.03)


def test_all_problems_come_at_once(tmp_path):
    write_geotiff(tmp_path / "a.tif", np.ones((9, 9)), from_origin(12.8, 58, 0.001, 0.001), pyproj.CRS(4326))
    result = run(tmp_path / "a.tif", "--outlet", "1,2", "--snap", -1, "--rate", "8.7", "--recharge", "300 mm/yr")
    assert result.exit_code == 2
    for words in ("--snap: is -1", "8.7 has no unit", "Name a system in metres with --crs"):
        assert words in result.stderr
