"""Small sites with known answers, as the tables that `Site(**tables)` takes."""

import numpy as np
import tomlkit

YEAR = 365.25


def strip(**changes):
    """4 x 2 km of unconfined sand under recharge, with a lake at the east end and one well."""
    return {
        "name": "Strip",
        "domain": {"boundary": "POLYGON((0 0, 4000 0, 4000 2000, 0 2000, 0 0))", "surface": 40},
        "grid": {"cell_size": 80, "refine": {"cell_size": 10, "within": 60}},
        "units": [{"name": "sand", "bottom": 0, "k": "3e-4 m/s", "porosity": 0.25}],
        "recharge": {"rate": "300 mm/yr"},
        "fixed_heads": [{"name": "lake", "geometry": "LINESTRING(4000 0, 4000 2000)", "head": 20}],
        "wells": [{"name": "B1", "x": 3005, "y": 995, "rate": "500 m3/d"}],
    } | changes


def on_map(x, y, degrees=0, origin=(370_000, 6_430_000)):
    """A point of a sketch, turned and moved to Sweden (EPSG:3006)."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return float(origin[0] + cos * x - sin * y), float(origin[1] + sin * x + cos * y)


def wkt(kind, points, degrees=0):
    text = ", ".join("{!r} {!r}".format(*on_map(x, y, degrees)) for x, y in points)
    return f"POLYGON(({text}))" if kind == "POLYGON" else f"{kind}({text})"


def uniform_flow(degrees=0, **changes):
    """A confined aquifer (T 400 m2/d, b 20 m, n 0.25) with a gradient of 0.002, and a well of 500 m3/d midway."""
    x, y = on_map(2002.5, 2002.5, degrees)
    return {
        "name": "Uniform flow",
        "crs": "EPSG:3006",
        "domain": {
            "boundary": wkt("POLYGON", [(0, 0), (4000, 0), (4000, 4000), (0, 4000), (0, 0)], degrees),
            "surface": 20,
        },
        "grid": {"cell_size": 80, "rotation": degrees, "refine": {"cell_size": 5, "within": 80}},
        "units": [{"name": "sand", "bottom": 0, "k": "20 m/d", "porosity": 0.25, "confined": True}],
        "fixed_heads": [
            {"name": "upstream", "geometry": wkt("LINESTRING", [(0, 0), (0, 4000)], degrees), "head": 38},
            {"name": "downstream", "geometry": wkt("LINESTRING", [(4000, 0), (4000, 4000)], degrees), "head": 30},
        ],
        "wells": [{"name": "W", "x": x, "y": y, "rate": "500 m3/d"}],
    } | changes


def verdicts(results):
    return {check["name"]: check["verdict"] for check in results.summary["checks"]}


def small(**changes):
    """The strip on so coarse a grid that a whole run takes a second or two."""
    return strip(grid={"cell_size": 250, "refine": {"cell_size": 63}}, capture={"times": ["5 yr"]}) | changes


def site_file(folder, tables):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "site.toml").write_text(tomlkit.dumps(tables), encoding="utf-8")
    return folder / "site.toml"
