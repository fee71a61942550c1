"""Real data: the 123 heads at Pleasant Lake, fitted all together and with a fifth left out. Needs ../shared/data."""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import verdict

sys.path.insert(0, str(Path(__file__).parents[1]))

from orchestrator import Results, calibrate, run
from tests.calibration.lake import USGS_RMSE, lake_site, measured_heads


def rmse(results: Results, heads: pd.DataFrame) -> float:
    return float(np.sqrt(np.mean((heads["head"] - heads["name"].map(results.summary["heads_m"])) ** 2)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell-size", type=float, default=200)
    parser.add_argument("--spacing", type=float, help="of pilot points, in metres; none if left out")
    parser.add_argument("--method", default="builtin")
    parser.add_argument("--data", type=Path, default=Path(__file__).resolve().parents[2] / "shared/data")
    parser.add_argument("--out", type=Path, help="keep the reports here")
    options = parser.parse_args()
    heads = measured_heads(options.data)
    with tempfile.TemporaryDirectory() as scratch:
        fits, out = {}, options.out or Path(scratch)
        for name, table in {"most": heads.assign(head=heads["head"].mask(heads.left_out)), "all": heads}.items():
            site = lake_site(options.data, table, Path(scratch), options.cell_size, options.spacing)
            fits[name] = calibrate(site, out / name, method=options.method)
        before = run(site, Path(scratch, "start"))
        for label, results in {"Before": before, "Fitted to four fifths": fits["most"]}.items():
            used, unused = (rmse(results, heads[heads.left_out == side]) for side in (False, True))
            print(f"{label}: RMSE {used:.2f} m on those, and {unused:.2f} m on the {heads.left_out.sum()} left out")
        print(f"Before, on all: {rmse(before, heads):.2f} m")
        verdict(f"RMSE, fitted to all {len(heads)}", rmse(fits["all"], heads), USGS_RMSE, "m", at_most=True)
