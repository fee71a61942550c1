"""How long it takes to read 5,000 wells and 20,000 stream lines, and to place them on a designed grid.

Run: python benchmarks/many_items.py
"""

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import tomlkit
from measure import ESKER, measured, verdict
from rasterio.transform import from_origin

from orchestrator.results.geotiff import write_geotiff

WELLS = 5000
ACROSS = 142  # junctions along each side; each sends one line downhill
SPACING = 300  # m
SIDE = ACROSS * SPACING
ORIGIN = np.array([400_000, 6_500_000])


def ground(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 50 + 0.004 * x + 0.003 * y


def stream_lines(random: np.random.Generator) -> gpd.GeoDataFrame:
    """Synthetic: a tree that drains west and south. Its lines are shuffled, half are turned, and a tenth stop short."""
    corners = np.indices((ACROSS, ACROSS)).reshape(2, -1).T[1:]
    goes_west = (corners[:, 1] == 0) | ((corners[:, 0] > 0) & (random.random(len(corners)) < 0.5))
    steps = np.where(goes_west[:, None], [-1, 0], [0, -1])
    shares = np.linspace(0, 1, 8)
    points = (corners[:, None] + steps[:, None] * shares[:, None]) * SPACING + 1
    points[:, 1:-1] += random.uniform(0, 15, points[:, 1:-1].shape)
    points[:, -1] -= steps * 4 * (random.random((len(corners), 1)) < 0.1)
    lines = shapely.linestrings(points + ORIGIN)
    lines = np.where(random.random(len(lines)) < 0.5, shapely.reverse(lines), lines)
    widths = random.uniform(1, 5, len(lines))
    return gpd.GeoDataFrame({"width": widths}, geometry=lines, crs=3006).sample(frac=1, random_state=0)


def write_site(folder: Path) -> int:
    """Returns the number of lines."""
    random = np.random.default_rng(0)
    lines = stream_lines(random)
    lines.to_file(folder / "streams.gpkg")
    x, y = (random.uniform(100, SIDE - 100, (WELLS, 2)) + ORIGIN).T
    wells = {
        "id": [f"W{number}" for number in range(WELLS)],
        "x": x,
        "y": y,
        "rate (m3/d)": random.uniform(1, 50, WELLS),
    }
    pd.DataFrame(wells).to_csv(folder / "wells.csv", index=False)
    centres = np.arange(25, SIDE, 50)
    corner = from_origin(ORIGIN[0], ORIGIN[1] + SIDE, 50, 50)
    write_geotiff(folder / "terrain.tif", ground(*np.meshgrid(centres, centres[::-1])), corner, lines.crs)
    stream = {"bed": {"below_surface": 1}, "width": {"column": "width"}, "bed_k": "1 m/d"}
    site = {
        "crs": "EPSG:3006",
        "domain": {"boundary": shapely.box(*ORIGIN, *(ORIGIN + SIDE)).wkt, "surface": "terrain.tif"},
        "units": [{"name": "sand", "thickness": 40, "k": "10 m/d", "porosity": 0.25}],
        "recharge": {"rate": "300 mm/yr"},
        "streams": [{"name": "streams", "geometry": "streams.gpkg", **stream}],
        "wells": [{"each": "wells.csv", "name": {"column": "id"}, "rate": {"column": "rate"}}],
        "capture": {"wells": ["W0", "W1", "W2"]},
    }
    (folder / "site.toml").write_text(tomlkit.dumps(site), encoding="utf-8")
    return len(lines)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        count = write_site(Path(scratch))
        usage = measured(*ESKER, "validate", scratch)
    print(usage.printed)
    verdict(f"{WELLS:,} wells and {count:,} lines, in {usage.gigabytes:.2f} GB", usage.seconds, 60, "s", at_most=True)
