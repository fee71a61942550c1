"""The Vårgårda twin as an expert calibrates it: flopy with a tuned solver and solved heads to start from, `PstFrom`,
and pestpp-glm."""

import contextlib
import io
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from shutil import copytree
from typing import Any

import numpy as np
import pandas as pd
import psutil
import pyemu
from baseline import simulation_of

CASE = "baseline"
_OPTIONS = {
    "overdue_resched_fac": 1e6,  # or slow runs are dropped
    "overdue_giveup_fac": 1e6,
    "lambdas": "0.1,1000",
    "lambda_scale_fac": "1.0",
    "panther_poll_interval": 0,
    "uncertainty": "false",
}


def write_heads():  # pyemu copies this function's text into its forward run
    import flopy
    import numpy as np
    import pandas as pd
    from scipy.interpolate import RegularGridInterpolator

    points, grid = pd.read_csv("points.csv"), np.load("grid.npz")
    heads = flopy.utils.HeadFile("flow.hds").get_data()
    table = np.take_along_axis(heads, (heads > grid["bottoms"]).argmax(axis=0)[None], 0)[0]
    simulated = RegularGridInterpolator((grid["y"], grid["x"]), table)(points[["y", "x"]].to_numpy())
    pd.DataFrame({"point": points.index, "head": simulated}).to_csv("heads.csv", index=False)


def set_up(
    arrays: dict[str, Any], points: pd.DataFrame, units: list[dict], folder: Path, pilots: dict | None = None
) -> Any:
    """`points` has local x, y, head and sd. Each of `units` has a name, its cells, and the bounds of its multiplier.

    `pilots` has the local `points` and the `range` of pilot points, and the `layer` that they scale.
    """
    simulation = simulation_of(arrays, original := folder.with_name("original"), "tuned")
    simulation.get_model().ic.strt = arrays["start"]
    simulation.get_model().oc.saverecord = [("HEAD", "ALL")]
    simulation.set_all_data_external()
    simulation.write_simulation(silent=True)
    x, y = (np.cumsum(sizes) - sizes / 2 for sizes in (arrays["widths"], arrays["heights"]))
    np.savez(original / "grid.npz", x=x, y=arrays["heights"].sum() - y, bottoms=arrays["bottoms"])
    points.to_csv(original / "points.csv", index=False)
    points["head"].reset_index(drop=True).to_csv(original / "heads.csv", index_label="point")  # for its layout alone
    with contextlib.redirect_stdout(io.StringIO()), contextlib.chdir(folder.parent):  # it leaves a log where it runs
        grid = simulation.get_model().modelgrid
        maker = pyemu.utils.PstFrom(original, folder, remove_existing=True, spatial_reference=grid, echo=False)
        _add_conductivities(maker, units, arrays["bottoms"].shape)
        if pilots:
            _add_pilot_points(maker, pilots)
        maker.add_observations("heads.csv", index_cols="point", use_cols="head", prefix="h")
        maker.mod_sys_cmds.append(arrays["mf6"])
        maker.add_py_function(__file__, "write_heads()", is_pre_cmd=False)
        control = maker.build_pst(f"{CASE}.pst")
        _tie_layers(control.parameter_data)
        order = control.observation_data.point.astype(int)
        control.observation_data["obsval"] = points["head"].to_numpy()[order]
        control.observation_data["weight"] = 1 / points.sd.to_numpy()[order]
        control.control_data.noptmax = 30
        control.control_data.facparmax = 5.0
        control.pestpp_options |= _OPTIONS
        control.write(folder / f"{CASE}.pst")
    return control


