"""How much of the true zone lies outside the 95% zone, over SYNTHETIC truths in uneven ground.

Each truth has its own mean K, recharge and river bed, drawn from the site's priors, and a random field of ln K from
another generator and covariance than Esker's. It is solved on cells of 10 m. Its heads, with noise, go to
`esker calibrate` on coarser cells, with the default heterogeneity.
"""

import argparse
import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import verdict
from rasterio.transform import from_origin

sys.path.insert(0, str(Path(__file__).parents[1]))

from orchestrator import Site, calibrate
from orchestrator.results.geotiff import write_geotiff
from orchestrator.study.steps import prepare, solver_for
from orchestrator.tracking.capture import capture_zones
from tests.calibration.twins import CONDUCTANCE, RECHARGE, K, measured, points, valley

FINE = 10  # m
HEADS = 16
HEAD_SD = 0.05  # m
RANGE = 300  # m
DAYS = 365.25
HECTARE = 1e4
WELL = {"name": "B1", "x": 1255, "y": 555, "rate": "400 m3/d"}
# The middle of each prior, its unit, and the factor from there to the ends of its 95% range.
PRIORS = {K: (3e-4, "m/s", 2), RECHARGE: (300, "mm/yr", 1.4), CONDUCTANCE: (2e-5, "m2/s", 2)}


def exponential_field(random: np.random.Generator, shape: tuple[int, int]) -> np.ndarray:
    """Of unit variance, by circulant embedding."""
    lags = [FINE * np.minimum(np.arange(2 * count), np.arange(2 * count, 0, -1)) for count in shape]
    covariance = np.exp(-3 * np.hypot(lags[0][:, None], lags[1]) / RANGE)
    spectrum = np.sqrt(np.maximum(np.fft.fft2(covariance).real, 0))
    field = np.fft.ifft2(spectrum * np.fft.fft2(random.standard_normal(covariance.shape))).real
    return field[: shape[0], : shape[1]]


def true_zones(seed: int, sd_ln_k: float, folder: Path) -> dict:
    """By days. It also writes the truth's heads, with noise."""
    random = np.random.default_rng([seed, 7])
    values = {key: middle * spread ** random.normal(0, 1 / 1.96) for key, (middle, _, spread) in PRIORS.items()}
    k = values.pop(K) * np.exp(sd_ln_k * exponential_field(random, (1000 // FINE, 2000 // FINE)))
    write_geotiff(folder / "k.tif", k, from_origin(0, 1000, FINE, FINE), None)
    changes = {key: f"{value} {PRIORS[key][1]}" for key, value in values.items()}
    changes[K] = {"file": str(folder / "k.tif"), "unit": "m/s"}
    site = Site(**valley(grid={"cell_size": FINE}, wells=[WELL])).with_changes(changes)
    measured(site, folder, points(HEADS, seed), sd=HEAD_SD, seed=seed, gain=False)
    model = prepare(site)
    flow = solver_for(site, model).solve(model, folder / "truth")
    return capture_zones(model, flow.steady, ["B1"], [DAYS], folder / "paths", 600)["B1"].zones


def trial(seed: int, options: argparse.Namespace) -> list[dict]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        truth = true_zones(seed, options.sd_ln_k, folder)
        starts = {}
        for key, (middle, unit, spread) in PRIORS.items():
            low, high, least, most = (f"{middle * spread**power} {unit}" for power in (-1, 1, -3, 3))
            starts[key] = {"value": f"{middle} {unit}", "min": least, "max": most, "prior": [low, high]}
        if options.uniform:
            starts["units.sand.heterogeneity.sd_ln_k"] = 0
        tables = valley(
            grid={"cell_size": 80, "refine": {"cell_size": 20, "within": 200}},
            wells=[WELL],
            capture={"times": [f"{DAYS} d"]},
            observations={"heads": folder / "heads.csv"},
            uncertainty={"members": options.members, "seed": seed},
        )
        results = calibrate(Site(**tables).with_changes(starts), folder / "out", method="builtin", workers=1)
        zones = results.layer("probability_zones").query("confidence == 0.95")
    counts = {key: results.summary["uncertainty"][key] for key in ("runs", "replaced", "misfits", "lost")}
    rows = []
    for days, zone in zip(zones.time_d, zones.geometry, strict=True):
        true = truth[None if np.isnan(days) else days]
        row = {"zone": "of contribution" if np.isnan(days) else "1 yr", "true_ha": true.area / HECTARE}
        row |= {"zone_95_ha": zone.area / HECTARE, "outside": 100 * true.difference(zone).area / true.area}
        rows.append(row | counts)
    print(f"Truth {seed}: {[round(row['outside'], 1) for row in rows]}% outside; {counts}", flush=True)
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--truths", type=int, default=30)
    parser.add_argument("--members", type=int, default=40)
    parser.add_argument("--sd-ln-k", type=float, default=1.0, help="of the truths")
    parser.add_argument("--uniform", action="store_true", help="give the ensembles no heterogeneity")
    options = parser.parse_args()
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        trials = pool.map(partial(trial, options=options), range(options.truths))
        table = pd.DataFrame([row for rows in trials for row in rows])
    print(table.groupby("zone").mean().round(2).to_string())
    for name, outside in table.groupby("zone").outside:
        print(f"Zone {name}: standard error {outside.sem():.2g}%, worst {outside.max():.2g}%")
        verdict("Of the true zone outside the 95% zone", outside.mean(), 3, "%", at_most=True)
