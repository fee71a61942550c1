"""From one site to its answers. This is the whole product, for one scenario."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from orchestrator.answers import Answers
from orchestrator.checks.boundaries import boundary_flows, well_flows
from orchestrator.checks.check import Check
from orchestrator.checks.engine import engine_checks
from orchestrator.checks.flow import flow_checks
from orchestrator.checks.guard import guarded
from orchestrator.checks.rivers import river_checks
from orchestrator.checks.streams import stream_checks
from orchestrator.checks.twin import twin_of
from orchestrator.engines.flow_input import Edit
from orchestrator.errors import EngineError, reason
from orchestrator.existing.native import ExistingModel
from orchestrator.flow.bore import level_in_bore
from orchestrator.flow.depletion import depletions
from orchestrator.flow.regimes import flow_regimes
from orchestrator.flow.reuse import solve_or_reuse
from orchestrator.flow.solver import Solver
from orchestrator.model.build import build_model
from orchestrator.model.layers import GroundCache
from orchestrator.model.model import Model
from orchestrator.model.pilot_points import with_pilot_points
from orchestrator.model.solution import Flow, pumped_rates
from orchestrator.model.streamflow import with_solved_streams
from orchestrator.progress import Schedule
from orchestrator.site.grids import is_designed
from orchestrator.site.site import Site, capture_of
from orchestrator.study.designing import designed_model
from orchestrator.study.pacing import Step
from orchestrator.tracking.capture import Detail, capture_zones
from orchestrator.tracking.dated_zones import add_dated_zones
from orchestrator.tracking.hazards import outflows
from orchestrator.tracking.relays import relays
from orchestrator.wording import listed

_SECONDS_A_DAY = 86400
_MOST_DEPLETIONS = 20
_FOR_HAZARDS = Detail(particles=1000, paths=80, samples=400, refinements=1)


def prepare(site: Site, grounds: GroundCache | None = None, like: Model | None = None) -> Model:
    """The site on its mesh. No engine runs. A designed grid is that of `like`, if that serves."""
    if site.existing:
        from orchestrator.existing.loading import load_existing

        return with_pilot_points(site, load_existing(site))
    if is_designed(site):
        return with_pilot_points(site, designed_model(site, grounds or GroundCache(), like))
    return with_pilot_points(site, build_model(site, grounds))


def solver_for(site: Site, model: Model, edit: Edit | None = None) -> Solver:
    seconds = site.flow.time_limit * _SECONDS_A_DAY
    if isinstance(model, ExistingModel):
        from orchestrator.flow.existing_solver import ExistingSolver

        return ExistingSolver(model.native.engine, seconds, edit)
    return Solver(site.flow.engine, seconds, edit)


def solve(
    model: Model, solver: Solver, folder: Path, earlier: Sequence[Path] = (), start: np.ndarray | None = None
) -> Flow:
    """The flow, in `folder`. If one of the `earlier` folders holds the same flow, it is not solved again."""
    return solve_or_reuse(solver, model, folder / "flow", [other / "flow" for other in earlier], start)


def answer(
    site: Site,
    model: Model,
    solver: Solver,
    flow: Flow,
    folder: Path,
    twin: bool = True,
    workers: int = 1,
    schedule: Schedule | None = None,
) -> Answers:
    """Everything that the site asks of its flow. The engines run in `folder`. `twin` is for the analytic one."""
    if isinstance(model, ExistingModel):
        from orchestrator.existing.completion import completed

        model, flow = completed(model, flow)
    schedule = schedule or Schedule()
    answers = Answers(site, model, flow, flow.long_run, notes=list(flow.notes))
    if site.time and site.time.steady_start == "unpumped":
        answers.long_run = solver.solve(model.under_mean_pumping(), folder / "long_run", flow.heads(0)).steady
    if capture_of(site):
        schedule.begin(Step.ZONES)
        _add_capture(answers, folder / "paths", solver.seconds)
    if unused := [well.name for well in model.wells if well.radius and well.name not in answers.captures]:
        answers.notes.append(f"The level in the bore is given only for wells with zones, not for {listed(unused)}.")
    if site.hazards:
        schedule.begin(Step.HAZARDS)
        _add_hazards(answers, folder / "paths", solver.seconds)
    if model.routing is not None:
        schedule.begin(Step.DEPLETION)
        _add_depletions(answers, solver, workers)
    if model.routing is not None and solver.edit:
        answers.notes.append(
            "The streams' flows are summed from the site's inflows and gains, without those of `edit`."
        )
    answers.checks += engine_checks(flow)
    answers.checks += guarded("the flow", lambda: flow_checks(model, flow, answers.long_run, answers.captures))
    if not solver.edit:  # which may have changed them
        answers.checks += guarded("the boundaries", lambda: boundary_flows(model, flow.steady))
        answers.checks += guarded("the streams", lambda: stream_checks(model, flow.steady))
    if not model.is_existing:  # whose boundaries have no course on the map
        answers.checks += guarded("the rivers", lambda: river_checks(model, answers.long_run))
    if not solver.edit and not model.is_existing:  # whose own packages may set a well's rate
        answers.checks += guarded("the wells", lambda: well_flows(model, flow))
    if site.transport:
        schedule.begin(Step.TRANSPORT)
        _add_transport(answers, folder / "transport", solver.seconds, workers)
    if twin:
        schedule.begin(Step.TWIN)
        answers.checks += guarded("the twin", lambda: _twin_checks(answers, solver, folder / "twin"))
    if site.regimes:
        step = model.with_even_leakage(answers.long_run) if isinstance(model, ExistingModel) else answers.long_run
        answers.regimes = flow_regimes(model, step, site.regimes, answers.notes)
    return answers


def _add_capture(answers: Answers, folder: Path, seconds: float) -> None:
    asked = capture_of(answers.site)
    model = answers.model
    flow = answers.flow
    assert asked
    pumping = pumped_rates(answers.long_run)
    times = sorted(set(map(float, asked.times)))
    wanted = [well.name for well in model.wells if asked.wells is None or well.name in asked.wells]
    if idle := [name for name in wanted if name not in pumping]:
        answers.notes.append(f"No zones were drawn for wells that take no water: {', '.join(idle)}.")
    wells = [name for name in wanted if name in pumping]
    dated = flow.transient and bool(asked.date or not model.is_existing)
    steady_times = [] if dated else times
    detail = Detail(swept_volume=True)
    answers.captures = capture_zones(model, answers.long_run, wells, steady_times, folder, seconds, detail)
    _add_well_levels(answers)
    if dated:
        day = float(model.timeline.day(asked.date)) if asked.date else flow.ends[-1]
        add_dated_zones(answers.captures, model, flow, day, times, folder, seconds)


def _add_well_levels(answers: Answers) -> None:
    """The lowest of any time step."""
    model = answers.model
    wells = [well for well in model.wells if well.radius and well.name in answers.captures]
    levels: dict[str, list[float | None]] = {well.name: [] for well in wells}
    for _, step in answers.flow.weighted_steps() if wells else ():
        rates = pumped_rates(step)
        for well in wells:
            levels[well.name].append(level_in_bore(model, step.heads, well, rates.get(well.name, 0)))
    for well in wells:
        capture = answers.captures[well.name]
        wet = [level for level in levels[well.name] if level is not None]
        capture.radius = well.radius
        capture.well_level = min(wet) if len(wet) == len(levels[well.name]) else None


def _add_depletions(answers: Answers, solver: Solver, workers: int) -> None:
    """Of the wells with zones, or else of all. Each costs a solution."""
    rates = pumped_rates(answers.long_run)
    wanted = list(answers.captures) if capture_of(answers.site) else list(rates)
    largest = set(sorted(wanted, key=rates.__getitem__, reverse=True)[:_MOST_DEPLETIONS])
    if len(largest) < len(wanted):
        answers.notes.append(f"The depletion of the streams is given for the {len(largest)} largest wells alone.")
    if wells := [name for name in wanted if name in largest]:
        try:
            answers.depletions, answers.joint_depletion = depletions(
                answers.model, answers.flow, wells, solver, workers
            )
        except EngineError as error:
            answers.notes.append(f"The depletion of the streams is not known. With a well shut off: {reason(error)}")


def _add_hazards(answers: Answers, folder: Path, seconds: float) -> None:
    """Even where no zones are asked for, they show where on a hazard to look for the water that reaches a well."""
    model = answers.model
    step = answers.long_run
    captures = answers.captures
    if not captures:
        captures = capture_zones(model, step, list(pumped_rates(step)), [], folder, seconds, _FOR_HAZARDS)
    if receptors := _receptors(answers):
        answers.outflows = outflows(model, step, receptors, folder / "hazards", seconds)
    for hazard, outflow in answers.outflows.items() if not answers.captures else ():
        to_wells = {well: capture.hazards[hazard] for well, capture in captures.items()}
        answers.outflows[hazard] = replace(outflow, travels=to_wells | outflow.travels)
    answers.relays = relays(model, step, captures, folder / "relays", seconds)


def _receptors(answers: Answers) -> dict[str, list[str]]:
    """The boundaries that each hazard is timed to. With zones, only those that it names."""
    hazards = [hazard for hazard in answers.site.hazards if hazard.name in answers.model.hazards]
    if answers.captures:
        return {hazard.name: hazard.receptors for hazard in hazards if hazard.receptors}
    every = [boundary.name for boundary in answers.model.boundaries]
    return {hazard.name: hazard.receptors or every for hazard in hazards}


def _twin_checks(answers: Answers, solver: Solver, folder: Path) -> list[Check]:
    model = with_solved_streams(answers.model, answers.long_run)
    twin = twin_of(model, answers.long_run, answers.captures, solver.engine, folder, solver.seconds)
    answers.twin_pictures = twin.pictures
    if not (transport := answers.transport):
        return twin.checks
    from orchestrator.checks.salt_twin import salt_twin

    of_salt = partial(salt_twin, answers.model, transport, twin.solved, folder / "salt", solver.seconds)
    return twin.checks + guarded("the salt twin", of_salt)


def _add_transport(answers: Answers, folder: Path, seconds: float, workers: int) -> None:
    from orchestrator.checks.transport import transport_checks
    from orchestrator.transport.transport import solve_transport
    from orchestrator.transport.water import late_mean

    model = answers.model
    flow = answers.flow
    lasting_flow = late_mean(flow) if flow.transient else answers.long_run  # in which the curves would go on
    transport = solve_transport(model, flow, lasting_flow, folder, seconds, workers)
    answers.transport = transport
    answers.notes += transport.notes
    answers.checks += guarded(
        "the transport", partial(transport_checks, model, flow, lasting_flow, transport, folder, seconds)
    )
