"""A mesh as MODFLOW 6 wants it: rows and columns (DIS), or vertices (DISV)."""

from dataclasses import dataclass

import numpy as np

from orchestrator.engines.mf6.blocks import block, text_array
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.quadtree import QuadtreeMesh
from orchestrator.mesh.rectangular import as_rectangular


@dataclass(frozen=True)
class Grid:
    """The lines of its file that describe the plan."""

    file_type: str
    shape: tuple[int, ...]  # of a layer, as a list names its cells
    dimensions: list[str]
    arrays: list[str]
    blocks: list[str]


def grid_of(mesh: Mesh) -> Grid:
    if isinstance(mesh, QuadtreeMesh):
        return _vertex_grid(mesh)
    grid = as_rectangular(mesh)
    rows, columns = grid.shape
    spacings = [text_array("delr", grid.widths), text_array("delc", grid.heights)]
    return Grid("dis", grid.shape, [f"nrow {rows}", f"ncol {columns}"], spacings, blocks=[])


def _vertex_grid(mesh: QuadtreeMesh) -> Grid:
    vertices, corners, counts = mesh.rings
    dimensions = [f"ncpl {mesh.cell_count}", f"nvert {len(vertices)}"]
    return Grid("disv", (mesh.cell_count,), dimensions, [], vertex_blocks(vertices, corners, counts, mesh.head_points))


def vertex_blocks(vertices: np.ndarray, corners: np.ndarray, counts: np.ndarray, centres: np.ndarray) -> list[str]:
    """`corners` are the vertices of each cell in turn, and `counts` how many each has."""
    vertex_lines = [f"{number} {x!r} {y!r}" for number, (x, y) in enumerate(vertices.tolist(), start=1)]
    names = list(map(str, (corners + 1).tolist()))
    cells = zip(centres.tolist(), counts.tolist(), np.cumsum(counts).tolist(), strict=True)
    cell_lines = [
        f"{number} {x!r} {y!r} {count} {' '.join(names[end - count : end])}"
        for number, ((x, y), count, end) in enumerate(cells, start=1)
    ]
    return [block("vertices", *vertex_lines), block("cell2d", *cell_lines)]
