"""Makes the twin experiment from ../site.toml, or compares what a river gain and priors add to its heads.

python make_data.py            writes site.toml, synthetic_heads.csv and synthetic_gain.csv
python make_data.py compare    prints the figures of the README's table, from fits on 40 m cells
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

import orchestrator

HERE = Path(__file__).parent
SEED, GAIN_ERROR, COARSE = 2011, 0.1, 40
SAND, RECHARGE = "units.upper sand.k", "recharge.rate"
# Published: the starts and bounds, and the standard deviations in metres.
STARTS = {"upper sand": ("5e-4", "1e-7", "0.1")} | dict.fromkeys(("silt", "clay", "till"), ("1e-5", "1e-12", "0.01"))
HEAD_SD = {"Storehagen": 0.21, "Algutstorp": 0.60, "private wells": 0.22}

FREE_RECHARGE = {RECHARGE: {"value": "475 mm/yr", "min": "50 mm/yr", "max": "2000 mm/yr"}}
PRIORS = {f"{SAND}.prior": ["2e-4 m/s", "8e-4 m/s"]} | {
    f"units.{name}.k.prior": ["1e-6 m/s", "1e-4 m/s"] for name in ("silt", "clay", "till")
}


def site_text() -> str:
    original = (HERE.parent / "site.toml").read_text(encoding="utf-8")
    site = tomlkit.parse(original.replace('"data/', '"../data/')).unwrap()
    for key in ("scenarios", "regimes"):
        site.pop(key, None)
    site["name"] = "Vårgårda: a twin experiment"
    site["description"] = (
        "The heads are SYNTHETIC: the idealised model's own, with the published conductivities, plus seeded noise. "
        "The starts and bounds are the published ones."
    )
    for unit in site["units"]:
        values = STARTS[unit["name"].replace("lower", "upper")]
        unit["k"] = tomlkit.inline_table()
        unit["k"].update({key: f"{value} m/s" for key, value in zip(("value", "min", "max"), values, strict=True)})
        if unit["name"] == "lower sand":
            unit["k"]["tied_to"] = SAND
    site["observations"] = {"heads": "synthetic_heads.csv"}
    return (
        f"# Written by make_data.py from ../site.toml, which says where each input comes from.\n{tomlkit.dumps(site)}"
    )


def places() -> pd.DataFrame:
    """32, as published: the 19 named boreholes, and 13 of the others for the private wells."""
    holes = pd.read_csv(HERE.parent / "data/synthetic_logs.csv", comment="#", dtype={"id": str}).drop_duplicates("id")
    holes["group"] = holes.id.str[0].map({"R": "Algutstorp", "S": "private wells"}).fillna("Storehagen")
    private = holes[holes.group == "private wells"]
    chosen = np.sort(np.random.default_rng(SEED).choice(len(private), 13, replace=False))
    holes = pd.concat([holes.drop(private.index), private.iloc[chosen]])
    return holes.rename(columns={"id": "name"}).assign(sd=holes.group.map(HEAD_SD))[["name", "x", "y", "sd", "group"]]


def write_measurements(folder: Path, changes: dict) -> None:
    table = places()
    with tempfile.TemporaryDirectory() as scratch:
        table.to_csv(points := Path(scratch, "points.csv"), index=False)
        tables = tomlkit.parse((HERE.parent / "site.toml").read_text(encoding="utf-8"))
        unasked = {key: None for key in ("capture", "regimes") if key in tables} | {"scenarios": {}, "hazards": []}
        truth = orchestrator.Site.load(HERE.parent, changes | unasked | {"observations.heads": str(points)})
        summary = orchestrator.run(truth, Path(scratch, "truth")).summary
    noise, river = np.random.default_rng(SEED).standard_normal(len(table) + 1), summary["flow"]["budget_m3_d"]["rivers"]
    table.insert(3, "head", (table["name"].map(summary["heads_m"]) + table.sd * noise[1:]).round(3))
    gain = (river["out"] - river["in"]) / 86.4
    gains = {"name": ["Säve River"], "gain (l/s)": gain * (1 + GAIN_ERROR * noise[0]), "sd (l/s)": GAIN_ERROR * gain}
    for name, rows in {"synthetic_heads.csv": table, "synthetic_gain.csv": pd.DataFrame(gains).round(1)}.items():
        text = "# SYNTHETIC: simulated, with noise added.\n" + rows.to_csv(index=False, lineterminator="\n")
        (folder / name).write_text(text, encoding="utf-8", newline="")


def compare(folder: Path) -> None:
    coarse = {"grid.cell_size": COARSE}
    write_measurements(folder, coarse)
    heads = coarse | {"observations.heads": str(folder / "synthetic_heads.csv"), "capture": None, "hazards": []}
    gain = {"observations.gains": str(folder / "synthetic_gain.csv")}
    cases = {
        "Heads": {},
        "Heads, gain": gain,
        "Heads, gain, priors": gain | PRIORS,
        "Recharge free: heads": FREE_RECHARGE,
        "Recharge free: heads, gain": FREE_RECHARGE | gain,
        "Recharge free: heads, gain, priors": FREE_RECHARGE | gain | PRIORS,
    }
    for label, changes in cases.items():
        site = orchestrator.Site.load(HERE, heads | changes)
        fit = orchestrator.calibrate(site, folder / "fit", method="builtin").summary["calibration"]
        if not changes:  # the others go on from here: from the published starts, the priors lead to a local minimum
            heads |= {key: f"{each['value']:.3g} m/s" for key, each in fit["parameters"].items()}
        found = [fit["parameters"].get(key) for key in (*(f"units.{name}.k" for name in STARTS), RECHARGE)]
        cells = ["{value:.3g} ({low:.3g} to {high:.3g})".format(**each) if each else "fixed" for each in found]
        print(f"| {label} | {fit['phi']:.1f} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["compare"]:
        with tempfile.TemporaryDirectory() as scratch:
            compare(Path(scratch))
    else:
        (HERE / "site.toml").write_text(site_text(), encoding="utf-8", newline="")
        write_measurements(HERE, {})
