"""The Jacobian of a steady flow, without another run of the model."""

from functools import partial

import numpy as np
from scipy import sparse

from orchestrator.calibration.sensitivities.choice import ADJOINT, way_for
from orchestrator.calibration.sensitivities.linear_flow import LinearFlow
from orchestrator.calibration.sensitivities.variables import input_slopes, input_slopes_by_cell, inputs_of
from orchestrator.calibration.space import Space
from orchestrator.model.model import Model
from orchestrator.model.pilot_field import PilotField


def exact_jacobian(flow: LinearFlow, model: Model, space: Space, vector: np.ndarray) -> np.ndarray:
    """`model` is the one that `vector` stands for, and `flow` its solution."""
    if way_for(space, flow.measurement_count) == ADJOINT:
        return adjoint_jacobians(flow, model, space, vector, [])[0]
    blocks = [flow.tangent(_of_parameters(model, space, vector))]
    for pilots in space.fields:
        changes = _of_factors(model, pilots)
        by_weights = [flow.tangent(changes, block.T) for _, block in pilots.correlations(*model.mesh.centres)]
        blocks.append(_by_points(pilots, by_weights))
    return np.hstack(blocks)


def adjoint_jacobians(
    flow: LinearFlow, model: Model, space: Space, vector: np.ndarray, units: list[str]
) -> tuple[np.ndarray, list[np.ndarray]]:
    """With respect to the vector; and for each of these units, to its ln K in each cell of the plan."""
    changes = [_of_parameters(model, space, vector)]
    changes += [_of_factors(model, pilots) for pilots in space.fields]
    changes += [input_slopes_by_cell(partial(_with_ln_k, model, unit), model.mesh.cell_count) for unit in units]
    ends = np.cumsum([each.shape[1] for each in changes])
    by_parameters, *by_cells = np.split(flow.adjoint(sparse.hstack(changes, "csc")), ends[:-1], axis=1)
    blocks = [by_parameters]
    for pilots, by_factors in zip(space.fields, by_cells, strict=False):
        by_weights = [by_factors @ block.T for _, block in pilots.correlations(*model.mesh.centres)]
        blocks.append(_by_points(pilots, by_weights))
    return np.hstack(blocks), by_cells[len(space.fields) :]


def _of_parameters(model: Model, space: Space, vector: np.ndarray) -> sparse.csc_array:
    """How the inputs change with each parameter: (input, parameter)."""

    def changed(index: int, share: float) -> Model:
        moved = vector.copy()
        moved[index] += share * space.parameter_scales[index]
        return model.with_values(space.model_values(moved))

    rows = [sparse.csr_array((0, len(inputs_of(model))))]
    for index in range(len(space.parameters)):
        slopes = input_slopes(partial(changed, index)) / space.parameter_scales[index]
        rows.append(sparse.csr_array(slopes[None]))
    return sparse.csc_array(sparse.vstack(rows).T)


def _of_factors(model: Model, pilots: PilotField) -> sparse.csc_array:
    """How the inputs change with the common logarithm of the factor in each cell."""
    return input_slopes_by_cell(lambda logs: model.scaled(pilots.key, 10**logs), model.mesh.cell_count)


def _with_ln_k(model: Model, unit: str, ln_k: np.ndarray) -> Model:
    return model.with_ln_k_added({unit: ln_k})


def _by_points(pilots: PilotField, by_weights: list[np.ndarray]) -> np.ndarray:
    """From the sensitivities to the kriging weights, to those to the points' own logarithms."""
    return np.linalg.solve(pilots.correlation, np.hstack(by_weights).T).T
