"""What is unchanged is not done again, and what has changed is never answered from an earlier run."""

import logging
import os
import shutil

import pytest

from orchestrator import Site, run
from tests.sites import site_file, small

SOLVED, REUSED, NOTHING = "Solving the flow", "is not solved again", "Nothing has changed"


def write_k(folder, value):
    header = "ncols 2\nnrows 2\nxllcorner -100\nyllcorner -100\ncellsize 2500\n"
    (folder / "k.asc").write_text(header + f"{value} {value}\n" * 2, encoding="ascii")


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reuse")
    write_k(folder, 25)
    run(site_file(folder, small(units=[{"name": "sand", "bottom": 0, "k": {"file": "k.asc", "unit": "m/d"}}])))
    return folder


@pytest.fixture
def folder(first, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    return shutil.copytree(first, tmp_path / "site")


def highest_head(results):
    return results.summary["flow"]["head_range_m"][1]


def test_nothing_is_done_twice(first, caplog):
    caplog.set_level(logging.INFO)
    run(first)
    assert (NOTHING in caplog.text, SOLVED in caplog.text) == (True, False)


@pytest.mark.parametrize(
    "change", [{"units.sand.porosity": 0.125}, {"capture.times": ["10 yr"]}], ids=["porosity", "zone time"]
)
def test_the_flow_is_kept_when_it_cannot_have_changed(first, folder, caplog, change):
    before = run(first).summary["capture"]["B1"]["zones"][0]["area_m2"]
    after = run(Site.load(folder, change)).summary["capture"]["B1"]["zones"][0]["area_m2"]
    assert (REUSED in caplog.text, SOLVED in caplog.text) == (True, False)
    assert after == pytest.approx(2 * before, rel=0.15)


def test_the_flow_is_kept_for_another_salt_load(folder, caplog):
    def peak(load):
        road = {"name": "road", "geometry": "LINESTRING(2500 600, 2500 1400)", "load": load}
        site = Site.load(folder, {"capture": None, "transport": {"duration": "10 yr", "sources": [road]}})
        return run(site).summary["transport"]["wells"]["B1"]["peak_mg_l"]

    assert peak("20 t/km/yr") == pytest.approx(2 * peak("10 t/km/yr"), rel=1e-3)
    assert SOLVED not in caplog.text


def test_a_changed_file_is_seen_though_its_size_and_time_are_the_same(folder, tmp_path):
    run(folder)
    before, stamp = highest_head(run(folder)), (folder / "k.asc").stat()
    write_k(folder, 50)
    os.utime(folder / "k.asc", ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    warm, cold = run(folder), run(folder, tmp_path / "cold")
    assert highest_head(warm) < before - 1
    assert highest_head(warm) == pytest.approx(highest_head(cold), abs=1e-3)
    assert list(warm.capture_zones.area) == pytest.approx(list(cold.capture_zones.area), rel=0.005)


@pytest.mark.parametrize("name", ["engines/flow/flow.hds", "engines/flow/solved.json", "results.json"])
def test_a_damaged_result_is_made_again(first, folder, name):
    path = folder / "results" / name
    path.write_bytes(path.read_bytes()[:200])
    assert highest_head(run(folder)) == pytest.approx(highest_head(run(first)), abs=1e-3)
    assert path.stat().st_size > 200
