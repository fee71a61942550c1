"""Reading the heads and flows that MODFLOW-2005 or MODFLOW-NWT saved, in either precision."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from orchestrator.engines.output import is_term, real_heads, term_of, unreadable
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.rectangular import as_rectangular
from orchestrator.model.solution import Step

_FACES = ("FLOW RIGHT FACE", "FLOW FRONT FACE", "FLOW LOWER FACE")
_Data = np.ndarray | list[np.ndarray]  # as flopy gives a record


class Mf2005Output:
    def __init__(self, heads: Path, budget: Path, mesh: Mesh, layer_count: int) -> None:
        from flopy.utils import CellBudgetFile, HeadFile

        self._grid = as_rectangular(mesh)
        self._layer_count = layer_count
        try:
            self._heads = HeadFile(heads)
            self._budget = CellBudgetFile(budget, precision=self._heads.precision)  # a wrong guess overflows
        except (OSError, ValueError, EOFError, IndexError) as error:
            raise unreadable(heads.parent, error) from error
        self._heads.close()
        self._budget.close()
        # flopy tells steps apart by their times, which single precision can make equal.
        top_layers = self._heads.recordarray[::layer_count]
        self.keys = [(int(step) - 1, int(period) - 1) for step, period in top_layers[["kstp", "kper"]]]
        self.times = top_layers["totim"].astype(float)

    def heads(self, index: int) -> np.ndarray:
        file = self._heads
        offsets = file.iposarray.reshape(-1, self._layer_count)[index]
        layers = [np.fromfile(file.filename, file.realtype, self._grid.cell_count, offset=at) for at in offsets]
        return real_heads(np.array(layers, float))

    def step(self, index: int) -> Step:
        faces = np.zeros((len(_FACES), self._layer_count, *self._grid.shape))
        terms = []
        for label, data in self._records(index):
            if label in _FACES:
                faces[_FACES.index(label)] = np.reshape(data, faces.shape[1:])
            elif is_term(label):
                terms.append(term_of(label, "", *_nodes_and_rates(data)))
        right, front, lower = faces
        lateral = self._grid.by_connection(right[:, :, :-1], front[:, :-1])
        return Step(self.heads(index), lateral, lower.reshape(self._layer_count, -1).copy(), terms)

    def _records(self, index: int) -> Iterator[tuple[str, _Data]]:
        headers = self._budget.recordarray
        step, period = self.keys[index]
        own = np.flatnonzero((headers["kstp"] == step + 1) & (headers["kper"] == period + 1))
        with Path(self._budget.filename).open("rb") as file:
            self._budget.file = file
            for record in own:
                label = " ".join(headers["text"][record].decode("latin-1").split())
                yield label, self._budget.get_record(int(record))


def _nodes_and_rates(data: _Data) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(data, list):  # a plan array, with the layer of each value
        layers = np.ravel(data[0]).astype(int) - 1
        rates = np.ravel(data[1])
        return layers * len(rates) + np.arange(len(rates)), rates
    if data.dtype.names:
        return data["node"].astype(int) - 1, data["q"]
    nodes = np.flatnonzero(data)
    return nodes, np.ravel(data)[nodes]
