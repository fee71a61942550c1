"""How MODFLOW 6's solver is set for flow."""

from orchestrator.engines.flow_input import FlowInput
from orchestrator.engines.mf6.blocks import block, keywords, text_file

ITERATIONS = "iterations.csv"
Settings = dict[str, object]
# An incomplete factorisation with some fill, and no pseudo-transient continuation, suits thin, partly dry layers.
_QUICK: Settings = {
    "complexity": "moderate",
    "no_ptc": "all",
    "under_relaxation": "dbd",
    "under_relaxation_theta": 0.5,  # with MODFLOW's usual 0.9, a single cell can swing between wet and dry for ever
    "under_relaxation_kappa": 0.15,
    "under_relaxation_gamma": 0.0,
    "preconditioner_levels": 3,
    "preconditioner_drop_tolerance": 1e-3,
    "relaxation_factor": 0.0,
    "outer_maximum": 80,
}
_BACKTRACKING: Settings = _QUICK | {
    "under_relaxation_theta": 0.7,
    "under_relaxation_kappa": 0.1,
    "under_relaxation_gamma": 0.1,
    "backtracking_number": 10,
    "backtracking_tolerance": 1.05,
    "backtracking_reduction_factor": 0.2,
    "backtracking_residual_limit": 1e-3,
    "preconditioner_drop_tolerance": 1e-4,
    "inner_maximum": 200,
    "outer_maximum": 300,
}
_COMPLEX: Settings = {"complexity": "complex", "inner_maximum": 200, "outer_maximum": 500}
DAMPINGS = (_QUICK, _BACKTRACKING, _COMPLEX)
# Cells of very different sizes need more fill. The closer steps that it gives need less damping, regained more slowly.
_MORE_FILL: Settings = {"preconditioner_levels": 8, "preconditioner_drop_tolerance": 1e-4}
_QUICK_ON_QUADTREE = _QUICK | _MORE_FILL | {"under_relaxation_theta": 0.7, "under_relaxation_kappa": 0.05}
_ON_QUADTREE = (_QUICK_ON_QUADTREE, _BACKTRACKING | _MORE_FILL, _COMPLEX)
# On hillsides, thin layers fill and drain, and seepage and streams switch on and off. Steps that overshoot are retaken.
_IN_HILLS = _QUICK | {
    "under_relaxation_theta": 0.9,
    "under_relaxation_kappa": 0.02,
    "under_relaxation_gamma": 0.2,
    "backtracking_number": 5,
    "backtracking_tolerance": 1.0,
    "backtracking_reduction_factor": 0.5,
    "outer_maximum": 160,
}
# Near the solution there, a layer that begins to fill raises the residual, and retaking that step only delays it.
_NEAR_IN_HILLS: Settings = {
    "under_relaxation_theta": 0.7,
    "under_relaxation_kappa": 0.1,
    "under_relaxation_gamma": 0.0,
    "backtracking_tolerance": 10,
    "outer_maximum": 30,
}
# From the heads of other values, the steps are mostly spent on cells that fill or drain, so each is made cheap.
_WARM_IN_HILLS: Settings = {
    "under_relaxation_theta": 0.7,
    "under_relaxation_kappa": 0.07,
    "under_relaxation_gamma": 0.1,
    "backtracking_number": 3,
    "preconditioner_levels": 2,
    "inner_maximum": 10,
    "outer_maximum": 120,
}
_LEAST_RETAKEN = 100  # times the closure in flow; a smaller residual is left to settle
# Near the solution, less damping saves a third of the work. If it fails, it is soon given up.
_NEAR: Settings = {"under_relaxation_theta": 0.9, "under_relaxation_kappa": 0.2, "outer_maximum": 15}

_OPTIONS = ("complexity", "no_ptc", "csv_outer_output")
_NONLINEAR = ("outer_", "under_relaxation", "backtracking")
_FULL_SOLVE = 500  # linear iterations
_FEWEST_INNER = 25
_CELLS_ACROSS_PER_ITERATION = 11
# Confined flow gets one linear step, which on a graded grid can creep while the budget is still open.
_CONFINED_SHARPNESS = 1000
_UNCONFINED_SHARPNESS = 10


def solver_file(asked: FlowInput) -> bytes:
    dampings = _ON_QUADTREE if asked.model.mesh.kind == "quadtree" else DAMPINGS
    near = _NEAR
    if asked.model.routing is not None or asked.model.has_seepage:
        in_hills = _IN_HILLS | {"backtracking_residual_limit": _LEAST_RETAKEN * asked.convergence.flow}
        is_warm = asked.warm and not asked.model.confined.all()
        dampings = (in_hills | (_WARM_IN_HILLS if is_warm else {}), *dampings[1:])
        near = _NEAR_IN_HILLS
    settings = _for_model(asked) | dampings[asked.convergence.damping]
    if asked.near:
        settings |= {key: value for key, value in near.items() if key in settings}
    options = {key: value for key, value in settings.items() if key in _OPTIONS}
    nonlinear = {key: value for key, value in settings.items() if key.startswith(_NONLINEAR)}
    linear = {key: value for key, value in settings.items() if key not in options | nonlinear}
    return text_file(
        block("options", *keywords(options)),
        block("nonlinear", *keywords(nonlinear)),
        block("linear", *keywords(linear)),
    )


def _for_model(asked: FlowInput) -> Settings:
    if asked.model.confined.all():
        inner_maximum = _FULL_SOLVE
        sharpness = _CONFINED_SHARPNESS
    else:  # while the water table is still moving, solving each linear step fully is wasted work
        cells_across = asked.model.mesh.cell_count**0.5
        inner_maximum = max(_FEWEST_INNER, round(cells_across / _CELLS_ACROSS_PER_ITERATION))
        sharpness = _UNCONFINED_SHARPNESS
    return {
        "csv_outer_output": f"fileout {ITERATIONS}",
        "outer_dvclose": asked.convergence.head,
        "inner_maximum": inner_maximum,
        "inner_dvclose": asked.convergence.head / sharpness,
        "inner_rclose": asked.convergence.flow,
        "linear_acceleration": "bicgstab",
    }
