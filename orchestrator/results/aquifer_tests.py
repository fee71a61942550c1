"""The summary and the files of `esker pumptest`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orchestrator.analytic.estimates import Estimate
from orchestrator.analytic.pumping import Readings
from orchestrator.fieldwork.aquifer_tests import AnalysedTest
from orchestrator.plots.aquifer_tests import draw_test
from orchestrator.results.csv_files import write_csv

_KEYS = {"transmissivity": "transmissivity_m2_d", "conductivity": "conductivity_m_d", "resistance": "resistance_d"}


def summarise(test: AnalysedTest, notes: list[str]) -> dict[str, Any]:
    fit, parameters = test.fit, dict(test.fit.parameters)
    if test.thickness:
        found = parameters["transmissivity"]
        bounds = [limit and limit / test.thickness for limit in (found.low, found.high)]
        parameters["conductivity"] = Estimate(found.value / test.thickness, *bounds)
    keyed = {_KEYS.get(name, name): estimate for name, estimate in parameters.items()}
    result: dict[str, Any] = {"model": fit.model, "transmissivity_m2_d": None, "storativity": None}
    result |= {key: estimate.value for key, estimate in keyed.items()}
    result["transmissivity_m2_s"] = result["transmissivity_m2_d"] / 86400
    if "resistance_d" in result:
        result["leakage_factor_m"] = float(np.sqrt(result["transmissivity_m2_d"] * result["resistance_d"]))
    wells = [_well(well, simulated) for well, simulated in zip(test.wells, fit.simulated, strict=True)]
    for well, estimate in zip(wells, fit.by_well, strict=False):
        well |= {"transmissivity_m2_d": estimate.value, "limits_95": [estimate.low, estimate.high]}
    return result | {
        "rmse_m": fit.rmse,
        "readings": fit.readings,
        "independent_readings": round(fit.independent_readings, 1),
        "limits_95": {key: [estimate.low, estimate.high] for key, estimate in keyed.items()},
        "unresolved": [key for key, estimate in keyed.items() if not estimate.resolved],
        "wells": wells,
        "comparison": [
            {"model": each.model, "rmse_m": each.rmse, "delta_aic": behind}
            | {_KEYS.get(name, name): estimate.value for name, estimate in each.parameters.items()}
            for each, behind in test.ranking
        ],
        "warnings": test.warnings,
        "notes": notes,
    }


def _well(well: Readings, simulated: np.ndarray) -> dict[str, Any]:
    residuals = (well.drawdown - simulated)[np.isfinite(simulated)]
    rmse = float(np.sqrt(np.mean(residuals**2))) if len(residuals) else None
    return {"name": well.name, "distance_m": well.distance, "readings": len(residuals), "rmse_m": rmse}


def write_files(test: AnalysedTest, time_unit: str, folder: Path) -> None:
    tables = [
        pd.DataFrame({"well": well.name, "time (d)": well.time, "drawdown (m)": well.drawdown, "fitted (m)": fitted})
        for well, fitted in zip(test.wells, test.fit.simulated, strict=True)
    ]
    write_csv(pd.concat(tables), folder / "pumptest.csv")
    draw_test(test.wells, test.pumping, test.fit, test.ranking, time_unit, folder / "pumptest.png")
