"""The file that asks MODPATH 7 for one run, and what the run gives."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.engines.modpath.files import NAME_FILE
from orchestrator.engines.modpath.starts import Starts
from orchestrator.engines.text import write_text
from orchestrator.mesh.frame import Frame

NOT_RELEASED, UNDER_WAY, IN_STOP_ZONE = 0, 1, 6  # of MODPATH's statuses; the others have ended
SIDE_FACES = (1, 2, 3, 4)
STOP_ZONE = 2
_ENDPOINT_COLUMNS = {"number": 0, "status": 3, "released": 4, "ended": 5, "node": 16, "x": 21, "y": 22, "face": 25}
_PATH_COLUMNS = (1, 2, 3, 4, 8, 7)  # x, y, z, time, layer and the height in it
_TITLE_LENGTH = 60  # the line that starts a path is shorter than this, and those of its points are longer


@dataclass(frozen=True)
class Endpoints:
    """How each particle ended, in the order of the starts."""

    status: np.ndarray
    days: np.ndarray
    nodes: np.ndarray  # of the tracking grid
    faces: np.ndarray
    x: np.ndarray  # on the map
    y: np.ndarray


def write_simulation(
    folder: Path, name: str, starts: Starts, zones: str, *, backward: bool, paths: bool, since: float, longest: float
) -> None:
    """NAME.mpsim. `zones` is the text of the array of zones. Delays and `longest` count from the day `since`."""
    count = len(starts.nodes)
    table = np.column_stack([starts.nodes + 1, starts.within, np.broadcast_to(starts.delays, count)])
    outputs = [f"{name}.mpend", f"{name}.mppth"] if paths else [f"{name}.mpend"]
    for output in outputs:
        (folder / output).unlink(missing_ok=True)  # old output must not pass for new
    write_text(
        folder / f"{name}.mpsim",
        NAME_FILE,
        f"{name}.mplst",
        f"{2 if paths else 1} {2 if backward else 1} 1 1 0 0",  # pass through weak sinks and sources
        *outputs,
        0,  # no cell budgets
        f"1\n{since:.12g}",
        f"3\n{longest:.12g}",  # until this time
        f"2\n{STOP_ZONE}\n{zones}",
        1,  # no retardation
        "1\nparticles\n1\n0\nINTERNAL",  # one group, released once
        f"1\n2\n{count} 0",  # listed by node
        "%d %.7f %.7f %.7f %.10g 0\n" * count % tuple(table.ravel().tolist()),
    )


def ended_normally(folder: Path, name: str, printed: str) -> bool:
    return "Normal termination" in printed and (folder / f"{name}.mpend").exists()


def read_endpoints(folder: Path, name: str, count: int, frame: Frame) -> Endpoints:
    table = np.zeros((count, len(_ENDPOINT_COLUMNS)))
    if count and (lines := _body(folder / f"{name}.mpend")):
        rows = np.loadtxt(lines, usecols=tuple(_ENDPOINT_COLUMNS.values()), ndmin=2)
        table[rows[:, 0].astype(int) - 1] = rows
    column = dict(zip(_ENDPOINT_COLUMNS, table.T, strict=True))
    x, y = frame.to_map(column["x"], column["y"])
    return Endpoints(
        status=column["status"].astype(int),
        days=column["ended"] - column["released"],
        nodes=np.maximum(column["node"].astype(int) - 1, 0),
        faces=column["face"].astype(int),
        x=x,
        y=y,
    )


def read_paths(folder: Path, name: str, frame: Frame) -> dict[int, np.ndarray]:
    """By the place of each start: map x and y, z, days under way, the layer, and the height in it."""
    lines = _body(folder / f"{name}.mppth")
    titles = [line.split() for line in lines if len(line) < _TITLE_LENGTH]
    if not titles:
        return {}
    points = np.loadtxt([line for line in lines if len(line) >= _TITLE_LENGTH], usecols=_PATH_COLUMNS, ndmin=2)
    points[:, :2] = np.column_stack(frame.to_map(points[:, 0], points[:, 1]))
    points[:, 4] -= 1
    lengths = [int(title[3]) for title in titles]
    paths = np.split(points, np.cumsum(lengths)[:-1])
    for path in paths:
        path[:, 3] -= path[0, 3]
    return {int(title[0]) - 1: path for title, path in zip(titles, paths, strict=True)}


def _body(path: Path) -> list[str]:
    return path.read_text(encoding="latin-1").partition("END HEADER")[2].strip("\r\n").splitlines()
