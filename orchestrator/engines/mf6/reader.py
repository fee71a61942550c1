"""Reading the heads and flows that MODFLOW 6 saved. Like the writer, it needs NumPy alone."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

import numpy as np

from orchestrator.engines.mf6.blocks import ARRAY_HEADER
from orchestrator.engines.output import is_term, real_heads, term_of, unreadable
from orchestrator.mesh.mesh import Mesh
from orchestrator.model.solution import Step, Term

# Step, period, label, three dimensions, the form of the record, and three times.
BUDGET_HEADER = struct.Struct("<2i16s4i3d")
AS_ARRAY, AS_LIST = 1, 6
CONNECTION_FLOWS = "FLOW-JA-FACE"
_LIST_HEADER = struct.Struct("<48x16si")  # the last of four names is the package's; then the values in a row
_NAME_BYTES = 16
_GRID_LINE_BYTES = 50
_GRID_TYPES = {"INTEGER": "<i4", "DOUBLE": "<f8", "CHARACTER": "S1"}


@dataclass(frozen=True)
class _Record:
    """One term of one step in the budget file."""

    label: str
    package_name: str
    offset: int
    dtype: np.dtype
    count: int


@dataclass(frozen=True, eq=False)
class _Places:
    """Where flows go in one layer's array, and where they stand among MODFLOW's connections."""

    targets: np.ndarray
    sources: np.ndarray


class Mf6Records:
    """The output in the model's own order. `grid_file` is read only if the flows between cells are wanted."""

    def __init__(self, heads: Path, budget: Path, grid_file: Path, layer_count: int, cell_count: int) -> None:
        self._head_file = heads
        self._budget_file = budget
        self._grid_file = grid_file
        self._layer_count = layer_count
        self._layer = np.dtype([("header", ARRAY_HEADER), ("values", "<f8", (cell_count,))])
        self._records: dict[tuple[int, int], list[_Record]] = {}
        try:
            headers = self._head_headers()
            for key, record in _budget_records(budget):
                self._records.setdefault(key, []).append(record)
        except (OSError, EOFError, struct.error) as error:
            raise unreadable(heads.parent, error) from error
        self.keys = [(int(step) - 1, int(period) - 1) for step, period in headers[["step", "period"]]]
        self.times = headers["day"].astype(float)

    def _head_headers(self) -> np.ndarray:
        size = self._head_file.stat().st_size
        step_bytes = self._layer.itemsize * self._layer_count
        if not size or size % step_bytes:
            raise EOFError(f"{self._head_file.name} ends within a time step")
        offsets = range(0, size, step_bytes)
        return np.concatenate([np.fromfile(self._head_file, ARRAY_HEADER, 1, offset=offset) for offset in offsets])

    def heads(self, index: int) -> np.ndarray:
        offset = index * self._layer.itemsize * self._layer_count
        return real_heads(np.fromfile(self._head_file, self._layer, self._layer_count, offset=offset)["values"])

    def _flows(self, index: int) -> tuple[list[Term], np.ndarray | None]:
        """The terms, and the inflow through each connection if that was saved."""
        terms = []
        inward = None
        for record in self._records.get(self.keys[index], ()):
            if record.label == CONNECTION_FLOWS and record.dtype.names is None:
                inward = self._read(record)
            elif is_term(record.label):
                terms.append(self._term(record))
                if record.label == CONNECTION_FLOWS and len(terms) > 1 and _are_alike(*terms[-2:]):
                    # An exchange of a model with itself is saved twice from one side.
                    terms[-1] = replace(terms[-1], nodes=self._read(record)["other"] - 1, rates=-terms[-1].rates)
        return terms, inward

    def _connectivity(self) -> tuple[np.ndarray, np.ndarray]:
        """IA and JA, counted from zero."""
        grid = _grid_arrays(self._grid_file)
        return grid["IA"] - 1, grid["JA"] - 1

    def _read(self, record: _Record) -> np.ndarray:
        return np.fromfile(self._budget_file, record.dtype, record.count, offset=record.offset)

    def _term(self, record: _Record) -> Term:
        data = self._read(record)
        if record.dtype.names:
            return term_of(record.label, record.package_name, data["node"].astype(int) - 1, data["values"][:, 0])
        nodes = np.flatnonzero(data)
        return term_of(record.label, record.package_name, nodes, data[nodes])


