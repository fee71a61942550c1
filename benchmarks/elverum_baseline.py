"""Elverum's salt as a competent user writes it in plain flopy: MODFLOW-NWT, its link file, and MT3D-USGS.

It starts from finished arrays on Esker's grid, follows only the road's salt, and saves only the well's curve. The
closure of the flow is Esker's. `arrays_of` is the only function here that uses Esker.

Run: python benchmarks/elverum_baseline.py ARRAYS.pickle FOLDER tvd|upstream
"""

import json
import pickle
import sys
import time
from pathlib import Path
from typing import Any

import flopy
import numpy as np

MASS_LOADING = 15


def arrays_of(site: Any) -> dict[str, Any]:
    from orchestrator.flow.convergence import convergence_for
    from orchestrator.runtime.programs import require_program
    from orchestrator.study.steps import prepare

    model = prepare(site)
    (river,), (well,), (road,), closure = model.boundaries, model.wells, model.solute.sources, convergence_for(model)
    grid = model.mesh
    names = ("top", "bottoms", "kh", "porosity", "specific_yield", "specific_storage")
    river_cells, road_cells = (
        np.column_stack(np.unravel_index(at, (1, *grid.shape))) for at in (river.nodes, road.cells)
    )
    return {
        **{name: grid.in_rows(getattr(model, name)) for name in names},
        **{name: getattr(model.mesh, name) for name in ("widths", "heights")},
        **{name: str(require_program(name)) for name in ("mfnwt", "mt3dusgs")},
        "lengths": np.r_[1, np.diff(model.timeline.edges)],
        "recharge": [grid.in_rows(model.recharge(period)) for period in range(model.timeline.periods)],
        "river": [[*cell, level, level] for cell, level in zip(river_cells.tolist(), river.levels, strict=True)],
        "well": [0, *map(int, grid.row_and_column(well.cell)), -well.rates[0]],
        "road": list(zip(road_cells.tolist(), road.shares, strict=True)),
        "loads": np.r_[0, road.strengths(model, model.timeline.edges)],
        "dispersivity": model.values["transport.dispersivity"],
        "closure": (closure.head, closure.flow),
    }


def solve_flow(arrays: dict[str, Any], folder: Path) -> Any:
    mf, lengths, (head, residual) = flopy.modflow, arrays["lengths"], arrays["closure"]
    flow = mf.Modflow("flow", version="mfnwt", exe_name=arrays["mfnwt"], model_ws=folder)
    sizes = {"delr": arrays["widths"], "delc": arrays["heights"], "top": arrays["top"], "botm": arrays["bottoms"]}
    steady = np.arange(len(lengths)) == 0
    mf.ModflowDis(flow, *arrays["bottoms"].shape, nper=len(lengths), perlen=lengths, steady=steady, **sizes)
    mf.ModflowBas(flow, strt=arrays["top"])
    mf.ModflowUpw(flow, laytyp=1, hk=arrays["kh"], sy=arrays["specific_yield"], ss=arrays["specific_storage"])
    mf.ModflowNwt(flow, headtol=head, fluxtol=100 * residual, linmeth=2, options="MODERATE")
    rates = arrays["recharge"]
    mf.ModflowRch(flow, rech={at: now for at, now in enumerate(rates) if not at or (now != rates[at - 1]).any()})
    mf.ModflowChd(flow, stress_period_data={0: arrays["river"]})
    mf.ModflowWel(flow, stress_period_data={0: [arrays["well"]]})
    mf.ModflowOc(flow)
    mf.ModflowLmt(flow, output_file_name="flow.ftl")
    flow.write_input(check=False)
    if not flow.run_model(silent=True)[0]:
        raise RuntimeError("MODFLOW-NWT did not converge")
    return flow


def solve_transport(arrays: dict[str, Any], flow: Any, scheme: str) -> tuple[np.ndarray, np.ndarray]:
    """Days, and what the road adds in the well. MT3D chooses the steps, by a Courant number of one."""
    mt, folder = flopy.mt3d, Path(flow.model_ws)
    salt = mt.Mt3dms(
        "salt",
        modflowmodel=flow,
        version="mt3d-usgs",
        exe_name=arrays["mt3dusgs"],
        ftlfilename="flow.ftl",
        model_ws=folder,
    )
    mt.Mt3dBtn(salt, prsity=arrays["porosity"], sconc=0, savucn=False, obs=[arrays["well"][:3]], chkmas=False)
    mt.Mt3dAdv(salt, mixelm=-1 if scheme == "tvd" else 0, percel=1)
    mt.Mt3dDsp(salt, al=arrays["dispersivity"], trpt=0.1, trpv=0.01, dmcoef=0)
    rows = [[(*cell, load * share, MASS_LOADING) for cell, share in arrays["road"]] for load in arrays["loads"]]
    mt.Mt3dSsm(salt, crch=0, stress_period_data=dict(enumerate(rows)))
    mt.Mt3dGcg(salt, ncrs=1)
    salt.write_input()
    if not salt.run_model(silent=True, normal_msg="program completed")[0]:
        raise RuntimeError("MT3D-USGS did not finish")
    seen = np.loadtxt(folder / "MT3D001.OBS", skiprows=2)
    return seen[:, 1] - arrays["lengths"][0], seen[:, 2]


if __name__ == "__main__":
    arrays, began = pickle.loads(Path(sys.argv[1]).read_bytes()), time.perf_counter()
    flow = solve_flow(arrays, Path(sys.argv[2]))
    between = time.perf_counter()
    days, rises = solve_transport(arrays, flow, sys.argv[3])
    seconds = {"flow_s": between - began, "transport_s": time.perf_counter() - between}
    print(json.dumps({"days": days.tolist(), "rises": rises.tolist(), "steps": len(days), **seconds}))
