"""Synthetic sites with streams."""

import geopandas as gpd
import numpy as np
import shapely
from rasterio.transform import from_origin

from orchestrator.results.geotiff import write_geotiff

# Each is drawn downstream. The main stem runs west along y = 1000, and is not cut where the southern branch joins.
MAIN = [(2900, 1000), (2000, 1000)]
LOWER = [(2000, 1000), (1500, 1010), (1000, 1000), (0, 1000)]
NORTH = [(2600, 1900), (2300, 1400), (2000, 1000)]
SOUTH = [(1500, 100), (1000, 1000)]


def ground(x, y):
    return 40 + 0.004 * x + 0.003 * np.abs(y - 1000)


def terrain_file(folder, levels=ground):
    x, y = np.meshgrid(np.arange(-95, 3100, 10), np.arange(2095, -100, -10))
    write_geotiff(folder / "terrain.tif", levels(x, y), from_origin(-100, 2100, 10, 10), None)
    return folder / "terrain.tif"


def layer_file(folder, lines, **attributes):
    frame = gpd.GeoDataFrame(attributes, geometry=[shapely.LineString(line) for line in lines], crs=3006)
    frame.to_file(folder / "lines.gpkg")
    return folder / "lines.gpkg"


def valley(folder, lines=(MAIN, LOWER, NORTH, SOUTH), levels=ground, stream=(), **changes):
    """3 x 2 km of sand under 300 mm/yr, whose only outlet is the stream."""
    geometry = shapely.MultiLineString(list(lines)).wkt
    own = {"name": "brook", "geometry": geometry, "bed": {"below_surface": 1}, "width": 2, "bed_k": "1 m/d"}
    return {
        "domain": {"boundary": shapely.box(0, 0, 3000, 2000).wkt, "surface": terrain_file(folder, levels)},
        "grid": {"cell_size": 100},
        "units": [{"name": "sand", "bottom": 10, "k": "5 m/d", "porosity": 0.25}],
        "recharge": {"rate": "300 mm/yr"},
        "streams": [own | dict(stream)],
    } | changes


RECHARGE = 6e6 * 0.3 / 365.25
