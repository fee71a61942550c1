"""The steps of a run, and a first guess at how long each takes. The schedule corrects it as they end."""

import math
from collections.abc import Sequence
from enum import StrEnum

from orchestrator.model.model import Model
from orchestrator.progress import Schedule
from orchestrator.site.site import Site, capture_of

# Seconds on an ordinary core, from runs of the case studies.
_START = 0.4  # of any step
_FLOW = 4e-5  # for a cell in steady flow
_TIME_STEP = 0.1  # of that
_TRACKING = 2e-5  # for a cell
_ZONE = 0.35  # for each zone, of up to four wells, which more wells share
_TRANSPORT = 5.0  # for a source
_TRANSPORT_CELL = 2e-4
_TWIN = 1.5
_REPORT = 4.0
_REPORT_CELL = 1e-5
_MEMBER_SHARE = 0.5  # of the time of the site's own run


class Step(StrEnum):
    FLOW = "Finding the heads"
    ZONES = "Tracking particles"
    HAZARDS = "Following the water from the hazards"
    DEPLETION = "Finding what the wells take from the streams"
    TRANSPORT = "Solving the transport"
    TWIN = "Checking against the analytic twin"
    OTHER_RUNS = "Finishing the other runs"
    ENSEMBLE = "Running the ensemble"
    REPORT = "Drawing the figures and writing the report"


def schedule_for(cases: Sequence[tuple[Site, Model]], workers: int, word: bool) -> Schedule:
    """The site itself comes first."""
    (site, model), *others = cases
    seconds = _own_steps(site, model)
    own = sum(seconds.values())
    if others:  # which run beside the site's own steps
        theirs = sum(sum(_own_steps(*case).values()) for case in others)
        seconds[Step.OTHER_RUNS] = max((theirs + own) / workers - own, _START)
    if site.uncertainty:
        member = _MEMBER_SHARE * (own - seconds[Step.TWIN] - seconds.get(Step.DEPLETION, 0))
        seconds[Step.ENSEMBLE] = math.ceil(site.uncertainty.members / workers) * member
    seconds[Step.REPORT] = (_REPORT + _REPORT_CELL * model.solved_count) * (1.5 if word else 1)
    return Schedule(seconds)


def _own_steps(site: Site, model: Model) -> dict[str, float]:
    cells = model.solved_count
    capture = capture_of(site)
    pumping = sum(well.rates.max() > 0 for well in model.wells)
    wells = len(capture.wells) if capture and capture.wells is not None else pumping
    flow = _START + _FLOW * cells * (1 + _TIME_STEP * (model.timeline.periods - 1))
    seconds: dict[str, float] = {Step.FLOW: flow}
    if capture:
        zones = (len(capture.times) + 1) * max(min(wells, 4), wells / 4)
        seconds[Step.ZONES] = _START + _TRACKING * cells + _ZONE * zones
    if site.hazards:
        seconds[Step.HAZARDS] = _START + _TRACKING * cells / 2
    if model.routing is not None and wells:
        seconds[Step.DEPLETION] = flow * min(wells, 20) / 4
    if site.transport:
        seconds[Step.TRANSPORT] = (_TRANSPORT + _TRANSPORT_CELL * cells) * max(len(site.transport.sources) / 2, 1)
    seconds[Step.TWIN] = _TWIN + _ZONE * min(wells, 20) * bool(capture)
    return seconds
