"""How the time and memory of a whole run on a designed grid grow with the area, and with the wells that get zones.

Run: python benchmarks/grid_scale.py
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import shapely
import tomlkit
from measure import ESKER, Usage, measured, verdict

SIDE = 4000  # m
RIVER_SPACING = 2000  # m, so that a larger area has more rivers
WELLS = 4


def plain(side: float, well_count: int) -> dict:
    """Synthetic: sand under recharge between winding rivers, with wells of unlike screens strewn over it."""
    random = np.random.default_rng(0)
    y = np.arange(0, side + 1, 50)
    courses = [np.c_[x + 150 * np.sin(y / 300), y] for x in np.arange(RIVER_SPACING / 2, side, RIVER_SPACING)]
    places = random.uniform(0.05 * side, 0.95 * side, (well_count, 2)).tolist()
    depths = random.uniform(12, 30, well_count).tolist()
    wells = [
        {"name": f"W{number}", "x": x, "y": y, "rate": "2 l/s", "screen_depth": [depth, depth + 6]}
        for number, ((x, y), depth) in enumerate(zip(places, depths, strict=True))
    ]
    rivers = {"name": "rivers", "geometry": shapely.MultiLineString(courses).wkt, "stage": 32, "conductance": "20 m2/d"}
    return {
        "domain": {"boundary": shapely.box(0, 0, side, side).wkt, "surface": 40},
        "units": [{"name": "sand", "bottom": 0, "k": "2e-4 m/s", "anisotropy": 5}],
        "recharge": {"rate": "300 mm/yr"},
        "rivers": [rivers],
        "wells": wells,
        "capture": {"times": ["100 d", "1 yr"]},
    }


def cost(side: float, well_count: int) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "site.toml").write_text(tomlkit.dumps(plain(side, well_count)), encoding="utf-8")
        usage = measured(*ESKER, "run", folder, "--json")
    cells = json.loads(usage.printed)["flow"]["cells"]
    print(f"{side**2 / 1e6:.0f} km2, {well_count} wells: {cells:,} cells, {usage}", flush=True)
    return usage


if __name__ == "__main__":
    base = cost(SIDE, WELLS)
    for what, usage in {"area": cost(SIDE * 10**0.5, WELLS), "wells": cost(SIDE, 10 * WELLS)}.items():
        verdict(f"Time with ten times the {what}", usage.seconds / base.seconds, 12, at_most=True)
        verdict(f"Memory with ten times the {what}", usage.gigabytes / base.gigabytes, 12, at_most=True)
