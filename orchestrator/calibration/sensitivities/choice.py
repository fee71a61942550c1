"""Which way the sensitivities are found."""

import math

from orchestrator.calibration.gauges import Gauges
from orchestrator.calibration.space import Space
from orchestrator.errors import EngineError, reason, refuse
from orchestrator.flow.solver import Solver
from orchestrator.model.model import Model
from orchestrator.progress import log
from orchestrator.runtime.library import require_library

TANGENT = "tangent"
ADJOINT = "adjoint"
DIFFERENCES = "differences"
WAYS = (TANGENT, ADJOINT, DIFFERENCES)
EXACT_TRIES = 2  # since differences may cost hundreds of runs

_SIDE_BY_SIDE = 2  # runs; the number of workers is left out of the choice, so that it cannot change a result
_CELLS_OF_ONE_RUN = 20_000  # at which a factorisation costs as much as a run; its share grows as their square root
_MOST_CELLS = 1_000_000  # whose factors take about 5 GB


def may_be_exact(asked: str, model: Model, solver: Solver, gauges: Gauges) -> bool:
    """`asked` is the site's `calibration.sensitivities`."""
    obstacle = _obstacle(model, solver, gauges)
    if asked == "exact" and obstacle:
        raise refuse("calibration.sensitivities", f"cannot be exact {obstacle}", 'Remove the key, or say "auto".')
    if asked == "exact":
        require_library()
        return True
    return asked == "auto" and not obstacle and model.solved_count <= _MOST_CELLS and _has_library()


def _has_library() -> bool:
    try:
        require_library()
    except EngineError as error:
        log.warning("The sensitivities are found by finite differences. %s", reason(error))
        return False
    return True


def _obstacle(model: Model, solver: Solver, gauges: Gauges) -> str:
    if model.is_existing:
        return "for a model that Esker did not build"
    if solver.engine != "mf6":
        return "on another engine than MODFLOW 6"
    return "" if gauges.are_steady else "for concentrations, or for measurements in a transient flow"


def differences_are_cheaper(model: Model, space: Space) -> bool:
    runs = 1 + sum(not entry.idle for entry in space.entries)
    exact_in_runs = 1 + math.sqrt(model.solved_count / _CELLS_OF_ONE_RUN)
    return runs / _SIDE_BY_SIDE <= exact_in_runs


def way_for(space: Space, measurement_count: int) -> str:
    """Of the exact ways, whichever has fewer right-hand sides."""
    return TANGENT if len(space.entries) <= measurement_count else ADJOINT
