"""The calibration: fitted values with their limits, and what the measurements can and cannot support."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import shapely

from orchestrator.analysis.answers import Answers
from orchestrator.calibration.calibrated_site import FILE_NAME
from orchestrator.calibration.doubts import doubts
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.measurements import UNITS
from orchestrator.calibration.statistics import critical_r2n, r2n
from orchestrator.inputs.text_files import some
from orchestrator.report import calibration_figures as figures
from orchestrator.report.topic import Block, Bullets, Heading, Table, Text, Topic
from orchestrator.report.wording import listed, number, pretty_unit

_MOST_HEADLINES, _MOST_ROWS, _FEWEST_FOR_R2N = 6, 10, 5


def calibration_topic(fit: Fit, answers: Answers) -> Topic:
    rows, state, variance = fit.residuals, fit.state, fit.regression.variance
    warnings = [*doubts(fit), *_dry(fit, answers)]
    heads = rows[rows.kind == "head"]
    normality = (r2n(rows.weighted.to_numpy()), critical_r2n(len(rows))) if len(rows) >= _FEWEST_FOR_R2N else None
    summary = {
        "method": fit.method,
        "program": fit.program,
        "phi": fit.phi,
        "phi_start": state.history[0],
        "runs": state.runs,
        "failed_runs": state.failed,
        "iterations": state.iterations,
        "converged": state.converged,
        "parameters": fit.parameters.set_index("key")[["value", "low", "high", "unit"]].to_dict("index"),
        "measurements": len(rows),
        "rmse_m": _rms(heads.residual) if len(heads) else None,
        "error_variance": asdict(variance) if variance else None,
        "r2n": normality and normality[0],
        "warnings": warnings,
    }
    topic = Topic("Calibration", {"calibration": summary}, [_headline(fit, summary["rmse_m"]), *warnings[:3]])
    if len(warnings) > 3:
        topic.headlines.append(f"The report lists {len(warnings) - 3} more under Calibration.")
    keys = [each.key for each in fit.space.parameters]
    residuals = rows.assign(unit=rows.kind.map(UNITS))[
        "kind name group x y date unit observed sd simulated residual weighted leverage cooks_distance".split()  # noqa: SIM905
    ]
    correlation = pd.DataFrame(fit.regression.correlation[: len(keys), : len(keys)], pd.Index(keys, name="key"), keys)
    topic.tables = {"parameters": fit.parameters, "residuals": residuals, "correlations": correlation.reset_index()}
    if len(placed := residuals[residuals.x.notna()]):
        topic.layers["residuals"] = placed.assign(geometry=shapely.points(placed[["x", "y"]].to_numpy(float)))
    if fit.space.fields:
        topic.layers["pilot_points"] = pd.concat(
            fit.entries[place][["value", "low", "high"]]
            .rename(columns={"value": "factor"})
            .assign(key=pilots.key, geometry=shapely.points(pilots.points))
            for pilots, place in fit.space.field_slices()
        )
    topic.blocks = lambda: _blocks(fit, answers, warnings, normality)
    return topic


def _rms(values: pd.Series) -> float:
    return float(np.sqrt(np.square(values.to_numpy(float)).mean()))


def _dry(fit: Fit, answers: Answers) -> list[str]:
    heads = fit.residuals[fit.residuals.kind == "head"]
    dry = fit.measurements.gauges.dry(answers.model, answers.flow)
    if not dry.any():
        return []
    return [
        f"The fitted model is dry at {some(list(dict.fromkeys(heads['name'][dry])))}, where the base of the aquifer "
        "stood in for the head. That water may be perched, or the base set too high."
    ]


def _headline(fit: Fit, rmse: float | None) -> str:
    counts = [f"{count} {kind}{'s' * (count > 1)}" for kind, count in fit.residuals.kind.value_counts().items()]
    values = [
        f"{row.key} is {number(row.value)} {pretty_unit(row.unit)}".strip()
        + f" ({number(row.low)} to {number(row.high)})"
        for row in fit.parameters[:_MOST_HEADLINES].itertuples()
    ]
    miss = "" if rmse is None else f", and the heads are missed by {number(rmse, 2)} m (RMSE)"
    return (
        f"Fitted to {listed(counts)} with {fit.program}: the objective function went from "
        f"{number(fit.state.history[0])} to {number(fit.phi)}{miss}. With 95% limits, {listed(values)}."
    )


def _blocks(fit: Fit, answers: Answers, warnings: list[str], normality: tuple[float, float] | None) -> list[Block]:
    state, rows = fit.state, fit.residuals
    blocks: list[Block] = [
        Text(
            f"The fit took {state.iterations} iterations and {state.runs} runs of the model, with {fit.program}. "
            f"Every answer in this report uses the fitted values, which are in {FILE_NAME}. The folder pest holds "
            "the problem for PEST++."
        ),
        *([Bullets(notes)] if (notes := [*warnings, *fit.measurements.notes]) else []),
        Table(
            ["Parameter", "Unit", "Start", "Fitted", "Lower limit", "Upper limit", "Scaled sensitivity", "Note"],
            [
                (
                    *(row.key, pretty_unit(row.unit), row.start, row.value, row.low, row.high, row.scaled_sensitivity),
                    f"tied to {row.tied_to}" if row.tied_to else f"at its {row.at_bound}" if row.at_bound else "",
                )
                for row in fit.parameters.itertuples()
            ],
            "The 95% limits come from linear theory, are cut at the bounds, and take the model's structure as right.",
        ),
        figures.parameter_picture(fit),
        *figures.correlation_picture(fit),
        *figures.pilot_maps(fit, answers.model),
        Heading("How well it fits"),
        Text(" ".join([_variance_text(fit), _normality_text(normality)])),
        Table(
            ["Group", "Count", "Unit", "Mean residual", "RMSE", "Share of the objective function (%)"],
            [
                (
                    *(group, len(part), pretty_unit(UNITS[kind]), part.residual.mean(), _rms(part.residual)),
                    round(100 * np.square(part.weighted).sum() / (fit.phi or 1), 1),
                )
                for (kind, group), part in rows.groupby(["kind", "group"], sort=False)
            ],
            "A residual is observed less simulated." + " Priors make up the rest." * bool(len(fit.space.prior[1])),
        ),
        figures.match_picture(rows),
        *figures.series_picture(rows),
        *figures.residual_map(rows, answers.model),
        figures.residual_picture(rows),
    ]
    if rows.cooks_distance.notna().any():
        blocks += [Heading("Which measurements matter"), *_influence(rows)]
    return blocks


def _variance_text(fit: Fit) -> str:
    variance, regression = fit.regression.variance, fit.regression
    if variance is None:
        return "With no measurement to spare, the error variance cannot be estimated."
    text = (
        f"The error variance is {number(variance.value)} (95% interval {number(variance.low)} to "
        f"{number(variance.high)}, with {variance.freedom} degrees of freedom). "
    )
    if fit.residuals.assumed.all():
        return text + "No errors were stated, so the limits rest on the misfit alone."
    if variance.low > 1:
        return text + (
            f"The misfit is {number(np.sqrt(regression.inflation), 2)} times what the stated errors explain, so the "
            "model lacks something or the errors are understated. The limits were widened to match."
        )
    if variance.high < 1:
        return (
            text + "The fit is closer than the stated errors would lead one to expect. The limits keep to those errors."
        )
    return text + "The interval holds one, so the stated errors explain the misfit."


def _normality_text(normality: tuple[float, float] | None) -> str:
    if normality is None:
        return "The residuals are too few to test for normality."
    found, critical = normality
    verdict = "pass as independent and normal" if found >= critical else "may not be normal: take the limits as rough"
    return f"R²N is {found:.3f}, against a critical value of {critical:.3f}, so the weighted residuals {verdict}."


def _influence(rows: pd.DataFrame) -> list[Block]:
    limit, top = 4 / len(rows), rows.nlargest(_MOST_ROWS, "cooks_distance")
    strong = list(rows.sort_values("cooks_distance", ascending=False).query("cooks_distance > @limit").label)
    return [
        Text(
            "Leverage, from 0 to 1, is how far a measurement could pull the fit. Cook's distance is how far it did. "
            + (f"Above {number(limit, 2)} (4/n), and so worth a second look: {some(strong)}." if strong else "")
        ),
        figures.influence_picture(rows, limit),
        Table(
            ["Measurement", "Observed", "Simulated", "Weighted residual", "Leverage", "Cook's distance"],
            [
                (
                    row.label,
                    number(row.observed, 5),
                    number(row.simulated, 5),
                    row.weighted,
                    row.leverage,
                    row.cooks_distance,
                )
                for row in top.itertuples()
            ],
            "The most influential. All are in residuals.csv.",
        ),
    ]
