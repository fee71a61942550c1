"""An ensemble of capture zones at Vårgårda, against a loop over the plain flopy baseline with the same draws.

The baseline runs only the first `--sample` members, side by side, and its time is scaled up to the whole ensemble.
"""

import argparse
import json
import os
import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
from baseline import SOLVERS, arrays_of
from measure import ESKER, measured, verdict

from orchestrator import Results, Site
from orchestrator.calibration.calibrated_site import site_file_text
from orchestrator.site.site import bounded_values

HERE = Path(__file__).resolve().parent
# The published conductivities, each known to a factor of two or three, and the published limits of the recharge.
PRIORS = {
    "units.upper sand.k.prior": ["2.5e-4 m/s", "1e-3 m/s"],
    "units.silt.k.prior": ["7e-7 m/s", "6e-6 m/s"],
    "units.clay.k.prior": ["4e-6 m/s", "3e-5 m/s"],
    "units.till.k.prior": ["1.2e-5 m/s", "1.1e-4 m/s"],
    "recharge.rate": {"value": "475 mm/yr", "min": "213 mm/yr", "max": "737 mm/yr"},
}


def uncertain_site(cell_size: float, members: int) -> Site:
    asked = {"grid.cell_size": cell_size, "uncertainty.members": members, "hazards": []}
    return Site.load(HERE.parent / "models/vargarda/twin", PRIORS | asked)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell-size", type=float, default=25)
    parser.add_argument("--members", type=int, default=100)
    parser.add_argument("--sample", type=int, default=12 * (os.cpu_count() or 1))
    parser.add_argument("--preset", choices=SOLVERS, default="tuned", help="the baseline's solver")
    options = parser.parse_args()
    site = uncertain_site(options.cell_size, options.members)
    site = site.with_changes({"units.*.heterogeneity.sd_ln_k": 0})  # as in the baseline
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "site.toml").write_text(site_file_text(site, folder), encoding="utf-8")
        ours = measured(*ESKER, "run", folder)
        members = Results(folder / "results").table("members")
        print(
            f"Esker, from the site file to the report: {ours}; {options.members - len(members)} members lost",
            flush=True,
        )

        sample, units = members[: options.sample], {key: value.unit for key, value in bounded_values(site).items()}
        draws = [{key: f"{row[key]} {unit}" for key, unit in units.items()} for _, row in sample.iterrows()]
        (folder / "cases.pickle").write_bytes(pickle.dumps([arrays_of(site.with_changes(each)) for each in draws]))
        theirs = measured(
            sys.executable, HERE / "baseline.py", folder / "cases.pickle", folder / "loop", options.preset
        )
    seconds = theirs.seconds * options.members / len(sample)
    print(f"Baseline, {len(sample)} members: {theirs}; so {seconds:.0f} s for {options.members}")
    for well in site.wells:
        hulls = np.array([areas[well.name][-2] for areas in json.loads(theirs.printed)]) / 1e4
        zones = sample.filter(like=f"{well.name}: ").filter(like="(ha)").iloc[:, -2]
        ratio, likeness = np.median(hulls / zones), np.corrcoef(hulls, zones)[0, 1]
        print(
            f"{zones.name}: the baseline's convex hulls are {ratio:.2f} times Esker's, with correlation {likeness:.2f}"
        )
    verdict(f"Ensemble of {options.members} capture zones", seconds / ours.seconds, 4)
