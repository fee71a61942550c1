"""From one site to its answers. This is the whole product, for one scenario."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.capture import capture_zones, pumped_rates
from orchestrator.analysis.checks.flow import flow_checks
from orchestrator.analysis.hazards import outflows
from orchestrator.analysis.seasonal_capture import add_dated_zones
from orchestrator.calibration.pilot_points import with_pilot_points
from orchestrator.engines.flows import Flow
from orchestrator.engines.reuse import solve_or_reuse
from orchestrator.engines.solve import Solver
from orchestrator.model.build import build_model
from orchestrator.model.model import Model
from orchestrator.progress import log
from orchestrator.site.site import Site


def prepare(site: Site) -> Model:
    """The site on its grid. No engine runs."""
    if site.existing:
        from orchestrator.engines.existing import load_existing

        return with_pilot_points(site, load_existing(site))
    return with_pilot_points(site, build_model(site))


def solver_for(site: Site, model: Model, edit: Callable[[Any], object] | None = None) -> Solver:
    if model.native:
        from orchestrator.engines.existing import existing_solver

        return existing_solver(model, site.flow.time_limit * 86400, edit)
    return Solver(site.flow.engine, site.flow.time_limit * 86400, edit)


def solve(
    model: Model, solver: Solver, folder: Path, earlier: Sequence[Path] = (), start: np.ndarray | None = None
) -> Flow:
    """The flow, in `folder`. If one of the `earlier` folders holds the same flow, it is not solved again."""
    return solve_or_reuse(solver, model, folder / "flow", [other / "flow" for other in earlier], start)


def answer(site: Site, model: Model, solver: Solver, flow: Flow, folder: Path) -> Answers:
    """Everything that the site asks of its flow. The engines run in `folder`."""
    answers = Answers(site, model, flow, flow.typical() if flow.typical else flow.steady, notes=list(flow.notes))
    if site.time and site.time.steady_start == "unpumped":
        answers.long_run = solver.solve(model.under_mean_pumping(), folder / "long_run", flow.heads(0)).steady
    if site.capture:
        log.info("Tracking particles")
        _add_capture(answers, folder / "paths", solver.seconds)
    if receptors := _receptors(answers):
        log.info("Following the water from the hazards")
        answers.outflows = outflows(model, answers.long_run, receptors, folder / "paths" / "hazards", solver.seconds)
    answers.checks += flow_checks(model, flow, answers.long_run, answers.captures)
    if site.transport:
        from orchestrator.analysis.transport import add_transport

        log.info("Solving the transport")
        add_transport(answers, solver, folder / "transport")
    if site.regimes:
        from orchestrator.analysis.regimes import add_regimes

        add_regimes(answers)
    return answers


def _add_capture(answers: Answers, folder: Path, seconds: float) -> None:
    asked, model, flow = answers.site.capture, answers.model, answers.flow
    assert asked
    pumping, times = pumped_rates(answers.long_run), sorted(set(map(float, asked.times)))
    wells = [well.name for well in model.wells if asked.wells is None or well.name in asked.wells]
    if idle := [name for name in wells if name not in pumping]:
        answers.notes.append(f"No zones were drawn for wells that take no water: {', '.join(idle)}.")
    wells = [name for name in wells if name in pumping]
    answers.captures = capture_zones(model, answers.long_run, wells, times, folder, seconds)
    if flow.transient and (asked.date or not model.native):
        day = float(model.timeline.day(asked.date)) if asked.date else flow.ends[-1]
        add_dated_zones(answers.captures, model, flow, day, times, folder, seconds)


def _receptors(answers: Answers) -> dict[str, list[str]]:
    """What each hazard is timed to, apart from the wells whose zones are drawn."""
    wells = [] if answers.captures else list(pumped_rates(answers.long_run))
    usual = [] if answers.captures else [boundary.name for boundary in answers.model.boundaries]
    return {hazard.name: names for hazard in answers.site.hazards if (names := wells + (hazard.receptors or usual))}
