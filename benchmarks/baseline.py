"""A steady model with capture zones as an expert writes it in plain flopy, to measure Esker against.

It starts from finished arrays on Esker's grid, so it is not charged for the geology, the checks or a report. The
closure criteria are Esker's. `arrays_of` is the only function here that uses Esker.

Run: python benchmarks/baseline.py ARRAYS.pickle FOLDER [moderate|complex|tuned]
"""

import json
import os
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import flopy
import numpy as np
import shapely

PACKAGES = {"fixed_heads": "chd", "rivers": "riv", "drains": "drn", "general_heads": "ghb", "wells": "wel"}
# "tuned" is the best that a search by trial found for Vårgårda, and what Esker itself uses on rows and columns.
SOLVERS = {
    "moderate": {"complexity": "moderate"},
    "complex": {"complexity": "complex"},
    "tuned": {
        "complexity": "moderate",
        "under_relaxation": "dbd",
        "under_relaxation_theta": 0.5,
        "under_relaxation_kappa": 0.15,
        "under_relaxation_gamma": 0.0,
        "preconditioner_levels": 3,
        "preconditioner_drop_tolerance": 1e-3,
        "relaxation_factor": 0.0,
        "inner_maximum": 25,
    },
}


def arrays_of(site: Any) -> dict[str, Any]:
    from orchestrator.engines.flow_input import stress_lists, well_shares
    from orchestrator.flow.convergence import convergence_for
    from orchestrator.flow.first_guess import first_guess
    from orchestrator.runtime.programs import require_program
    from orchestrator.study.steps import prepare

    model = prepare(site)
    grid = model.mesh
    lists = {each.package.kind: each for each in stress_lists(model, well_shares(model, first_guess(model)))}
    closure = convergence_for(model)

    def cell_ids(nodes: np.ndarray) -> list[tuple]:
        return list(map(tuple, np.column_stack(np.unravel_index(nodes, (model.layer_count, *grid.shape))).tolist()))

    def rows(stresses: Any) -> list[tuple]:
        return [(cell, *values) for cell, values in zip(cell_ids(stresses.nodes), stresses.tables()[0], strict=True)]

    return {
        **{name: grid.in_rows(getattr(model, name)) for name in ("top", "bottoms", "active", "kh", "kv", "porosity")},
        **{name: str(require_program(name)) for name in ("mf6", "mp7")},
        **vars(grid.frame),
        "widths": grid.widths,
        "heights": grid.heights,
        "confined": model.confined,
        "recharge": grid.in_rows(model.recharge()),
        "lists": {kind: rows(stresses) for kind, stresses in lists.items()},
        "wells": {well.name: cell_ids(well.nodes) for well in lists["wells"].members},
        "times": sorted(map(float, site.capture.times)) if site.capture else [],
        "closure": (closure.head, closure.flow),
    }


def simulation_of(arrays: dict[str, Any], folder: Path, preset: str = "complex") -> Any:
    simulation = flopy.mf6.MFSimulation(sim_ws=folder, exe_name=arrays["mf6"], verbosity_level=0)
    flopy.mf6.ModflowTdis(simulation, time_units="days")
    head, flow = arrays["closure"]
    flopy.mf6.ModflowIms(
        simulation,
        **SOLVERS[preset],
        no_ptcrecord="all",
        linear_acceleration="bicgstab",
        outer_maximum=500,
        outer_dvclose=head,
        inner_dvclose=head / 10,
        rcloserecord=flow,
    )
    model = flopy.mf6.ModflowGwf(simulation, modelname="flow", save_flows=True, newtonoptions="NEWTON UNDER_RELAXATION")
    layers, rows, columns = arrays["bottoms"].shape
    flopy.mf6.ModflowGwfdis(
        model,
        nlay=layers,
        nrow=rows,
        ncol=columns,
        delr=arrays["widths"],
        delc=arrays["heights"],
        top=arrays["top"],
        botm=arrays["bottoms"],
        idomain=arrays["active"].astype(int),
    )
    flopy.mf6.ModflowGwfic(model, strt=np.repeat(arrays["top"][None], layers, axis=0))
    convertible = (~arrays["confined"]).astype(int).tolist()
    flopy.mf6.ModflowGwfnpf(model, icelltype=convertible, k=arrays["kh"], k33=arrays["kv"])
    flopy.mf6.ModflowGwfrcha(model, recharge=arrays["recharge"])
    for kind, rows in arrays["lists"].items():
        getattr(flopy.mf6, f"ModflowGwf{PACKAGES[kind]}")(model, stress_period_data=rows)
    records = [("HEAD", "ALL"), ("BUDGET", "ALL")]
    flopy.mf6.ModflowGwfoc(model, head_filerecord="flow.hds", budget_filerecord="flow.cbc", saverecord=records)
    return simulation


