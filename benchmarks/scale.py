"""How Esker's own time and memory grow with ten times the cells, on Vårgårda without its scenarios.

Run: python benchmarks/scale.py [--cell-size 10]
"""

import argparse
import json
import tempfile
from pathlib import Path

from measure import ESKER, measured, verdict

SITE = Path(__file__).parents[1] / "models" / "vargarda"


def own_cost(cell_size: float) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        settings = f"--set=grid.cell_size={cell_size}", "--set=scenarios={}"
        usage = measured(*ESKER, "run", SITE, "--out", folder, "--json", *settings)
    summary = json.loads(usage.printed)
    seconds = usage.seconds - summary["timing"]["engine_s"]
    own = f"{seconds:.1f} s, {usage.own_gigabytes:.2f} GB"
    print(f"{summary['flow']['cells']:,} cells: {usage}, of which Esker's own {own}", flush=True)
    return seconds, usage.own_gigabytes


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell-size", type=float, default=10, help="Of the smaller model.")
    size = parser.parse_args().cell_size
    small, large = own_cost(size), own_cost(size / 10**0.5)
    verdict("Growth of Esker's own time", large[0] / small[0], 12, at_most=True)
    verdict("Growth of Esker's own memory", large[1] / small[1], 12, at_most=True)
