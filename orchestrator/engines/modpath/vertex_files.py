"""A quadtree written for MODPATH 7, as MODFLOW 6's binary grid file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from orchestrator.engines.modpath.files import array_text, write_name_file
from orchestrator.engines.modpath.grid import ModpathGrid
from orchestrator.engines.text import write_text
from orchestrator.mesh.quadtree import QuadtreeMesh

_HEADER_BYTES = 50
_NAME_BYTES = 100


class Links:
    """Each node's neighbours, after the node itself, as MODFLOW's IA and JA list them."""

    def __init__(self, mesh: QuadtreeMesh, layer_count: int) -> None:
        nodes = np.arange(layer_count * mesh.cell_count, dtype=np.int32).reshape(layer_count, -1)
        first, second = mesh.at_ends(nodes)
        first = np.r_[first.ravel(), nodes[:-1].ravel()]
        second = np.r_[second.ravel(), nodes[1:].ravel()]
        owners = np.r_[nodes.ravel(), first, second]
        self._node_count = nodes.size
        self._order = np.argsort(owners, kind="stable")
        self.starts = np.r_[0, np.cumsum(np.bincount(owners))]
        self.neighbours = np.r_[nodes.ravel(), second, first][self._order]

    def inflows(self, lateral: np.ndarray, downward: np.ndarray) -> np.ndarray:
        """From each neighbour. `downward` leaves out the lowest layer."""
        onward = np.r_[lateral.ravel(), downward.ravel()]
        return np.r_[np.zeros(self._node_count), -onward, onward][self._order]


def write_grid(folder: Path, grid: ModpathGrid, mesh: QuadtreeMesh, links: Links, lengths: Sequence[float]) -> None:
    write_name_file(folder, "GRBDISV paths.grb", "TDIS paths.tdis")
    _write_arrays(folder / "paths.grb", _arrays(grid, mesh, links))
    write_text(
        folder / "paths.tdis",
        "BEGIN OPTIONS\nEND OPTIONS",
        f"BEGIN DIMENSIONS\nNPER {len(lengths)}\nEND DIMENSIONS",
        "BEGIN PERIODDATA",
        *(f"{days:.12g} 1 1" for days in lengths),
        "END PERIODDATA",
    )
    no_default_faces = 0
    write_text(folder / "paths.mpbas", no_default_faces, array_text(grid.spread(grid.model.porosity), 5))


def _arrays(grid: ModpathGrid, mesh: QuadtreeMesh, links: Links) -> dict[str, np.ndarray | int]:
    model = grid.model
    vertices, corners, counts = mesh.rings
    ends = np.cumsum(counts)
    closed_rings = np.insert(corners, ends, corners[ends - counts])
    node_count = model.layer_count * mesh.cell_count
    x, y = mesh.local_centres
    return {
        "NCELLS": node_count,
        "NLAY": model.layer_count,
        "NCPL": mesh.cell_count,
        "NVERT": len(vertices),
        "NJAVERT": len(closed_rings),
        "NJA": len(links.neighbours),
        "TOP": grid.spread(model.top),
        "BOTM": grid.spread(model.bottoms),
        "VERTICES": vertices,
        "CELLX": x,
        "CELLY": y,
        "IAVERT": np.r_[0, np.cumsum(counts + 1)] + 1,
        "JAVERT": closed_rings + 1,
        "IA": links.starts + 1,
        "JA": links.neighbours + 1,
        "IDOMAIN": np.ones(node_count, int),
        "ICELLTYPE": np.repeat(~model.confined, mesh.cell_count),
    }


def _write_arrays(path: Path, arrays: dict[str, np.ndarray | int]) -> None:
    """MODPATH reads only the name in each line that announces an array."""
    header = ("GRID DISV", "VERSION 1", f"NTXT {len(arrays)}", f"LENTXT {_NAME_BYTES}")
    with path.open("wb") as file:
        file.write("".join(line.ljust(_HEADER_BYTES) for line in header).encode())
        file.write("".join(name.ljust(_NAME_BYTES) for name in arrays).encode())
        for values in map(np.asarray, arrays.values()):
            file.write(values.astype("<f8" if values.dtype.kind == "f" else "<i4").tobytes())
