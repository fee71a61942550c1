"""Holding transport against its balance, and against particles that share none of its numerics."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from orchestrator.checks.captured_load import CapturedLoad, WellLoads, captured_loads
from orchestrator.checks.check import TINY, Check, Criterion, NotApplicable, require
from orchestrator.checks.resolution import plumes_resolved, smaller_cells
from orchestrator.checks.transport_numerics import courant_number, oscillation, peclet_number
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow, Step, pumped_rates
from orchestrator.model.timeline import YEAR
from orchestrator.transport.breakthrough import Breakthrough, first_day_above
from orchestrator.transport.plumes import Plumes
from orchestrator.transport.transport import Transport

_LARGEST_WELLS = 10  # that are checked against particles
_MOST_MASS_ERROR = 0.5  # %

_RISE_TOLERANCE = 0.03  # of the long-run rise
_FRINGE = 0.02  # of the concentration under a source, that may reach a well which no particle does
_MOST_RISE_DOUBT = 0.25  # of the rise, that moving the sources may change it by

_TRACE = 1e-3  # of a load, that may leave the cells solved in, and so cannot be told from none

_CURVE_STEPS = 400
_TIME_TOLERANCE = 0.1  # of the breakthrough time
_DISPERSION_TOLERANCE = 0.5  # likewise, over the path's Péclet number
_MOST_TIME_DOUBT = 0.5  # of the breakthrough time, that moving the sources may change it by
_FRONT_ARRIVED = 0.2  # of the long-run rise
_SHORTEST_PATH = 2  # dispersivities


def transport_checks(
    model: Model, flow: Flow, long_run: Step, transport: Transport, folder: Path, seconds: float
) -> list[Check]:
    plumes = transport.plumes
    rates = pumped_rates(long_run)
    pumping = rates.keys() & transport.wells.keys()
    names = sorted(pumping, key=lambda name: (-rates[name], name))[:_LARGEST_WELLS]
    loads_by_well: Mapping[str, WellLoads | NotApplicable]
    try:
        loads_by_well = captured_loads(model, long_run, plumes, names, folder / "paths", seconds)
    except NotApplicable as reason:
        loads_by_well = dict.fromkeys(names, reason)

    checks = [mass_balance(model, plumes)]
    for name, loads in loads_by_well.items():
        well = transport.wells[name]
        checks.append(long_run_concentration(model, well, loads))
        checks.append(long_run_on_curve(flow, plumes, well, rates[name]))
        checks.append(breakthrough_time(model, flow, well, loads))
    checks.append(plumes_resolved(model, _masses_in_plan(model, plumes)))
    return [*checks, peclet_number(model, plumes), courant_number(model, plumes), oscillation(plumes)]


def _masses_in_plan(model: Model, plumes: Plumes) -> list[tuple[str, np.ndarray]]:
    """What is left of each source on the ground, after its name. A boundary's water is as wide as its cells anyway."""
    window = plumes.window
    volumes = window.per_metre * window.take(model.thickness)
    runs = zip(model.solute.sources, plumes.final, plumes.counts(plumes.stored), strict=True)
    return [
        (source.name, window.spread(final * volumes).sum(axis=0))
        for source, final, counts in runs
        if counts and source.geometry
    ]


def mass_error_percent(plumes: Plumes) -> float:
    """What the site puts in, less what the engine took out and what its concentrations hold; for the worst source."""
    errors = []
    for run, stored in zip(plumes.runs, plumes.stored, strict=True):
        missing = run.loaded + run.budget.held - run.budget.lost - stored
        turnover = max(run.budget.moved, abs(run.loaded), TINY)
        errors.append(missing / turnover)
    return 100 * float(max(errors, key=abs))


def mass_balance(model: Model, plumes: Plumes) -> Check:
    substance = "Salt" if model.solute.name == "chloride" else model.solute.name.capitalize()
    note = "The load as described, less what left or decayed and what remains in the aquifer; for the worst source."
    criterion = Criterion("mass_balance", "conservation", f"{substance} balance", "%")
    if not any(run.budget.moved or run.loaded for run in plumes.runs):
        return criterion.not_applicable("no source adds anything")
    advice = "Mass is lost or made on the way: set a shorter transport.time_step, or try the other transport.engine."
    return criterion.compare(mass_error_percent(plumes), 0, _MOST_MASS_ERROR, note, advice)


