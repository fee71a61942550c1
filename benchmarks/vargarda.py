"""Vårgårda with its three scenarios, from nothing to a report, against plain flopy; and what a second run costs.

Run: python benchmarks/vargarda.py [--cell-size 10] [--preset tuned complex]
"""

import argparse
import json
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from baseline import arrays_of
from measure import ESKER, measured, verdict

from orchestrator import Site

HERE = Path(__file__).parent
SITE = HERE.parent / "models" / "vargarda"


def esker_run(folder: Path, *settings: str) -> tuple:
    usage = measured(*ESKER, "run", SITE, "--out", folder, "--json", *(f"--set={setting}" for setting in settings))
    return usage, json.loads(usage.printed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell-size", type=float, default=10)
    parser.add_argument("--preset", nargs="*", default=["tuned"], help="Of the baseline's solver.")
    parser.add_argument("--limit", type=float, default=900, help="Seconds after which a preset is given up.")
    options = parser.parse_args()
    size = f"grid.cell_size={options.cell_size}"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        first, summary = esker_run(folder / "esker", size)
        heads = np.load(folder / "esker/engines/flow/steady_heads.npy")
        print(f"Esker, {summary['flow']['cells']:,} cells: {first}; engines {summary['timing']['engine_s']:.1f} s")
        verdict("Water balance", abs(summary["flow"]["discrepancy_percent"]), 0.1, "%", at_most=True)
        verdict("Memory", first.gigabytes, 2, "GB", at_most=True)
        verdict("Total time over the engines'", first.seconds / summary["timing"]["engine_s"], 1.5, at_most=True)
        verdict("Nothing changed", esker_run(folder / "esker", size)[0].seconds, 2, "s", at_most=True)
        verdict("esker --help", min(measured(*ESKER, "--help").seconds for _ in range(5)), 0.3, "s", at_most=True)
        print(f"Another porosity: {esker_run(folder / 'esker', size, 'units.*.porosity=0.25')[0]}")

        designed, on_quadtree = esker_run(folder / "designed", "grid.cell_size=none")
        print(f"Esker, {on_quadtree['flow']['cells']:,} designed cells: {designed}")

        site = Site.load(SITE, {"grid.cell_size": options.cell_size})
        cases = [arrays_of(case) for case in (site, *map(site.with_changes, site.scenarios.values()))]
        (folder / "cases.pickle").write_bytes(pickle.dumps(cases))
        best = None
        for preset in options.preset:
            command = sys.executable, HERE / "baseline.py", folder / "cases.pickle", folder / preset, preset
            try:
                usage = measured(*command, limit=options.limit)
            except (subprocess.TimeoutExpired, SystemExit):
                print(f"Baseline, {preset}: no result within {options.limit:.0f} s")
                continue
            print(f"Baseline, {preset}: {usage}; {usage.seconds / designed.seconds:.1f} times the designed grid's")
            if best is None or usage.seconds < best[0].seconds:
                best = (usage, preset)
        if best:
            usage, preset = best
            verdict("The published grid against the best baseline", usage.seconds / first.seconds, 1.5)
            verdict("The designed grid against the best baseline", usage.seconds / designed.seconds, 5)
            heads = heads.reshape(cases[0]["bottoms"].shape)
            wet = heads > cases[0]["bottoms"]
            gap = np.abs(np.load(folder / preset / "heads0.npy") - heads)[wet]
            print(f"Heads differ by {gap.mean():.1e} m on average, and by {gap.max():.1e} m at most")
            for well, hulls in json.loads(usage.printed)[0].items():
                ratios = [
                    hull / zone["area_m2"] for hull, zone in zip(hulls, summary["capture"][well]["zones"], strict=True)
                ]
                print(f"{well}: the baseline's convex hulls over Esker's zones: {np.round(ratios, 2)}")


if __name__ == "__main__":
    main()
