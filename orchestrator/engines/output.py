"""Reading the head and budget files of any MODFLOW."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.engines.flows import Flow, Step, Term
from orchestrator.engines.stress_lists import StressList, time_steps
from orchestrator.errors import EngineError
from orchestrator.model.model import Model

NO_HEAD = -1e30
_LABELS = {
    "recharge": ("RCH", "RCHA", "RECHARGE", "UZF-GWRCH", "UZF RECHARGE"),
    "wells": ("WEL", "WELLS", "WEL-TO-MVR", "MAW", "MNW", "MNW2"),
    "rivers": ("RIV", "RIVER LEAKAGE", "RIV-TO-MVR"),
    "drains": ("DRN", "DRAINS", "DRN-TO-MVR", "DRAINS (DRT)"),
    "fixed_heads": ("CHD", "CONSTANT HEAD"),
    "general_heads": ("GHB", "HEAD DEP BOUNDS", "GHB-TO-MVR"),
    "streams": ("SFR", "STREAM LEAKAGE"),
    "lakes": ("LAK", "LAKE SEEPAGE", "RESERV. LEAKAGE"),
    "evapotranspiration": ("EVT", "EVTA", "ET", "ET SEGMENTS", "UZF-GWET", "GW ET"),
    "seepage": ("UZF-GWD", "UZF-GWD TO-MVR", "SURFACE LEAKAGE"),
    "storage": (
        *("STO-SS", "STO-SY", "STORAGE", "CSUB-CGELASTIC", "CSUB-ELASTIC", "CSUB-INELASTIC", "CSUB-WATERCOMP"),
        *("INTERBED STORAGE", "INST. IB STORAGE", "DELAY IB STORAGE"),
    ),
}
_KINDS = {label: kind for kind, labels in _LABELS.items() for label in labels}
# Saved in the same file, but no exchange with the aquifer.
_NOT_TERMS = ("DATA-", "FLOW-JA-FACE", "UZF INFILTR.", "SFR-DIV. INFLTR.", "UZF ET", "HORT+DUNN", "STORAGE CHANGE")
_FACES = ("FLOW RIGHT FACE", "FLOW FRONT FACE", "FLOW LOWER FACE")


class Output:
    """The saved steps of a run. Its files are opened for each read, so that the folder can be moved afterwards.

    A vertex grid has the shape (layers, 1, cells), no `grid_file`, and no face flows.
    """

    def __init__(self, heads: Path, budget: Path, shape: tuple[int, ...], grid_file: Path | None = None) -> None:
        from flopy.utils import CellBudgetFile, HeadFile

        self.shape = shape
        try:
            self._heads = HeadFile(heads)
            self._budget = CellBudgetFile(budget, precision=self._heads.precision)  # a wrong guess overflows
        except (OSError, ValueError, EOFError, IndexError) as error:
            raise EngineError(
                f"The results in {heads.parent} cannot be read; the disk may be full ({error})."
            ) from error
        self._heads.close()
        self._budget.close()
        # flopy tells steps apart by their times, which single precision can make equal.
        firsts = self._heads.recordarray[:: shape[0]]
        self.keys = [(int(step) - 1, int(period) - 1) for step, period in firsts[["kstp", "kper"]]]
        self.times = firsts["totim"].astype(float)
        self._connections = _connections(grid_file, shape) if grid_file else None

    def heads(self, index: int) -> np.ndarray:
        file, size = self._heads, self.shape[1] * self.shape[2]
        layers = [
            np.fromfile(file.filename, file.realtype, size, offset=start)
            for start in file.iposarray.reshape(-1, self.shape[0])[index]
        ]
        heads = np.array(layers, float).reshape(self.shape)
        return np.where(np.abs(heads) < 1e20, heads, np.nan)

    def step(self, index: int, named: Callable[[Term], list[Term]]) -> Step:
        """`named` splits a package's term, which bears the package's name, into the site's own."""
        faces, terms = np.zeros((3, int(np.prod(self.shape)))), []
        for label, package, data in self._records(index):
            if label in _FACES:
                faces[_FACES.index(label)] = np.ravel(data)
            elif label == "FLOW-JA-FACE" and self._connections:
                face, node, position = self._connections
                faces[face, node] = -np.ravel(data)[position]
            elif not label.startswith(_NOT_TERMS):
                kind = _KINDS.get(label, label.lower())
                name = kind if kind in ("recharge", "storage") else package or kind
                terms += named(Term(kind, name, *self._nodes_and_rates(data)))
        right, front, lower = faces.reshape(3, *self.shape)
        return Step(self.heads(index), right, front, lower, terms)

    def _records(self, index: int) -> Iterator[tuple[str, str, Any]]:
        headers, (step, period) = self._budget.recordarray, self.keys[index]
        with closing(_reopened(self._budget)):
            for record in np.flatnonzero((headers["kstp"] == step + 1) & (headers["kper"] == period + 1)):
                label, package = (headers[column][record].decode("latin-1").strip() for column in ("text", "paknam2"))
                yield " ".join(label.split()), package.lower(), self._budget.get_record(int(record))

    def _nodes_and_rates(self, data: Any) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(data, list):  # a plan array with the layer of each value
            layers, rates = (np.ravel(part) for part in data)
            return (layers.astype(int) - 1) * len(rates) + np.arange(len(rates)), rates.astype(float)
        if data.dtype.names:
            return data["node"].astype(int) - 1, data["q"].astype(float)
        nodes = np.flatnonzero(data)
        return nodes, np.ravel(data)[nodes].astype(float)


