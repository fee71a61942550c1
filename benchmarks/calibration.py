"""Calibration of the Vårgårda twin, against flopy with `PstFrom`. Needs pestpp-glm.

python benchmarks/calibration.py forward    one forward run of a Jacobian
python benchmarks/calibration.py fit        the whole calibration, to the same objective function
python benchmarks/calibration.py full       `esker calibrate` alone, with capture zones, on the full grid
"""

import argparse
import contextlib
import json
import os
import sys
import tempfile
import time
from pathlib import Path

import calibration_baseline
import numpy as np
import pandas as pd
from baseline import arrays_of
from measure import ESKER, Usage, measured, verdict, watched

from orchestrator import Site
from orchestrator.calibration import pest_run
from orchestrator.calibration.calibrated_site import site_file_text
from orchestrator.calibration.forward import first_run
from orchestrator.calibration.measurements import read_measurements
from orchestrator.calibration.parameters import parameter_space
from orchestrator.calibration.solvers.pest_folder import PestProblem
from orchestrator.runtime.programs import require_program
from orchestrator.study.steps import prepare, solver_for

TWIN = Path(__file__).resolve().parents[1] / "models/vargarda/twin"
CORES = os.cpu_count() or 1
PATIENCE = 12  # times Esker's slower fit, after which the baseline is stopped
SAME = 1.02  # objective functions within this factor are the same


def baseline_inputs(site: Site, folder: Path) -> tuple[dict, pd.DataFrame, list[dict]]:
    """A cell belongs to the parameter that its conductivity follows most."""
    model = prepare(site)
    space, points = parameter_space(site, model), model.observations
    moved = [space.applied(model, space.start + step).kh for step in 0.01 * np.eye(len(space.start))]
    units = [
        {"name": each.key.split(".")[1].split()[-1], "low": each.low / each.start, "high": each.high / each.start}
        | {"cells": model.mesh.in_rows(np.argmax(moved, axis=0)) == index}
        for index, each in enumerate(space.parameters)
    ]
    x, y = model.mesh.frame.to_local(points.x, points.y)
    heads = solver_for(site, model).solve(model, folder / "warm").heads(0)
    start = {"start": model.mesh.in_rows(np.nan_to_num(heads))}
    return arrays_of(site) | start, pd.DataFrame({"x": x, "y": y, "head": points["head"], "sd": points.sd}), units


def forward(site: Site, folder: Path) -> None:
    """Both sides run their PEST folder's model command, with the sand's conductivity raised by 2%."""
    control = calibration_baseline.set_up(*baseline_inputs(site, folder), folder / "template")
    control.parameter_data.loc[control.parameter_data.pargp == "sand", "parval1"] *= 1.02
    control.write_input_files(folder / "template")
    with contextlib.chdir(folder / "template"):
        theirs = measured(sys.executable, "forward_run.py")
        their_heads = pd.read_csv("heads.csv")["head"].to_numpy()

    model = prepare(site)
    space, measurements = parameter_space(site, model), read_measurements(site, model)
    lean, first = first_run(model, space, measurements.gauges, solver_for(site, model), folder / "first")
    nudged = space.start + np.log10(1.02) * (np.arange(len(space.start)) == 0)
    PestProblem(lean, measurements.objective(space), measurements.table).write(folder / "pest", nudged, 1)
    with contextlib.chdir(folder / "pest"):
        ours = measured("sh", "forward_run.sh")
        our_heads = np.loadtxt(pest_run.OUTPUT)

    print(f"Baseline: {theirs}. Esker: {ours}.")
    gap, change = (np.abs(our_heads - other).max() for other in (their_heads, first.simulated))
    print(f"The heads differ by {gap:.1e} m at most. The 2% moves them by {change:.1e} m.")
    verdict("One forward run of a Jacobian", theirs.seconds / ours.seconds, 8)


def esker_calibrate(site: Path, folder: Path, *arguments: object) -> tuple[Usage, dict]:
    usage = measured(*ESKER, "calibrate", site, "--out", folder, "--json", *arguments)
    found = json.loads(usage.printed)["calibration"]
    values = ", ".join(f"{each['value']:.3g}" for each in found["parameters"].values())
    print(f"Esker with {found['program']}: {usage}; objective function {found['phi']:.2f} after {found['runs']} runs.")
    print(f"  K in m/s: {values}", flush=True)
    return usage, found


def fit(site: Site, folder: Path) -> None:
    """The baseline is timed until it is level with the worse of Esker's fits, or else with its own best.

    Esker's time includes its statistics and its report.
    """
    site = site.with_changes({"capture": None, "hazards": []})
    (folder / "site.toml").write_text(site_file_text(site, folder), encoding="utf-8")
    ours = [
        esker_calibrate(folder, folder / method, "--method", method, "--workers", CORES)
        for method in ("builtin", "glm")
    ]
    inputs, goal = baseline_inputs(site, folder), SAME * max(found["phi"] for _, found in ours)
    began = time.perf_counter()
    until = began + PATIENCE * max(usage.seconds for usage, _ in ours)
    with watched() as theirs:
        calibration_baseline.set_up(*inputs, folder / "template")
        reached = calibration_baseline.calibrate(require_program("pestpp-glm"), folder / "template", CORES, goal, until)
    best, runs = min(reached)
    if best > goal and time.perf_counter() > until:
        print(f"Baseline: stopped after {theirs}, at {best:.2f} after {runs} runs. The ratios are lower bounds.")
    elif np.isfinite(best):
        phi, runs = next(step for step in reached if step[0] <= (goal if best <= goal else SAME * best))
        theirs.seconds = reached[phi, runs] - began
        print(f"Baseline: {theirs}; objective function {phi:.2f} after {runs} runs, and {best:.2f} at its best.")
    else:
        sys.exit("The baseline's first run failed. Try another --cell-size.")
    for usage, found in ours:
        verdict(f"Whole calibration, {found['method']}", theirs.seconds / usage.seconds, 4)


def full(site: Site, folder: Path) -> None:
    """With no flag, as a new user would run it."""
    usage, _found = esker_calibrate(TWIN, folder, "--set", f"grid.cell_size={site.grid.cell_size}")
    verdict(f"Calibration on {site.grid.cell_size:g} m cells", usage.seconds / 60, 10, "minutes", at_most=True)


if __name__ == "__main__":
    parts = {"forward": (forward, 20), "fit": (fit, 40), "full": (full, 10)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--cell-size", type=float, help="in metres; 20, 40 and 10 for the three parts if left out")
    options = parser.parse_args()
    part, size = parts[options.part]
    with tempfile.TemporaryDirectory() as scratch:
        part(Site.load(TWIN, {"grid.cell_size": options.cell_size or size}), Path(scratch))
