"""The calibration: fitted values with their confidence intervals, and what the measurements can support."""

import numpy as np
import pandas as pd

from orchestrator.calibration.fit import Fit
from orchestrator.calibration.measurements import UNITS
from orchestrator.calibration.sensitivities.choice import ADJOINT, DIFFERENCES, TANGENT
from orchestrator.calibration.statistics import critical_r2n
from orchestrator.model.model import Model
from orchestrator.report import calibration_pictures as figures
from orchestrator.report import fit_pictures
from orchestrator.report.atlas import Atlas
from orchestrator.report.document import Block, Heading, Table, Text
from orchestrator.report.material import Material
from orchestrator.report.names import name_of, title_of
from orchestrator.results.calibration import root_mean_square
from orchestrator.site.file import CALIBRATED_FILE
from orchestrator.wording import Level, Rough, counted, listed, number, percent, pretty_unit, rounded, some_of

_WAYS = {
    TANGENT: "exactly (by the tangent method)",
    ADJOINT: "exactly (by the adjoint method)",
    DIFFERENCES: "by finite differences",
}
_MOST_HEADLINES = 6
_MOST_ROWS = 10
_MOST_WITH_TIED = 15
_INFLUENTIAL = 4  # over the number of measurements: the usual limit on Cook's distance


def calibration_headline(fit: Fit, model: Model) -> str:
    values = []
    is_fitted = (fit.parameters.tied_to == "") & ~fit.parameters.key.isin(_idle(fit))
    for row in fit.parameters[is_fitted][:_MOST_HEADLINES].itertuples():
        kind = Level if row.key in model.level_keys else Rough
        value, low, high = (number(kind(each)) for each in (row.value, row.low, row.high))
        unit = f" {_unit(row.key, row.unit, model)}".rstrip()
        values.append(f"{name_of(row.key)} is {value}{unit} ({low} to {high}{unit})")
    if not values:
        return f"The model was held against {measurement_counts(fit)}."
    return f"Fitted to {measurement_counts(fit)}, and with 95% confidence intervals, {listed(values)}."


def _idle(fit: Fit) -> list[str]:
    """The values on which no measurement can depend. Their intervals are only their bounds."""
    return [parameter.key for parameter in fit.space.parameters if parameter.idle]


def measurement_counts(fit: Fit) -> str:
    return listed(counted(count, kind) for kind, count in fit.residuals.kind.value_counts().items())


def _unit(key: str, written: str, model: Model) -> str:
    return pretty_unit(written) or "m" * (key in model.level_keys)


def calibration_blocks(material: Material, atlas: Atlas) -> list[Block]:
    """For an appendix."""
    fit = material.fit
    assert fit
    model = material.answers.model
    rows = fit_pictures.shown_rows(fit.residuals, atlas.units)
    ways = [f"{_WAYS[way]} {'once' if count == 1 else f'{count} times'}" for way, count in fit.state.jacobians.items()]
    introduction = (
        f"The fit took {counted(fit.state.iterations, 'iteration')} and {counted(fit.state.runs, 'run')} of the model, "
        f"with {fit.program}. The objective function went from {number(fit.state.history[0])} to {number(fit.phi)}. "
        f"The sensitivities were found {listed(ways)}. Every answer in this report uses the fitted values, which are "
        f"in {CALIBRATED_FILE}."
    )
    r2n = material.findings.summary["calibration"]["r2n"]
    blocks: list[Block] = [
        Heading("Fitted values"),
        Text(introduction),
        _parameter_table(fit, model),
        figures.parameter_picture(fit),
        *figures.correlation_picture(fit),
        *figures.pilot_maps(fit, model, atlas),
        Heading("Residuals"),
        Text(f"{_variance_text(fit)} {_normality_text(r2n, len(rows))}"),
        _group_table(fit),
        figures.residual_picture(rows),
    ]
    if rows.cooks_distance.notna().any():
        blocks += [Heading("Which measurements matter"), *_influence(rows)]
    return blocks


