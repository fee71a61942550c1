"""The summary and the files of `esker pumptest`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orchestrator.analytic.estimates import Estimate
from orchestrator.analytic.pumping import AquiferFit, Readings
from orchestrator.fieldwork.aquifer_tests import AnalysedTest
from orchestrator.plots.aquifer_tests import aquifer_test_panels
from orchestrator.plots.style import figure
from orchestrator.results.csv_files import write_csv

_KEYS = {"transmissivity": "transmissivity_m2_d", "resistance": "resistance_d"}
_SECONDS_A_DAY = 86400


def summarise(test: AnalysedTest, notes: list[str]) -> dict[str, Any]:
    fit = test.fit
    estimates = _keyed_parameters(fit)
    if test.conductivity:
        estimates["conductivity_m_d"] = test.conductivity

    summary: dict[str, Any] = {"model": fit.model, "transmissivity_m2_d": None, "storativity": None}
    summary |= _values(estimates)
    summary["transmissivity_m2_s"] = summary["transmissivity_m2_d"] / _SECONDS_A_DAY
    if test.leakage_factor is not None:
        summary["leakage_factor_m"] = test.leakage_factor
    return summary | {
        "rmse_m": fit.rmse,
        "readings": fit.readings,
        "independent_readings": round(fit.independent_readings, 1),
        "limits_95": {key: [estimate.low, estimate.high] for key, estimate in estimates.items()},
        "unresolved": [key for key, estimate in estimates.items() if not estimate.resolved],
        "wells": _well_summaries(test),
        "comparison": [_rival_summary(rival, delta_aic) for rival, delta_aic in test.ranking],
        "warnings": test.warnings,
        "notes": notes,
    }


def _keyed_parameters(fit: AquiferFit) -> dict[str, Estimate]:
    return {_KEYS.get(name, name): estimate for name, estimate in fit.parameters.items()}


def _values(estimates: dict[str, Estimate]) -> dict[str, float]:
    return {key: estimate.value for key, estimate in estimates.items()}


def _rival_summary(fit: AquiferFit, delta_aic: float) -> dict[str, Any]:
    return {"model": fit.model, "rmse_m": fit.rmse, "delta_aic": delta_aic, **_values(_keyed_parameters(fit))}


def _well_summaries(test: AnalysedTest) -> list[dict[str, Any]]:
    summaries = [_well_summary(well, fitted) for well, fitted in zip(test.wells, test.fit.simulated, strict=True)]
    for summary, transmissivity in zip(summaries, test.fit.by_well, strict=False):  # only recovery has one by well
        summary["transmissivity_m2_d"] = transmissivity.value
        summary["limits_95"] = [transmissivity.low, transmissivity.high]
    return summaries


def _well_summary(well: Readings, fitted: np.ndarray) -> dict[str, Any]:
    residuals = (well.drawdown - fitted)[np.isfinite(fitted)]
    rmse = float(np.sqrt(np.mean(residuals**2))) if len(residuals) else None
    return {"name": well.name, "distance_m": well.distance, "readings": len(residuals), "rmse_m": rmse}


def write_files(test: AnalysedTest, time_unit: str, folder: Path) -> None:
    tables = [
        pd.DataFrame({"well": well.name, "time (d)": well.time, "drawdown (m)": well.drawdown, "fitted (m)": fitted})
        for well, fitted in zip(test.wells, test.fit.simulated, strict=True)
    ]
    write_csv(pd.concat(tables), folder / "pumptest.csv")
    with figure(10, 7.2 if test.ranking else 4.4) as drawing:
        aquifer_test_panels(drawing, test, time_unit)
        drawing.savefig(folder / "pumptest.png")
