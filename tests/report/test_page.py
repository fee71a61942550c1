"""The report as a client meets it: in a browser, in a spreadsheet and in a GIS."""

import csv
import html
import json
import os
import re
import shutil
import subprocess

import pytest
import rasterio
import shapely

from orchestrator import Site, run
from tests.sites import on_map, uniform_flow, wkt

SCRIPT, FORMULA, PATH = "<script>document.title='run'</script>", "=1+1", "../../outside $(x) åäö"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    tables = uniform_flow(33, name=SCRIPT, description=SCRIPT, capture={"times": ["1 yr"]})
    tables["grid"] = {"cell_size": 200, "rotation": 33, "refine": {"cell_size": 25}}
    tables["wells"][0]["name"], tables["units"][0]["name"] = FORMULA, SCRIPT
    tables["fixed_heads"][0]["name"] = SCRIPT
    tables["hazards"] = [{"name": SCRIPT, "geometry": wkt("LINESTRING", [(1700, 1000), (1700, 3000)], 33)}]
    tables["scenarios"] = {PATH: {"wells.*.rate": "400 m3/d"}}
    return run(Site(**tables), tmp_path_factory.mktemp("page") / "deep" / "results")


def chromium(tmp_path, *arguments):
    if not (program := shutil.which("chromium")):
        pytest.skip("needs Chromium on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [program, "--headless", "--disable-gpu", "--no-first-run", f"--user-data-dir={tmp_path}/profile"]
    done = subprocess.run([*command, *quiet, *root, *arguments], capture_output=True, timeout=180, check=True)
    return done.stdout.decode()


def test_names_stay_text(results):
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert html.unescape(page).count(SCRIPT) > 8
    for path in results.folder.glob("*.csv"):
        with path.open(encoding="utf-8-sig", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith("=")]
    assert set(results.table("sources").well) == set(results.capture_zones.well) == {FORMULA}


def test_nothing_is_written_outside_the_output_folder(results):
    assert [path.name for path in results.folder.parents[1].rglob("*") if results.folder not in path.parents] == [
        "deep",
        "results",
    ]


def test_the_page_needs_nothing_else(results):
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"#][^"]*)"', page)} <= {"data:"}
    assert page.index("Answers") < page.index("Can they be trusted?") < page.index("<svg")


def test_layers_switch_in_the_browser(results, tmp_path):
    probe = """<script>
    const figure = document.querySelector("figure"), box = figure.querySelector("input[value='layer-zones-']");
    const shown = () => [...figure.querySelectorAll("[id^=layer-zones-]")].filter(
        each => getComputedStyle(each).display != "none").length;
    const found = {title: document.title, before: shown(), map: figure.textContent};
    found.scale = figure.querySelector("[id=scale-bar]").getBoundingClientRect().width;
    box.click();
    found.after = shown();
    found.overflow = document.documentElement.scrollWidth - document.documentElement.clientWidth;
    document.body.textContent = JSON.stringify(found);
    </script>"""
    page = re.sub("<meta http-equiv.*", "", (results.folder / "report.html").read_text(encoding="utf-8"))
    (tmp_path / "probe.html").write_text(page + probe, encoding="utf-8")
    dom = chromium(tmp_path, "--window-size=700,900", "--dump-dom", (tmp_path / "probe.html").as_uri())
    found = json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert (found["title"], found["before"], found["after"], found["overflow"]) == (SCRIPT, 2, 0, 0)
    assert found["scale"] > 30 and re.search(r"\sN\s", found["map"])
    assert "1 yr zone" in found["map"]


def test_it_prints(results, tmp_path):
    chromium(tmp_path, f"--print-to-pdf={tmp_path}/report.pdf", (results.folder / "report.html").as_uri())
    assert 3 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 12


def test_gis_files_lie_in_the_right_place(results):
    zones = results.capture_zones
    assert zones.crs.to_epsg() == 3006
    assert zones.contains(shapely.Point(on_map(1990, 2002.5, 33))).all()
    with rasterio.open(results.folder / "rasters/water_table_m.tif") as raster:
        assert raster.crs.to_epsg() == 3006
        west, east = (value[0] for value in raster.sample([on_map(30, 300, 33), on_map(3970, 300, 33)]))
    assert (west, east) == pytest.approx((38, 30), abs=0.01)