def _parameter_table(fit: Fit, model: Model) -> Table:
    rows = []
    parameters = fit.parameters
    if len(parameters) > _MOST_WITH_TIED:
        parameters = parameters[parameters.tied_to == ""]
    for row in parameters.itertuples():
        if row.tied_to:
            note = f"Follows {name_of(row.tied_to)}"
        elif row.key in _idle(fit):
            note = "Not fitted: no measurement depends on it"
        elif row.at_bound:
            note = f"At its {'lower' if row.at_bound == 'min' else 'upper'} bound"
        else:
            note = ""
        values = map(Level if row.key in model.level_keys else float, (row.start, row.value, row.low, row.high))
        rows.append((title_of(row.key), *values, _unit(row.key, row.unit, model), note))
    headings = ["Value", "Start", "Fitted", "From", "To", "Unit", "Note"]
    note = "The intervals come from linear theory, are cut at the bounds, and take the model's structure as right."
    if tied := len(fit.parameters) - len(parameters):
        note += f" parameters.csv has the {tied} values that follow these."
    return Table("The fitted values, with their 95% confidence intervals.", headings, rows, note)


def _group_table(fit: Fit) -> Table:
    rows = []
    for (kind, group), members in fit.residuals.groupby(["kind", "group"], sort=False):
        misses = map(Rough, (members.residual.mean(), root_mean_square(members.residual)))
        share = np.square(members.weighted).sum() / (fit.phi or 1)
        rows.append((group, len(members), *misses, pretty_unit(UNITS[kind]), percent(share)))
    headings = ["Group", "Count", "Mean residual", "RMSE", "Unit", "Share of the objective function"]
    note = "A residual is observed less simulated." + " Priors make up the rest." * bool(len(fit.space.prior[1]))
    return Table("The residuals of each group of measurements.", headings, rows, note)


def _variance_text(fit: Fit) -> str:
    variance = fit.regression.variance
    if variance is None:
        return "With no measurement to spare, the error variance cannot be estimated."
    if fit.residuals.assumed.all():
        meaning = "No errors were stated, so the intervals rest on the misfit alone."
    elif variance.low > 1:
        meaning = (
            f"The misfit is {number(np.sqrt(fit.regression.inflation), 2)} times what the stated errors explain, so "
            "the model lacks something or the errors are understated. The intervals were widened to match."
        )
    elif variance.high < 1:
        meaning = "The fit is closer than the stated errors would lead one to expect. The intervals keep to them."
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
    verdict = "pass as independent and normal" if r2n >= critical else "may not be normal: the intervals are rough"
    return f"R²N is {r2n:.3f}, against a critical value of {critical:.3f}, so the weighted residuals {verdict}."


def _influence(rows: pd.DataFrame) -> list[Block]:
    limit = _INFLUENTIAL / len(rows)
    ranked = rows.sort_values("cooks_distance", ascending=False)
    influential = list(ranked.label[ranked.cooks_distance > limit])
    text = "Leverage, from 0 to 1, is how far a measurement could pull the fit. Cook's distance is how far it did. "
    if influential:
        text += f"Above {number(limit, 2)} (4/n), and so worth a second look: {some_of(influential)}."
    return [Text(text), figures.influence_picture(rows, limit), _influence_table(rows)]


def _influence_table(shown: pd.DataFrame) -> Table:
    rows = []
    for row in shown.nlargest(_MOST_ROWS, "cooks_distance").itertuples():
        values = (rounded(row.observed, 5), rounded(row.simulated, 5), row.unit)
        rows.append((row.label, *values, *map(Rough, (row.weighted, row.leverage, row.cooks_distance))))
    headings = ["Measurement", "Observed", "Simulated", "Unit", "Weighted residual", "Leverage", "Cook's distance"]
    return Table("The most influential measurements.", headings, rows, "All are in residuals.csv.", verbatim=True)
