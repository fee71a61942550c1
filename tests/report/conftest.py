"""One site with all that a client's report can hold, and a browser to read it in."""

import os
import shutil

import geopandas
import numpy as np
import pytest
import rasterio
import shapely
from selenium import webdriver

from orchestrator import Site, run
from tests.report.awkward import FIELD, FORMULA, PATH, SCRIPT
from tests.sites import on_map, uniform_flow, wkt

HAZARDS = {
    "far": 1700,
    "beside": 2600,
    "near": 1960,
    SCRIPT: 1880,
    "distant": 900,
}  # by their local x; the well's is 2002.5


def write_maps(folder):
    x, y = on_map(2002.5, 2002.5)
    corners = [(x + east, y + north) for east in range(-600, 600, 100) for north in range(-600, 600, 100)]
    parcels = [shapely.box(east, north, east + 100, north + 100) for east, north in corners]
    names = [f"{FORMULA}:{number}" for number in range(len(parcels))]
    geopandas.GeoDataFrame({"kind": "land", "Fastighet": names}, geometry=parcels, crs=3006).to_file(
        folder / "lots.gpkg"
    )
    points = shapely.points([on_map(east, 2002.5) for east in HAZARDS.values()])
    geopandas.GeoDataFrame({"name": list(HAZARDS)}, geometry=points, crs=3006).to_crs(4326).to_file(
        folder / "risks.gpkg"
    )
    noise = np.random.default_rng(0).integers(0, 256, (3, 2500, 2500), np.uint8)  # the worst picture to compress
    place = {"crs": "EPSG:3006", "transform": rasterio.Affine(1.6, 0, x - 2000, 0, -1.6, y + 2000)}
    with rasterio.open(folder / "photo.tif", "w", "GTiff", 2500, 2500, 3, dtype="uint8", **place) as file:
        file.write(noise)


@pytest.fixture(scope="session")
def delivered(tmp_path_factory):
    folder = tmp_path_factory.mktemp("delivered")
    write_maps(folder)
    tables = uniform_flow(name=SCRIPT, description=f"{SCRIPT}\x01 50 m", capture={"times": ["1 yr"]}, regimes={})
    tables["grid"] = {"cell_size": 200, "refine": {"cell_size": 12.5, "within": 150}}
    tables["wells"][0]["name"] = FORMULA
    tables["units"][0]["name"] = tables["fixed_heads"][0]["name"] = SCRIPT
    road = {"name": "road", "geometry": wkt("LINESTRING", [(1500, 1000), (1500, 3000)])}
    tables["hazards"] = [road, {"each": folder / "risks.gpkg", "name": {"column": "name"}}]
    tables["protection"] = [
        {"name": FIELD, "time": "1 yr", "parcels": folder / "lots.gpkg"},
        {"name": "inner", "time": "30 d", "min_radius": 50},
    ]
    tables["scenarios"] = {PATH: {"wells.*.rate": "1500 m3/d"}}
    tables["report"] = {"client": FIELD, "author": SCRIPT, "basemap": folder / "photo.tif"}
    return run(Site(**tables), tmp_path_factory.mktemp("page") / "deep" / "results", word=True)


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not (program := shutil.which("chromium")) or not (driver := shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromedriver on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for flag in ["--headless", "--disable-gpu", "--window-size=1000,1100", *quiet, *root]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome
