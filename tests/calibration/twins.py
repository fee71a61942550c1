"""A small valley whose measurements are made by the model itself, so that the true values are known."""

import os
import shlex
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from orchestrator import Site
from orchestrator.calibration.calibrated_site import site_file_text
from orchestrator.calibration.job import fit_site
from orchestrator.flow.heads import observed_heads
from orchestrator.model.solution import Convergence
from orchestrator.runtime.programs import find_program, require_program
from orchestrator.study.steps import prepare, solver_for

K = "units.sand.k"
RECHARGE = "recharge.rate"
CONDUCTANCE = "rivers.Lilla ån.conductance"
TRUTH = {K: 3e-4, RECHARGE: 300, CONDUCTANCE: 2e-5}
STARTS = {
    K: {"value": "1e-4 m/s", "min": "1e-6 m/s", "max": "1e-2 m/s"},
    RECHARGE: {"value": "200 mm/yr", "min": "50 mm/yr", "max": "900 mm/yr"},
    CONDUCTANCE: {"value": "6e-5 m2/s", "min": "1e-6 m2/s", "max": "1e-3 m2/s"},
}
NEAR = {K: STARTS[K] | {"value": "2e-4 m/s"}}  # one parameter, for a fit of few runs
EVEN = {"units.sand.heterogeneity.sd_ln_k": 0}
needs_pestpp = pytest.mark.skipif(
    not (find_program("pestpp-glm") and find_program("pestpp-ies")),
    reason="needs PEST++: run `esker engines install --official`, or put it in $ESKER_BIN",
)


def valley(**changes):
    """2 x 1 km of sand that drains to a river along its east side."""
    return {
        "name": "Valley",
        "domain": {"boundary": "POLYGON((0 0, 2000 0, 2000 1000, 0 1000, 0 0))", "surface": 40},
        "grid": {"cell_size": 100},
        "units": [{"name": "sand", "bottom": 0, "k": "3e-4 m/s", "porosity": 0.25}],
        "recharge": {"rate": "300 mm/yr"},
        "rivers": [
            {"name": "Lilla ån", "geometry": "LINESTRING(1950 0, 1950 1000)", "stage": 20, "conductance": "2e-5 m2/s"}
        ],
        "wells": [{"name": "B1", "x": 1250, "y": 550, "rate": "400 m3/d"}],
    } | changes


def points(count=16, seed=1):
    x, y = np.random.default_rng(seed).uniform((50, 50), (1950, 950), (count, 2)).round().T
    return pd.DataFrame({"name": [f"P{number}" for number in range(count)], "x": x, "y": y})


def measured(site, folder, table=None, sd=0.02, seed=None, gain=True):
    """The site with tables of what it simulates, by the ordinary solver. With a seed, noise is added."""
    table = points() if table is None else table
    table.to_csv(folder / "heads.csv", index=False)
    site = site.with_changes({"observations.heads": str(folder / "heads.csv")})
    model = prepare(site)
    flow = solver_for(site, model).solve(model, folder / "truth", None, Convergence(1e-6, 1e-4))
    count = 1 + len(table)  # the gain, and then the heads
    noise = np.zeros(count) if seed is None else np.random.default_rng(seed).standard_normal(count)
    heads = observed_heads(model, flow).simulated.to_numpy() + sd * noise[1:]
    table.assign(head=heads, sd=sd).to_csv(folder / "heads.csv", index=False)
    if not gain:
        return site
    gain_m3_d = -sum(term.rates.sum() for term in flow.steady.terms if term.kind == "rivers")
    gain_l_s = gain_m3_d / 86.4 + 0.5 * noise[0]
    text = f"name,gain (l/s),sd (l/s)\nLilla ån,{gain_l_s},0.5\n"
    (folder / "gains.csv").write_text(text, encoding="utf-8")
    return site.with_changes({"observations.gains": str(folder / "gains.csv")})


def twin(folder, starts=STARTS, tables=None, **options):
    return measured(Site(**(tables or valley())), folder, **options).with_changes(starts)


def uneven_twin(folder, spacing, cell_size=100):
    """Its heads come from a valley whose western half is tight, and its K has pilot points."""
    west = {"name": "west", "geometry": "POLYGON((0 0, 1000 0, 1000 1000, 0 1000, 0 0))", "k": "6e-5 m/s"}
    tables = valley(grid={"cell_size": cell_size})
    measured(Site(**tables).with_changes({"units.sand.zones": [west]}), folder, points(30), sd=0.05, gain=False)
    site = Site(**tables, observations={"heads": folder / "heads.csv"})
    return site.with_changes({K: STARTS[K] | {"pilot_points": {"spacing": spacing}}})


def fitted(results):
    return {key: each["value"] for key, each in results.summary["calibration"]["parameters"].items()}


def fit_of(site, folder, method="builtin", workers=1):
    """A calibration without the run and the report that follow it."""
    model = prepare(site)
    staging = Path(tempfile.mkdtemp(dir=folder))
    return fit_site(site, model, solver_for(site, model), method, workers, folder / "work", staging, staging)


def values_of(fit):
    return fit.space.by_key(fit.state.vector)


def saved(site, folder):
    _heading, _, text = site_file_text(site, folder).partition("\n\n")
    (folder / "site.toml").write_text(text, encoding="utf-8")
    return folder / "site.toml"


def fail_runs(folder, monkeypatch, numbers):
    """Put in MODFLOW 6's place a script that dies on these runs, counted from one, and runs it on the others."""
    if os.name == "nt":
        pytest.skip("the stand-in is a shell script")
    (folder / "bin").mkdir()
    tally = shlex.quote(str(folder / "bin/tally"))
    real = shlex.quote(str(require_program("mf6")))
    (folder / "bin/mf6").write_text(
        f"#!/bin/sh\nif [ -e mfsim.nam ]; then\n  run=1\n"
        f"  until mkdir {tally}$run 2>/dev/null; do run=$((run + 1)); done\n"  # atomic, as runs go side by side
        f"  case $run in {'|'.join(map(str, numbers))}) kill -9 $$;; esac\nfi\n"
        f'exec {real} "$@"\n',
        encoding="utf-8",
    )
    (folder / "bin/mf6").chmod(0o755)
    monkeypatch.setenv("ESKER_BIN", str(folder / "bin"), prepend=os.pathsep)