def long_run_concentration(model: Model, well: Breakthrough, loads: WellLoads | NotApplicable) -> Check:
    """`loads` is what particles carry to the well, or else why they cannot tell."""
    criterion = Criterion(
        "long_run_concentration", "conservation", f"Long-run concentration in {well.name}", "mg/l", well.name
    )
    if not any(source.lasting_strength(model) for source in model.solute.sources):
        return criterion.not_applicable("no source lasts to the end")
    if isinstance(loads, NotApplicable):
        return criterion.not_applicable(loads)

    rise = _lasting_rise(model, loads.as_placed)
    other_rises = [_lasting_rise(model, loads.moved_aside), _lasting_rise(model, loads.at_all_depths)]
    doubt = max(abs(other - rise) for other in other_rises)
    gross_rise = _gross_lasting_rise(model, loads.as_placed)
    resolution = sum(abs(load.source.lasting_strength(model)) * load.resolution for load in loads.as_placed)
    particles_can_tell = doubt <= _MOST_RISE_DOUBT * gross_rise + resolution
    if not particles_can_tell:
        reason = "a source lies where dispersion, or its depth, decides how much of it the well gets"
        return criterion.not_applicable(reason)

    fringe = 0 if gross_rise else _FRINGE * well.scale
    tolerance = _RISE_TOLERANCE * gross_rise + doubt + resolution + fringe
    note = (
        "The load that particles carry to the well, over its rate, plus the background. The tolerance is 3% of the "
        "rise, and what moving the sources by the reach of dispersion changes."
    )
    in_mean_flow = well.long_run - well.from_changing_flow
    if well.from_changing_flow:
        note += " Both are in the mean flow."
    if not gross_rise and abs(in_mean_flow - well.background) <= tolerance:
        return criterion.not_applicable("no source reaches the well, by the particles or by the plumes")
    advice = f"The grid spreads the plumes into or past the well: {_cells_for_plumes(model, well)}."
    return criterion.compare(in_mean_flow, well.background + rise, tolerance, note, advice)


def long_run_on_curve(flow: Flow, plumes: Plumes, well: Breakthrough, rate: float) -> Check:
    """Under constant sources a well can yet gain no more than what the aquifer still stores, over its `rate`."""
    criterion = Criterion(
        "long_run_on_curve", "conservation", f"Long run on the curve of {well.name}", "mg/l", well.name
    )
    strengths = [strength for run in plumes.runs for strength in run.strengths.values()]
    if flow.transient:
        return criterion.not_applicable("the flow changes")
    if not all(np.allclose(strength, strength[-1], atol=0) for strength in strengths):
        return criterion.not_applicable("a source changes")

    mean_load = sum(run.budget.moved for run in plumes.runs) / plumes.periods.sum()
    trace = _TRACE * mean_load / rate
    gross_rise = np.abs(well.added[:, -1]).sum()
    if max(gross_rise, np.abs(well.lasting).sum()) <= trace:
        return criterion.not_applicable("no source reaches the well, by its curve or in the long run")

    end = well.total[-1]
    gains = plumes.late_gains if well.long_run > end else -plumes.late_gains
    still_to_come = np.maximum(gains, 0).sum() / rate
    tolerance = _RISE_TOLERANCE * gross_rise + trace + still_to_come
    note = (
        "Against the end of the curve. The tolerance is 3% of the rise, and what the aquifer still stores each day "
        "over the well's rate."
    )
    advice = (
        "Do not trust it, or the largest loads: lengthen transport.duration until the curve is level, and use that."
    )
    check = criterion.compare(well.long_run, end, tolerance, note, advice)
    if check.verdict == "pass" and still_to_come > max(gross_rise, np.abs(well.lasting).sum()):
        return criterion.not_applicable("the plumes still grow so much that any long run would pass")
    return check


def _cells_for_plumes(model: Model, well: Breakthrough) -> str:
    """Half the size of the largest cell at the well or under a source."""
    cells = [each.cell for each in model.wells if each.name == well.name]
    cells += [cell for source in model.solute.sources for cell in source.cells]
    return smaller_cells(model, model.mesh.sizes[cells].max() / 2, everywhere=True)


def _lasting_rise(model: Model, loads: Sequence[CapturedLoad]) -> float:
    return sum(load.lasting(model) for load in loads)


def _gross_lasting_rise(model: Model, loads: Sequence[CapturedLoad]) -> float:
    """Sources cleaner than the background add to it, and do not cancel the others."""
    return sum(abs(load.lasting(model)) for load in loads)