def _reopened(reader: Any) -> Any:
    reader.file = Path(reader.filename).open("rb")  # noqa: SIM115
    return reader


def _connections(grid_file: Path, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each link from a cell to a later one: its face (right, front, lower), the cell, and its place in the list."""
    from flopy.mf6.utils import MfGrdFile

    grid = MfGrdFile(grid_file)
    nodes = np.repeat(np.arange(len(grid.ia) - 1, dtype=np.int32), np.diff(grid.ia))
    position = np.flatnonzero(grid.ja > nodes)
    gap = grid.ja[position] - nodes[position]
    face = np.where(gap >= shape[1] * shape[2], 2, np.where(gap >= shape[2], 1, 0)).astype(np.int8)
    return face, nodes[position], position


def read_flow(engine: str, folder: Path, model: Model, lists: Mapping[str, StressList]) -> Flow:
    """The flow of a model that Esker wrote."""
    grid_file = folder / "flow.dis.grb" if engine == "mf6" else None
    output = Output(folder / "flow.hds", folder / "flow.cbc", model.shape, grid_file)

    def named(term: Term) -> list[Term]:
        if term.name not in lists:  # recharge, storage, or a package that an expert added
            return [term] if len(term.nodes) else []
        stresses, rates = lists[term.name], term.rates
        if not np.array_equal(term.nodes, stresses.nodes):  # the older engines list fixed heads in cell order
            rates = np.bincount(term.nodes, term.rates, minlength=model.bottoms.size)[stresses.nodes]
        cuts = np.cumsum([count for _, count in stresses.owners])[:-1]
        parts = zip(stresses.owners, np.split(stresses.nodes, cuts), np.split(rates, cuts), strict=True)
        return [Term(term.kind, name, nodes, rates) for (name, _), nodes, rates in parts]

    lengths = [days * growth ** np.arange(n) / (growth ** np.arange(n)).sum() for days, n, growth in time_steps(model)]
    ends = np.cumsum(np.concatenate([[0.0], *lengths[1:]]))
    if len(output.keys) != len(ends):
        raise EngineError(f"{folder} holds {len(output.keys)} of {len(ends)} time steps; the disk may be full.")
    periods = np.array([period for _, period in output.keys])
    return Flow(engine, folder, ends, periods, lambda index: output.step(index, named), output.heads)
