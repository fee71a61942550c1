"""The ways in which a member may be corrected: along each coordinate, a step of one is an sd of the prior.

Those of the parameters come first, and then those of the fields.
"""

from dataclasses import dataclass

import numpy as np

from orchestrator.calibration.sensitivities.exact import adjoint_jacobians, exact_jacobian
from orchestrator.calibration.sensitivities.linear_flow import LinearFlow
from orchestrator.model.model import Model
from orchestrator.uncertainty.realisations import Draw, Prior, Realisation


@dataclass(frozen=True, eq=False)
class Coordinates:
    """A field has one for the noise of each cell; or, given a `basis`, all fields share one for each of its rows."""

    prior: Prior
    basis: dict[str, np.ndarray] | None = None

    def moved(self, start: Realisation, change: np.ndarray) -> Realisation:
        parameters = self.prior.parameters
        of_vector, of_fields = np.split(change, [len(start.vector)])
        vector = np.clip(start.vector + parameters.root @ of_vector, *parameters.space.bounds)
        by_unit = np.array_split(of_fields, max(len(start.fields), 1))
        fields = {}
        for (unit, field), noise in zip(start.fields.items(), by_unit, strict=False):
            added = self.prior.fields[unit].of(noise) if self.basis is None else of_fields @ self.basis[unit]
            fields[unit] = field + added
        return Realisation(vector, fields)

    def of_vector(self, vector: np.ndarray, count: int) -> np.ndarray:
        """All `count` of them, from the single model to this vector."""
        parameters = self.prior.parameters
        own = np.linalg.solve(parameters.root, vector - parameters.space.start)
        return np.pad(own, (0, count - len(own)))

    def of_draw(self, draw: Draw, count: int) -> np.ndarray:
        """Likewise to a draw. A basis does not reach its fields."""
        place = self.of_vector(draw.realisation.vector, count)
        if draw.noise and self.basis is None:
            place[len(draw.realisation.vector) :] = np.concatenate(draw.noise)
        return place

    def derivatives(self, flow: LinearFlow, model: Model, vector: np.ndarray) -> np.ndarray:
        """Of the simulated values, exactly. `flow` is the solution of a member's model."""
        space = self.prior.parameters.space
        fields = self.prior.fields
        if not fields:
            return exact_jacobian(flow, model, space, vector) @ self.prior.parameters.root
        by_vector, by_fields = adjoint_jacobians(flow, model, space, vector, list(fields))
        by_noise = [field.by_noise(own) for field, own in zip(fields.values(), by_fields, strict=True)]
        return np.hstack([by_vector @ self.prior.parameters.root, *by_noise])
