"""Makes the synthetic data of the tutorial: an invented valley, and noisy readings from a model of it."""

import tempfile
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import rasterio
import shapely

import orchestrator

HERE = Path(__file__).parent
DATA = HERE / "data"
CRS, EAST, NORTH = "EPSG:3006", 520_000, 6_660_000
TRUTH = {"units.sand.k": "4e-4 m/s", "recharge.rate": "320 mm/yr"}
HEAD_ERROR, GAIN_ERROR = 0.05, 0.1  # m, and a share of the gain
VALLEY = [(0, 150), (900, 0), (2400, 100), (2600, 800), (2300, 1500), (1200, 1700), (200, 1400)]
RIVER = [(20, 330), (600, 260), (1100, 340), (1700, 250), (2450, 330)]


def on_map(points: list[tuple[float, float]]) -> np.ndarray:
    return np.add(points, (EAST, NORTH))


def ground(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 53 - x / 1300 + np.abs(y - 300) / 130 + 0.6 * np.sin(x / 260) * np.cos(y / 310)


def write_maps() -> None:
    (DATA / "map.gpkg").unlink(missing_ok=True)
    road = shapely.LineString(on_map([(100, 900), (1000, 1010), (1800, 960), (2500, 1100)]))
    layers = {"valley": shapely.Polygon(on_map(VALLEY)), "river": shapely.LineString(on_map(RIVER)), "road": road}
    for name, shape in layers.items():
        geopandas.GeoSeries([shape], crs=CRS).to_file(DATA / "map.gpkg", layer=name)
    well = geopandas.GeoSeries(shapely.points(on_map([(1400, 560)])), crs=CRS)
    well.to_crs("EPSG:4326").to_file(DATA / "well.geojson", COORDINATE_PRECISION=7)
    levels = ground(*np.meshgrid(np.arange(-75, 2700, 50), np.arange(1775, -100, -50))).round(2)
    profile = {"driver": "GTiff", "dtype": "float32", "compress": "deflate", "count": 1, "crs": CRS}
    corner = rasterio.Affine(50, 0, EAST - 100, 0, -50, NORTH + 1800)
    with rasterio.open(
        DATA / "terrain.tif", "w", width=levels.shape[1], height=len(levels), transform=corner, **profile
    ) as file:
        file.write(levels.astype("float32"), 1)


def write_logs(holes: np.ndarray) -> None:
    rows = []
    for number, (x, y) in enumerate(holes, start=1):
        silt, rock = max(3 - abs(y - 300) / 300, 0), 26 - 4 * ((y - 700) / 800) ** 2 + 2 * np.sin(x / 500)
        for top, bottom, soil in ((0, silt, "Silt"), (silt, rock, "Grusig sand"), (rock, rock + 1, "Berg")):
            if bottom - top > 0.2:
                rows.append((f"Rb{number}", EAST + x, NORTH + y, ground(x, y), top, bottom, soil))
    columns = ["Borrhål", "Öst", "Norr", "Markyta (m)", "Från (m)", "Till (m)", "Jordart"]
    pd.DataFrame(rows, columns=columns).round(1).to_excel(DATA / "boreholes.xlsx", sheet_name="Synthetic", index=False)


def write_table(name: str, table: dict) -> None:
    text = pd.DataFrame(table).to_csv(sep=";", decimal=",", index=False, lineterminator="\n")
    (DATA / name).write_text("# Synthetic\n" + text, encoding="utf-8", newline="\n")


def write_readings(holes: np.ndarray, random: np.random.Generator) -> None:
    points = {"Rör": [f"Rb{number + 1}" for number in range(len(holes))], "Öst": holes[:, 0] + EAST}
    points["Norr"] = holes[:, 1] + NORTH
    write_table("levels.csv", points)
    write_table("river_gain.csv", {"name": ["the river"], "gain (l/s)": [1]})
    with tempfile.TemporaryDirectory() as folder:
        summary = orchestrator.run(orchestrator.Site.load(HERE, TRUTH), folder).summary
    heads = [summary["heads_m"][name] for name in points["Rör"]] + random.normal(0, HEAD_ERROR, len(holes))
    write_table("levels.csv", points | {"Nivå (m)": heads.round(2), "sd (m)": HEAD_ERROR})
    river = summary["flow"]["budget_m3_d"]["rivers"]
    gain = (river["out"] - river["in"]) / 86.4 * random.normal(1, GAIN_ERROR)
    table = {"name": ["the river"], "gain (l/s)": [round(gain, 1)], "sd (l/s)": [round(GAIN_ERROR * gain, 1)]}
    write_table("river_gain.csv", table)


if __name__ == "__main__":
    DATA.mkdir(exist_ok=True)
    random = np.random.default_rng(1)
    net = np.array([(x, y) for y in (150, 600, 1000, 1350) for x in (450, 950, 1550, 2100)])
    holes = net + random.integers(-70, 70, net.shape)
    write_maps()
    write_logs(holes)
    write_readings(holes, random)
