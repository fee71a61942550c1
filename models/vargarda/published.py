"""Our figures beside those of Chalmers Master's Thesis 2011:130. Travel times are the fastest to either well."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy as np

import orchestrator
from orchestrator import analytic
from orchestrator.calibration.statistics import error_variance

HERE = Path(__file__).parent
YEAR, DAY = 365.25, 86400
# Published: yearly river flows in m³/s for 1990 to 2010, the area between the gauges, and conductivities in 1e-4 m/s.
ALGUTSTORP = [5.7, 4.2, 5.5, 3.9, 5.6, 5.6, 2.8, 3.5, 6.0, 5.9, 6.4, 4.0, 4.7, 2.8, 5.2, 3.9, 5.8, 6.2, 7.0, 3.7, 4.3]
KARTARED = [4.88, 3.62, 4.65, 3.31, 4.72, 4.81, 2.39, 2.99, 5.09, 5.04, 5.44, 3.45, 4.02, 2.35, 4.44, 3.35, 4.89, 5.28]
KARTARED += [5.98, 3.14, 3.68]
AREA = 48_200_525
TESTED_K = [4.8, 5.0, 3.7, 5.4, 3.8, 3.5, 4.6, 4.4, 3.7, 4.5, 2.1, 6.0, 4.5, 6.7, 6.7, 8.6]
RECOVERY = {"well 2": 3.2, "well 3": 3.5, "well 4": 3.0, "well 5": 3.3, "well 6": 5.0, "Brunn 1": 1.9, "Brunn 8": 5.5}


def comparisons(results: orchestrator.Results) -> list[dict]:
    rows = [*travel(results), *recovery(), *statistics()]
    keys = ("what", "unit", "published", "ours", "reason")
    return [dict(zip(keys, row, strict=True), basis="independent") for row in rows]


def travel(results: orchestrator.Results) -> list[tuple]:
    def fastest(run: dict, hazard: str) -> float:
        return min(way["fastest_d"] or np.inf for way in run["hazards"][hazard].values()) / YEAR

    base, loose = results.summary, results.summary["scenarios"]["porosity 0.10"]
    features = geopandas.read_file(HERE / "data/assumed_features.geojson").set_index("name").geometry
    zones = results.capture_zones
    reach = zones[zones.time_d.isna()].union_all().intersection(features["river"]).length
    assumed = "The thesis's maps are lost, so the distance is assumed: {}."
    river, road = assumed.format("133 m"), assumed.format("430 m, where the thesis's path is 1 km")
    farm = assumed.format("520 m, mostly through sand, since its 1 to 1.6 km lie outside a strip 1 km wide")
    return [
        ("Travel time from the river", "yr", 1, fastest(base, "Säve River"), river),
        ("From Road 42", "yr", 4, fastest(base, "Road 42"), road),
        ("From Road 42, porosity 0.10", "yr", 2, fastest(loose, "Road 42"), road),
        ("From the farm", "yr", 32.5, fastest(base, "the farm"), farm),
        ("From the farm, porosity 0.10", "yr", 16.2, fastest(loose, "the farm"), farm),
        ("River within the capture zone", "m", 1000, reach, "The course of the river is assumed."),
    ]


def recovery() -> list[tuple]:
    folder = HERE / "recovery_1976"
    command = (folder / "README.md").read_text(encoding="utf-8").split("```")[1].removeprefix("sh\nesker ")
    arguments = [sys.executable, "-m", "orchestrator", *shlex.split(command.replace("\\\n", " ")), "--json"]
    fit = json.loads(subprocess.run(arguments, cwd=folder, capture_output=True, check=True).stdout)
    slip = "The thesis applies Jacob's correction with the wrong sign."
    rows = [
        (
            f"1976 recovery test, T in {name}",
            "1e-3 m²/s",
            value,
            well["transmissivity_m2_d"] / 86.4,
            slip * (value < 5.5),
        )
        for (name, value), well in zip(RECOVERY.items(), fit["wells"], strict=True)
    ]
    mean = fit["transmissivity_m2_s"]
    return [*rows, ("Their mean", "1e-3 m²/s", 3.6, mean * 1e3, slip), ("K", "1e-4 m/s", 3.0, mean / 11.9 * 1e4, slip)]


def statistics() -> list[tuple]:
    tested, variance = analytic.conductivity_statistics(TESTED_K), error_variance(241.6, 28)
    mean = tested.arithmetic_mean
    recharge = analytic.recharge_from_flows(np.multiply(KARTARED, DAY), np.multiply(ALGUTSTORP, DAY), AREA)
    paired = "The thesis treats the two gauges as independent, though they see the same wet and dry years."
    return [
        ("Algutstorp tests, mean K", "1e-4 m/s", 4.9, mean.value, ""),
        ("Its standard deviation", "1e-4 m/s", 1.5, tested.standard_deviation, ""),
        ("Its 95% half-width", "1e-4 m/s", 0.82, mean.high - mean.value, ""),
        ("Hazen's K for a d10 of 0.05 mm", "1e-4 m/s", 0.29, analytic.hazen(0.05e-3)[0] / 8.64, ""),
        ("Hazen's K for a d10 of 0.25 mm", "1e-4 m/s", 7.2, analytic.hazen(0.25e-3)[0] / 8.64, ""),
        ("Recharge from river flows", "mm/yr", 472, recharge.value * YEAR * 1e3, ""),
        ("Its 95% half-width", "mm/yr", 262, (recharge.high - recharge.value) * YEAR * 1e3, paired),
        ("Error variance of the calibration", "", 8.63, variance.value, ""),
        ("Its lower limit", "", 5.4, variance.low, ""),
        ("Its upper limit", "", 15.8, variance.high, ""),
    ]
