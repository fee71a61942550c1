"""Spalvins, Krauklis and Lace's statements on flow regimes, tried on a synthetic basin.

Their model of Latvia is not available. The basin has conductivities in their ranges and, like their aquifer, far more
leakage in the north than in the south. Most of their statements are in words, so agreement is qualitative.
"""

import tempfile
from pathlib import Path

import numpy as np
from scipy import ndimage

from orchestrator import Site
from orchestrator.flow.regimes import AQUITARD, CLASSES, aquifer_fluxes
from orchestrator.site.regimes import Regimes
from orchestrator.study.steps import prepare, solver_for

SIDE, BURIED_K = 24_000, 10
COVER, CLAY, BURIED = 0, 1, 2
PAPER = Regimes()


def basin(cell_size):
    """Three aquifers parted by clay, under three rivers. The upper clay is thirty times tighter in the south."""
    south = {"name": "south", "geometry": f"POLYGON((0 0, {SIDE} 0, {SIDE} 12000, 0 12000, 0 0))", "k": "1e-5 m/d"}
    units = [
        {"name": "cover", "bottom": -30, "k": "20 m/d"},
        {"name": "clay", "bottom": -50, "k": "3e-4 m/d", "zones": [south]},
        {"name": "buried", "bottom": -90, "k": f"{BURIED_K} m/d"},
        {"name": "marl", "bottom": -110, "k": "1e-4 m/d"},
        {"name": "deep", "bottom": -160, "k": "10 m/d"},
    ]
    rivers = {
        "north": ("0 19100, 9000 20300, 24000 18400", [22, 16]),
        "middle": ("24000 11400, 13000 10200, 0 12300", [20, 12]),
        "south": ("2100 0, 9000 3300, 24000 4200", [8, 24]),
    }
    return Site(
        name="Basin",
        domain={"boundary": f"POLYGON((0 0, {SIDE} 0, {SIDE} {SIDE}, 0 {SIDE}, 0 0))", "surface": 0},
        grid={"cell_size": cell_size},
        units=[unit | {"confined": True} for unit in units],
        recharge={"rate": "150 mm/yr"},
        general_heads=[
            {"name": name, "geometry": f"LINESTRING({line})", "head": levels, "conductance": "10 m2/d"}
            | {"units": ["cover"]}
            for name, (line, levels) in rivers.items()
        ],
    )


def solved(site):
    model = prepare(site)
    with tempfile.TemporaryDirectory() as folder:
        step = solver_for(site, model).solve(model, Path(folder)).steady
    return model.mesh.in_rows(step.heads), [
        aquifer_fluxes(model, step, [unit], PAPER.aquitard_k) for unit in (COVER, CLAY, BURIED)
    ]


def row(what, unit, published, ours, reason="", basis="independent"):
    return {"what": what, "unit": unit, "published": published, "ours": float(ours), "basis": basis, "reason": reason}


def on_the_papers_cells(heads, fluxes):
    buried = fluxes[BURIED]
    sole, mean, consumption, older = (
        buried.classes(method, PAPER) for method in ("sole", "mean", "consumption", "threshold")
    )
    peaks = (heads[BURIED] == ndimage.maximum_filter(heads[BURIED], 3)).ravel()
    gradient_form = BURIED_K * np.hypot(*np.gradient(heads[BURIED], 250))
    both_down, outward = (buried.top > 0) & (buried.bottom > 0), (buried.top < 0) & (buried.bottom > 0)

    def percent(cells):
        return 100 * np.mean(cells)

    def gained(code, cells):
        return percent((consumption == code) & cells) - percent((sole == code) & cells)

    by_eye = "The authors chose the constant of 180 so that the recharge areas would match the head maxima."
    contrast = "The basin was given the contrast in leakage that makes a single threshold fail in the authors' aquifer."
    by_definition = "This follows from the definition of the ratio, so it tests the code and not the method."
    return [
        row(
            "Lateral flux from the face flows against K times the gradient, largest difference",
            "% of the mean",
            0,
            100
            * np.abs(buried.lateral.reshape(gradient_form.shape) - gradient_form)[1:-1, 1:-1].max()
            / buried.lateral.mean(),
        ),
        row(
            "Recharge and discharge area with a constant of 1",
            "% of area",
            "only points and lines",
            percent(np.abs(buried.ratio("sole", 1)) > 1),
        ),
        row(
            "Head maxima in recharge areas, with a constant of 180",
            "%",
            100,
            percent(sole[peaks] == 2),
            by_eye,
            "fitted",
        ),
        row(
            "Head maxima in recharge areas, by the 10 mm/yr threshold",
            "%",
            "not all",
            percent(older[peaks] == 2),
            contrast,
            "fitted",
        ),
        row(
            "Sole ratio and infiltration differ in sign",
            "% of area",
            0,
            percent((sole > 0) != (buried.top >= 0)),
            by_definition,
        ),
        row(
            "Mean ratio and infiltration differ in sign", "% of area", "some", percent((mean > 0) != (buried.top >= 0))
        ),
        row("Sole and consumption classes are the same", "% of area", "similar maps", percent(sole == consumption)),
        row(
            "Consumption against sole: recharge area where both fluxes sink", "% of area", "less", gained(2, both_down)
        ),
        row("Consumption against sole: discharge area where both leave", "% of area", "more", gained(-2, outward)),
        row("Aquitard without a ratio", "% of area", 100, percent(fluxes[CLAY].undefined == AQUITARD), by_definition),
    ]


def cell_size_rows(runs):
    """Each size against the paper's 250 m."""
    rows = []
    for size, fluxes in runs.items():
        for unit, name in ((BURIED, "buried"), (COVER, "top")) if size != 250 else ():
            ours, usual = (each[unit].classes("sole", PAPER) for each in (fluxes, runs[250]))
            shift = max(abs(np.mean(ours == code) - np.mean(usual == code)) for code in CLASSES)
            where = f"in the {name} aquifer, cells of {size} m against 250 m"
            change = 100 * (np.mean(ours == -2) / np.mean(usual == -2) - 1)
            reason = "The discharge area is the row of cells that holds the river." * (unit == COVER)
            rows += [
                row(f"Largest change of a class {where}", "% of area", "not sensitive", 100 * shift),
                row(f"Change of the discharge area {where}", "%", "not sensitive", change, reason),
            ]
    return rows


def comparisons():
    runs = {size: solved(basin(size)) for size in (500, 250, 125)}
    by_size = {size: fluxes for size, (_, fluxes) in runs.items()}
    return [*on_the_papers_cells(*runs[250]), *cell_size_rows(by_size)]
