"""Solving a MODFLOW 6 model again with other values, by patching its files. Needs NumPy alone, so it starts fast."""

import re
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.engines import mf6
from orchestrator.engines.flows import Flow, Step, Term
from orchestrator.engines.output import read_flow
from orchestrator.engines.process import run_program
from orchestrator.engines.stress_lists import StressList, changes, stress_lists, well_shares
from orchestrator.errors import EngineError
from orchestrator.model.model import Model

_OUTPUTS = (".hds", ".cbc", ".lst", ".grb", ".log", ".csv", ".json", ".npy")
_LIST_FILES = {"fixed_heads": "chd", "rivers": "riv", "drains": "drn", "general_heads": "ghb", "wells": "wel"}
_ARRAY_HEADER = struct.Struct("<2i2d16s3i")
_BUDGET_HEADER = struct.Struct("<2i16s4i3d48x16s")
_BRISK = {b"relaxation_theta": b"0.9", b"relaxation_kappa": b"0.2", b"outer_maximum": b"15"}
_SETTLED_SHARES = 0.002  # a looser limit would show in the derivatives of heads near a well


@dataclass(frozen=True, eq=False)
class Template:
    """The input of a run that converged. It holds the files themselves, so it can be sent to another machine."""

    files: dict[str, bytes]
    ends: np.ndarray
    periods: np.ndarray

    @classmethod
    def of(cls, flow: Flow) -> "Template":
        inputs = [path for path in flow.folder.iterdir() if path.is_file() and path.suffix not in _OUTPUTS]
        return cls({path.name: path.read_bytes() for path in inputs}, flow.ends, flow.periods)

    def solve(
        self, model: Model, folder: Path, start: np.ndarray, program: Path, seconds: float, faces: bool, near: bool
    ) -> Flow | None:
        """None if the template's settings fail. Unless `faces`, steps hold heads and boundary flows alone.

        `near` says that `start` was solved for almost the same values.
        """
        folder.mkdir(parents=True, exist_ok=True)
        heads = np.where(np.isnan(start), model.bottoms, start)
        shares = well_shares(model, heads)
        for _ in range(5):
            lists = stress_lists(model, shares)
            files = self.files | dict(self._patched(model, lists, heads, faces))
            attempts = [files | {"flow.ims": _brisk(files["flow.ims"])}, files] if near else [files]
            if not any(_converges(each, folder, program, seconds, model.shape) for each in attempts):
                return None
            flow = read_flow("mf6", folder, model, lists) if faces else self._read(folder, model, lists)
            heads = np.where(model.active, flow.heads(0), model.bottoms)
            used, shares = shares, well_shares(model, heads)
            if np.abs(shares - used).max(initial=0) <= _SETTLED_SHARES:
                break
        return flow

    def _patched(
        self, model: Model, lists: Mapping[str, StressList], heads: np.ndarray, faces: bool
    ) -> Iterator[tuple[str, bytes]]:
        arrays = {"start": heads, "kh": model.kh, "kv": model.kv}
        if model.timeline.transient:
            arrays |= {"ss": model.specific_storage, "sy": model.specific_yield}
        for name, values in arrays.items():
            for layer, plan in enumerate(values, start=1):
                yield f"{name}_{layer}.bin", _binary(plan)
        if model.recharge_patches:
            rates = changes([model.recharge(period) for period in range(model.timeline.periods)])
            yield from ((f"recharge_{period + 1}.bin", _binary(rate)) for period, rate in rates.items())
            blocks = {period: f"recharge\nOPEN/CLOSE recharge_{period + 1}.bin (BINARY)\n" for period in rates}
            yield "flow.rcha", _with_periods(self.files["flow.rcha"], blocks)
        for kind, stresses in lists.items():
            name = f"flow.{_LIST_FILES[kind]}"
            head = re.sub(rb"MAXBOUND\s+\d+", b"MAXBOUND %d" % len(stresses.nodes), self.files[name])
            head = head if faces else head.replace(b"END options", b"  SAVE_FLOWS\nEND options")
            cells = np.column_stack(np.unravel_index(stresses.nodes, model.shape)) + 1
            yield name, _with_periods(head, {at: _rows(cells, table) for at, table in stresses.values.items()})
        if not faces:
            yield "flow.nam", self.files["flow.nam"].replace(b"SAVE_FLOWS", b"")
            yield "flow.dis", self.files["flow.dis"].replace(b"END options", b"  NOGRB\nEND options")

    def _read(self, folder: Path, model: Model, lists: Mapping[str, StressList]) -> Flow:
        record = np.dtype([("header", f"V{_ARRAY_HEADER.size}"), ("values", "<f8", model.grid.shape)])
        size = record.itemsize * model.shape[0]
        if (folder / "flow.hds").stat().st_size != size * len(self.ends):
            raise EngineError(f"{folder} lacks some time steps; the disk may be full.")
        flows = list(_boundary_flows(folder / "flow.cbc", lists))

        def heads(index: int) -> np.ndarray:
            values = np.fromfile(folder / "flow.hds", record, model.shape[0], offset=index * size)["values"]
            return np.where(model.active, values, np.nan)

        def step(index: int) -> Step:
            unread = np.zeros(0)
            return Step(heads(index), unread, unread, unread, flows[index])

        return Flow("mf6", folder, self.ends, self.periods, step, heads)


