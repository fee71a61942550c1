"""Synthetic sites with all that makes a flow hard to differentiate: dry cells, drains, streams, wells in two layers."""

import numpy as np
import pandas as pd
from rasterio.transform import from_origin

from orchestrator import Site
from orchestrator.results.geotiff import write_geotiff
from tests.streams.sites import valley


def bounded(value, unit="", **more):
    return {key: f"{value * times:g} {unit}".strip() for key, times in (("value", 1), ("min", 0.1), ("max", 10))} | more


def level(value):
    return {"value": value, "min": value - 0.5, "max": value + 0.5}


def _ground(folder):
    """Three units, of which the upper runs dry on the high ground, and the lowest is a map of two classes."""
    x, _ = np.meshgrid(np.arange(-50, 3100, 100), np.arange(2050, -100, -100))
    write_geotiff(folder / "classes.tif", 1 + (x > 1400), from_origin(-100, 2100, 100, 100), None)
    classes = {"1": bounded(2, "m/d"), "2": bounded(8, "m/d")}
    return [
        {"name": "cover", "thickness": 2.5, "k": bounded(3, "m/d"), "layers": 1},
        {
            "name": "sand",
            "bottom": 25,
            "layers": 1,
            "k": bounded(12, "m/d", pilot_points={"spacing": 1100}),
            "anisotropy": {"value": 30, "min": 1, "max": 300},
        },
        {"name": "gravel", "bottom": 10, "k": {"file": folder / "classes.tif", "classes": classes}, "layers": 2},
    ]


def _heads(folder):
    """Shallow and deep, and with long screens that the water table cuts."""
    x, y = np.random.default_rng(3).uniform((100, 100), (2900, 1900), (30, 2)).round().T
    x[:3] = 1860
    y[:3] = 1440
    table = pd.DataFrame({"name": np.arange(30), "x": x, "y": y, "head": 40, "sd": 0.1})
    table["screen_top"] = np.tile([60, 34, 15], 10)
    table["screen_bottom"] = np.tile([20, 30, 12], 10)
    table.to_csv(folder / "heads.csv", index=False)
    return folder / "heads.csv"


def _gains(folder, *names):
    pd.DataFrame({"name": names, "gain (m3/d)": 100}).to_csv(folder / "gains.csv", index=False)
    return folder / "gains.csv"


def _common(folder):
    return {
        "units": _ground(folder),
        "recharge": {"rate": bounded(250, "mm/yr", pilot_points={"spacing": 1600})},
        "wells": [{"name": "W", "x": 1840, "y": 1460, "rate": "1500 m3/d", "screen_elevation": [60, 15]}],
    }


def with_leaky_boundaries(folder, **grid):
    tables = valley(folder, **_common(folder), streams=[], grid=grid or {"cell_size": 125})
    tables["fixed_heads"] = [{"name": "lake", "geometry": "LINESTRING(0 0, 0 2000)", "head": level(38.5)}]
    line = "LINESTRING(300 1010, 2900 1010)"
    stage = [level(40), level(49)]
    tables["rivers"] = [{"name": "river", "geometry": line, "stage": stage, "conductance": bounded(0.5, "m/d")}]
    line = "LINESTRING(200 300, 1500 300)"
    elevation = {"below_surface": level(4)}
    tables["drains"] = [{"name": "ditch", "geometry": line, "elevation": elevation, "conductance": bounded(2, "m/d")}]
    line = "LINESTRING(3000 0, 3000 600)"
    hill = {"name": "hill", "geometry": line, "head": 46, "conductance": bounded(1, "m/d"), "variation": level(0)}
    tables["general_heads"] = [hill]
    gains = _gains(folder, "lake", "river", "ditch", "hill", "lake+ditch")
    return Site(**tables, observations={"heads": _heads(folder), "gains": gains})


def with_streams(folder, **grid):
    """The upper reaches run dry, and what seeps out of the low ground runs to the stream."""
    stream = {"bed_k": bounded(0.4, "m/d")}
    tables = valley(folder, stream=stream, **_common(folder), grid=grid or {"cell_size": 125})
    tables["domain"]["seepage"] = True
    flows = pd.DataFrame({"name": ["outlet", "middle"], "x": [30, 1240], "y": [1000, 1005], "flow (l/s)": 10})
    flows.to_csv(folder / "flows.csv", index=False)
    gains = _gains(folder, "brook", "seepage")
    return Site(**tables, observations={"heads": _heads(folder), "gains": gains, "flows": folder / "flows.csv"})


def _on_a_quadtree(build):
    def site(folder):
        return build(folder, kind="quadtree", budget=3000).with_changes({"capture.times": []})

    return site


SITES = {
    "leaky boundaries": with_leaky_boundaries,
    "streams": with_streams,
    "leaky boundaries on a quadtree": _on_a_quadtree(with_leaky_boundaries),
    "streams on a quadtree": _on_a_quadtree(with_streams),
}
