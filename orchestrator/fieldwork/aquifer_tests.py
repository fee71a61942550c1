"""An aquifer test: the chosen fit beside its rivals, with what deserves a second look."""

from collections.abc import Sequence
from dataclasses import dataclass

from orchestrator.analytic.pumping import AquiferFit, Pumping, Readings
from orchestrator.analytic.type_curves import CURVES, LINES, VERTICAL_FLOW, fit_aquifer_test, rank_fits

_DECISIVE = 7  # units of AIC


@dataclass(frozen=True)
class AnalysedTest:
    wells: Sequence[Readings]
    pumping: Pumping
    thickness: float | None
    fit: AquiferFit
    ranking: list[tuple[AquiferFit, float]]
    warnings: list[str]


def analyse_test(
    model: str,
    wells: Sequence[Readings],
    pumping: Pumping,
    thickness: float | None,
    anisotropy: float | None,
    corrected: bool,
) -> AnalysedTest:
    """Fit `model`, and every rival curve that the inputs allow. "best" takes the winner."""
    fits, refusals = {}, []
    for name in [model] if model in LINES else sorted(CURVES, key=lambda name: name != model):
        try:
            fits[name] = fit_aquifer_test(name, wells, pumping, thickness, anisotropy)
        except ValueError as error:  # a model that lacks an input or readings is no rival
            if name == model:
                raise
            refusals.append(error)
    if not fits:
        raise refusals[0]
    ranking = [] if model in LINES else rank_fits(list(fits.values()))
    fit = fits[model] if model != "best" else _simplest_good_fit(ranking)
    warnings = [*fit.warnings, *_rival_warnings(fit, ranking, model == "best")]
    unused = {
        "the screens and depths": fit.model not in VERTICAL_FLOW and (pumping.screens or any(w.depth for w in wells)),
        "the anisotropy": fit.model not in VERTICAL_FLOW and anisotropy,
        "the radius of the well": fit.model in LINES and pumping.well_radius,
    }
    if ignored := [what for what, given in unused.items() if given]:
        warnings.append(f"The {fit.model} model takes no account of {' or '.join(ignored)}.")
    storage = fit.parameters.get("specific_yield") or fit.parameters.get("storativity")
    if storage and storage.resolved and not 1e-7 < storage.value < 0.45:
        warnings.append(f"No aquifer has a storage of {storage.value:.2g}. Check the distances and the time unit.")
    deepest = max(well.drawdown.max() for well in wells)
    if fit.model == "neuman" and thickness and not corrected and deepest > 0.25 * thickness:
        warnings.append(f"Drawdown reaches {deepest / thickness:.0%} of the thickness, which the model holds constant.")
    if fit.model == "neuman" and fit.parameters["specific_yield"].value < 0.005:
        warnings.append("The specific yield is too small for a water table; leakage or fractures give the same shape.")
    if any(well.distance and well.distance <= pumping.well_radius for well in wells) and fit.model in CURVES:
        warnings.append("Readings in the pumped well are fitted without well loss, which biases the result.")
    return AnalysedTest(wells, pumping, thickness, fit, ranking, warnings)


def _simplest_good_fit(ranking: list[tuple[AquiferFit, float]]) -> AquiferFit:
    """A needless parameter gains up to about four units of AIC by chance."""
    return min((fit for fit, behind in ranking if behind < 4), key=lambda fit: len(fit.parameters))


def _rival_warnings(fit: AquiferFit, ranking: list[tuple[AquiferFit, float]], chosen_by_rank: bool) -> list[str]:
    if chosen_by_rank:
        return [f"{fit.model} was chosen on its fit alone. Check it against the geology, then name it with --model."]
    if any(each is fit and behind > _DECISIVE for each, behind in ranking):
        best = ranking[0][0]
        transmissivity = best.parameters["transmissivity"].value
        return [
            f"{best.model} fits clearly better, with an RMSE of {best.rmse:.3g} m and T = {transmissivity:.4g} m2/d."
        ]
    return []
