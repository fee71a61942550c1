import numpy as np
import pyproj
import pytest
import shapely
from rasterio.transform import from_origin

from orchestrator.errors import InputError
from orchestrator.geology import catchment
from orchestrator.results.geotiff import write_geotiff

pytest.importorskip("pyflwdir")

SWEREF = pyproj.CRS(3006)
WEST = 372000
SOUTH = 6434000
OUTLET = (WEST + 1045, SOUTH + 205)


def valley(path, lake=False):
    """A synthetic valley along x = 1005 that falls to the south, with divides 500 m to each side and at y = 1705."""
    x, y = np.meshgrid(np.arange(5, 2000, 10), np.arange(1995, 0, -10))
    terrain = 300 - 0.2 * np.abs(np.abs(x - 1005) - 500) - 0.002 * np.abs(y - 1705)
    terrain[lake & (np.hypot(x - 1005, y - 900) < 60)] = np.nan
    write_geotiff(path, terrain, from_origin(WEST, SOUTH + 2000, 10, 10), SWEREF)
    return path


@pytest.mark.parametrize("lake", [False, True])
def test_a_valley_of_known_area_from_a_window_that_must_grow(tmp_path, monkeypatch, lake):
    monkeypatch.setattr(catchment, "_FIRST_REACH", 20)
    notes = []
    found = catchment.delineate(valley(tmp_path / "a.tif", lake), OUTLET, 100, SWEREF, notes)
    assert found.outlet == (WEST + 1005, SOUTH + 205)
    # D8 sends water down the sides at up to 45 degrees, which moves at most two corners of the rectangle.
    assert shapely.box(WEST + 520, SOUTH + 720, WEST + 1490, SOUTH + 1690).within(found.outline)
    assert found.outline.within(shapely.box(WEST + 490, SOUTH + 190, WEST + 1520, SOUTH + 2010))
    assert found.outline.area == pytest.approx(found.inside.sum() * 100, rel=1e-4)
    assert any("filled as lakes" in note for note in notes) == lake


def test_coarser_cells_give_the_same_catchment(tmp_path, monkeypatch):
    path = valley(tmp_path / "a.tif")
    notes = []
    area = catchment.delineate(path, OUTLET, 100, SWEREF, []).outline.area
    monkeypatch.setattr(catchment, "_MOST_CELLS", 30_000)
    assert catchment.delineate(path, OUTLET, 100, SWEREF, notes).outline.area == pytest.approx(area, rel=0.05)
    assert "cells of 20 m" in notes[0]


def test_an_outlet_off_the_stream_or_off_the_map(tmp_path):
    path = valley(tmp_path / "a.tif")
    notes = []
    catchment.delineate(path, (WEST + 1400, SOUTH + 900), 0, SWEREF, notes)
    assert "may be off the stream" in notes[0]
    with pytest.raises(InputError, match=r"lies outside a\.tif.*swapped"):
        catchment.delineate(path, OUTLET[::-1], 100, SWEREF, [])
