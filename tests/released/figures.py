"""The main results of the case studies and the tutorial, on cells coarse enough for a test.

They are Esker's own, so they show a change and not that it is right; docs/validation.md does that. After a change
that is meant to move them, `python -m tests.released.figures` writes figures.json again.
"""

import json
import tempfile
from pathlib import Path

import orchestrator
from orchestrator import Site

RECORD = Path(__file__).with_name("figures.json")
MODELS = Path(__file__).parents[2] / "models"
STATED = {
    "grid": {"cell_size": 50, "rotation": "auto", "refine": {"cell_size": 12.5, "within": 60}},
    "units.sand.layers": 2,
}
CASES = {
    "vargarda": ("vargarda", "run", {"grid.cell_size": 40}),
    "elverum": ("elverum", "run", {"grid.cell_size": 480, "grid.refine.cell_size": 120}),
    "haslemoen": ("haslemoen", "run", {}),
    "tutorial": ("tutorial", "run", STATED),
    "tutorial calibrated": ("tutorial", "calibrate", STATED),
    "tutorial on its designed grid": ("tutorial", "run", {}),
}
_SALT = ("peak_mg_l", "last_year_mean_mg_l", "long_run_mg_l", "arrival_d", "largest_load_factor")


def figures_of(case, folder):
    name, job, changes = CASES[case]
    site = Site.load(MODELS / name, changes)
    if job == "run":
        summary = orchestrator.run(site, folder, workers=1).summary
    else:
        summary = orchestrator.calibrate(site, folder, method="builtin", workers=1).summary
    main = _main(summary) | {name: _main(each) for name, each in summary.get("scenarios", {}).items()}
    return dict(_flat(main))


def _main(summary):
    main = {key: summary.get(key) for key in ("heads_m", "hazards")}
    main["flow"] = {key: summary["flow"][key] for key in ("cells", "budget_m3_d", "head_range_m")}
    for well, capture in summary.get("capture", {}).items():
        main[well] = {
            "zones": {f"{zone['time_d']} d": zone["area_m2"] for zone in capture["zones"]},
            "sources": capture["sources"],
            "median age": capture["age_d"]["p50"],
        }
    if salt := summary.get("transport"):
        curves = salt["wells"] | salt["points"]
        main["salt"] = {name: {key: curve.get(key) for key in _SALT} for name, curve in curves.items()}
    if regimes := summary.get("regimes"):
        main["regimes"] = {name: methods["sole"] for name, methods in regimes["area_m2"].items()}
    if fit := summary.get("calibration"):
        main["fitted"] = {key: each["value"] for key, each in fit["parameters"].items()}
    return main


def _flat(node, path=""):
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _flat(value, f"{path}/{key}".lstrip("/"))
    elif isinstance(node, int | float):
        yield path, float(f"{node:.6g}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = {case: figures_of(case, Path(scratch, case)) for case in CASES}
    RECORD.write_text(json.dumps(found, indent=1, ensure_ascii=False) + "\n", encoding="utf-8", newline="\n")
