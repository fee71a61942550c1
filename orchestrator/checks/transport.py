"""Holding transport against its balance, and against particles that share none of its numerics."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from orchestrator.checks.captured_load import CapturedLoad, captured_loads
from orchestrator.checks.check import Check, NotApplicable, at_most, compare, not_applicable, require
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow, Step, pumped_rates
from orchestrator.model.timeline import YEAR
from orchestrator.transport.breakthrough import Breakthrough, first_day_above
from orchestrator.transport.numerics import CENTRAL_UP_TO
from orchestrator.transport.plumes import UNDERSHOOT, Plumes, undershoot
from orchestrator.transport.transport import Transport

_PECLET_LIMITS = {"central": CENTRAL_UP_TO, "tvd": 4.0, "upstream": 0.5}
_THIRD_ORDER_PECLET = 10.0  # MT3D's TVD scheme is sharper than GWT's
_LARGEST_WELLS = 10
_FRINGE = 0.02  # of the concentration under a source, that may reach a well which no particle does
_TOO_UNSURE = 0.25


def transport_checks(
    model: Model, flow: Flow, long_run: Step, transport: Transport, folder: Path, seconds: float
) -> list[Check]:
    plumes = transport.plumes
    rates = pumped_rates(long_run)
    names = sorted(rates.keys() & transport.wells.keys(), key=lambda name: (-rates[name], name))[:_LARGEST_WELLS]
    found: Mapping[str, list[list[CapturedLoad]] | NotApplicable]
    try:
        found = captured_loads(model, long_run, plumes, names, folder / "paths", seconds)
    except NotApplicable as reason:
        found = dict.fromkeys(names, reason)
    checks = [mass_balance(model, plumes)]
    for name, ways in found.items():
        well = transport.wells[name]
        checks += [long_run_concentration(model, well, ways), breakthrough_time(model, flow, well, ways)]
    return [*checks, peclet_number(model, plumes), courant_number(model, plumes), oscillation(plumes)]


def mass_error_percent(plumes: Plumes) -> float:
    """What the site puts in, less what the engine took out and what its concentrations hold; for the worst source."""
    errors = [
        (run.loaded + run.budget.held - run.budget.lost - stored) / max(run.budget.moved, abs(run.loaded), 1e-30)
        for run, stored in zip(plumes.runs, plumes.stored, strict=True)
    ]
    return 100 * float(max(errors, key=abs))


def mass_balance(model: Model, plumes: Plumes) -> Check:
    note = "The load as described, less what left or decayed and what remains in the aquifer; for the worst source."
    name = "Salt balance" if model.solute.name == "chloride" else f"{model.solute.name.capitalize()} balance"
    return compare(name, mass_error_percent(plumes), 0, "%", 0.5, note)


def long_run_concentration(model: Model, well: Breakthrough, ways: list[list[CapturedLoad]] | NotApplicable) -> Check:
    """`ways` has the captured loads from the sources as placed, and then from beside and below them."""
    name = f"Long-run concentration in {well.name}"
    try:
        require(any(source.lasting_strength(model) for source in model.solute.sources), "no source lasts to the end")
        if isinstance(ways, NotApplicable):
            raise ways
        expected, *others = (sum(each.lasting(model) for each in way) for way in ways)
        grain = sum(abs(each.source.lasting_strength(model)) * each.grain for each in ways[0])
        size = sum(abs(each.lasting(model)) for each in ways[0])
        doubt = max(abs(other - expected) for other in others)
        require(
            doubt <= _TOO_UNSURE * size + grain,
            "a source lies where dispersion, or its depth, decides how much of it the well gets",
        )
    except NotApplicable as reason:
        return not_applicable(name, "mg/l", reason)
    note = (
        "The load that particles carry to the well, over its rate, plus the background. The tolerance is 3% of the "
        "rise, and what moving the sources by the reach of dispersion changes."
    )
    tolerance = 0.03 * size + doubt + grain + (0 if size else _FRINGE * well.scale)
    return compare(name, well.long_run, well.background + expected, "mg/l", tolerance, note)


def breakthrough_time(
    model: Model, flow: Flow, well: Breakthrough, ways: list[list[CapturedLoad]] | NotApplicable
) -> Check:
    name, days = f"Breakthrough time in {well.name}", np.linspace(0, well.days[-1], 401)
    seasonal = flow.transient or any(source.seasonal for source in model.solute.sources)
    width = int(np.clip(round(YEAR / days[1]), 1, len(days))) if seasonal and days[-1] > 2 * YEAR else 1

    def smoothed(curve: np.ndarray) -> np.ndarray:
        return np.convolve(curve, np.ones(width) / width)[: len(curve)]

    try:
        if isinstance(ways, NotApplicable):
            raise ways
        passed = np.interp(
            days, np.r_[0, np.cumsum(well.lengths)], np.r_[0, np.cumsum(well.added.sum(0) * well.lengths)]
        )
        modelled = smoothed(np.r_[0, np.diff(passed) / days[1]])
        curves = [smoothed(sum((each.curve(model, days) for each in way), np.zeros(len(days)))) for way in ways]
        eventual = sum(abs(each.lasting(model)) for each in ways[0])
        require(min(curve.max() for curve in (modelled, *curves)) > well.faint, "no source clearly reaches the well")
        require(curves[0].max() > 0.2 * eventual, "the front has not arrived by the end")
        level = min(curve.max() for curve in (modelled, *curves)) / 2
        lag = (width / 2) * days[1]
        found, expected, *others = (
            max((first_day_above(days, curve, level) or 0) - lag, days[1]) for curve in (modelled, *curves)
        )
        doubt = max(abs(other - expected) for other in others)
        peclet = float(np.median(np.concatenate([each.peclet for each in ways[0]])))
        require(peclet > 2, "the source is within two dispersivities of the well")
        require(doubt < 0.5 * expected, "the time depends too much on how far the source spreads, or how deep")
        require(not flow.transient or expected > YEAR, "the flow changes within the travel time")
    except NotApplicable as reason:
        return not_applicable(name, "d", reason)
    note = "The time to half the highest rise, against Ogata and Banks along each particle's travel time."
    check = compare(name, found, expected, "d", (0.1 + 0.5 / peclet) * expected + doubt + days[1], note)
    if flow.transient and check.verdict != "pass":
        return replace(check, verdict="warn", note=f"{note} The particles follow the mean flow, which may explain it.")
    return check


def peclet_number(model: Model, plumes: Plumes) -> Check:
    name, numerics, along = "Péclet number", plumes.numerics, model.values["transport.dispersivity"]
    if not along:
        return not_applicable(name, "", "the dispersivity is zero, so all spreading of fronts is numerical")
    limit = _THIRD_ORDER_PECLET if numerics.explicit else _PECLET_LIMITS[numerics.scheme]
    note = f"Cell length over dispersivity for the bulk of the plumes, against what the {numerics.scheme} scheme bears."
    advice = f"The shape of fronts is partly numerical: use cells of {limit * along:.3g} m or less."
    return at_most(name, numerics.cell_length / along, limit, "", note, advice)


def courant_number(model: Model, plumes: Plumes) -> Check:
    numerics = plumes.numerics
    length = max(numerics.cell_length, 1e-30)
    step = min(numerics.step, plumes.periods.max())
    note = "The cells crossed in a step by the bulk of the plumes: at most one, or one dispersivity."
    limit = max(1, model.values["transport.dispersivity"] / length)
    longest_step = limit * length / max(numerics.bulk_speed, 1e-30)
    advice = f"Fronts are blurred: set transport.time_step to {longest_step:.2g} d or less."
    return at_most("Courant number", numerics.bulk_speed * step / length, limit, "", note, advice)


def oscillation(plumes: Plumes) -> Check:
    note = "The share of the worst plume's mass that has the wrong sign, which only the numerics can give it."
    advice = 'The edges of the plumes are not to be trusted: use smaller cells, more layers or scheme = "tvd".'
    return at_most("Ripples in the plumes", 100 * undershoot(plumes), 100 * UNDERSHOOT, "%", note, advice)
