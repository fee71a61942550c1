"""Where an ensemble's members came from, and what became of them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from orchestrator.answers import Answers
from orchestrator.report.document import Block, Text
from orchestrator.uncertainty.ensemble import Ensemble
from orchestrator.uncertainty.members import RAN_DRY
from orchestrator.wording import listed, number, percent

_MANY = 0.1  # of the members
_FULL_RATE = 0.95


def heterogeneity_text(ensemble: Ensemble, answers: Answers) -> str:
    units_by_kind: dict[str, list[str]] = {}
    for unit, field in ensemble.prior.fields.items():
        kind = f"a standard deviation of ln K of {number(field.sd)} and a range of {number(field.range)} m"
        units_by_kind.setdefault(kind, []).append(unit)
    if not units_by_kind:
        return "Each unit is taken as uniform, so in uneven ground the zones and bands are too narrow."
    kinds = [f"{listed(units)}, with {kind}" for kind, units in units_by_kind.items()]
    text = f"The hydraulic conductivity K varies at random within {'; and '.join(kinds)}."
    uneven = [unit for unit in answers.site.units if unit.name in ensemble.prior.fields]
    if not any(unit.heterogeneity.model_fields_set for unit in uneven):
        text += " That is assumed, and was not measured here."
    return text


def member_warnings(ensemble: Ensemble, answers: Answers) -> list[str]:
    count = len(ensemble.members)
    warnings = [*ensemble.notes, *_cut_back(ensemble, answers)]
    if lost := ensemble.lost.total():
        too_narrow = ", so the bands may be too narrow" if lost > _MANY * (count + lost) else ""
        warnings.append(f"{lost} of the ensemble's {lost + count} members were lost{too_narrow}.")
    for failure, times in (ensemble.replaced + ensemble.lost).most_common():
        if failure.endswith(RAN_DRY):  # which is an answer, and no fault of the solver
            draws = count + lost + ensemble.replaced.total()
            warnings.append(f"{failure} in {times} of {draws} draws. The zones and bands leave those out.")
    if ensemble.replaced.total() > _MANY * count:
        commonest, _ = ensemble.replaced.most_common(1)[0]
        warnings.append(
            f"{ensemble.replaced.total()} draws were given up for others, so the bands leave out the ground that they "
            f"stood for. The commonest reason: {commonest}."
        )
    if (ensemble.misfits or 0) > _MANY * count:
        warnings.append(
            f"{ensemble.misfits} of the {count} members still fit the measurements much worse than they should, so "
            "the bands may be too wide. Give priors, or check that the errors are not understated."
        )
    return warnings


def _cut_back(ensemble: Ensemble, answers: Answers) -> Iterator[str]:
    for well, captures in ensemble.captures.items():
        shares = np.array([capture.rate for capture in captures]) / answers.captures[well].rate
        if short := np.count_nonzero(shares < _FULL_RATE):
            yield (
                f"{well} is cut back for lack of water in {short} of the {len(shares)} members, at worst to "
                f"{percent(shares.min())} of its rate in the best estimate. Their zones are the smaller for it."
            )


def member_blocks(ensemble: Ensemble, answers: Answers) -> list[Block]:
    sentences = [f"These results come from {len(ensemble.members)} models, {_origin(ensemble, answers)}."]
    if not ensemble.lost:
        sentences.append("None was lost.")
    sentences += _about_fitting(ensemble)
    sentences.append(heterogeneity_text(ensemble, answers))
    sentences.append("The values that have bounds vary too. The units' shapes, and all else, are taken as known.")
    if answers.flow.transient and ensemble.captures:
        sentences.append("Zones and ages are for steady flow under mean stresses.")
    return [Text(" ".join(sentences))]


def member_faults(ensemble: Ensemble) -> list[str]:
    """For the modeller."""
    items = [*_counted(ensemble.lost, "lost"), *_counted(ensemble.replaced, "replaced")]
    if failures := ensemble.effort.library_failures:
        items.append(f"{failures} of the attempts at exact sensitivities failed, and others stood in for them.")
    return items


def _origin(ensemble: Ensemble, answers: Answers) -> str:
    if ensemble.source == "prior":
        return "drawn from the bounds and priors, without regard to any measurement"
    if ensemble.source == "ies":
        return "each fitted to the measurements by PEST++ IES, and corrected for its heterogeneity or a poor fit"
    if not ensemble.conditioning and (file := answers.site.calibration.posterior):
        return f"which an earlier calibration left in {file.name}"
    return "each drawn from the priors and then fitted to the measurements"


def _about_fitting(ensemble: Ensemble) -> list[str]:
    if not ensemble.conditioning:
        return []
    sentences = [f"That took {ensemble.effort.runs} runs of the flow model."]
    if ensemble.conditioning.inflation > 1:
        times = number(np.sqrt(ensemble.conditioning.inflation), 2)
        sentences.append(f"The measurements' errors were widened {times} times, since no closer fit is to be had.")
    return sentences


def _counted(reasons: Counter[str], fate: str) -> list[str]:
    return [f"Of the ensemble's members, {many} {fate}: {why}." for why, many in reasons.most_common()]
