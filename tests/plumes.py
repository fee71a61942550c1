"""Small sites with a solute, and ways to solve them without writing a report."""

import numpy as np

from orchestrator import Site
from orchestrator.study.steps import answer, prepare, solve, solver_for
from orchestrator.transport.plumes import follow
from tests.sites import YEAR, on_map, wkt

ENGINES = ["mt3d", "gwt"]
CHLORIDE = 35.453 / 58.443  # of NaCl
ROAD_LOAD = 10e6 * 0.1 * CHLORIDE / YEAR  # g/d of chloride from the road of `valley`


def column(folder, cell_size=2.0, places=(100,), **transport):
    """300 m of confined sand, through which water moves at 1 m/d from an inlet held at 1 mg/l."""
    points = folder / "points.csv"
    points.write_text("name,x,y\n" + "".join(f"P{x},{x},{cell_size / 2}\n" for x in places), encoding="utf-8")
    inlet, outlet = (f"LINESTRING({x} 0, {x} {cell_size})" for x in (0, 300))
    source = {"name": "inlet", "geometry": inlet, "concentration": "1 mg/l", "substance": "tracer"}
    return {
        "name": "Column",
        "domain": {"boundary": f"POLYGON((0 0, 300 0, 300 {cell_size}, 0 {cell_size}, 0 0))", "surface": 10},
        "grid": {"cell_size": cell_size},
        "units": [{"name": "sand", "bottom": 0, "k": "25 m/d", "porosity": 0.25, "confined": True}],
        "fixed_heads": [{"name": "in", "geometry": inlet, "head": 23}, {"name": "out", "geometry": outlet, "head": 20}],
        "observations": {"concentrations": str(points)},
        "transport": {"duration": "400 d", "dispersivity": 2, "sources": [source]} | transport,
    }


def road(degrees=0, **changes):
    """100 m of road, well inside the capture zone of `valley`."""
    line = wkt("LINESTRING", [(490, 352), (518, 448)], degrees)
    return {"name": "road", "geometry": line, "load": "10 t/km/yr", "substance": "NaCl"} | changes


def valley(degrees=0, transport=(), **changes):
    """1200 x 800 m of unconfined sand under recharge, with a lake at one end and a well that takes most of it."""
    x, y = on_map(755, 405, degrees)
    outline = [(0, 0), (1200, 0), (1200, 800), (0, 800), (0, 0)]
    asked = {"duration": "8 yr", "dispersivity": 40, "background": "2 mg/l", "sources": [road(degrees)]}
    return {
        "name": "Valley",
        "crs": "EPSG:3006",
        "domain": {"boundary": wkt("POLYGON", outline, degrees), "surface": 20},
        "grid": {"cell_size": 40, "rotation": degrees},
        "units": [{"name": "sand", "bottom": 0, "k": "30 m/d", "porosity": 0.2}],
        "recharge": {"rate": "400 mm/yr"},
        "fixed_heads": [{"name": "lake", "geometry": wkt("LINESTRING", outline[1:3], degrees), "head": 10}],
        "wells": [{"name": "W", "x": x, "y": y, "rate": "700 m3/d"}],
        "transport": asked | dict(transport),
    } | changes


def flowing(tables, folder):
    site = Site(**tables)
    model = prepare(site)
    solver = solver_for(site, model)
    return site, model, solver, solve(model, solver, folder)


def plumes_of(tables, folder):
    """The simulated time alone, with a run for each source."""
    _, model, _, flow = flowing(tables, folder)
    return follow(model, flow, [[source] for source in model.solute.sources], folder / "transport", 120)


def answers_of(tables, folder):
    return answer(*flowing(tables, folder), folder)


def largest_gap(plumes, other, receptor=0):
    """Between two curves, as a share of the peak."""
    curve, second = (each.curves.sum(axis=0)[receptor] for each in (plumes, other))
    return np.abs(np.interp(plumes.days, other.days, second) - curve).max() / curve.max()
