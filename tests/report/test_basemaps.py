"""What lies under the maps."""

import io

import geopandas
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from PIL import Image

from orchestrator import InputError, Site, run, validate
from orchestrator.inputs.basemap_images import BasemapImage
from orchestrator.report.backdrop import PLAIN, Backdrops
from orchestrator.study.protecting import Land
from orchestrator.study.steps import prepare
from tests.sites import on_map, uniform_flow

CRS = pyproj.CRS(3006)
WEST, SOUTH = on_map(0, 0)
BOUNDS = (WEST, SOUTH, WEST + 4000, SOUTH + 4000)
RED, BLUE = (255, 0, 0), (0, 0, 255)


def site(**changes):
    return Site(**uniform_flow(grid={"cell_size": 400}, **changes))


def write(path, bands, bounds=BOUNDS, crs=CRS, palette=None):
    count, height, width = bands.shape
    transform = rasterio.transform.from_bounds(*bounds, width, height)
    with rasterio.open(path, "w", None, width, height, count, crs, transform, bands.dtype) as file:
        file.write(bands)
        if palette:
            file.write_colormap(1, palette)
    return path


def red_in_the_north_west():
    codes = np.ones((1, 80, 80), np.uint8)
    codes[0, :40, :40] = 0
    return codes, np.moveaxis(np.array([RED, BLUE], np.uint8)[codes[0]], -1, 0)


@pytest.mark.parametrize("form", ["tif", "png", "jpg", "palette", "16 bits", "degrees", "no system"])
def test_a_picture_lands_where_it_belongs(tmp_path, form):
    codes, colours = red_in_the_north_west()
    path = tmp_path / f"map.{form if len(form) == 3 else 'tif'}"
    match form:
        case "palette":
            write(path, codes, palette={0: RED, 1: BLUE})
        case "16 bits":
            write(path, colours.astype(np.uint16) * 16)
        case "degrees":
            in_degrees = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform_bounds(*BOUNDS)
            write(path, colours, in_degrees, "EPSG:4326")
        case _:
            write(path, colours, crs=None if form == "no system" else CRS)
    wider = (WEST, SOUTH, WEST + 8000, SOUTH + 4000)
    pixels = BasemapImage.open(path, CRS, []).read(wider, 80, 40).astype(int)
    assert list(pixels[10, 10]) == pytest.approx([*RED, 255], abs=12)
    assert [*pixels[30, 10], *pixels[10, 30]] == pytest.approx([*BLUE, 255] * 2, abs=12)
    assert pixels[20, 60, 3] == 0


def test_a_hill_is_lit_from_the_north_west(tmp_path):
    x, y = np.meshgrid(*[np.linspace(-2, 2, 100)] * 2)
    terrain = write(tmp_path / "terrain.tif", (20 + 60 * np.exp(-(x**2) - y**2))[None].astype("float32"))
    described = site().with_changes({"domain.surface": str(terrain)})
    shade = Image.open(io.BytesIO(Backdrops(described, prepare(described), []).jpeg(BOUNDS, PLAIN))).convert("L")
    north_west, level, south_east = (shade.getpixel((int(share * shade.width),) * 2) for share in (0.38, 0.02, 0.62))
    assert north_west > level + 10 > south_east + 30
    assert Backdrops(site(), prepare(site()), []).jpeg(BOUNDS, PLAIN) == b""  # level ground has none


def test_tiles_and_every_layer_of_a_vector_file_are_drawn(tmp_path):
    _, colours = red_in_the_north_west()
    for number in range(2):
        write(tmp_path / f"tile{number}.tif", colours, np.add(BOUNDS, [2000 * number, 0, 2000 * (number - 1), 0]))
    road = shapely.LineString([on_map(0, 1000), on_map(4000, 1200)])
    geopandas.GeoDataFrame({"Name": ["High Street"]}, geometry=[road], crs=CRS).to_file(tmp_path / "map.gpkg")
    geopandas.GeoSeries([road.centroid.buffer(50)], crs=CRS).to_file(tmp_path / "map.gpkg", layer="houses")
    basemap = [str(tmp_path / "tile*.tif"), {"file": tmp_path / "map.gpkg", "label": "name"}]
    described = site(report={"basemap": basemap}).with_changes({"name": "It survives a change"})
    basemaps = Land.read(described, prepare(described)).basemaps
    assert (len(basemaps.images), list(basemaps.layers[0].label)) == (2, ["High Street", ""])
    assert ">High Street</text>" in (run(described, tmp_path / "out").folder / "report.html").read_text(
        encoding="utf-8"
    )


def test_a_basemap_that_misses_the_site_gets_a_note_and_the_run_goes_on(tmp_path):
    photo = write(tmp_path / "photo.tif", red_in_the_north_west()[1], np.add(BOUNDS, 9000))
    geopandas.GeoSeries([shapely.Point(WEST, 1e6)], crs=CRS).to_file(tmp_path / "far.gpkg")
    results = run(site(report={"basemap": [photo, tmp_path / "far.gpkg"]}), tmp_path / "out")
    notes = [note.partition(" misses the site")[0] for note in results.summary["repairs"] if "misses" in note]
    assert notes == ["The basemap photo.tif", "The basemap far.gpkg"]


@pytest.mark.parametrize(
    ("name", "content", "told"),
    [
        ("photo.tif", "<GDAL_WMS></GDAL_WMS>", "cannot be read as a picture"),
        ("photo.vrt", "<VRTDataset><SourceFilename>/vsimem/tiles</SourceFilename></VRTDataset>", "fetches no tiles"),
        ("map.gpkg", "nothing", "cannot be read as a vector file"),
    ],
)
def test_what_is_no_map_is_refused(tmp_path, name, content, told):
    (tmp_path / name).write_text(content, encoding="utf-8")
    with pytest.raises(InputError, match=f"report.basemap: .*{name}: .*{told}"):
        validate(site(report={"basemap": tmp_path / name}))
