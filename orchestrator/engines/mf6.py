"""MODFLOW 6: Newton formulation, binary arrays."""

import csv
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.engines.attempts import Closure, Failure
from orchestrator.engines.process import last_lines
from orchestrator.engines.stress_lists import StressList, changes, time_steps
from orchestrator.model.model import Model

ARGUMENTS: list[str] = []
# An incomplete factorisation with some fill, and no pseudo-transient continuation, suits thin, partly dry layers.
_QUICK = {
    "complexity": "moderate",
    "no_ptcrecord": ["all"],
    "under_relaxation": "dbd",
    "under_relaxation_theta": 0.5,  # with MODFLOW's usual 0.9, a single cell can swing between wet and dry for ever
    "under_relaxation_kappa": 0.15,
    "under_relaxation_gamma": 0.0,
    "preconditioner_levels": 3,
    "preconditioner_drop_tolerance": 1e-3,
    "relaxation_factor": 0.0,
    "outer_maximum": 80,
}
_DAMPED = {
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
# From quick to sturdy.
LADDER: tuple[dict[str, Any], ...] = (
    _QUICK,
    _QUICK | _DAMPED,
    {"complexity": "complex", "inner_maximum": 200, "outer_maximum": 500},
)
_PACKAGES = {"fixed_heads": "chd", "rivers": "riv", "drains": "drn", "general_heads": "ghb", "wells": "wel"}


def binary_array(name: str, values: np.ndarray) -> Any:
    """How flopy is told to keep an array in binary files: NAME.bin, or NAME_1.bin and so on for layers."""
    if values.ndim == 3:
        return [binary_array(f"{name}_{layer}", plan) for layer, plan in enumerate(values, start=1)]
    return {"filename": f"{name}.bin", "data": values, "binary": True, "factor": 1}


def grid_arguments(model: Model) -> dict[str, Any]:
    """For the DIS package of a flow or transport model."""
    return dict(zip(("nlay", "nrow", "ncol"), model.shape, strict=True)) | {
        "length_units": "meters",
        "delr": model.grid.widths,
        "delc": model.grid.heights,
        "xorigin": model.grid.origin[0],
        "yorigin": model.grid.origin[1],
        "angrot": model.grid.rotation,
        "top": binary_array("top", model.top),
        "botm": binary_array("bottom", model.bottoms),
        "idomain": binary_array("active", model.active.astype(np.int32)),
    }


def new_simulation(folder: Path) -> Any:
    import flopy

    simulation = flopy.mf6.MFSimulation(sim_ws=folder, verbosity_level=0, write_headers=False, lazy_io=True)
    simulation.simulation_data.float_precision, simulation.simulation_data.float_characters = 12, 20
    return simulation


def write(
    model: Model,
    lists: Mapping[str, StressList],
    heads: np.ndarray,
    settings: Mapping[str, Any],
    closure: Closure,
    folder: Path,
    edit: Callable[[Any], object] | None,
) -> None:
    import flopy.mf6 as mf6

    simulation, periods = new_simulation(folder), time_steps(model)
    mf6.ModflowTdis(simulation, filename="flow.tdis", time_units="days", nper=len(periods), perioddata=periods)
    # While the water table is still moving, solving each linear step fully is wasted work.
    inner = 500 if model.confined.all() else max(25, round(model.top.size**0.5 / 11))
    # Confined flow gets one linear step, which on a graded grid can creep while the budget is still open.
    sharper = 1000 if model.confined.all() else 10
    mf6.ModflowIms(
        simulation,
        filename="flow.ims",
        csv_outer_output_filerecord="iterations.csv",
        linear_acceleration="bicgstab",
        outer_dvclose=closure.head,
        inner_dvclose=closure.head / sharper,
        rcloserecord=closure.flow,
        **{"inner_maximum": inner, **settings},
    )
    flow = mf6.ModflowGwf(simulation, modelname="flow", save_flows=True, newtonoptions="NEWTON UNDER_RELAXATION")
    convertible = (~model.confined).astype(int).tolist()
    mf6.ModflowGwfdis(flow, **grid_arguments(model))
    mf6.ModflowGwfic(flow, strt=binary_array("start", heads))
    mf6.ModflowGwfnpf(flow, icelltype=convertible, k=binary_array("kh", model.kh), k33=binary_array("kv", model.kv))
    if model.timeline.transient:
        storage = mf6.ModflowGwfsto(flow, iconvert=convertible, steady_state={0: True}, transient={1: True})
        # flopy can write these as binary only once the package exists.
        for array, values in ((storage.ss, model.specific_storage), (storage.sy, model.specific_yield)):
            array.make_layered()
            array.set_data(binary_array(array.name, values))
    if model.recharge_patches:
        rates = changes([model.recharge(period) for period in range(len(periods))])
        arrays = {period: binary_array(f"recharge_{period + 1}", rate) for period, rate in rates.items()}
        mf6.ModflowGwfrcha(flow, pname="recharge", recharge=arrays)
    for kind, stresses in lists.items():
        rows = {period: stresses.rows(period, model.shape) for period in stresses.values}
        options = {"auto_flow_reduce": closure.drying} if kind == "wells" else {}
        package = getattr(mf6, f"ModflowGwf{_PACKAGES[kind]}")
        package(flow, pname=kind, maxbound=len(stresses.nodes), stress_period_data=rows, **options)
    mf6.ModflowGwfoc(
        flow,
        head_filerecord="flow.hds",
        budget_filerecord="flow.cbc",
        saverecord=[("HEAD", "ALL"), ("BUDGET", "ALL")],
        printrecord=[("BUDGET", "LAST")],
    )
    if edit:
        simulation.simulation_data.auto_set_sizes = True  # which lazy_io has switched off
        edit(simulation)
    simulation.write_simulation(silent=True)


def failure(folder: Path, printed: str, shape: tuple[int, ...]) -> Failure | None:
    """What went wrong, according to the listing; None if the run converged and ended normally."""
    listing = folder / "mfsim.lst"
    text = listing.read_text(encoding="latin-1") if listing.exists() else ""
    stalled = re.search(r"convergence failure|failed to (meet|converge)|did not converge", text + printed, re.I)
    if "Normal termination" in text and not stalled:
        return None
    if not stalled and not re.search("floating", printed, re.I):
        return Failure(last_lines(printed.partition("ERROR REPORT:")[2].partition("UNIT ERROR")[0] or printed))
    try:
        with (folder / "iterations.csv").open(encoding="latin-1") as file:
            last = list(csv.DictReader(file))[-1]
        node = int(last["solution_outer_dvmax_node"]) - 1
        return Failure(
            "", stalled=True, node=node, change=float(last["solution_outer_dvmax"]), period=int(last["kper"]) - 1
        )
    except (OSError, IndexError, KeyError, TypeError, ValueError):
        return Failure("", stalled=True)