def _add_conductivities(maker: Any, units: list[dict], shape: tuple[int, ...]) -> None:
    for layer in range(shape[0]):
        files = [f"flow.npf_{name}_layer{layer + 1}.txt" for name in ("k", "k33")]
        for path in (Path(maker.new_d, name) for name in files):  # flopy wraps the rows, and pyemu needs them whole
            np.savetxt(path, np.array(path.read_text(encoding="ascii").split(), float).reshape(shape[1:]), "%.8e")
        for unit in (unit for unit in units if unit["cells"][layer].any()):
            maker.add_parameters(
                files,
                "zone",
                zone_array=unit["cells"][layer].astype(int),
                par_name_base=f"{unit['name']}{layer}",
                pargp=unit["name"],
                lower_bound=unit["low"],
                upper_bound=unit["high"],
            )


def _add_pilot_points(maker: Any, pilots: dict) -> None:
    places = pd.DataFrame(pilots["points"], columns=["x", "y"])
    places = places.assign(name=[f"pp{number}" for number in places.index], zone=1)
    variogram = pyemu.geostats.ExpVario(contribution=1.0, a=pilots["range"] / 3)
    maker.add_parameters(
        [f"flow.npf_{name}_layer{pilots['layer'] + 1}.txt" for name in ("k", "k33")],
        "pilotpoints",
        par_name_base="pilots",
        pargp="pilots",
        geostruct=pyemu.geostats.GeoStruct(variograms=variogram, transform="log"),
        lower_bound=0.01,
        upper_bound=100,
        pp_options={"pp_space": places},
    )


def _tie_layers(parameters: pd.DataFrame) -> None:
    leaders = parameters.groupby("pargp").parnme.transform("first")
    leaders = leaders.where(parameters.pargp != "pilots", parameters.parnme)
    parameters["partied"] = leaders.where(tied := leaders != parameters.parnme)
    parameters.loc[tied, "partrans"] = "tied"


@contextlib.contextmanager
def _running(program: Path, folder: Path, agents: int) -> Iterator[psutil.Popen]:
    """The master, with its agents."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    places = {copytree(folder, folder.with_name(f"agent{number}")): f"127.0.0.1:{port}" for number in range(agents)}
    quiet: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "OPENBLAS_NUM_THREADS": "1"}
    started = [
        psutil.Popen([program, f"{CASE}.pst", "/h", address], cwd=place, env=environment, **quiet)
        for place, address in ({folder: f":{port}"} | places).items()
    ]
    try:
        yield started[0]
    finally:
        for process in started:
            with contextlib.suppress(psutil.Error):
                for each in (*process.children(recursive=True), process):
                    each.kill()


def calibrate(program: Path, folder: Path, agents: int, goal: float, until: float) -> dict[tuple[float, int], float]:
    """Run until the objective function is down to `goal`, PEST++ ends, or the clock shows `until`.

    Returns each objective function with the runs made by then, and the clock's time when it was reached.
    """
    reached: dict[tuple[float, int], float] = {}
    with _running(program, folder, agents) as master:
        while master.poll() is None and min(reached, default=(np.inf,))[0] > goal and time.perf_counter() < until:
            time.sleep(0.2)
            reached.setdefault(_progress(folder), time.perf_counter())
    return reached


def seconds_a_run(program: Path, folder: Path, agents: int, count: int) -> float:
    """Of the wall clock, over this many runs of the first Jacobian, once all agents are at work."""
    times = []
    with _running(program, folder, agents) as master:
        for wanted in (2 * agents, 2 * agents + count):
            while _runs_done(folder) < wanted:
                if master.poll() is not None:
                    sys.exit("The baseline stopped within its first Jacobian.")
                time.sleep(0.2)
            times.append(time.perf_counter())
    return (times[1] - times[0]) / count


def _runs_done(folder: Path) -> int:
    record = folder / f"{CASE}.rmr"
    return record.read_text(encoding="latin-1").count(" received from:") if record.exists() else 0


def _progress(folder: Path) -> tuple[float, int]:
    try:
        last = pd.read_csv(folder / f"{CASE}.iobj", index_col=False).iloc[-1]
        return float(last["total_phi"]), int(last["model_runs_completed"])
    except (OSError, ValueError, IndexError):
        return np.inf, 0
