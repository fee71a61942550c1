"""How far Vårgårda's published grid and its designed grid lie from a converged answer.

Each kind is refined in plan and in its layers, so that neither is judged by its own kind alone.

Run: python benchmarks/grid_vargarda.py
"""

import tempfile
from pathlib import Path

import pandas as pd
from measure import verdict

from orchestrator import Site
from orchestrator.study.steps import answer, prepare, solve, solver_for
from orchestrator.tracking.capture import zone_name

SITE = Path(__file__).parents[1] / "models" / "vargarda"
GRIDS = {
    "published": {},
    "designed": {"grid.cell_size": None},
    "fine quadtree": {"grid.cell_size": None, "grid.halvings": 2},
    "fine rows": {"grid.refine": {"cell_size": 1.25, "within": 10}, "units.lower sand.layers": 10},
}
RIVER = "Säve River"


def answers_on(changes: dict) -> pd.Series:
    site = Site.load(SITE, changes | {"regimes": None})
    model = prepare(site)
    solver = solver_for(site, model)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        captures = answer(site, model, solver, solve(model, solver, folder), folder).captures
    found = {("size", "cells"): model.solved_count}
    for name, capture in captures.items():
        found |= {("area", f"{name}, {zone_name(days)}"): zone.area for days, zone in capture.zones.items()}
        found["share", f"{name}, river"] = 100 * capture.sources.get(RIVER, 0)
        found["time", f"{name}, median age"] = capture.age(0.5)
        reaching = {hazard: travel for hazard, travel in capture.hazards.items() if travel.share}
        found |= {("time", f"{name}, from {hazard}"): travel.fastest_d for hazard, travel in reaching.items()}
    return pd.Series(found)


def errors_of(found: pd.Series, converged: pd.Series) -> pd.Series:
    """In percent, or in points for a share."""
    errors = 100 * (found / converged - 1).abs()
    errors["share"] = (found - converged).abs()["share"].to_numpy()
    return errors.drop("size", level=0)


if __name__ == "__main__":
    table = pd.DataFrame({name: answers_on(changes) for name, changes in GRIDS.items()})
    print(table.round(1).to_string())
    verdict("Designed cells", table.designed["size", "cells"], 100_000, "cells", at_most=True)
    for reference in ("fine quadtree", "fine rows"):
        errors = pd.DataFrame({name: errors_of(table[name], table[reference]) for name in ("published", "designed")})
        by_kind = errors.groupby(level=0).agg(["mean", "max"])
        print(f"\nErrors against the {reference}:\n{by_kind.round(1)}")
        for kind, means in by_kind.xs("mean", axis=1, level=1).iterrows():
            verdict(f"Mean error of {kind}s", means.designed, round(means.published, 2), "", at_most=True)
