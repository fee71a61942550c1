"""Makes the files in data/ for the Vårgårda case study.

The thesis's maps and logs are not available. Its levels and thicknesses are kept; every position is assumed, and
the terrain and the logs are synthetic. Here u runs down the valley and v across it, towards the north-west.
"""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import rasterio
import shapely
from scipy.interpolate import RBFInterpolator
from shapely import affinity

HERE = Path(__file__).parent
DATA = HERE / "data"
CRS, ORIGIN, BEARING = "EPSG:3006", (366_000, 6_427_000), 50
LENGTH, WIDTH, STOREHAGEN, ALGUTSTORP = 7000, 1000, 4500, 6000
# Published: the farm lies about 1 km west of the wells, and the flow path from Road 42, to the east, is as long.
HAZARD_DISTANCE = 1000
# Assumed: the length of both along the valley, and how far their near sides lie from its edges.
HAZARD_LENGTH = 300
FARM_INSET = 40
ROAD_INSET = 60

# Published: name, ground level and depth to firm bottom. Assumed: metres down the valley and north-west of the river.
PUBLISHED_HOLES = [
    ("11", 98.0, 17.0, STOREHAGEN - 330, 90),
    ("12", 98.5, 23.5, STOREHAGEN - 180, 140),
    ("13", 99.5, 8.0, STOREHAGEN - 320, 330),
    ("16", 103.0, 14.0, STOREHAGEN + 60, 420),
    ("17", 99.5, 15.0, STOREHAGEN + 170, 220),
    ("18", 97.0, 15.0, STOREHAGEN + 110, 50),
    ("20", 99.0, 17.0, STOREHAGEN - 40, 150),
    ("21", 98.5, 17.0, STOREHAGEN + 50, 130),
    ("22", 98.0, 14.5, STOREHAGEN + 290, 90),
    ("8903", 100.7, 15.7, STOREHAGEN - 70, 280),
    ("8905", 99.2, 8.0, STOREHAGEN + 420, 270),
    ("9001", 102.8, 14.0, STOREHAGEN - 150, 420),
    ("R13", 98.2, 12.5, ALGUTSTORP - 60, 110),
    ("R14", 98.33, 7.5, ALGUTSTORP - 260, 170),
    ("R15", 101.7, 8.0, ALGUTSTORP, 380),
    ("R16", 99.74, 9.75, ALGUTSTORP + 90, 260),
    ("R17", 98.06, 9.25, ALGUTSTORP + 270, 110),
    ("R18", 98.65, 10.25, ALGUTSTORP + 120, 130),
    ("R19", 98.56, 10.5, ALGUTSTORP - 100, 200),
]


def on_map(shape: shapely.Geometry) -> shapely.Geometry:
    return affinity.translate(affinity.rotate(shape, BEARING, origin=(0, 0)), *ORIGIN)


def river_v(u: np.ndarray) -> np.ndarray:
    return 390 + 70 * np.sin(2 * np.pi * (u - 300) / 2300) + 25 * np.sin(2 * np.pi * u / 730)


