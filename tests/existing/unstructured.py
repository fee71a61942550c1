"""Small models on DISV and DISU, as a user would write them with flopy. Each is confined, and 20 m thick."""

from itertools import pairwise

import flopy
import numpy as np
import shapely

mf6 = flopy.mf6
K, THICKNESS = 10.0, 20.0


def voronoi(well, size=2000.0, finest=3.0):
    """Polygons and centres. The cells grow with the distance from the well, and no two are alike."""
    random = np.random.default_rng(1)
    points = [well]
    radius = finest
    while radius < 1.5 * size:
        step = min(0.25 * radius + finest, size / 25)
        angles = np.linspace(0, 2 * np.pi, int(2 * np.pi * radius / step) + 3, endpoint=False) + random.random()
        ring = well + radius * np.c_[np.cos(angles), np.sin(angles)]
        points += list(ring + random.uniform(-0.15, 0.15, ring.shape) * step)
        radius += step
    points = np.array(points)
    points = points[(np.abs(points - size / 2) < size / 2 - 1).all(axis=1)]
    box = shapely.box(0, 0, size, size)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points), extend_to=box, ordered=True))
    return shapely.set_precision(shapely.intersection(cells, box), 1e-6), points


def squares(side, refined=(), width=2000, height=1000, parts=2):
    """Row by row from the north. Those within each of the boxes in turn are divided."""
    cells = [shapely.box(x, y - side, x + side, y) for y in range(height, 0, -side) for x in range(0, width, side)]
    for box in refined:
        divided = []
        for cell in cells:
            left, bottom, right, _ = cell.bounds
            edges = np.linspace(0, right - left, parts + 1 if shapely.box(*box).contains(cell) else 2)
            spans = list(pairwise(edges))
            divided += [shapely.box(left + a, bottom + c, left + b, bottom + d) for a, b in spans for c, d in spans]
        cells = divided
    return np.array(cells), shapely.get_coordinates(shapely.centroid(cells))


def _cell_tables(polygons, centres, hanging):
    numbers = {}
    corners = shapely.multipoints(shapely.get_coordinates(polygons))
    cells = []
    for index, (polygon, centre) in enumerate(zip(polygons, centres, strict=True)):
        polygon = shapely.snap(polygon, corners, 1e-7) if hanging else polygon
        ring = shapely.orient_polygons(polygon, exterior_cw=True).exterior.coords[:-1]
        cells.append([index, *centre, len(ring), *(numbers.setdefault(point, len(numbers)) for point in ring)])
    return {"nvert": len(numbers), "vertices": [[at, *point] for point, at in numbers.items()], "cell2d": cells}


def disv(polygons, centres, hanging=True, **more):
    tables = _cell_tables(polygons, centres, hanging)
    return lambda model: mf6.ModflowGwfdisv(model, nlay=1, ncpl=len(polygons), top=THICKNESS, botm=0, **tables, **more)


def disu(polygons, centres, tops, bottoms, vertices=True):
    """Nodes are joined where they touch, and from above across any gap."""
    rows = [[(node, 1, 0, 0)] for node in range(len(polygons))]
    for one, other in shapely.STRtree(polygons).query(polygons, "intersects").T.tolist():
        contact = polygons[one].intersection(polygons[other])
        overlap = min(tops[one], tops[other]) - max(bottoms[one], bottoms[other])
        if one != other and contact.area:
            rows[one].append((other, 0, (tops[one] - bottoms[one]) / 2, contact.area))
        elif one != other and contact.length and overlap > 0:
            rows[one].append((other, 1, np.sqrt(polygons[one].area) / 2, contact.length))
    ja, ihc, cl12, hwva = zip(*(entry for own, *others in rows for entry in [own, *sorted(others)]), strict=True)
    tables = {"iac": [len(row) for row in rows], "ja": ja, "ihc": ihc, "cl12": cl12, "hwva": hwva}
    tables = {key: list(values) for key, values in tables.items()}
    tables |= _cell_tables(polygons, centres, False) if vertices else {}
    sizes = {"nodes": len(rows), "nja": len(ja), "top": tops, "bot": bottoms, "area": shapely.area(polygons)}
    return lambda model: mf6.ModflowGwfdisu(model, **sizes, **tables)


def write(folder, grid, held, wells, recharge=(), rates=(1,)):
    """Lists have the grid's own cell ids. The wells' `rates` are factors: for a steady period, then for 100 d each."""
    simulation = mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
    simulation.simulation_data.float_precision = 12
    periods = [(100, 4 if period else 1, 1) for period in range(len(rates))]
    mf6.ModflowTdis(simulation, nper=len(periods), perioddata=periods, time_units="days")
    mf6.ModflowIms(simulation, outer_dvclose=1e-7, inner_dvclose=1e-9, inner_maximum=500, rcloserecord=1e-6)
    model = mf6.ModflowGwf(simulation, modelname="valley")
    grid(model).length_units = "meters"
    mf6.ModflowGwfic(model, strt=30.0)
    mf6.ModflowGwfnpf(model, k=K)
    if len(rates) > 1:
        mf6.ModflowGwfsto(model, ss=1e-6, steady_state={0: True}, transient={1: True})
    for name, rows in held.items():
        mf6.ModflowGwfchd(model, stress_period_data=rows, pname=name, filename=f"{name}.chd")
    by_period = {at: [(cell, rate * times) for cell, rate in wells] for at, times in enumerate(rates)}
    mf6.ModflowGwfwel(model, stress_period_data=by_period)
    if recharge:
        mf6.ModflowGwfrch(model, stress_period_data=recharge)
    mf6.ModflowGwfoc(model, head_filerecord="valley.hds", saverecord=[("head", "last")])
    simulation.write_simulation(silent=True)
    return folder / "mfsim.nam"
