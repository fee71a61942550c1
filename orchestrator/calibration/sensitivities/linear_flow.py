"""How the measurements answer to small changes in a steady flow's inputs, from one factorisation."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from orchestrator.calibration.gauges import Gauges
from orchestrator.calibration.sensitivities.equations import linear_equations
from orchestrator.errors import EngineError
from orchestrator.model.model import Model
from orchestrator.model.solution import Step

_AT_A_TIME = 16  # right-hand sides


class LinearFlow:
    """With equations A dx + B du = 0 and measurements dy = C dx + D du, the sensitivities are D − C A⁻¹ B.

    Changes in the inputs u are columns, in the order of `variables.inputs_of`.
    """

    def __init__(self, model: Model, step: Step, gauges: Gauges, seconds: float, threads: int = 1) -> None:
        self._threads = threads
        with TemporaryDirectory(prefix="esker-") as scratch:
            equations, measurements = linear_equations(model, step, gauges, Path(scratch), seconds)
        count = equations.shape[0]
        self.measurement_count = measurements.shape[0]
        self._equations_by_inputs = equations[:, count:]
        self._by_unknowns = measurements[:, :count]
        self._by_inputs = measurements[:, count:]
        matrix = sparse.csc_array(equations[:, :count])
        try:  # a matrix of flows needs no pivoting, which would spoil the ordering
            self._factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except (RuntimeError, MemoryError) as error:
            raise EngineError(f"The Newton matrix could not be factorised: {error or 'too little memory'}.") from None

    def tangent(self, changes: sparse.csc_array | np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """The sensitivities to the columns of `changes @ weights`, at one solution for each of them."""
        inflows = self._equations_by_inputs @ changes
        direct = self._by_inputs @ changes
        mixes = np.eye(changes.shape[1]) if weights is None else weights

        def columns(part: np.ndarray) -> np.ndarray:
            unknowns = self._factors.solve(inflows @ mixes[:, part])
            return direct @ mixes[:, part] - self._by_unknowns @ unknowns

        return _finite(np.hstack([np.zeros((self.measurement_count, 0)), *self._in_parts(columns, mixes.shape[1])]))

    def adjoint(self, changes: sparse.csc_array) -> np.ndarray:
        """The sensitivities to the columns of `changes`, at one solution for each measurement."""
        inflows = sparse.csr_array((self._equations_by_inputs @ changes).T)
        direct = sparse.csr_array(self._by_inputs @ changes)

        def rows(part: np.ndarray) -> np.ndarray:
            adjoints = self._factors.solve(self._by_unknowns[part].toarray().T, trans="T")
            return direct[part].toarray() - (inflows @ adjoints).T

        return _finite(np.vstack(self._in_parts(rows, self.measurement_count)))

    def _in_parts(self, solve: Callable[[np.ndarray], np.ndarray], count: int) -> list[np.ndarray]:
        """The parts are the same for any number of threads, and so is the rounding."""
        parts = np.array_split(np.arange(count), math.ceil(count / _AT_A_TIME)) if count else []
        with ThreadPoolExecutor(self._threads) as pool:
            return list(pool.map(solve, parts))


def _finite(sensitivities: np.ndarray) -> np.ndarray:
    if not np.isfinite(sensitivities).all():
        raise EngineError("The Newton matrix is singular.")
    return sensitivities
