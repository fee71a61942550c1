"""Elverum: the whole case, its two transport engines, memory against steps, and speed against plain flopy.

Run: python benchmarks/elverum.py [--years 12] [--repeats 3]
"""

import argparse
import json
import pickle
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import ESKER, measured, verdict

HERE = Path(__file__).resolve().parent
SITE = HERE.parent / "models" / "elverum"
MORE_STEPS = 8


def site_with(changes: dict):
    from orchestrator import Site

    return Site.load(SITE).with_changes(changes)


def print_curve(changes: dict, folder: Path) -> None:
    """What the baseline does, by Esker: the flow, and the well's curve. Building the grid is charged to the flow."""
    from orchestrator.study.steps import prepare, solve, solver_for
    from orchestrator.transport.plumes import follow

    import flopy  # noqa: F401  # as in the baseline, imports are not timed  # isort: skip

    site, began = site_with(changes), time.perf_counter()
    model = prepare(site)
    flow = solve(model, solver_for(site, model), folder)
    between = time.perf_counter()
    plumes = follow(model, flow, [model.solute.sources], folder / "transport", 3600)
    seconds = {"flow_s": between - began, "transport_s": time.perf_counter() - between}
    print(
        json.dumps(
            {"days": plumes.days.tolist(), "rises": plumes.curves[0, 0].tolist(), "steps": plumes.steps, **seconds}
        )
    )


def curve(label: str, repeats: int, *command: object) -> dict:
    """The quickest of several runs. None in the command stands for a scratch folder."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as scratch:
            usage = measured(sys.executable, *(scratch if word is None else word for word in command))
        runs.append(json.loads(usage.printed.splitlines()[-1]) | {"usage": usage})
    run = min(runs, key=lambda each: each["transport_s"])
    times = f"flow {run['flow_s']:.1f} s, transport {run['transport_s']:.1f} s in {run['steps']} steps"
    print(f"{label}: {times}; the process {run['usage']}; peak rise {max(run['rises']):.4g} mg/l", flush=True)
    return run


def gap(run: dict, other: dict) -> float:
    """The largest difference between two curves, in percent of the peak rise."""
    differences = np.interp(run["days"], other["days"], other["rises"]) - run["rises"]
    return float(100 * np.abs(differences).max() / max(run["rises"]))


def main(years: int, repeats: int) -> None:
    from elverum_baseline import arrays_of

    span = {"time.end": f"{1999 + years}-01-01"}

    def esker(label: str, **changes: object) -> dict:
        return curve(label, 1 if changes else repeats, __file__, "--curve", json.dumps(span | changes), None)

    with tempfile.TemporaryDirectory() as scratch:
        whole = measured(
            *ESKER, "run", SITE, "--out", Path(scratch, "results"), "--set", f"time.end={span['time.end']}"
        )
        print(f"The whole case, with its scenario, zones, long run, recovery, checks and report: {whole}")
        ours, gwt = esker("Esker, MT3D-USGS"), esker("Esker, GWT", **{"transport.engine": "gwt"})
        many = esker("Esker, more steps", **{"time.steps": MORE_STEPS})
        (arrays := Path(scratch, "arrays.pickle")).write_bytes(pickle.dumps(arrays_of(site_with(span))))
        plain = {
            scheme: curve(f"Baseline, {scheme}", repeats, HERE / "elverum_baseline.py", arrays, None, scheme)
            for scheme in ("tvd", "upstream")
        }
    verdict("the whole case", whole.seconds, 120, "s", at_most=True)
    verdict("its peak memory", whole.gigabytes, 2, "GB", at_most=True)
    growth = many["usage"].gigabytes / ours["usage"].gigabytes
    verdict(f"peak memory with {MORE_STEPS} times the steps", growth, 1.1, at_most=True)
    verdict("GWT against MT3D-USGS", gap(ours, gwt), 5, "% of the peak", at_most=True)
    verdict("the well's curve against the baseline's (TVD)", gap(ours, plain["tvd"]), 2, "% of the peak", at_most=True)
    print(f"The baseline with upstream weighting is {gap(plain['tvd'], plain['upstream']):.2g}% off that with TVD.")
    accurate = [run for run in plain.values() if gap(plain["tvd"], run) <= 2]
    fastest = min(run["transport_s"] for run in accurate)
    verdict("transport against the fastest baseline within 2%", fastest / ours["transport_s"], 2)
    for scheme, run in plain.items():
        both = (run["flow_s"] + run["transport_s"]) / (ours["flow_s"] + ours["transport_s"])
        alone = run["transport_s"] / ours["transport_s"]
        print(f"Against {scheme}: transport {alone:.2f} times, and with the flow {both:.2f} times.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=12, help="how long the salting lasts")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each side, of which the quickest counts")
    parser.add_argument("--curve", nargs=2, help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.curve:
        print_curve(json.loads(asked.curve[0]), Path(asked.curve[1]))
    else:
        main(asked.years, asked.repeats)
