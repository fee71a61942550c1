"""Esker's results beside those of Chalmers Master's Thesis 2011:130. Travel times are the fastest to either well."""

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
YEAR = 365.25  # d
DAY = 86400  # s
# Published: yearly river flows in m³/s for 1990 to 2010, the area between the gauges, and conductivities in 1e-4 m/s.
ALGUTSTORP = [5.7, 4.2, 5.5, 3.9, 5.6, 5.6, 2.8, 3.5, 6.0, 5.9, 6.4, 4.0, 4.7, 2.8, 5.2, 3.9, 5.8, 6.2, 7.0, 3.7, 4.3]
KARTARED = [4.88, 3.62, 4.65, 3.31, 4.72, 4.81, 2.39, 2.99, 5.09, 5.04, 5.44, 3.45, 4.02, 2.35, 4.44, 3.35, 4.89, 5.28]
KARTARED += [5.98, 3.14, 3.68]
AREA = 48_200_525
TESTED_K = [4.8, 5.0, 3.7, 5.4, 3.8, 3.5, 4.6, 4.4, 3.7, 4.5, 2.1, 6.0, 4.5, 6.7, 6.7, 8.6]
SATURATED_THICKNESS = 11.9  # m, at Storehagen
RECOVERY = {"well 2": 3.2, "well 3": 3.5, "well 4": 3.0, "well 5": 3.3, "well 6": 5.0, "Brunn 1": 1.9, "Brunn 8": 5.5}


def comparisons(results: orchestrator.Results) -> list[dict]:
    return [*travel(results), *recovery(), *statistics()]


def _row(
    what: str, unit: str, published: float, ours: float | str, reason: str = "", basis: str = "independent"
) -> dict:
    return {"what": what, "unit": unit, "published": published, "ours": ours, "basis": basis, "reason": reason}


def fastest_years(summary: dict, hazard: str) -> float | str:
    days = [way["fastest_d"] for way in summary["hazards"][hazard].values() if way["share"]]
    return min(days) / YEAR if days else "no path"


def travel(results: orchestrator.Results) -> list[dict]:
    base = results.summary
    halved = base["scenarios"]["porosity 0.10"]
    features = geopandas.read_file(HERE / "data/assumed_features.geojson").set_index("name").geometry
    zones = results.capture_zones
    contributing = zones[zones.time_d.isna()].union_all()
    reach = contributing.intersection(features["river"]).length
    river = (
        "The thesis's maps are not available, so the course of the river is assumed. It passes 133 m from the wells."
    )
    outside = (
        "The road and the farm lie at their published distance of 1 km, on the edges of an idealised straight valley. "
        "There they are outside the wells' zones of contribution, and their water discharges to the river."
    )
    return [
        _row("Travel time from the river", "yr", 1, fastest_years(base, "Säve River"), river),
        _row("River within the zones of contribution", "m", 1000, reach, river),
        _row("Travel time from Road 42", "yr", 4, fastest_years(base, "Road 42"), outside),
        _row("Travel time from Road 42, porosity 0.10", "yr", 2, fastest_years(halved, "Road 42"), outside),
        _row("Travel time from the farm", "yr", 32.5, fastest_years(base, "the farm"), outside),
        _row("Travel time from the farm, porosity 0.10", "yr", 16.2, fastest_years(halved, "the farm"), outside),
    ]


def recovery() -> list[dict]:
    folder = HERE / "recovery_1976"
    command = (folder / "README.md").read_text(encoding="utf-8").split("```")[1].removeprefix("sh\nesker ")
    arguments = [sys.executable, "-m", "orchestrator", *shlex.split(command.replace("\\\n", " ")), "--json"]
    fit = json.loads(subprocess.run(arguments, cwd=folder, capture_output=True, check=True).stdout)
    reason = (
        "The readings were chosen to reproduce the thesis's slopes. The difference that remains is the thesis's error "
        "in the sign of Jacob's correction, which hardly affects the small drawdown in Brunn 8."
    )
    rows = []
    for (name, published), well in zip(RECOVERY.items(), fit["wells"], strict=True):
        transmissivity = 1e3 * well["transmissivity_m2_d"] / DAY
        rows.append(_row(f"1976 recovery test, T in {name}", "1e-3 m²/s", published, transmissivity, reason, "fitted"))
    mean = fit["transmissivity_m2_s"]
    return [
        *rows,
        _row("1976 recovery test, mean T", "1e-3 m²/s", 3.6, 1e3 * mean, reason, "fitted"),
        _row("1976 recovery test, K", "1e-4 m/s", 3.0, 1e4 * mean / SATURATED_THICKNESS, reason, "fitted"),
    ]


def statistics() -> list[dict]:
    tested = analytic.conductivity_statistics(TESTED_K)
    mean = tested.arithmetic_mean
    variance = error_variance(241.6, 28)
    recharge = analytic.recharge_from_flows(np.multiply(KARTARED, DAY), np.multiply(ALGUTSTORP, DAY), AREA)
    half_width = recharge.high - recharge.value
    paired = (
        "The thesis treats the errors of the two gauges as uncorrelated, though they share their wet and dry years."
    )
    return [
        _row("Algutstorp tests, mean K", "1e-4 m/s", 4.9, mean.value),
        _row("Algutstorp tests, standard deviation of K", "1e-4 m/s", 1.5, tested.standard_deviation),
        _row("Algutstorp tests, half the 95% confidence interval", "1e-4 m/s", 0.82, mean.high - mean.value),
        _row("Hazen's K for a d10 of 0.05 mm", "1e-4 m/s", 0.29, 1e4 * analytic.hazen(0.05e-3)[0] / DAY),
        _row("Hazen's K for a d10 of 0.25 mm", "1e-4 m/s", 7.2, 1e4 * analytic.hazen(0.25e-3)[0] / DAY),
        _row("Recharge from river flows", "mm/yr", 472, 1e3 * recharge.value * YEAR),
        _row("Recharge, half the 95% confidence interval", "mm/yr", 262, 1e3 * half_width * YEAR, paired),
        _row("Error variance of the calibration", "", 8.63, variance.value),
        _row("Error variance, lower 95% confidence limit", "", 5.4, variance.low),
        _row("Error variance, upper 95% confidence limit", "", 15.8, variance.high),
    ]
