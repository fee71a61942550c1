"""Sites whose answers a coarse grid gets wrong. None states a grid."""

import numpy as np
import rasterio
import shapely

from tests.random_sites import without_grid
from tests.sites import strip

RIVER = "LINESTRING (13 -1000, 13 1000)"


def beside_a_river(**changes):
    """A well 70 m from a leaky river, in a confined strip."""
    return {
        "domain": {"boundary": shapely.box(-1000, -1000, 1000, 1000).wkt, "surface": 0},
        "units": [{"name": "sand", "thickness": 10, "k": "30 m/d", "porosity": 0.25, "confined": True}],
        "fixed_heads": [
            {"name": "west", "geometry": "LINESTRING (-1000 -1000, -1000 1000)", "head": 0},
            {"name": "east", "geometry": "LINESTRING (1000 -1000, 1000 1000)", "head": 0},
        ],
        "rivers": [{"name": "river", "geometry": RIVER, "stage": -2, "depth": 7, "conductance": "5 m2/d"}],
        "wells": [{"name": "W", "x": 83, "y": 0, "rate": "1000 m3/d"}],
        "hazards": [{"name": "spill", "geometry": RIVER}],
        "capture": {},
    } | changes


def short_screen(**changes):
    """A screen of 3 m at the foot of 30 m of confined sand."""
    outline = shapely.box(-600, -600, 600, 600)
    return {
        "domain": {"boundary": outline.wkt, "surface": 0},
        "units": [
            {"name": "clay", "thickness": 5, "k": "1e-9 m/s", "porosity": 0.25, "confined": True},
            {"name": "sand", "thickness": 30, "k": "20 m/d", "anisotropy": 10, "porosity": 0.25, "confined": True},
        ],
        "fixed_heads": [{"name": "edge", "geometry": shapely.LineString(outline.exterior).wkt, "head": 20}],
        "wells": [{"name": "W", "x": 0, "y": 0, "rate": "500 m3/d", "screen_depth": [32, 35]}],
        "capture": {"times": ["60 d"]},
    } | changes


def raster(path, values_at, bounds, pixel):
    left, bottom, right, top = bounds
    x, y = np.meshgrid(np.arange(left + pixel / 2, right, pixel), np.arange(top - pixel / 2, bottom, -pixel))
    corner = rasterio.Affine(pixel, 0, left, 0, -pixel, top)
    with rasterio.open(path, "w", width=x.shape[1], height=len(x), count=1, dtype="float64", transform=corner) as file:
        file.write(values_at(x, y), 1)
    return str(path)


def v_valley(folder, **changes):
    """A stream along the very bottom of a valley with 15% sides, which falls from 110 m to 100 m."""

    def ground(x, y):
        return 110 - x / 200 + 0.15 * abs(y - 380 - 0.12 * x)

    terrain = raster(folder / "terrain.tif", ground, (-27.5, -27.5, 2027.5, 1027.5), 5)
    stream = {"name": "stream", "geometry": "LINESTRING (0 380, 2000 620)", "conductance": "5 m2/d"}
    return {
        "domain": {"boundary": shapely.box(0, 0, 2000, 1000).wkt, "surface": terrain},
        "units": [{"name": "sand", "bottom": 80, "k": "1e-4 m/s"}],
        "recharge": {"rate": "300 mm/yr"},
        "rivers": [stream | {"stage": {"below_surface": 0.5}}],
        "wells": [{"name": "W", "x": 1250, "y": 350, "rate": "2 l/s"}],
        "capture": {"times": ["1 yr"]},
    } | changes


def among_farms(**changes):
    """One supply well, whose zones are wanted, and twenty small ones."""
    places = [(600 + 450 * number, 600 + 3150 * number % 9000) for number in range(20)]
    farms = [{"name": f"farm {number}", "x": x, "y": y, "rate": "0.1 l/s"} for number, (x, y) in enumerate(places)]
    return {
        "domain": {"boundary": shapely.box(0, 0, 10_000, 10_000).wkt, "surface": 50},
        "units": [{"name": "sand", "bottom": 0, "k": "5e-4 m/s"}],
        "recharge": {"rate": "200 mm/yr"},
        "fixed_heads": [{"name": "lake", "geometry": "LINESTRING (0 0, 0 10000)", "head": 35}],
        "wells": [{"name": "supply", "x": 5000, "y": 5000, "rate": "10 l/s"}, *farms],
        "capture": {"times": ["1 yr"], "wells": ["supply"]},
    } | changes


def island(confined, **well):
    """A round island of 500 m radius, with a well in the middle of 20 m of sand."""
    outline = shapely.Point(0, 0).buffer(500, 32)
    return {
        "domain": {"boundary": outline.wkt, "surface": 20},
        "units": [{"name": "sand", "bottom": 0, "k": "10 m/d", "confined": confined}],
        "fixed_heads": [{"name": "sea", "geometry": shapely.LineString(outline.exterior).wkt, "head": 19}],
        "wells": [{"name": "W", "x": 0, "y": 0, "rate": "600 m3/d", "radius": 0.15} | well],
        "capture": {},
    }


def designed_strip(**changes):
    return without_grid(strip(capture={"times": ["5 yr"]})) | changes
