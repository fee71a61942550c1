"""The file that asks MODPATH 7 for one run, and what the run gives."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from orchestrator.engines.modpath.files import NAME_FILE
from orchestrator.engines.modpath.grid import BACK, BOTTOM, FRONT, LEFT, RIGHT
from orchestrator.engines.particles.endpoints import AT_OUTER_FACE, STOP_ZONE, Endpoints
from orchestrator.engines.particles.pathlines import DAYS, LAYER, Pathlines, X, Y
from orchestrator.engines.particles.starts import Starts
from orchestrator.engines.text import write_text
from orchestrator.mesh.frame import Frame

_ENDPOINT_COLUMNS = {"number": 0, "status": 3, "released": 4, "ended": 5, "node": 16, "x": 21, "y": 22, "face": 25}
_PATH_COLUMNS = (1, 2, 3, 4, 8, 7, 0, 9)  # x, y, z, time, layer and the height in it; then node and period
_TITLE_LENGTH = 60  # the line that starts a path is shorter than this, and those of its points are longer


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
    if count:
        rows = _table(_body(folder / f"{name}.mpend"), tuple(_ENDPOINT_COLUMNS.values()))
        table[rows[:, 0].astype(int) - 1] = rows
    column = dict(zip(_ENDPOINT_COLUMNS, table.T, strict=True))
    x, y = frame.to_map(column["x"], column["y"])
    return Endpoints(
        status=column["status"].astype(int),
        days=column["ended"] - column["released"],
        nodes=np.maximum(column["node"].astype(int) - 1, 0),
        at_side=np.isin(column["face"], (LEFT, RIGHT, FRONT, BACK)),
        at_bottom=(column["status"] == AT_OUTER_FACE) & (column["face"] == BOTTOM),
        x=x,
        y=y,
    )


def read_paths(folder: Path, name: str, frame: Frame) -> Pathlines:
    titles = []

    def point_lines() -> Iterator[str]:
        for line in _body(folder / f"{name}.mppth"):
            if len(line) < _TITLE_LENGTH:
                titles.append(line.split())
            else:
                yield line

    table = _table(point_lines(), _PATH_COLUMNS)
    numbers, _, _, lengths = np.array(titles, int).reshape(-1, 4).T
    nodes, steps = table[:, -2:].T.astype(int) - 1
    points = table[:, :-2]
    points[:, X], points[:, Y] = frame.to_map(points[:, X], points[:, Y])
    points[:, LAYER] -= 1
    lines = Pathlines(numbers - 1, lengths, points, nodes, steps)
    points[:, DAYS] -= np.repeat(points[lines.firsts, DAYS], lengths)
    return lines


def remove_paths(folder: Path, name: str) -> None:
    (folder / f"{name}.mppth").unlink()


def _body(path: Path) -> Iterator[str]:
    """A line at a time, since the text of the paths is several times their size as numbers."""
    with path.open(encoding="latin-1") as file:
        for line in file:
            if line.startswith("END HEADER"):
                break
        yield from file


def _table(lines: Iterator[str], columns: tuple[int, ...]) -> np.ndarray:
    first = next(lines, None)
    if first is None:
        return np.zeros((0, len(columns)))
    return np.loadtxt(chain([first], lines), usecols=columns, ndmin=2)
