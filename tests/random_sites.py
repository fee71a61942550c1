"""Seeded random sites that are valid but awkward: odd shapes, rotations, thin units, dry cells, wells by rivers."""

import numpy as np
import rasterio
import shapely
from shapely import affinity

ORIGIN = (370_000, 6_430_000)


def random_site(seed, folder):
    random = np.random.default_rng(seed)
    radius = random.uniform(300, 2500)
    angles = np.sort(random.uniform(0, 2 * np.pi, 3)) / 9 + np.linspace(0, 2 * np.pi, 9, endpoint=False)[:, None]
    ring = radius * random.uniform(0.55, 1, 27) * np.exp(1j * np.sort(angles.ravel()))
    outline = (
        shapely.box(-radius, -radius, radius, radius) if seed % 4 == 0 else shapely.Polygon(np.c_[ring.real, ring.imag])
    )
    turn = random.uniform(0, 180)
    outline = affinity.rotate(affinity.scale(outline, 1, random.uniform(0.35, 1), origin=(0, 0)), turn, origin=(0, 0))
    domain = affinity.translate(shapely.make_valid(outline), *ORIGIN)
    x, y = np.meshgrid(*[np.linspace(-1.5 * radius, 1.5 * radius, 60)] * 2)

    def raster(name, values):
        size = 3 * radius / 59
        corner = rasterio.Affine(
            size, 0, ORIGIN[0] - 1.5 * radius - size / 2, 0, -size, ORIGIN[1] + 1.5 * radius + size / 2
        )
        profile = {"width": 60, "height": 60, "count": 1, "dtype": "float64", "crs": "EPSG:3006", "transform": corner}
        with rasterio.open(folder / f"{name}.tif", "w", **profile) as file:
            file.write(values[::-1], 1)
        return str(folder / f"{name}.tif")

    def waves():
        ways = random.normal(0, 3 / radius, (3, 2))
        return sum(np.sin(a * x + b * y + random.uniform(0, 6)) for a, b in ways) / 2

    def inside(near=None):
        while True:
            centre, spread = (
                (ORIGIN, radius)
                if near is None
                else (near.interpolate(random.random(), normalized=True).coords[0], cell)
            )
            if domain.contains(point := shapely.Point(centre + random.uniform(-spread, spread, 2))):
                return point

    def line():
        return shapely.LineString([inside() for _ in range(random.integers(2, 4))])

    cell = float(np.round(radius / random.uniform(10, 25)))
    confined = random.random() < 0.2
    units = []
    for index in range(count := random.integers(1, 5)):
        main = index == count - 1
        thickness = random.uniform(12, 30) + 4 * waves() if main else np.maximum(random.uniform(1, 5) + 4 * waves(), 0)
        units.append(
            {
                "name": f"unit {index}",
                "thickness": raster(f"thickness{index}", thickness)
                if random.random() < 0.75
                else float(thickness.mean()),
                "k": f"{10 ** (random.uniform(-4.3, -3) if main else random.uniform(-7.5, -3)):.2e} m/s",
                "anisotropy": float(random.choice([1, 3, 10])),
                "porosity": round(random.uniform(0.1, 0.35), 2),
                "layers": int(random.integers(1, 4)) if main else 1,
                "confined": bool(confined),
            }
        )
    river = line()
    edge = shapely.LineString(domain.exterior.coords[: 2 if seed % 4 == 0 else 7])
    site = {
        "crs": "EPSG:3006",
        "domain": {"boundary": domain.wkt, "surface": raster("surface", 100 + random.choice([0, 2, 6]) * waves())},
        "grid": {"cell_size": cell, "rotation": random.choice(["auto", 0.0, turn, -17.0]).item()},
        "units": units,
        "recharge": {"rate": f"{random.uniform(50, 500):.0f} mm/yr"},
        "rivers": [
            {
                "name": "river",
                "geometry": river.wkt,
                "stage": {"below_surface": random.uniform(1, 6)},
                "conductance": f"{10 ** random.uniform(-5, -2.5):.1e} m2/s",
            }
        ],
        "hazards": [{"name": "road", "geometry": line().wkt}],
        "capture": {"times": ["100 d", "2 yr"]},
    }
    if site["grid"]["rotation"] != "auto":
        site["grid"]["rotation"] = float(site["grid"]["rotation"])
    if random.random() < 0.6:
        site["grid"]["refine"] = {"cell_size": cell / random.choice([2, 4, 8]), "within": cell}
    lake = {"name": "lake", "geometry": edge.wkt, "head": {"below_surface": random.uniform(2, 8)}}
    if (kind := random.random()) < 0.4:
        site["fixed_heads"] = [lake]
    elif kind < 0.7:
        site["general_heads"] = [lake | {"conductance": "1e-4 m2/s"}]
    if random.random() < 0.5:
        site["drains"] = [
            {"name": "ditch", "geometry": line().wkt, "elevation": {"below_surface": 1}, "conductance": "5e-4 m2/s"}
        ]
    site["wells"] = []
    for index in range(random.integers(1, 4)):
        point = inside([None, river, domain.exterior][random.integers(3)])
        while point.distance(edge) < 1.5 * cell:
            point = inside()
        well = {"name": f"W{index}", "x": point.x, "y": point.y, "rate": f"{10 ** random.uniform(-0.7, 1.1):.2g} l/s"}
        site["wells"].append(well | ({"screen_depth": [7, 13]} if random.random() < 0.4 else {}))
    return site


