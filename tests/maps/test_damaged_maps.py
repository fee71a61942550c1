"""A damaged file gives a result or an InputError, and nothing else."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import shapely

from orchestrator.errors import InputError
from orchestrator.inputs.vectors import read_geometry
from tests.maps.files import drawing, layer, raster
from tests.maps.test_netcdf import TOTALS, at, series

COUNT = 30
RING = [(0, 0), (900, 0), (900, 700), (0, 700)]


def damaged(path):
    """Cuts the file short, or overwrites or drops a few bytes, anew for each turn of a loop."""
    path = Path(path)
    whole = path.read_bytes()
    random = np.random.default_rng(0)
    for turn in range(COUNT):
        data = bytearray(whole)
        place = random.choice(np.flatnonzero(np.frombuffer(whole, "uint8")))
        length = int(random.integers(1, 4))
        if turn % 4 == 0:
            del data[place:]
        elif turn % 4 == 1:
            del data[place : place + length]
        else:
            data[place : place + length] = random.bytes(length) if turn % 4 == 2 else b"9" * length
        path.write_bytes(data)
        yield


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".dbf", ".prj", ".geojson", ".dxf"])
def test_vectors(tmp_path, suffix):
    path = tmp_path / ("a.shp" if suffix in (".dbf", ".prj") else f"a{suffix}")
    if suffix == ".dxf":
        drawing(path, ("A", RING, True), ("B", RING[1:], False), ("A", "Text"))
    else:
        layer(path, [shapely.Polygon(RING), shapely.box(900, 0, 1500, 600)], 3006, name=["a", "b"])
    for _ in damaged(path.with_suffix(suffix)):
        with suppress(InputError):
            assert read_geometry(path, None, notes=[]).is_valid


@pytest.mark.parametrize("suffix", [".tif", ".asc", ".nc"])
def test_rasters(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    if suffix == ".nc":
        series(path, TOTALS, units="mm")
    else:
        raster(path, np.ones((3, 4), "uint8"), pixel=1000, crs="EPSG:3006")
    for _ in damaged(path):
        with suppress(InputError):
            assert np.isfinite(at({"file": path, "unit": "mm/d"}, 3006)).all()


def test_scribbles(tmp_path):
    """Points, lines and polygons on so coarse a lattice that they collapse, cross and overlap."""
    random = np.random.default_rng(0)
    kinds = (shapely.MultiPoint, shapely.LineString, shapely.LineString, shapely.Polygon)
    for turn in range(5 * COUNT):
        corners = random.integers(0, 3, (3, 4, 2)) * 500 + random.choice([0, 0, 0.1], (3, 4, 2))
        shapes = [kinds[random.integers(4)](points) for points in corners]
        with suppress(InputError):
            wkt = shapely.GeometryCollection(shapes).wkt
            found = read_geometry(wkt, None, notes=[], dimensions=[(1,), (2,)][turn % 2])
            assert found.is_valid and not found.is_empty