def solve(simulation: Any) -> np.ndarray:
    converged, _ = simulation.run_simulation(silent=True)
    if not converged:
        raise RuntimeError("MODFLOW 6 did not converge")
    return simulation.get_model().output.head().get_data()


def zone_areas(arrays: dict[str, Any], simulation: Any, name: str = "paths") -> dict[str, list[float]]:
    """For each well, the convex hull of backward paths at each time, and at their ends."""
    model, folder = simulation.get_model(), simulation.sim_path
    tracking = flopy.modpath.Modpath7(name, flowmodel=model, exe_name=arrays["mp7"], model_ws=folder)
    flopy.modpath.Modpath7Bas(tracking, porosity=arrays["porosity"], defaultiface={"RCH": 6, "RCHA": 6})
    faces = flopy.modpath.FaceDataType(0, *[5] * 8, *[0] * 4)
    # flopy cannot write a list of one cell, so that is given twice.
    screens = [cells if len(cells) > 1 else 2 * cells for cells in arrays["wells"].values()]
    groups = [
        flopy.modpath.ParticleGroupNodeTemplate(
            f"well{number}", particledata=flopy.modpath.NodeParticleData(faces, model.modelgrid.get_node(cells))
        )
        for number, cells in enumerate(screens)
    ]
    flopy.modpath.Modpath7Sim(
        tracking,
        simulationtype="pathline",
        trackingdirection="backward",
        weaksinkoption="pass_through",
        weaksourceoption="pass_through",
        stoptimeoption="extend",
        particlegroups=groups,
    )
    tracking.write_input()
    finished, _ = tracking.run_model(silent=True)
    if not finished:
        raise RuntimeError("MODPATH did not finish")
    points = np.concatenate(flopy.utils.PathlineFile(folder / f"{name}.mppth").get_alldata())
    areas = {}
    for number, well in enumerate(arrays["wells"]):
        own = points[points["particlegroup"] == number]
        reached = (own[own["time"] <= days] for days in [*arrays["times"], np.inf])
        areas[well] = [shapely.multipoints(np.c_[part["x"], part["y"]]).convex_hull.area for part in reached]
    return areas


def run_cases(cases: list[dict[str, Any]], folder: Path, preset: str, cores: int) -> list[dict[str, list[float]]]:
    """Cases with the same conductivity and recharge share one flow run.

    The first starts from the ground, and the others from its heads, side by side. Arrays are written in binary.
    """
    alike: dict[bytes, list[int]] = {}
    for number, arrays in enumerate(cases):
        alike.setdefault(arrays["kh"].tobytes() + arrays["recharge"].tobytes(), []).append(number)

    def written(number: int, start: np.ndarray | None) -> Any:
        simulation = simulation_of(cases[number], folder / f"case{number}", preset)
        if start is not None:
            simulation.get_model().ic.strt = start
        simulation.set_all_data_external(check_data=False, binary=True)
        simulation.write_simulation(silent=True)
        return simulation

    def tracked(simulation: Any, numbers: list[int]) -> dict[int, dict[str, list[float]]]:
        return {number: zone_areas(cases[number], simulation, f"paths{number}") for number in numbers}

    def finished(simulation: Any, numbers: list[int]) -> dict[int, dict[str, list[float]]]:
        solve(simulation)
        return tracked(simulation, numbers)

    first, *others = alike.values()
    base = written(0, None)
    heads = solve(base)
    np.save(folder / "heads0.npy", heads)
    with ThreadPoolExecutor(cores) as pool:
        running = [pool.submit(finished, written(numbers[0], heads), numbers) for numbers in others]
        running.append(pool.submit(tracked, base, first))
        areas = {number: found for job in running for number, found in job.result().items()}
    return [areas[number] for number in range(len(cases))]


if __name__ == "__main__":
    cases = pickle.loads(Path(sys.argv[1]).read_bytes())
    print(json.dumps(run_cases(cases, Path(sys.argv[2]), (*sys.argv[3:], "complex")[0], os.cpu_count() or 1)))
