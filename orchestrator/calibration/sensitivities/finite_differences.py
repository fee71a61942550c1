"""The Jacobian by finite differences."""

from collections.abc import Callable, Sequence

import numpy as np

from orchestrator.calibration.forward import Run
from orchestrator.calibration.space import Space
from orchestrator.errors import EngineError

INCREMENT = 0.02  # of a value that is fitted as a logarithm
RANGE_INCREMENT = 0.002  # of the range of any other


def by_differences(
    run_all: Callable[[Sequence[np.ndarray]], list[Run]], space: Space, vector: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The simulated values and their derivatives.

    The unchanged vector is run too, from the same heads as the rest, so that the solver's own error cancels.
    """
    steps = np.diag(_increments(space, vector))  # a row for each entry
    columns = [index for index, entry in enumerate(space.entries) if not entry.idle]
    perturbed = vector + steps[columns]
    *runs, base = run_all([*perturbed, vector])
    if base.simulated is None:
        (base,) = run_all([vector])
    if base.simulated is None:
        raise EngineError(f"The model failed with values that it had been solved for. {base.failure}")

    jacobian = np.zeros((len(base.simulated), len(vector)))
    for column, run in zip(columns, runs, strict=True):
        step = steps[column]
        if run.simulated is None:
            step = _second_try(space, vector, step, column)
            (run,) = run_all([vector + step])
        if run.simulated is None:
            raise EngineError(f"The model fails when {space.entries[column].key} changes a little. {run.failure}")
        jacobian[:, column] = (run.simulated - base.simulated) / step[column]
    return base.simulated, jacobian


def _increments(space: Space, vector: np.ndarray) -> np.ndarray:
    """The change in each entry: upward, unless that would pass its bound."""
    low, high = space.bounds
    widths = high - low
    sizes = np.where(space.logs, np.log10(1 + INCREMENT), RANGE_INCREMENT * widths)
    sizes = np.minimum(sizes, widths / 2)
    return np.where(vector + sizes <= high, sizes, -sizes)


def _second_try(space: Space, vector: np.ndarray, failed_step: np.ndarray, column: int) -> np.ndarray:
    """A step to the other side, or at a bound a shorter one."""
    low, high = space.bounds
    other_side = vector[column] - failed_step[column]
    return -failed_step if low[column] <= other_side <= high[column] else failed_step / 2