def _brisk(solver_file: bytes) -> bytes:
    """Near the solution, less damping saves a third of the work. If it fails, it is soon given up."""
    for key, value in _BRISK.items():
        solver_file = re.sub(rb"(?i)(%s\s+)\S+" % key, rb"\g<1>" + value, solver_file)
    return solver_file


def _converges(files: Mapping[str, bytes], folder: Path, program: Path, seconds: float, shape: tuple[int, ...]) -> bool:
    for name, content in files.items():
        _write_if_changed(folder / name, content)
    for name in ("mfsim.lst", "flow.hds", "flow.cbc"):
        (folder / name).unlink(missing_ok=True)  # old output must not pass for new
    return not mf6.failure(folder, run_program(program, mf6.ARGUMENTS, folder, seconds), shape)


def _binary(plan: np.ndarray) -> bytes:
    return _ARRAY_HEADER.pack(1, 1, 1.0, 1.0, b"ARRAY".ljust(16), plan.size, 1, 1) + plan.astype("<f8").tobytes()


def _rows(cells: np.ndarray, table: np.ndarray) -> str:
    line = "%d %d %d" + " %.12e" * table.shape[1] + "\n"
    return line * len(table) % tuple(np.column_stack([cells, table]).ravel().tolist())


def _with_periods(package: bytes, blocks: Mapping[int, str]) -> bytes:
    text = "".join(f"BEGIN period {period + 1}\n{block}END period\n\n" for period, block in blocks.items())
    return package.partition(b"BEGIN period")[0] + text.encode("ascii")


def _write_if_changed(path: Path, content: bytes) -> None:
    if not path.exists() or path.read_bytes() != content:
        path.write_bytes(content)


def _boundary_flows(path: Path, lists: Mapping[str, StressList]) -> Iterator[list[Term]]:
    """The terms of each step, from a budget file that holds the list packages alone."""
    steps: dict[tuple[int, int], list[Term]] = {}
    with path.open("rb") as file:
        while header := file.read(_BUDGET_HEADER.size):
            step, period, *_, package = _BUDGET_HEADER.unpack(header)
            _, count = struct.unpack("<2i", file.read(8))
            rates = np.frombuffer(file.read(16 * count), "<i4,<i4,<f8")["f2"]
            kind, first = package.decode("ascii").strip().lower(), 0
            for name, rows in lists[kind].owners:
                own = slice(first, first := first + rows)
                steps.setdefault((period, step), []).append(Term(kind, name, lists[kind].nodes[own], rates[own]))
    yield from steps.values()