def breakthrough_time(model: Model, flow: Flow, well: Breakthrough, loads: WellLoads | NotApplicable) -> Check:
    """`loads` is what particles carry to the well, or else why they cannot tell."""
    criterion = Criterion("breakthrough_time", "analytic", f"Breakthrough time in {well.name}", "d", well.name)
    if isinstance(loads, NotApplicable):
        return criterion.not_applicable(loads)
    # A plume that arrives by spreading sideways alone has no particles to time it.
    carried = [load.source for load in loads.as_placed if len(load.days)]
    timed = np.array([source in carried for source in model.solute.sources])
    well = replace(well, added=well.added * timed[:, None], lasting=well.lasting * timed)
    days = np.linspace(0, well.days[-1], _CURVE_STEPS + 1)
    try:
        simulated, expected, *other_times = _half_rise_times(model, flow, well, loads, days)
        doubt = max(abs(other - expected) for other in other_times)
        peclet = float(np.median(np.concatenate([load.peclet for load in loads.as_placed])))
        require(peclet > _SHORTEST_PATH, "the source is within two dispersivities of the well")
        require(
            doubt < _MOST_TIME_DOUBT * expected, "the time depends too much on how far the source spreads, or how deep"
        )
        require(not flow.transient or expected > YEAR, "the flow changes within the travel time")
    except NotApplicable as reason:
        return criterion.not_applicable(reason)

    time_step = days[1]
    tolerance = (_TIME_TOLERANCE + _DISPERSION_TOLERANCE / peclet) * expected + doubt + time_step
    note = "The time to half the highest rise, against Ogata and Banks along each particle's travel time."
    advice = f"The front arrives at the wrong time: {_cells_for_plumes(model, well)}."
    if flow.transient:
        advice = "The particles follow the mean flow, which may explain it."
    return criterion.compare(simulated, expected, tolerance, note, advice, may_fail=not flow.transient)


def _half_rise_times(model: Model, flow: Flow, well: Breakthrough, loads: WellLoads, days: np.ndarray) -> list[float]:
    """When each curve passes half of the lowest peak: the engine's, and then the particles' in each placement."""
    time_step = days[1]
    width = _smoothing_width(model, flow, days)
    simulated = _running_mean(_simulated_rise(well, days), width) * _to_like_height(model, well, loads)
    from_particles = [_running_mean(_particle_rise(model, placement, days), width) for placement in loads]
    curves = [simulated, *from_particles]

    lowest_peak = min(curve.max() for curve in curves)
    require(lowest_peak > well.faint, "no source clearly reaches the well")
    eventual_rise = _gross_lasting_rise(model, loads.as_placed)
    require(from_particles[0].max() > _FRONT_ARRIVED * eventual_rise, "the front has not arrived by the end")

    smoothing_lag = (width / 2) * time_step
    times = []
    for curve in curves:
        day = first_day_above(days, curve, lowest_peak / 2) or 0
        times.append(max(day - smoothing_lag, time_step))
    return times


def _to_like_height(model: Model, well: Breakthrough, loads: WellLoads) -> float:
    """Dispersion takes part of a plume past a well, and the lower curve passes any level late though on time."""
    by_engine = np.abs(well.lasting).sum()
    all_last = all(source.lasting_strength(model) for source in model.solute.sources)
    if not all_last or by_engine <= well.faint:
        return 1.0
    return _gross_lasting_rise(model, loads.as_placed) / by_engine


def _smoothing_width(model: Model, flow: Flow, days: np.ndarray) -> int:
    """The steps in a year, where there are seasons to even out and time to do it in; or else one."""
    seasonal = flow.transient or any(source.seasonal for source in model.solute.sources)
    if seasonal and days[-1] > 2 * YEAR:
        return int(np.clip(round(YEAR / days[1]), 1, len(days)))
    return 1


def _running_mean(curve: np.ndarray, width: int) -> np.ndarray:
    return np.convolve(curve, np.ones(width) / width)[: len(curve)]


def _simulated_rise(well: Breakthrough, days: np.ndarray) -> np.ndarray:
    """The engine's mean rise in the time up to each of these evenly spaced days."""
    step_ends = np.r_[0, np.cumsum(well.lengths)]
    integral = np.r_[0, np.cumsum(well.added.sum(axis=0) * well.lengths)]
    integral_by_day = np.interp(days, step_ends, integral)
    return np.r_[0, np.diff(integral_by_day) / days[1]]


def _particle_rise(model: Model, loads: Sequence[CapturedLoad], days: np.ndarray) -> np.ndarray:
    return sum((load.curve(model, days) for load in loads), np.zeros(len(days)))
