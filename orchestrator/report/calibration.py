"""The calibration: fitted values with their limits, and what the measurements can and cannot support."""

import numpy as np
import pandas as pd

from orchestrator.answers import Answers
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.measurements import UNITS
from orchestrator.calibration.sensitivities.choice import ADJOINT, DIFFERENCES, TANGENT
from orchestrator.calibration.statistics import critical_r2n
from orchestrator.inputs.text_files import some
from orchestrator.report import calibration_pictures as figures
from orchestrator.report.topic import Block, Bullets, Heading, Table, Text, Topic
from orchestrator.results.calibration import root_mean_square
from orchestrator.results.findings import Findings
from orchestrator.site.file import CALIBRATED_FILE
from orchestrator.wording import Level, listed, number, pretty_unit

_WAYS = {
    TANGENT: "exactly (by the tangent method)",
    ADJOINT: "exactly (by the adjoint method)",
    DIFFERENCES: "by finite differences",
}
_MOST_HEADLINES = 6
_MOST_WARNINGS = 3
_MOST_ROWS = 10
_INFLUENTIAL = 4  # over the number of measurements: the usual limit on Cook's distance


def calibration_topic(fit: Fit, answers: Answers, findings: Findings) -> Topic:
    summary = findings.summary["calibration"]
    warnings = summary["warnings"]
    headlines = [_headline(fit, summary["rmse_m"], answers.model.level_keys), *warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        headlines.append(f"The report lists {len(warnings) - _MOST_WARNINGS} more under Calibration.")
    return Topic("Calibration", headlines, _blocks(fit, answers, warnings, summary["r2n"]))


def _headline(fit: Fit, rmse: float | None, levels: set[str]) -> str:
    counts = []
    for kind, count in fit.residuals.kind.value_counts().items():
        counts.append(f"{count} {kind}s" if count > 1 else f"{count} {kind}")
    values = []
    for row in fit.parameters[:_MOST_HEADLINES].itertuples():
        kind = Level if row.key in levels else float
        value, low, high = (number(kind(each)) for each in (row.value, row.low, row.high))
        fitted = f"{row.key} is {value} {pretty_unit(row.unit)}".strip()
        values.append(f"{fitted} ({low} to {high})")
    miss = "" if rmse is None else f", and the heads are missed by {number(rmse, 2)} m (RMSE)"
    return (
        f"Fitted to {listed(counts)} with {fit.program}: the objective function went from "
        f"{number(fit.state.history[0])} to {number(fit.phi)}{miss}. With 95% limits, {listed(values)}."
    )


def _blocks(fit: Fit, answers: Answers, warnings: list[str], r2n: float | None) -> list[Block]:
    rows = fit.residuals
    introduction = (
        f"The fit took {fit.state.iterations} iterations and {fit.state.runs} runs of the model, with {fit.program}. "
        f"{_sensitivity_text(fit)} Every answer in this report uses the fitted values, which are in "
        f"{CALIBRATED_FILE}. The folder pest holds the problem for PEST++."
    )
    blocks: list[Block] = [Text(introduction)]
    if notes := [*warnings, *fit.measurements.notes]:
        blocks.append(Bullets(notes))
    blocks += [
        _parameter_table(fit, answers.model.level_keys),
        figures.parameter_picture(fit),
        *figures.correlation_picture(fit),
        *figures.pilot_maps(fit, answers.model),
        Heading("How well it fits"),
        Text(f"{_variance_text(fit)} {_normality_text(r2n, len(rows))}"),
        _group_table(fit),
        figures.match_picture(rows),
        *figures.series_picture(rows),
        *figures.residual_map(rows, answers.model),
        figures.residual_picture(rows),
    ]
    if rows.cooks_distance.notna().any():
        blocks += [Heading("Which measurements matter"), *_influence(rows)]
    return blocks


def _sensitivity_text(fit: Fit) -> str:
    ways = [f"{_WAYS[way]} {'once' if count == 1 else f'{count} times'}" for way, count in fit.state.jacobians.items()]
    return f"The sensitivities were found {listed(ways)}."


def _parameter_table(fit: Fit, levels: set[str]) -> Table:
    rows = []
    for row in fit.parameters.itertuples():
        if row.tied_to:
            note = f"tied to {row.tied_to}"
        elif row.at_bound:
            note = f"at its {row.at_bound}"
        else:
            note = ""
        values = map(Level if row.key in levels else float, (row.start, row.value, row.low, row.high))
        rows.append((row.key, pretty_unit(row.unit), *values, row.scaled_sensitivity, note))
    headings = ["Parameter", "Unit", "Start", "Fitted", "Lower limit", "Upper limit", "Scaled sensitivity", "Note"]
    caption = "The 95% limits come from linear theory, are cut at the bounds, and take the model's structure as right."
    return Table(headings, rows, caption)


def _group_table(fit: Fit) -> Table:
    rows = []
    for (kind, group), members in fit.residuals.groupby(["kind", "group"], sort=False):
        unit = pretty_unit(UNITS[kind])
        rmse = root_mean_square(members.residual)
        percent_of_phi = 100 * np.square(members.weighted).sum() / (fit.phi or 1)
        rows.append((group, len(members), unit, members.residual.mean(), rmse, round(percent_of_phi, 1)))
    headings = ["Group", "Count", "Unit", "Mean residual", "RMSE", "Share of the objective function (%)"]
    caption = "A residual is observed less simulated."
    if len(fit.space.prior[1]):
        caption += " Priors make up the rest."
    return Table(headings, rows, caption)


def _variance_text(fit: Fit) -> str:
    variance = fit.regression.variance
    if variance is None:
        return "With no measurement to spare, the error variance cannot be estimated."
    if fit.residuals.assumed.all():
        meaning = "No errors were stated, so the limits rest on the misfit alone."
    elif variance.low > 1:
        meaning = (
            f"The misfit is {number(np.sqrt(fit.regression.inflation), 2)} times what the stated errors explain, so "
            "the model lacks something or the errors are understated. The limits were widened to match."
        )
    elif variance.high < 1:
        meaning = "The fit is closer than the stated errors would lead one to expect. The limits keep to those errors."
    else:
        meaning = "The interval holds one, so the stated errors explain the misfit."
    return (
        f"The error variance is {number(variance.value)} (95% interval {number(variance.low)} to "
        f"{number(variance.high)}, with {variance.freedom} degrees of freedom). {meaning}"
    )


def _normality_text(r2n: float | None, count: int) -> str:
    if r2n is None:
        return "The residuals are too few to test for normality."
    critical = critical_r2n(count)
    verdict = "pass as independent and normal" if r2n >= critical else "may not be normal: take the limits as rough"
    return f"R²N is {r2n:.3f}, against a critical value of {critical:.3f}, so the weighted residuals {verdict}."


def _influence(rows: pd.DataFrame) -> list[Block]:
    limit = _INFLUENTIAL / len(rows)
    ranked = rows.sort_values("cooks_distance", ascending=False)
    influential = list(ranked.label[ranked.cooks_distance > limit])
    text = "Leverage, from 0 to 1, is how far a measurement could pull the fit. Cook's distance is how far it did. "
    if influential:
        text += f"Above {number(limit, 2)} (4/n), and so worth a second look: {some(influential)}."
    return [Text(text), figures.influence_picture(rows, limit), _influence_table(rows)]


def _influence_table(residuals: pd.DataFrame) -> Table:
    rows = []
    for row in residuals.nlargest(_MOST_ROWS, "cooks_distance").itertuples():
        observed = number(row.observed, digits=5)
        simulated = number(row.simulated, digits=5)
        rows.append((row.label, observed, simulated, row.weighted, row.leverage, row.cooks_distance))
    headings = ["Measurement", "Observed", "Simulated", "Weighted residual", "Leverage", "Cook's distance"]
    return Table(headings, rows, "The most influential. All are in residuals.csv.")
