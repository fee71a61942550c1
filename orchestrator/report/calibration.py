"""The calibration: fitted values with their limits, and what the measurements can and cannot support."""

import numpy as np
import pandas as pd

from orchestrator.answers import Answers
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.measurements import UNITS
from orchestrator.calibration.statistics import critical_r2n
from orchestrator.inputs.text_files import some
from orchestrator.report import calibration_pictures as figures
from orchestrator.report.topic import Block, Bullets, Heading, Table, Text, Topic
from orchestrator.results.calibration import root_mean_square
from orchestrator.results.findings import Findings
from orchestrator.site.file import CALIBRATED_FILE
from orchestrator.wording import listed, number, pretty_unit

_MOST_HEADLINES = 6
_MOST_WARNINGS = 3
_MOST_ROWS = 10


def calibration_topic(fit: Fit, answers: Answers, findings: Findings) -> Topic:
    summary = findings.summary["calibration"]
    warnings = summary["warnings"]
    headlines = [_headline(fit, summary["rmse_m"]), *warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        headlines.append(f"The report lists {len(warnings) - _MOST_WARNINGS} more under Calibration.")
    normality = None if summary["r2n"] is None else (summary["r2n"], critical_r2n(len(fit.residuals)))
    return Topic("Calibration", headlines, _blocks(fit, answers, warnings, normality))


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
            f"Every answer in this report uses the fitted values, which are in {CALIBRATED_FILE}. The folder pest "
            "holds the problem for PEST++."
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
                    *(
                        group,
                        len(part),
                        pretty_unit(UNITS[kind]),
                        part.residual.mean(),
                        root_mean_square(part.residual),
                    ),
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