def harder_site(seed, folder):
    """A random site with some of: a thin fast layer, a short screen, a deep boundary, tributaries, seasons and salt."""
    site = random_site(seed, folder)
    random = np.random.default_rng([seed, 1])
    domain = shapely.from_wkt(site["domain"]["boundary"])
    river = site["rivers"][0]
    well = site["wells"][0]
    main = site["units"][-1]
    reach = np.sqrt(domain.area)

    def inside(centre, spread):
        while not domain.contains(point := shapely.Point(centre + random.uniform(-spread, spread, 2))):
            pass
        return point

    def near_well():
        return inside(np.array([well["x"], well["y"]]), reach / 8)

    def unit(name, thickness, k):
        return {
            "name": name,
            "thickness": thickness,
            "k": f"{k:.2e} m/s",
            "porosity": 0.25,
            "confined": main["confined"],
        }

    thin_layer, short_screen, deep_boundary, tributaries, seasons, salt = random.random(6) < 0.3
    if thin_layer:
        gravel = unit("gravel", round(random.uniform(0.25, 0.6), 2), 10 ** random.uniform(-2.5, -1.7))
        site["units"] += [gravel, unit("under the gravel", 8.0, 10 ** random.uniform(-5, -4))]
    if short_screen:
        top = round(random.uniform(9, 12), 1)
        well["screen_depth"] = [top, top + 1.5]
    if deep_boundary:
        site["units"] += [unit("aquitard", 3.0, 10 ** random.uniform(-7, -5.5)), unit("deep sand", 10.0, 2e-4)]
        window = near_well().buffer(reach / 5).intersection(domain).convex_hull
        deep = {"name": "bedrock", "geometry": window.wkt, "head": {"below_surface": 2}, "leakance": "2e-9 1/s"}
        site["general_heads"] = [*site.get("general_heads", []), deep | {"units": ["deep sand"]}]
    for index in range(3 * tributaries):
        mouth = shapely.from_wkt(river["geometry"]).interpolate(random.random(), normalized=True)
        brook = shapely.LineString([inside(np.array(ORIGIN), reach), mouth])
        site["rivers"].append(river | {"name": f"brook {index}", "geometry": brook.wkt, "conductance": "3e-5 m2/s"})
    if seasons:
        rate = float(well["rate"].split()[0])
        well["rate"] = {"monthly": np.round(rate * random.choice([0.05, 0.5, 1.8], 12), 3).tolist(), "unit": "l/s"}
        site["time"] = {"start": "2020-01-01", "end": "2021-07-01"}
    if salt:
        road = {"name": "salted road", "geometry": shapely.LineString([near_well(), near_well()]).wkt}
        sources = [road | {"load": "10 t/km/yr"}]
        site["transport"] = {"duration": "5 yr", "dispersivity": round(reach / 100), "sources": sources}
    site["hazards"].append({"name": "farm", "geometry": near_well().buffer(reach / 20).wkt})
    return site


def without_grid(site):
    """The same site, with the cells and the layers left to Esker."""
    units = [{key: value for key, value in unit.items() if key != "layers"} for unit in site["units"]]
    return {key: value for key, value in site.items() if key != "grid"} | {"units": units}