def flank(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """0 at the river and 1 at the edge of the valley."""
    offset = v - river_v(u)
    return np.abs(offset) / np.where(offset > 0, WIDTH - river_v(u), river_v(u))


def terrain(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    """A valley with banks 1.3 m above the river, bent to pass through the published ground levels."""

    def valley(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return np.interp(u, [0, STOREHAGEN, LENGTH], [96.5, 96.3, 96.0]) + 9 * flank(u, v)

    _, ground, _, hole_u, offset = map(np.array, zip(*PUBLISHED_HOLES, strict=True))
    hole_v = river_v(hole_u) + offset
    bend = RBFInterpolator(
        np.c_[hole_u, hole_v], ground - valley(hole_u, hole_v), kernel="gaussian", epsilon=1 / 110, degree=-1
    )
    return valley(u, v) + bend(np.c_[u.ravel(), v.ravel()]).reshape(u.shape)


def log(u: float, v: float, depth: float | None) -> list[tuple[str, float]]:
    """Soils and thicknesses that follow the thesis's description of each stretch of the valley."""
    side = float(flank(np.array(u), np.array(v)))
    if depth is None:
        # 10-15 m south of Ljunghem, 15-25 m on to Siene Church but 3-8 m east of the river there, 10-14 m beyond.
        deepest = np.interp(u, [0, 900, 1500, 3000, 4000, 5200, LENGTH], [12, 14, 21, 20, 17, 14, 11])
        if v < river_v(np.array(u)) - 100 and 1200 < u < 3300:
            deepest = 8
        depth = 3 + (deepest - 3) * (1 - side**2)
    # Fines cover the sand at Storehagen, thicken towards Svantetorp, and return north of Algutstorp.
    fines = np.interp(u, [3300, 4100, 4800, 5250, 5700, 6250, 6500], [0, 4, 4, 10, 0, 0, 4]) * max(1 - side**2, 0)
    till = min(1 + side, depth / 2)
    fines = min(fines, 0.8 * (depth - till))
    rest = depth - till - fines
    upper = rest * (0.6 if fines < 0.3 else 0.15 if u < ALGUTSTORP else 0.8)
    soils = ("Finsand", "Silt", "Lera", "Grusig sand", "Morän")
    parts = zip(soils, (upper, 0.5 * fines, 0.5 * fines, rest - upper, till), strict=True)
    return [(soil, thickness) for soil, thickness in parts if thickness >= 0.1]


def write_logs() -> None:
    holes = [(name, u, float(river_v(np.array(u))) + offset, depth) for name, _, depth, u, offset in PUBLISHED_HOLES]
    for u in range(250, LENGTH, 350):
        for offset in (-230, -90, 30, 200, 400):
            v = float(river_v(np.array(u))) + offset
            if min(np.hypot(u - other[1], v - other[2]) for other in holes) > 110:
                holes.append((f"S{len(holes) - len(PUBLISHED_HOLES) + 1}", u, v, None))
    rows = []
    for name, u, v, depth in holes:
        point, ground = on_map(shapely.Point(u, v)), terrain(np.array([u]), np.array([v]))[0]
        soils, thicknesses = zip(*log(u, v, depth), ("Berg", 0.5), strict=True)
        depths = np.cumsum([0, *thicknesses]).round(2)
        rows += [
            (name, round(point.x), round(point.y), round(ground, 2), *depths[i : i + 2], soil)
            for i, soil in enumerate(soils)
        ]
    with (DATA / "synthetic_logs.csv").open("w", encoding="utf-8", newline="") as file:
        file.write("# SYNTHETIC logs. Holes not named S have the published ground level and depth to firm bottom.\n")
        pd.DataFrame(rows, columns=["id", "x", "y", "ground", "from", "to", "soil"]).to_csv(
            file, index=False, lineterminator="\n"
        )


def write_terrain(size: int = 20) -> None:
    around = on_map(shapely.box(-60, -60, LENGTH + 60, WIDTH + 60))
    left, bottom, right, top = (round(edge / size) * size for edge in around.bounds)
    x, y = np.meshgrid(np.arange(left + size / 2, right, size), np.arange(top - size / 2, bottom, -size))
    local = ((x - ORIGIN[0]) + 1j * (y - ORIGIN[1])) * np.exp(-1j * np.radians(BEARING))
    levels = np.where(shapely.contains_xy(around, x, y), terrain(local.real, local.imag).round(2), -9999)
    profile = {"driver": "GTiff", "dtype": "float32", "nodata": -9999, "compress": "deflate", "count": 1, "crs": CRS}
    transform = rasterio.Affine(size, 0, left, 0, -size, top)
    with rasterio.open(
        DATA / "synthetic_terrain.tif", "w", width=x.shape[1], height=len(x), transform=transform, **profile
    ) as tif:
        tif.write(levels.astype("float32"), 1)


def farm_and_road(south_well: shapely.Point, north_well: shapely.Point) -> tuple[shapely.Polygon, shapely.LineString]:
    """Each at its published distance from the nearer well, and as near to its published bearing as the valley allows.

    Points 1 km due west and due east of the wells lie outside a valley 1 km wide, so both follow its edges.
    """
    farm_v = WIDTH - FARM_INSET
    farm_u = south_well.x - np.sqrt(HAZARD_DISTANCE**2 - (farm_v - south_well.y) ** 2)
    road_u = north_well.x + np.sqrt(HAZARD_DISTANCE**2 - (ROAD_INSET - north_well.y) ** 2)
    farm = shapely.box(farm_u - HAZARD_LENGTH, farm_v, farm_u, WIDTH)
    road = shapely.LineString([(road_u, ROAD_INSET), (road_u + HAZARD_LENGTH, ROAD_INSET)])
    return farm, road


def write_features() -> None:
    def ditch(u: float, start: float, end: float) -> shapely.LineString:
        return shapely.LineString(
            [(u, river_v(np.array(u)) + start), (u - 0.3 * abs(end - start), river_v(np.array(u)) + end)]
        )

    along = np.arange(0, LENGTH + 1, 25)
    wells_v = float(river_v(np.array(STOREHAGEN))) + 140
    well_1 = shapely.Point(STOREHAGEN - 30, wells_v)
    well_2 = shapely.Point(STOREHAGEN + 30, wells_v)
    farm, road = farm_and_road(well_1, well_2)
    features = {
        "domain": shapely.box(0, 0, LENGTH, WIDTH),
        "border": shapely.MultiPolygon([shapely.box(0, 0, LENGTH, 50), shapely.box(0, WIDTH - 50, LENGTH, WIDTH)]),
        "river": shapely.LineString(np.c_[along, river_v(along)]),
        "south-west end": shapely.LineString([(0, 0), (0, WIDTH)]),
        "north end": shapely.LineString([(LENGTH, 0), (LENGTH, WIDTH)]),
        "ditches": shapely.MultiLineString(
            [ditch(u, 30, 450) for u in (900, 1900, 2900, 5350, 6600)]
            + [ditch(u, -30, -270) for u in (1400, 2500, 5700)]
        ),
        "Bänatorp ditches": shapely.MultiLineString([ditch(u, -30, -260) for u in (4300, 5100)]),
        "well 1": well_1,
        "well 2": well_2,
        "Road 42": road,
        "farm": farm,
    }
    frame = geopandas.GeoDataFrame({"name": list(features)}, geometry=list(map(on_map, features.values())), crs=CRS)
    frame.to_file(DATA / "assumed_features.geojson", COORDINATE_PRECISION=4)


if __name__ == "__main__":
    DATA.mkdir(exist_ok=True)
    write_terrain()
    write_logs()
    write_features()
