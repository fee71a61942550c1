import json

import geopandas
import numpy as np
import pytest
import rasterio
from typer.testing import CliRunner

from orchestrator.cli import app


def run(*arguments):
    return CliRunner().invoke(app, ["krige", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def wells(tmp_path):
    """A synthetic plane with a little noise, as a Swedish spreadsheet saves it. Rör 7 is levelled 1 m too high."""
    random = np.random.default_rng(0)
    lines = ["Rör;Öst;Norr;Nivå (m ö.h.)"]
    for number, (x, y) in enumerate(random.uniform(0, 1000, (25, 2))):
        head = 100 + 0.01 * x + random.normal(0, 0.02) + (number == 7)
        lines.append(f"Rör {number};{372000 + x:.1f};{6434000 + y:.1f};{head:.2f}".replace(".", ","))
    path = tmp_path / "nivåer 1.csv"
    path.write_text("\r\n".join(lines), encoding="cp1252")
    return path


def test_a_water_table_with_a_wrong_level(wells, tmp_path):
    boundary = "POLYGON((372000 6434000, 373000 6434000, 373000 6435000, 372000 6434000))"
    summary = json.loads(run(wells, "--crs", "EPSG:3006", "--boundary", boundary, "--out", tmp_path, "--json").stdout)
    assert summary["trend"]
    assert [suspect["name"] for suspect in summary["suspects"]] == ["Rör 7"]
    with rasterio.open(tmp_path / "estimate.tif") as raster:
        inside, outside = (value[0] for value in raster.sample([(372865, 6434545), (372105, 6434805)]))
        assert raster.crs.to_epsg() == 3006
    assert inside == pytest.approx(108.65, abs=0.1)
    assert np.isnan(outside)
    contours = geopandas.read_file(tmp_path / "kriging.gpkg", layer="contours")
    assert contours[contours.value == 105].union_all().centroid.x == pytest.approx(372500, abs=30)


def test_meuse_rasters_hold_the_published_values(shared_data, tmp_path):
    variogram = "--model", "spherical", "--nugget", 0.05066243, "--sill", 0.64127023, "--range", 897.0209
    table = shared_data / "kriging_meuse" / "meuse.txt"
    result = run(table, "--value", "zinc", "--log", *variogram, "--cell-size", 40, "--out", tmp_path)
    assert "0.392" in result.stdout
    with rasterio.open(tmp_path / "estimate.tif") as estimate, rasterio.open(tmp_path / "standard_error.tif") as error:
        assert next(estimate.sample([(180340, 331140)]))[0] == pytest.approx(4.7765547, abs=1e-6)
        assert next(error.sample([(180900, 331860)]))[0] ** 2 == pytest.approx(0.5002756, abs=1e-6)


@pytest.mark.parametrize("rows", ["0,0,1\n100,0,2", "0,0,5\n100,0,5\n0,100,5"])
def test_the_least_data_still_give_a_map(tmp_path, rows):
    table = tmp_path / "few.csv"
    table.write_text(f"x,y,head\n{rows}", encoding="utf-8")
    summary = json.loads(run(table, "--out", tmp_path, "--json").stdout)
    assert summary["variogram"]["model"] == "linear"
    assert "a linear one was assumed" in summary["notes"][0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--value", "klorid"], 'has no column "klorid"'),
        (["--crs", "EPSG:4326"], "is not a map in metres"),
        (["--cell-size", 0.001], "Choose larger ones"),
        (["--cell-size", 5000], "too large for the area"),
        (["--boundary", "POINT(372000 6434000)"], "Give a polygon"),
        (["--sill", "nan"], "the sill is nan"),
    ],
)
def test_refusals(wells, tmp_path, options, message):
    result = run(wells, *options, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert message in result.stderr
