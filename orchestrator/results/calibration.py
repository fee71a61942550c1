"""The calibration: fitted values, residuals and statistics."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.calibration.diagnostics import diagnostics
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.measurements import UNITS, read_measurements
from orchestrator.calibration.sensitivities.choice import WAYS
from orchestrator.calibration.statistics import r2n
from orchestrator.inputs.text_files import some
from orchestrator.results.findings import Findings
from orchestrator.site.file import CALIBRATED_FILE
from orchestrator.wording import number

_FEWEST_FOR_R2N = 5
_NOTABLY_WORSE = 1.5  # times the misfit
_RESIDUAL_COLUMNS = [
    "kind", "name", "group", "x", "y", "date", "unit", "observed", "sd", "simulated", "residual", "weighted",
    "leverage", "cooks_distance",
]  # fmt: skip


def calibration_findings(fit: Fit, answers: Answers) -> Findings:
    findings = Findings({"calibration": _summary(fit, answers)})
    residuals = fit.residuals.assign(unit=fit.residuals.kind.map(UNITS))[_RESIDUAL_COLUMNS]
    findings.tables = {"parameters": fit.parameters, "residuals": residuals, "correlations": _correlation_table(fit)}
    placed = residuals[residuals.x.notna()]
    if len(placed):
        findings.layers["residuals"] = placed.assign(geometry=shapely.points(placed[["x", "y"]].to_numpy(float)))
    if fit.space.fields:
        findings.layers["pilot_points"] = pd.concat(_pilot_points(fit))
    return findings


def _correlation_table(fit: Fit) -> pd.DataFrame:
    keys = [parameter.key for parameter in fit.space.parameters]
    matrix = fit.regression.correlation[: len(keys), : len(keys)]
    return pd.DataFrame(matrix, index=pd.Index(keys, name="key"), columns=keys).reset_index()


def _summary(fit: Fit, answers: Answers) -> dict:
    rows = fit.residuals
    state = fit.state
    heads = rows[rows.kind == "head"]
    variance = fit.regression.variance
    return {
        "method": fit.method,
        "program": fit.program,
        "phi": fit.phi,
        "phi_start": state.history[0],
        "runs": state.runs,
        "failed_runs": state.failed,
        "adjustable": sum(not entry.idle for entry in fit.space.entries),
        "sensitivities": dict.fromkeys(WAYS, 0) | state.jacobians,
        "failed_sensitivities": state.library_failures,
        "iterations": state.iterations,
        "converged": state.converged,
        "parameters": fit.parameters.set_index("key")[["value", "low", "high", "unit"]].to_dict("index"),
        "measurements": len(rows),
        "rmse_m": root_mean_square(heads.residual) if len(heads) else None,
        "error_variance": asdict(variance) if variance else None,
        "r2n": r2n(rows.weighted.to_numpy()) if len(rows) >= _FEWEST_FOR_R2N else None,
        "warnings": [*_worse_when_rebuilt(fit, answers), *diagnostics(fit), *_dry(fit, answers)],
    }


def _pilot_points(fit: Fit) -> Iterator[pd.DataFrame]:
    for pilots, place in fit.space.field_slices():
        factors = fit.entries[place][["value", "low", "high"]].rename(columns={"value": "factor"})
        yield factors.assign(key=pilots.key, geometry=shapely.points(pilots.points))


def root_mean_square(values: pd.Series) -> float:
    return float(np.sqrt(np.square(values.to_numpy(float)).mean()))


def _worse_when_rebuilt(fit: Fit, answers: Answers) -> list[str]:
    """The answers' model is built afresh. Its grid, and a general head's shares, may follow the fitted values."""
    gauges = read_measurements(answers.site, answers.model).gauges
    of_flow = gauges.of_flow(answers.model, answers.flow)
    fitted = fit.state.simulated
    if len(of_flow) + len(gauges.samples) != len(fitted):
        return []
    before = fit.objective.misfit(fitted)
    after = fit.objective.misfit(np.r_[of_flow, fitted[len(of_flow) :]])
    if not after > _NOTABLY_WORSE * max(before, len(fitted)):
        return []
    return [
        f"Built afresh from the fitted values, the model of this report fits worse than the fit did: the misfit is "
        f"{number(after)}, not {number(before)}. Its cells or a boundary's layers have followed those values. "
        f"Calibrate {CALIBRATED_FILE} once more, with another --out."
    ]


def _dry(fit: Fit, answers: Answers) -> list[str]:
    heads = fit.residuals[fit.residuals.kind == "head"]
    dry = fit.measurements.gauges.dry(answers.model, answers.flow)
    if not dry.any():
        return []
    names = list(dict.fromkeys(heads["name"][dry]))
    return [
        f"The fitted model is dry at {some(names)}, where the base of the aquifer "
        "stood in for the head. That water may be perched, or the base set too high."
    ]
