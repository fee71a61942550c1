import tracemalloc

import numpy as np
import pyproj
import pytest
import rasterio
from rasterio.transform import from_origin
from rasterio.windows import Window

from orchestrator.errors import InputError
from orchestrator.inputs.rasters import sample_raster

SWEREF = pyproj.CRS(3006)
WEST = 372000
NORTH = 6435000
GRID = from_origin(WEST, NORTH, 10, 10)
CENTRES = GRID * np.meshgrid(np.arange(50) + 0.5, np.arange(40) + 0.5)
X, Y = np.random.default_rng(0).uniform((WEST + 5, NORTH - 395), (WEST + 495, NORTH - 5), (500, 2)).T


def plane(x, y):
    return 100 + 0.01 * (x - WEST) - 0.02 * (y - NORTH)


def write(path, values, transform=GRID, crs=SWEREF, scale=None, **profile):
    driver = "AAIGrid" if path.suffix == ".asc" else "GTiff"
    height, width = values.shape
    with rasterio.open(path, "w", driver, width, height, 1, crs, transform, values.dtype, **profile) as raster:
        raster.write(values, 1)
        if scale:
            raster.scales = [scale]
            raster.offsets = [100]
    return path


@pytest.mark.parametrize("name", ["höjd.tif", "höjd.asc"])
def test_a_plane_is_exact(tmp_path, name):
    assert sample_raster(write(tmp_path / name, plane(*CENTRES)), X, Y, SWEREF, notes=[]) == pytest.approx(plane(X, Y))


def test_shuffled_xyz_from_a_spreadsheet(tmp_path):
    x, y = (centres.ravel() for centres in CENTRES)
    lines = [f"{x[i]};{y[i]};{plane(x[i], y[i]):.3f}" for i in np.random.default_rng(0).permutation(len(x))]
    path = tmp_path / "a.xyz"
    path.write_text("\n".join(lines).replace(".", ","), encoding="utf-16")
    assert sample_raster(path, X, Y, SWEREF, notes=[]) == pytest.approx(plane(X, Y))
    np.savetxt(path, np.column_stack([X, Y, X]))
    with pytest.raises(InputError, match="is not a regular grid"):
        sample_raster(path, X, Y, SWEREF, notes=[])


def test_a_raster_in_degrees(tmp_path):
    longitude, latitude = pyproj.Transformer.from_crs(SWEREF, 4326, always_xy=True).transform(WEST, NORTH)
    grid = from_origin(longitude - 0.01, latitude + 0.01, 0.0005, 0.0005)
    centres = grid * np.meshgrid(np.arange(60) + 0.5, np.arange(60) + 0.5)
    values = plane(*pyproj.Transformer.from_crs(4326, SWEREF, always_xy=True).transform(*centres))
    found = sample_raster(write(tmp_path / "a.tif", values, grid, "EPSG:4326"), X, Y, SWEREF, notes=[])
    assert found == pytest.approx(plane(X, Y), abs=1e-4)


@pytest.mark.parametrize("nodata", [-9999, None])
def test_scaled_integers_with_a_hole(tmp_path, nodata):
    notes = []
    values = np.rint((plane(*CENTRES) - 100) * 100).astype("int16")
    values[10:16, 10:16] = -9999
    found = sample_raster(write(tmp_path / "a.tif", values, scale=0.01, nodata=nodata), X, Y, SWEREF, notes=notes)
    assert found == pytest.approx(plane(X, Y), abs=1.5)
    assert np.median(np.abs(found - plane(X, Y))) < 1e-9
    assert "took the nearest value" in notes[0]


def test_classes_are_not_blended(tmp_path):
    path = write(tmp_path / "a.tif", np.where(CENTRES[0] > WEST + 250, 7, 1).astype("uint8"))
    assert (sample_raster(path, X, Y, SWEREF, notes=[], categorical=True) == np.where(X > WEST + 250, 7, 1)).all()


def test_a_thin_rim_is_filled(tmp_path):
    notes = []
    found = sample_raster(write(tmp_path / "a.tif", plane(*CENTRES)), X + 12, Y, SWEREF, notes=notes)
    assert found == pytest.approx(plane(np.minimum(X + 12, WEST + 495), Y))
    assert "stops short of" in notes[0]


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [(Y, X, "covers only 0%.*swapped"), (X + 250, Y, r"covers only \d\d%.*Extend it"), (X, Y, "no data in [23].%")],
)
def test_refusals(tmp_path, x, y, message):
    path = write(tmp_path / "a.tif", np.where(CENTRES[0] < WEST + 150, np.nan, 1.0))
    with pytest.raises(InputError, match=message):
        sample_raster(path, x, y, SWEREF, notes=[])


def test_a_cut_file_is_refused(tmp_path):
    path = write(tmp_path / "a.tif", plane(*CENTRES))
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match="cannot be read as a raster"):
        sample_raster(path, X, Y, SWEREF, notes=[])


def test_a_national_raster_is_read_by_window_across_tiles(tmp_path):
    path = tmp_path / "country.tif"
    grid = from_origin(WEST - 20_460, NORTH + 20_460, 10, 10)
    with rasterio.open(
        path, "w", "GTiff", 60_000, 60_000, 1, SWEREF, grid, "float32", tiled=True, sparse_ok=True
    ) as tif:
        tif.write(plane(*CENTRES).astype("float32"), 1, window=Window(2046, 2046, 50, 40))
    sample_raster(path, X[:1], Y[:1], SWEREF, notes=[])  # so that imports are not counted
    tracemalloc.start()
    found = sample_raster(path, X, Y, SWEREF, notes=[])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == pytest.approx(plane(X, Y))
    assert peak < 2e6
