"""An aquifer test: the chosen fit beside its rivals, with what deserves a second look."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from orchestrator.analytic.estimates import Estimate
from orchestrator.analytic.pumping import AquiferFit, Pumping, Readings
from orchestrator.analytic.type_curves import CURVES, LINES, VERTICAL_FLOW, fit_aquifer_test, rank_fits

Ranking = list[tuple[AquiferFit, float]]  # best first, each with its AIC above the best

_DECISIVE_AIC = 7
_CHANCE_AIC = 4  # a needless parameter gains up to about this much by chance
_LEAST_STORAGE = 1e-7
_MOST_STORAGE = 0.45
_DEEP_DRAWDOWN = 0.25  # of the saturated thickness
_LEAST_SPECIFIC_YIELD = 0.005


@dataclass(frozen=True)
class AnalysedTest:
    wells: Sequence[Readings]
    pumping: Pumping
    thickness: float | None
    fit: AquiferFit
    ranking: Ranking
    warnings: list[str]

    @property
    def conductivity(self) -> Estimate | None:
        """In m/d, where the thickness is known."""
        if not self.thickness:
            return None
        transmissivity = self.fit.parameters["transmissivity"]
        low = transmissivity.low and transmissivity.low / self.thickness
        high = transmissivity.high and transmissivity.high / self.thickness
        return Estimate(transmissivity.value / self.thickness, low, high)

    @property
    def leakage_factor(self) -> float | None:
        """B = √(Tc) in metres, for a leaky aquifer."""
        parameters = self.fit.parameters
        if "resistance" not in parameters:
            return None
        return float(np.sqrt(parameters["transmissivity"].value * parameters["resistance"].value))


def analyse_test(
    model: str,
    wells: Sequence[Readings],
    pumping: Pumping,
    thickness: float | None,
    anisotropy: float | None,
    corrected: bool,
) -> AnalysedTest:
    """Fit `model`, and every rival curve that the inputs allow. "best" takes the winner.

    `corrected` says whether the drawdowns have had Jacob's correction.
    """
    fits = _fit_with_rivals(model, wells, pumping, thickness, anisotropy)
    ranking = [] if model in LINES else rank_fits(list(fits.values()))
    if model == "best":
        fit = _simplest_good_fit(ranking)
        on_choice = [
            f"{fit.model} was chosen on its fit alone. Check it against the geology, then name it with --model."
        ]
    else:
        fit = fits[model]
        on_choice = _rival_warnings(fit, ranking)

    warnings = [*fit.warnings, *on_choice]
    if unused := _unused_inputs(fit.model, wells, pumping, anisotropy):
        warnings.append(f"The {fit.model} model takes no account of {' or '.join(unused)}.")
    warnings += _storage_warnings(fit)
    if fit.model == "neuman":
        warnings += _water_table_warnings(fit, wells, thickness, corrected)
    read_in_pumped_well = any(well.distance and well.distance <= pumping.well_radius for well in wells)
    if read_in_pumped_well and fit.model in CURVES:
        warnings.append("Readings in the pumped well are fitted without well loss, which biases the result.")
    return AnalysedTest(wells, pumping, thickness, fit, ranking, warnings)


def _fit_with_rivals(
    model: str, wells: Sequence[Readings], pumping: Pumping, thickness: float | None, anisotropy: float | None
) -> dict[str, AquiferFit]:
    """A straight line has no rivals. The model asked for goes first, so that its refusal comes at once."""
    candidates = [model] if model in LINES else sorted(CURVES, key=lambda name: name != model)
    fits = {}
    refusals = []
    for name in candidates:
        try:
            fits[name] = fit_aquifer_test(name, wells, pumping, thickness, anisotropy)
        except ValueError as error:  # a model that lacks an input or readings is no rival
            if name == model:
                raise
            refusals.append(error)
    if not fits:
        raise refusals[0]
    return fits


def _simplest_good_fit(ranking: Ranking) -> AquiferFit:
    good_fits = [fit for fit, delta_aic in ranking if delta_aic < _CHANCE_AIC]
    return min(good_fits, key=lambda fit: len(fit.parameters))


def _rival_warnings(fit: AquiferFit, ranking: Ranking) -> list[str]:
    outranked = any(ranked is fit and delta_aic > _DECISIVE_AIC for ranked, delta_aic in ranking)
    if not outranked:
        return []
    best, _ = ranking[0]
    transmissivity = best.parameters["transmissivity"].value
    return [f"{best.model} fits clearly better, with an RMSE of {best.rmse:.3g} m and T = {transmissivity:.4g} m2/d."]


def _unused_inputs(model: str, wells: Sequence[Readings], pumping: Pumping, anisotropy: float | None) -> list[str]:
    unused = []
    if model not in VERTICAL_FLOW:
        if pumping.screens or any(well.depth for well in wells):
            unused.append("the screens and depths")
        if anisotropy:
            unused.append("the anisotropy")
    if model in LINES and pumping.well_radius:
        unused.append("the radius of the well")
    return unused


def _storage_warnings(fit: AquiferFit) -> Iterator[str]:
    storage = fit.parameters.get("specific_yield") or fit.parameters.get("storativity")
    if storage and storage.resolved and not _LEAST_STORAGE < storage.value < _MOST_STORAGE:
        yield f"No aquifer has a storage of {storage.value:.2g}. Check the distances and the time unit."


def _water_table_warnings(
    fit: AquiferFit, wells: Sequence[Readings], thickness: float | None, corrected: bool
) -> Iterator[str]:
    deepest = max(well.drawdown.max() for well in wells)
    if thickness and not corrected and deepest > _DEEP_DRAWDOWN * thickness:
        yield f"Drawdown reaches {deepest / thickness:.0%} of the thickness, which the model holds constant."
    if fit.parameters["specific_yield"].value < _LEAST_SPECIFIC_YIELD:
        yield "The specific yield is too small for a water table; leakage or fractures give the same shape."
