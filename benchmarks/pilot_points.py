"""300 parameters at Vårgårda on 25 m cells, fitted to SYNTHETIC heads from uneven sand.

python benchmarks/pilot_points.py jacobian   the cost of one Jacobian, in forward runs
python benchmarks/pilot_points.py fit        the whole calibration, against `PstFrom` with pestpp-glm
"""

import argparse
import tempfile
from pathlib import Path

import calibration_baseline
import numpy as np
import pandas as pd
from calibration import CORES, SAME, TWIN, baseline_inputs, esker_calibrate
from measure import verdict, watched

from orchestrator import Site
from orchestrator.calibration.calibrated_site import site_file_text
from orchestrator.calibration.forward import first_run
from orchestrator.calibration.job import fit_site
from orchestrator.calibration.measurements import read_measurements
from orchestrator.calibration.parameters import parameter_space
from orchestrator.calibration.sensitivities.runner import Runner
from orchestrator.calibration.state import State
from orchestrator.runtime.programs import require_program
from orchestrator.runtime.workers import Threads
from orchestrator.study.steps import prepare, solver_for
from orchestrator.uncertainty.random_fields import RandomField

SAND = "units.upper sand.k"
SPACING = 156  # m
HEAD_SD = 0.1  # m
WET = 3  # m of water, that an observation well needs
SAMPLE = 40  # of the baseline's runs
PRIORS = {f"units.{unit}.k.prior": ["1e-6 m/s", "1e-4 m/s"] for unit in ("silt", "clay", "till")}


def uniform_site(head_count: int, folder: Path) -> Site:
    """The twin, with heads from a truth in which ln K of the upper sand has an sd of one."""
    site = Site.load(TWIN, {"grid.cell_size": 25, "capture": None, "hazards": []} | PRIORS)
    model = prepare(site)
    random = np.random.default_rng(0)
    field = RandomField(model.mesh, 1.0, 600.0).of(random.standard_normal(model.mesh.cell_count))
    truth = model.with_ln_k_added({"upper sand": field})
    levels = truth.water_table(solver_for(site, truth).solve(truth, folder / "truth").heads(0))
    cells = random.choice(np.flatnonzero(levels > model.bottoms[-1] + WET), head_count, replace=False)
    x, y = model.mesh.centres_of(cells)
    heads = levels[cells] + HEAD_SD * random.standard_normal(head_count)
    pd.DataFrame({"name": cells, "x": x, "y": y, "head": heads, "sd": HEAD_SD}).to_csv(
        folder / "heads.csv", index=False
    )
    return site.with_changes({"observations.heads": str(folder / "heads.csv")})


def with_pilots(site: Site) -> Site:
    return site.with_changes({f"{SAND}.pilot_points": {"spacing": SPACING}})


def jacobian(folder: Path) -> None:
    """A forward run is here the cheapest that Esker makes: one of a Jacobian by finite differences."""
    for head_count in (100, 400):
        site = with_pilots(uniform_site(head_count, folder))
        model = prepare(site)
        space = parameter_space(site, model)
        gauges = read_measurements(site, model).gauges
        with watched() as cold:
            forward, first = first_run(model, space, gauges, solver_for(site, model), folder / "first")
        runner = Runner(forward, first, Threads(1), State(), exact=True)
        nudged = space.start + np.log10(1.02) * np.eye(len(space.start))[:: len(space.start) // 9]
        with watched() as runs:
            runner.run(list(nudged))
        with watched() as exact:
            runner.jacobian(space.start)
        each = runs.seconds / len(nudged)
        print(f"{len(space.entries)} parameters, {head_count} heads and {model.solved_count:,} cells, on one core")
        print(
            f"A run: {each:.2f} s, or {cold.seconds:.1f} s from nothing. A Jacobian {runner.state.jacobians}: {exact}"
        )
        verdict("The Jacobian", exact.seconds / each, 10, "forward runs", at_most=True)


def fit(folder: Path) -> None:
    """The baseline would take hours, so its time is that of some runs, times those that its Jacobians need.

    It is charged neither for its set-up nor for its trial steps. The count of its iterations is pestpp-glm's own on
    the same objective function, when it is handed exact Jacobians.
    """
    uniform = uniform_site(100, folder)
    site = with_pilots(uniform)
    (folder / "site.toml").write_text(site_file_text(site, folder), encoding="utf-8")
    ours, found = esker_calibrate(folder, folder / "builtin", "--method", "builtin")
    model = prepare(site)
    (folder / "glm").mkdir()
    with watched() as with_glm:
        glm = fit_site(
            site, model, solver_for(site, model), "glm", CORES, folder / "work", folder / "glm", folder / "glm"
        )
    history = np.array(glm.state.history)
    iterations = int(np.argmax(history <= SAME * max(found["phi"], history.min())))
    print(f"pestpp-glm with Esker's Jacobians: {with_glm}; {history.round(1)} after {glm.state.runs} runs")

    (pilots,) = glm.space.fields
    points = np.column_stack(model.mesh.frame.to_local(*pilots.points.T))
    layer = model.layer_units.tolist().index(model.units.index("upper sand"))
    asked = {"points": points, "range": pilots.range, "layer": layer}
    control = calibration_baseline.set_up(*baseline_inputs(uniform, folder), folder / "template", asked)
    each = calibration_baseline.seconds_a_run(require_program("pestpp-glm"), folder / "template", CORES, SAMPLE)
    seconds = each * control.npar_adj * iterations
    print(f"Baseline: {each:.2f} s a run, {control.npar_adj} parameters, {iterations} iterations: {seconds:.0f} s")
    verdict("Whole calibration, to the report", seconds / ours.seconds, 30)


if __name__ == "__main__":
    parts = {"jacobian": jacobian, "fit": fit}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    with tempfile.TemporaryDirectory() as scratch:
        parts[parser.parse_args().part](Path(scratch))
