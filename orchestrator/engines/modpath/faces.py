"""A flow step with every boundary flow put on an outer face, so that MODPATH meets no weak sink there."""

from dataclasses import dataclass

import numpy as np

from orchestrator.mesh.rectangular import as_rectangular
from orchestrator.model.model import Model
from orchestrator.model.packages.package import Face
from orchestrator.model.solution import Step, through_top, top_inflows


@dataclass(frozen=True)
class Faces:
    """Flows through every face, outer ones included: towards higher column, row and layer numbers."""

    x: np.ndarray
    y: np.ndarray
    z: np.ndarray


def face_flows(model: Model, step: Step) -> Faces:
    grid = as_rectangular(model.mesh)
    x, y = grid.on_all_faces(step.lateral)
    z = grid.in_rows(np.concatenate([top_inflows(model, step), step.downward[-1:]]))
    for term, on_top in through_top(model, step):
        if term.package.face is not Face.OUTER_SIDE:
            continue
        present = grid.in_rows(~np.isnan(step.heads))
        layer, row, column = np.unravel_index(term.nodes[~on_top], present.shape)
        open_sides = _open_sides(present)[:, layer, row, column]
        left, right, back, front = term.rates[~on_top] * open_sides / open_sides.sum(axis=0)
        np.add.at(x, (layer, row, column), left)
        np.add.at(x, (layer, row, column + 1), -right)
        np.add.at(y, (layer, row, column), back)
        np.add.at(y, (layer, row + 1, column), -front)
    return Faces(x, y, z)


def _open_sides(present: np.ndarray) -> np.ndarray:
    """For each cell, whether its left, right, back and front face has no active neighbour."""
    padded = np.pad(present, ((0, 0), (1, 1), (1, 1)))
    return ~np.array([padded[:, 1:-1, :-2], padded[:, 1:-1, 2:], padded[:, :-2, 1:-1], padded[:, 2:, 1:-1]])
