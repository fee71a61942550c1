"""Building the twin, solving it both ways, and gathering its checks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

import numpy as np

from orchestrator.checks.check import Check, Criterion, NotApplicable, require
from orchestrator.checks.surroundings import Aquifer
from orchestrator.checks.twin import site_wide
from orchestrator.checks.twin.at_wells import AtWell, ZonePair, criteria
from orchestrator.checks.twin.exchanges import exchanges_of
from orchestrator.checks.twin.on_grid import Solved, drawdown_on_grid, solve_on_grid
from orchestrator.checks.twin.parts import Part, in_one_bore, part_in
from orchestrator.checks.twin.window import around_well, windows_around, without_wells
from orchestrator.flow.solver import Solver
from orchestrator.model.model import Model, Well
from orchestrator.model.solution import Step, pumped_rates
from orchestrator.tracking.capture import Detail, WellCapture, capture_zones

_LEAN = Detail(particles=1000, paths=96, samples=400, refinements=2, total_zone=False)
_LARGEST_WELLS = 3  # whose drawdown is compared when none has zones
_STAND_IN_CELLS = 5  # the radius of the zone that is compared when the site asks for no times
_TWIN_MESHES = ("rectangular", "quadtree")
_Row = tuple[str, str | None]  # a check's id and well


@dataclass(frozen=True)
class Picture:
    """What the figure of one well needs."""

    well: tuple[float, float]
    zones: list[ZonePair]  # from the shortest time
    lines: list[tuple[str, np.ndarray]]  # the name and the points of each of the elements' lines


@dataclass
class Twin:
    checks: list[Check] = field(default_factory=list)
    pictures: dict[str, Picture] = field(default_factory=dict)  # by well
    solved: Solved | None = None


def twin_of(
    model: Model, step: Step, captures: Mapping[str, WellCapture], engine: str, folder: Path, seconds: float
) -> Twin:
    """`step` is the site's long-run flow. A site that can have no twin gets the reason in each of its rows."""
    aquifer = Aquifer(model, step)
    wells = _wells_to_compare(model, step, captures)
    solver = Solver("mf6" if model.is_existing else engine, seconds)
    try:
        require(model.has_plan and model.mesh.kind in _TWIN_MESHES, "a twin needs rows and columns, or a quadtree")
        twin = _compared(_solved(aquifer, wells, captures, solver, folder / "flow"), captures, solver, folder)
        reason = "the well stands in a constant head, or beside the twin's rim"
    except NotApplicable as unmet:
        twin = Twin()
        reason = str(unmet)
    made = {(check.id, check.well): check for check in twin.checks}
    for well, first in product(wells, repeat=2):
        if well is not first and in_one_bore(well, first):
            made = _lent(made, first.name, well.name) | made
    twin.checks = [made.get((each.id, each.well)) or each.not_applicable(reason) for each in _rows(wells, captures)]
    return twin


def _lent(made: Mapping[_Row, Check], giver: str, well: str) -> dict[_Row, Check]:
    """The checks of one well, for another in the same bore."""
    own = criteria(well)
    lent = [check for check in made.values() if check.well == giver]
    return {(check.id, well): replace(check, name=own[check.id].name, well=well) for check in lent}


def _wells_to_compare(model: Model, step: Step, captures: Mapping[str, WellCapture]) -> list[Well]:
    rates = pumped_rates(step)
    largest = sorted((well.name for well in model.wells if well.name in rates), key=lambda name: -rates[name])
    names = captures or largest[:_LARGEST_WELLS]
    return [well for well in model.wells if well.name in names]


def _rows(wells: Sequence[Well], captures: Mapping[str, WellCapture]) -> list[Criterion]:
    if captures:
        return [criterion for well in wells for criterion in criteria(well.name).values()]
    drawdowns = [criteria(well.name)["twin_drawdown"] for well in wells]
    return [*drawdowns, site_wide.HEADS, site_wide.FLOW, site_wide.TRAVEL]


def _solved(
    aquifer: Aquifer, wells: Sequence[Well], captures: Mapping[str, WellCapture], solver: Solver, folder: Path
) -> Solved:
    exchanges, spread = exchanges_of(aquifer)
    held = np.zeros(aquifer.model.mesh.cell_count, bool)
    for exchange in exchanges:
        held[exchange.cells] |= np.isinf(exchange.conductances)
    foci = [around_well(aquifer, exchanges, well, captures.get(well.name)) for well in wells]
    windows = windows_around(aquifer, foci or [without_wells(aquifer.model, exchanges)])
    parts = [part_in(window, exchanges, spread, held) for window in windows]
    return solve_on_grid(parts, exchanges, held, solver, folder)


def _compared(solved: Solved, captures: Mapping[str, WellCapture], solver: Solver, folder: Path) -> Twin:
    twin = Twin(solved=solved)
    watched = [(part, well) for part in solved.parts for well in part.wells if _is_watched(part, well)]
    if watched:
        drawdown = drawdown_on_grid(solved, solver, folder / "drawdown")
        twin.checks += [AtWell(part, well).drawdown(drawdown, solved.held) for part, well in watched]
    if not captures:
        twin.checks += site_wide.site_wide_checks(solved, folder / "paths", solver.seconds)
    elif watched:
        asked = {days for capture in captures.values() for days in capture.zones if days}
        times = sorted(asked) or [max(_stand_in_days(part, well) for part, well in watched)]
        names = [well.name for _, well in watched]
        on_grid = capture_zones(solved.model, solved.flow.steady, names, times, folder / "paths", solver.seconds, _LEAN)
        for part in solved.parts:
            _compare_captures(twin, part, on_grid, times)
    return twin


def _compare_captures(twin: Twin, part: Part, on_grid: Mapping[str, WellCapture], times: Sequence[float]) -> None:
    wells = [well for well in part.wells if well.name in on_grid]
    by_elements = part.elements.capture([well.name for well in wells], times)
    lines = [(line.name, np.asarray(line.points)) for line in (*part.elements.line_sinks, *part.elements.rim)]
    for well in wells:
        at_well = AtWell(part, well)
        both = (on_grid[well.name], by_elements[well.name])
        pairs = at_well.zone_pairs(*both)
        twin.checks += [at_well.zone_area(pairs), at_well.zone_overlap(pairs), *at_well.from_boundaries(*both)]
        twin.pictures[well.name] = Picture((well.x, well.y), pairs, lines)


def _is_watched(part: Part, well: Well) -> bool:
    return any(focus.well == well.name for focus in part.window.foci)


def _stand_in_days(part: Part, well: Well) -> float:
    """In whole days."""
    radius = _STAND_IN_CELLS * part.window.model.mesh.sizes[well.cell]
    return float(np.ceil(np.pi * radius**2 * part.elements.pore_depth / well.rates[0]))
