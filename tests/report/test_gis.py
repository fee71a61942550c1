"""The results in a GIS."""

import json
import os
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import geopandas
import pyogrio
import pytest
import rasterio
import shapely

from orchestrator import Site, run
from tests.report.awkward import FIELD, PATH
from tests.sites import on_map, uniform_flow

QGIS_PYTHON = "/usr/bin/python3"  # where Debian puts QGIS


def test_files_of_a_turned_grid_lie_in_the_right_place(tmp_path):
    grid = {"cell_size": 200, "rotation": 33, "refine": {"cell_size": 25}}
    results = run(Site(**uniform_flow(33, grid=grid, capture={"times": ["1 yr"]})), tmp_path)
    zones = results.capture_zones
    assert zones.crs.to_epsg() == 3006
    assert zones.contains(shapely.Point(on_map(1990, 2002.5, 33))).all()
    with rasterio.open(results.folder / "rasters/water_table_m.tif") as raster:
        assert raster.crs.to_epsg() == 3006
        west, east = (value[0] for value in raster.sample([on_map(30, 300, 33), on_map(3970, 300, 33)]))
    assert (west, east) == pytest.approx((38, 30), abs=0.01)


@pytest.mark.filterwarnings("ignore:More than one layer")
def test_every_layer_has_a_style_in_which_names_are_values(delivered):
    path = delivered.folder / "results.gpkg"
    with closing(sqlite3.connect(path)) as database:
        styles = dict(database.execute("SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"))
    assert styles.keys() == {name for name, geometry in pyogrio.list_layers(path) if geometry}
    categories = ElementTree.fromstring(styles["protection_zones"]).iter("category")
    assert [category.get("value") for category in categories] == ["inner", FIELD]
    assert "time_d" in geopandas.read_file(path) and "well" in geopandas.read_file(path)  # the zones come first


def test_qgis_loads_the_styles_by_itself(delivered):
    if (
        not Path(QGIS_PYTHON).exists()
        or subprocess.run([QGIS_PYTHON, "-c", "import qgis"], capture_output=True).returncode
    ):
        pytest.skip("needs QGIS, such as Debian's python3-qgis")
    command = [QGIS_PYTHON, Path(__file__).with_name("qgis_probe.py"), delivered.folder / "results.gpkg"]
    environment = {"PATH": os.defpath, "QT_QPA_PLATFORM": "offscreen", "HOME": str(delivered.folder / ".esker")}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    layers = json.loads(done.stdout)
    assert all(all(layer["colours"]) for layer in layers.values())  # no feature is left undrawn
    assert layers["capture_zones"]["legend"] == ["30 d zone", "1 yr zone", "Zone of contribution"]
    assert len(set(layers["capture_zones"]["colours"])) == 3
    assert layers["protection_zones"]["legend"] == ["inner", FIELD]
    assert layers["protection_zones"]["colours"] == ["#c1121f", "#e07b00"]
    assert layers["scenario_zones"]["legend"] == [PATH]
    assert layers["wells"]["label"] == "well"