class Mf6Output(Mf6Records):
    """Of a model whose cells are those of the mesh, in its order."""

    def __init__(self, heads: Path, budget: Path, grid_file: Path, mesh: Mesh, layer_count: int) -> None:
        super().__init__(heads, budget, grid_file, layer_count, mesh.cell_count)
        self._mesh = mesh

    def step(self, index: int) -> Step:
        terms, inward = self._flows(index)
        if inward is None:
            return Step.without_connections(self.heads(index), terms)
        sideways, downwards = self._places
        lateral = np.zeros((self._layer_count, self._mesh.connection_count))
        downward = np.zeros((self._layer_count, self._mesh.cell_count))
        for layer in range(self._layer_count):
            lateral[layer, sideways[layer].targets] = -inward[sideways[layer].sources]
            downward[layer, downwards[layer].targets] = -inward[downwards[layer].sources]
        return Step(self.heads(index), lateral, downward, terms)

    @cached_property
    def _places(self) -> tuple[list[_Places], list[_Places]]:
        """Of the lateral flows, and of the downward ones. A layer at a time, to spare the memory."""
        all_starts, neighbours = self._connectivity()
        count = self._mesh.cell_count
        sideways = []
        downwards = []
        for first in range(0, self._layer_count * count, count):
            starts = all_starts[first : first + count + 1]
            cells = np.repeat(np.arange(count, dtype=np.int32), np.diff(starts))
            others = neighbours[starts[0] : starts[-1]] - first
            below = np.flatnonzero(others >= count).astype(np.int32)
            downwards.append(_Places(cells[below], starts[0] + below))
            beside = np.flatnonzero((others > cells) & (others < count)).astype(np.int32)
            connections = self._mesh.connection_between(cells[beside], others[beside]).astype(np.int32)
            sideways.append(_Places(connections[connections >= 0], starts[0] + beside[connections >= 0]))
        return sideways, downwards


def _are_alike(one: Term, other: Term) -> bool:
    return one.name == other.name and np.array_equal(one.nodes, other.nodes)


def _budget_records(path: Path) -> Iterator[tuple[tuple[int, int], _Record]]:
    """Each record, after its step and period."""
    size = path.stat().st_size
    with path.open("rb") as file:
        while file.tell() < size:
            step, period, label, *dimensions, form, _, _, _ = BUDGET_HEADER.unpack(file.read(BUDGET_HEADER.size))
            if form == AS_LIST:
                package_name, dtype, count = _list_layout(file)
            else:
                package_name, dtype, count = "", np.dtype("<f8"), abs(int(np.prod(dimensions)))
            yield (step - 1, period - 1), _Record(_words(label), package_name, file.tell(), dtype, count)
            if file.seek(count * dtype.itemsize, 1) > size:
                raise EOFError(f"{path.name} ends within a record")


def _list_layout(file: BinaryIO) -> tuple[str, np.dtype, int]:
    """The package's name, the form of a row, and the number of rows."""
    package_name, value_count = _LIST_HEADER.unpack(file.read(_LIST_HEADER.size))
    file.seek(_NAME_BYTES * (value_count - 1), 1)  # the names of the auxiliary values
    (row_count,) = struct.unpack("<i", file.read(4))
    row = np.dtype([("node", "<i4"), ("other", "<i4"), ("values", "<f8", (value_count,))])
    return _words(package_name).lower(), row, row_count


def _words(text: bytes) -> str:
    return " ".join(text.decode("latin-1").split())


def _grid_arrays(path: Path) -> dict[str, np.ndarray]:
    """From a binary grid file, in which lines like "JA INTEGER NDIM 1 1120" announce the data that follow."""
    try:
        with path.open("rb") as file:
            _, _, line_count, line_bytes = (file.read(_GRID_LINE_BYTES).split()[1] for _ in range(4))
            announced = [_words(file.read(int(line_bytes))).split() for _ in range(int(line_count))]
            arrays = {}
            for name, type_name, _, rank, *rest in announced:
                count = int(np.prod([int(length) for length in rest[: int(rank)]]))
                arrays[name] = np.fromfile(file, _GRID_TYPES[type_name], count)
                if len(arrays[name]) < count:
                    raise EOFError(f"{path.name} ends within {name}")
    except (OSError, EOFError, IndexError) as error:
        raise unreadable(path.parent, error) from error
    return arrays
