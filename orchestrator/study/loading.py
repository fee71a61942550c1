"""Reading a site and its scenarios, so that every problem is told at once."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from orchestrator.errors import InputError, Problem, Problems, refuse
from orchestrator.site.grids import grid_settings, transport_engine
from orchestrator.site.site import Site, SiteError, capture_of

if TYPE_CHECKING:
    from orchestrator.model.layers import GroundCache
    from orchestrator.model.model import Model

SiteLike = Site | str | os.PathLike
_MOST_GROWTH = 8  # times the cells, on other engines: what halving them costs
_AFFORDABLE_CELLS = 500_000


@dataclass(frozen=True)
class Case:
    """The site as described, whose name is empty, or one of its scenarios."""

    name: str
    site: Site
    model: "Model"
    verifies: bool = False  # the same site, solved another way

    @property
    def label(self) -> str:
        return f"with {self.name}" if self.verifies else f"for the scenario {self.name}"


def as_site(site: SiteLike, changes: Mapping[str, Any] | None = None) -> Site:
    """If a file's keys are faulty, what remains of it is checked against its maps too."""
    if isinstance(site, Site):
        return site
    try:
        return Site.load(site, changes)
    except SiteError as error:
        raise InputError(*error.problems, *_further_problems(error)) from None


def checked_cases(site: Site, verify: bool = False, like: "Model | None" = None) -> list[Case]:
    """The site, its scenarios and, with `verify`, its second opinions, each with its model.

    `like` is as in `prepare`.
    """
    from orchestrator.model.layers import GroundCache

    problems = Problems()
    grounds = GroundCache()
    cases = []
    with problems.at():
        cases.append(_case("", site, grounds, like))
    site_is_sound = bool(cases)
    for name, changes in site.scenarios.items():
        with problems.at(f"scenarios.{name}"):
            scenario = site.with_changes(changes)
            if site_is_sound:  # or else its problems would only be told again
                cases.append(_case(name, scenario, grounds, cases[0].model))
    if verify and site_is_sound:
        with problems.at("--verify"):
            cases += [replace(case, verifies=True) for case in _second_opinions(cases[0], grounds)]
    problems.raise_if_any()
    return cases


def _second_opinions(base: Case, grounds: "GroundCache") -> Iterator[Case]:
    """What a reviewer would ask for: the same site on a finer grid, on other engines, and with another tracker."""
    site = base.site
    trackers = list(_second_tracker(base))
    if site.existing and not trackers:
        message = "an existing model keeps its own grid and engine, and this one has no second tracker to try"
        raise refuse("", message, "Leave the flag out. PRT checks MODPATH's zones and hazards, from MODFLOW 6.7 on.")
    if not site.existing:
        yield from _other_grids_and_engines(base, grounds)
    yield from trackers


def _second_tracker(base: Case) -> Iterator[Case]:
    from orchestrator.tracking.prt import why_no_prt
    from orchestrator.tracking.trackers import uses_prt

    if uses_prt(base.model) or not (capture_of(base.site) or base.site.hazards):
        return
    if obstacle := why_no_prt():
        base.model.repairs.append(f"--verify left out the second tracker: {obstacle}.")
    else:
        yield Case("PRT", base.site, replace(base.model, prefers_prt=True))


def _other_grids_and_engines(base: Case, grounds: "GroundCache") -> Iterator[Case]:
    site = base.site
    grid = grid_settings(site)
    finer: dict[str, Any] = {"grid.halvings": grid.halvings + 1}
    if grid.cell_size and grid.is_stated:
        finer = {"grid.cell_size": grid.cell_size / 2}
    if grid.refine:
        finer["grid.refine.cell_size"] = grid.refine.cell_size / 2
    yield _case("half the cell size", site.with_changes(finer), grounds)

    engines: dict[str, Any] = {"flow.engine": "mfnwt" if site.flow.engine == "mf6" else "mf6"}
    if site.streams and site.flow.engine == "mf6":
        base.model.repairs.append("--verify left out mfnwt, which does not route streams.")
        engines = {}
    if site.transport:
        engines["transport.engine"] = "gwt" if transport_engine(site) == "mt3d" else "mt3d"
    if not engines:
        return
    engine_names = " and ".join(engines.values())
    if grid.is_stated:
        yield _case(engine_names, site.with_changes(engines), grounds)
        return
    most_cells = min(grid.max_cells, max(_MOST_GROWTH * base.model.solved_count, _AFFORDABLE_CELLS))
    rows = {"grid.kind": "rectangular", "grid.cell_size": None, "grid.max_cells": most_cells}  # every engine takes rows
    try:
        yield _case(engine_names, site.with_changes(engines | rows), grounds)
    except InputError as error:
        reason = error.problems[0].message
        base.model.repairs.append(f"--verify left out {engine_names}. On rows and columns, {reason}.")


def _case(name: str, site: Site, grounds: "GroundCache | None" = None, like: "Model | None" = None) -> Case:
    from orchestrator.study.steps import prepare

    return Case(name, site, prepare(site, grounds, like))


def _further_problems(error: SiteError) -> list[Problem]:
    """The problems of what remains of a site without its faulty keys."""
    if not error.remainder:
        return []
    try:
        _case("", error.remainder)
    except InputError as further:
        return [problem for problem in further.problems if not _follows_from(problem, error.problems)]
    return []


def _follows_from(problem: Problem, faults: tuple[Problem, ...]) -> bool:
    """Whether the problem may only be the gap that a faulty key left."""
    for fault in faults:
        if problem.place == _section_of(fault.place) or problem.place.startswith(fault.place):
            return True
        if any(_matches(fault.place, pattern) for pattern in problem.symptom_of):
            return True
    return False


def _section_of(key: str) -> str:
    """For example, "wells" of both "wells.B1.rate" and "wells[2].name"."""
    return re.split(r"[.\[]", key)[0]


def _matches(key: str, pattern: str) -> bool:
    """Only * is special, since a name may hold brackets."""
    expression = re.escape(pattern).replace(r"\*", ".*")
    return re.fullmatch(expression, key) is not None
