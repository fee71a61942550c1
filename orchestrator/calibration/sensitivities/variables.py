"""All that the steady flow equations are differentiated with respect to, as the columns of sparse matrices."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from orchestrator.errors import EngineError
from orchestrator.model.model import Model

Entries = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and values, which broadcast together
_NUDGE = 1e-5  # so small that the inputs are linear over it, and yet clear of rounding


class Variables:
    """First the unknowns, and then the inputs. Each attribute has the columns of one kind.

    An exchange is one node of one boundary, in the order of the model's boundaries.
    """

    def __init__(self, model: Model) -> None:
        node_count = model.active.size
        reach_count = len(model.routing) if model.routing is not None and model.is_routed else 0
        sizes = [len(boundary.nodes) for boundary in model.boundaries]
        ranges = _ranges([node_count, reach_count, node_count, node_count, model.mesh.cell_count, *[sum(sizes)] * 2])
        self.heads = ranges[0]
        self.outflows = ranges[1]  # of the reaches
        self.ln_kh = ranges[2]
        self.ln_kv = ranges[3]
        self.recharge = ranges[4]
        self.ln_conductances = ranges[5]  # of the exchanges
        self.levels = ranges[6]
        self.unknown_count = node_count + reach_count
        self.count = sum(map(len, ranges))
        self.exchanges = dict(zip((boundary.name for boundary in model.boundaries), _ranges(sizes), strict=True))

    def matrix(self, row_count: int, *entries: Entries) -> sparse.csr_array:
        """Entries in the same place add up."""
        flat = [[array.ravel() for array in np.broadcast_arrays(*each)] for each in (*entries, _NO_ENTRIES)]
        rows, columns, values = (np.concatenate(arrays) for arrays in zip(*flat, strict=True))
        kept = values != 0
        return sparse.csr_array((values[kept], (rows[kept], columns[kept])), shape=(row_count, self.count))


_NO_ENTRIES: Entries = (np.zeros(0, int), np.zeros(0, int), np.zeros(0))


def _ranges(sizes: list[int]) -> list[np.ndarray]:
    return [np.arange(first, last) for first, last in pairwise(np.cumsum([0, *sizes]))]


def inputs_of(model: Model) -> np.ndarray:
    """In the order of `Variables`."""
    conductances = np.concatenate([model.conductances(boundary) for boundary in model.boundaries])
    sizes = np.concatenate([model.kh.ravel(), model.kv.ravel()])
    levels = [boundary.levels for boundary in model.boundaries]
    return np.concatenate([_logarithms(sizes), model.recharge(), _logarithms(conductances), *levels])


def _logarithms(values: np.ndarray) -> np.ndarray:
    return np.log(np.where(np.isfinite(values) & (values > 0), values, 1))


def input_slopes(changed: Callable[[float], Model]) -> np.ndarray:
    """How the inputs change with a number, from the model that each small value of it gives. No engine runs."""
    models = {size: changed(size) for size in (_NUDGE, -_NUDGE)}
    if not _have_same_nodes(*models.values()):  # a level lies just where its boundary moves to another layer
        own = changed(0)
        models = {size: model for size, model in models.items() if _have_same_nodes(model, own)} | {0: own}
    if len(models) < 2:
        raise EngineError("A boundary moves to other layers, whichever way its level changes.")
    (first_size, first), (second_size, second) = models.items()
    return (inputs_of(first) - inputs_of(second)) / (first_size - second_size)


def _have_same_nodes(first: Model, second: Model) -> bool:
    pairs = zip(first.boundaries, second.boundaries, strict=True)
    return all(np.array_equal(one.nodes, other.nodes) for one, other in pairs)


def input_slopes_by_cell(changed: Callable[[np.ndarray], Model], cell_count: int) -> sparse.csc_array:
    """Likewise for a field in plan that acts on K or recharge in its own cells alone: (input, cell)."""
    slopes = input_slopes(lambda size: changed(np.full(cell_count, size)))
    inputs = np.flatnonzero(slopes)
    return sparse.csc_array((slopes[inputs], (inputs, inputs % cell_count)), shape=(len(slopes), cell_count))
