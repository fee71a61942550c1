"""A flow step with the boundary flows put on outer faces, so that only the buried ones are weak sinks."""

from dataclasses import dataclass

import numpy as np

from orchestrator.mesh.rectangular import as_rectangular
from orchestrator.model.model import Model
from orchestrator.model.packages.package import Face
from orchestrator.model.solution import Step, inflows_at, vertical_flows


@dataclass(frozen=True)
class Faces:
    """Flows through every face, outer ones included: towards higher column, row and layer numbers."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray


def face_flows(model: Model, step: Step) -> Faces:
    grid = as_rectangular(model.mesh)
    x, y = grid.on_all_faces(step.lateral)
    z = grid.in_rows(vertical_flows(model, step))
    inflows = grid.in_rows(inflows_at(model, step, Face.OUTER_SIDE))
    layer, row, column = np.nonzero(inflows)
    present = grid.in_rows(~np.isnan(step.heads))
    open_sides = _open_sides(present)[:, layer, row, column]
    left, right, back, front = inflows[layer, row, column] * open_sides / open_sides.sum(axis=0)
    x[layer, row, column] += left
    x[layer, row, column + 1] -= right
    y[layer, row, column] += back
    y[layer, row + 1, column] -= front
    return Faces(x, y, z)


def _open_sides(present: np.ndarray) -> np.ndarray:
    """For each cell, whether its left, right, back and front face has no active neighbour."""
    padded = np.pad(present, ((0, 0), (1, 1), (1, 1)))
    return ~np.array([padded[:, 1:-1, :-2], padded[:, 1:-1, 2:], padded[:, :-2, 1:-1], padded[:, 2:, 1:-1]])
