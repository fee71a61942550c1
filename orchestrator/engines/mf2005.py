"""MODFLOW-2005 and MODFLOW-NWT, which differ only in their flow package and solver."""

import re
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.engines.attempts import Closure, Failure
from orchestrator.engines.output import NO_HEAD
from orchestrator.engines.process import last_lines
from orchestrator.engines.stress_lists import StressList, changes, time_steps
from orchestrator.model.model import Model

ARGUMENTS = ["flow.nam"]
# From quick to sturdy.
LADDERS: dict[str, tuple[dict[str, Any], ...]] = {
    "mf2005": ({"mxiter": 200, "damp": 0.7}, {"mxiter": 1000, "damp": 0.2}),
    "mfnwt": ({"options": "MODERATE", "maxiterout": 200}, {"options": "COMPLEX", "maxiterout": 1000}),
}
_PACKAGES = {"fixed_heads": "Chd", "rivers": "Riv", "drains": "Drn", "general_heads": "Ghb", "wells": "Wel"}
_BUDGET_UNIT = 53


def write(
    model: Model,
    lists: Mapping[str, StressList],
    heads: np.ndarray,
    settings: Mapping[str, Any],
    closure: Closure,
    folder: Path,
    edit: Callable[[Any], object] | None,
) -> None:
    import flopy.modflow as mf

    newton = "options" in settings
    place = {"xll": model.grid.origin[0], "yll": model.grid.origin[1], "rotation": model.grid.rotation}
    with warnings.catch_warnings(action="ignore"):  # flopy looks for an executable that it will never run
        flow = mf.Modflow("flow", version="mfnwt" if newton else "mf2005", exe_name=None, model_ws=folder)
    lengths, steps, growths = zip(*time_steps(model), strict=True)
    mf.ModflowDis(
        flow,
        *model.shape,
        nper=len(lengths),
        delr=model.grid.widths,
        delc=model.grid.heights,
        top=model.top,
        botm=model.bottoms,
        perlen=list(lengths),
        nstp=list(steps),
        tsmult=list(growths),
        steady=[period == 0 for period in range(len(lengths))],
    )
    flow.modelgrid.set_coord_info(place["xll"], place["yll"], place["rotation"])
    # Without Newton a cell that starts dry stays dry.
    start = heads if newton else np.maximum(heads, np.where(model.confined[:, None, None], heads, model.top))
    mf.ModflowBas(flow, ibound=model.active.astype(int), strt=start, hnoflo=NO_HEAD)
    aquifer = {"laytyp": (~model.confined).astype(int), "hk": model.kh, "vka": model.kv, "hdry": NO_HEAD}
    if model.timeline.transient:
        aquifer |= {"ss": model.specific_storage, "sy": model.specific_yield}
    if newton:
        mf.ModflowUpw(flow, ipakcb=_BUDGET_UNIT, iphdry=0, **aquifer)
        mf.ModflowNwt(flow, headtol=closure.head, fluxtol=closure.flow * 100, linmeth=2, iprnwt=1, ibotav=1, **settings)
    else:
        mf.ModflowLpf(flow, ipakcb=_BUDGET_UNIT, **aquifer)
        damping = (
            {"dampt": settings["damp"], **settings} if not model.confined.all() else {"mxiter": settings["mxiter"]}
        )
        mf.ModflowPcg(flow, iter1=100, hclose=closure.head / 10, rclose=closure.flow, iprpcg=1, **damping)
    if model.recharge_patches:
        mf.ModflowRch(flow, ipakcb=_BUDGET_UNIT, rech=changes([model.recharge(at) for at in range(len(lengths))]))
    for kind, stresses in lists.items():
        repeats = 2 if kind == "fixed_heads" else 1  # the head at the period's start and end
        rows = {
            period: [[*cell, *values * repeats] for cell, *values in stresses.rows(period, model.shape)]
            for period in stresses.values
        }
        options: dict[str, Any] = {} if kind == "fixed_heads" else {"ipakcb": _BUDGET_UNIT}
        if kind == "wells" and newton:
            options["options"] = [f"SPECIFY {closure.drying} 2"]
        getattr(mf, f"Modflow{_PACKAGES[kind]}")(flow, stress_period_data=rows, **options)
    saved = ["save head", "save budget", "print budget"]
    mf.ModflowOc(
        flow, stress_period_data={(at, step): saved for at, count in enumerate(steps) for step in range(count)}
    )
    if edit:
        edit(flow)
    flow.write_input(check=False)


def failure(folder: Path, printed: str, shape: tuple[int, ...]) -> Failure | None:
    """What went wrong, according to the listing; None if the run converged and ended normally."""
    listing = folder / "flow.list"
    text = listing.read_text(encoding="latin-1") if listing.exists() else ""
    stalled = re.search(
        r"FAIL(ED|URE) TO (MEET|CONVERGE)|NaN|DIVIDE BY 0|NOT DIAGONALLY DOMINANT", text + printed, re.I
    )
    if "Normal termination" in printed and "VOLUMETRIC BUDGET" in text and not stalled:
        return None
    dried = re.search(r"CONSTANT-HEAD CELL WENT DRY", text)
    if not stalled and not dried:
        return Failure(last_lines(text or printed, 4))
    newton = re.findall(r"^ +\d+ +\d+ +\d+ +(\d+) +(\d+) +(\d+) +(-?\d\.\d+E[-+]\d+)", text, re.MULTILINE)
    if newton:
        column, row, layer, change = newton[-1]
        cell = tuple(int(index) - 1 for index in (layer, row, column))
        return Failure("", stalled=True, node=int(np.ravel_multi_index(cell, shape, mode="clip")), change=float(change))
    cells = re.findall(r"\( *(\d+), *(\d+), *(\d+)\)", text.rpartition("MAXIMUM RESIDUAL")[0])
    node = int(np.ravel_multi_index([int(index) - 1 for index in cells[-1]], shape, mode="clip")) if cells else None
    return Failure("", stalled=True, node=node)
