"""How often the 95% limits hold the truth, over noisy twins of a small valley that are each fitted in full."""

import argparse
import sys
import tempfile
from pathlib import Path

import pandas as pd
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.calibration.twins import TRUTH, fit_of, twin, valley

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--twins", type=int, default=100)
    parser.add_argument("--cell-size", type=float, default=100)
    parser.add_argument("--method", default="builtin")
    options = parser.parse_args()
    held = pd.Series(0, TRUTH)
    for seed in range(options.twins):
        with tempfile.TemporaryDirectory() as scratch:
            site = twin(Path(scratch), tables=valley(grid={"cell_size": options.cell_size}), seed=seed)
            limits = fit_of(site, Path(scratch), options.method, workers=None).parameters.set_index("key")
        held += pd.Series(TRUTH).between(limits.low, limits.high)
        print(f"{seed + 1} twins: {held.tolist()}", end="\r", file=sys.stderr)
    for key, count in held.items():
        print(f"{key}: held in {count} of {options.twins}")
    print(
        "True 95% limits give {:.0f} to {:.0f}, 19 times in 20.".format(
            *stats.binom.interval(0.95, options.twins, 0.95)
        )
    )
