"""The flows between the parts of a cell, from those through its outline.

Of all the flows that balance each part, these have the least kinetic energy, as potential flow has. The measure of it
is that of mimetic finite differences, which is exact in uniform flow on any polygons.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from orchestrator.mesh.polygons import PolygonMesh


class Infill:
    """`parents` numbers the whole that each cell of the mesh is a part of. The parts of one must hang together."""

    def __init__(self, mesh: PolygonMesh, parents: np.ndarray) -> None:
        sides = mesh.sides
        self._inner = sides.shared[:, np.equal(*parents[sides.cells[sides.shared]])]
        count = self._inner.shape[1]
        if not count:
            return
        shape = (len(sides.cells), count)
        signs = np.repeat([1.0, -1.0], count)
        from_inner = sparse.csr_matrix((signs, (self._inner.ravel(), np.tile(np.arange(count), 2))), shape)
        parts = np.unique(sides.cells[self._inner])
        _, firsts, wholes = np.unique(parents[parts], return_index=True, return_inverse=True)
        self._parts = parts
        self._balanced = np.delete(np.arange(len(parts)), firsts)  # the balance of one part follows from the others'
        self._of_parts = _summing(sides.cells, mesh.cell_count)[parts]
        self._of_wholes = _summing(wholes, len(firsts))
        self._area_shares = mesh.areas[parts] / np.bincount(wholes, mesh.areas[parts])[wholes]
        self._gradient = from_inner.T @ _energy(mesh, np.isin(sides.cells, parts))
        balances = self._of_parts[self._balanced] @ from_inner
        self._solver = splu(sparse.bmat([[self._gradient @ from_inner, balances.T], [balances, None]], "csc"))

    def completed(self, outflows: np.ndarray, point_inflows: np.ndarray) -> np.ndarray:
        """`outflows` are through each side, as (layer, side), and zero within a whole. This fills those in.

        `point_inflows` (layer, cell) enter that part alone. What else a whole gains or loses is spread over its area.
        """
        count = self._inner.shape[1]
        if not count:
            return outflows
        lacking = self._of_parts @ outflows.T - point_inflows[:, self._parts].T
        by_area = self._area_shares[:, None] * (self._of_wholes.T @ (self._of_wholes @ lacking))
        right = np.vstack([-self._gradient @ outflows.T, (by_area - lacking)[self._balanced]])
        inner = self._solver.solve(right)[:count].T
        whole = outflows.copy()
        whole[:, self._inner[0]] = inner
        whole[:, self._inner[1]] = -inner
        return whole


def _summing(owners: np.ndarray, count: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(owners)), (owners, np.arange(len(owners)))), (count, len(owners)))


def _energy(mesh: PolygonMesh, counted: np.ndarray) -> sparse.csr_matrix:
    """As a quadratic form of the sides' outflows: that of each cell's mean discharge, and of what that leaves over."""
    cells = mesh.sides.cells
    of_cells = _summing(cells, mesh.cell_count)
    left_over = sparse.diags(counted.astype(float))
    of_the_mean = sparse.csr_matrix(left_over.shape)
    for offsets, normals in zip(mesh.side_offsets.T, mesh.side_normals.T, strict=True):
        discharge = of_cells @ sparse.diags(counted * offsets / mesh.areas[cells])
        of_the_mean += discharge.T @ sparse.diags(mesh.areas) @ discharge
        left_over -= sparse.diags(normals) @ of_cells.T @ discharge
    distances_by_length = np.abs((mesh.side_offsets * mesh.side_normals).sum(axis=1))
    weights = distances_by_length / (mesh.side_normals**2).sum(axis=1)
    return (of_the_mean + left_over.T @ sparse.diags(weights) @ left_over).tocsr()
