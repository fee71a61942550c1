"""A flow field written for MODPATH 7, on any tracking grid."""

import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from orchestrator.engines.modpath.grid import Flows, Listed, ModpathGrid
from orchestrator.engines.output import NO_HEAD
from orchestrator.engines.particles.tracking_grid import FILM
from orchestrator.engines.text import free_format, write_text
from orchestrator.model.packages.package import Face
from orchestrator.model.solution import Step, inflows_at

NAME_FILE, BUDGET_FILE = "paths.mpnam", "paths.cbc"
_TOKEN_STORAGE = 1e-12  # m³/d
_HEAD_HEADER = struct.Struct("=2i2d16s3i")
_BUDGET_HEADER = struct.Struct("=2i16s4i3d")
_AS_ARRAY, _AS_PLAIN_LIST, _AS_LIST = 1, 2, 5
_INSIDE = 0  # the IFACE of a flow that crosses no face


def array_text(values: np.ndarray, digits: int = 8) -> str:
    """A vector, a plan or a stack of plans."""
    if values.ndim == 3:
        return "\n".join(array_text(plan, digits) for plan in values)
    if (values == values.flat[0]).all():
        return f"CONSTANT {values.flat[0]:.{digits}g}"
    return f"INTERNAL 1 (FREE) -1\n{free_format(values, digits)}"


def write_name_file(folder: Path, *grid_lines: str) -> None:
    write_text(folder / NAME_FILE, "MPBAS paths.mpbas", *grid_lines, "HEAD paths.hds", f"BUDGET {BUDGET_FILE}")


def write_steps(folder: Path, grid: ModpathGrid, steps: Iterable[tuple[Step, Flows]], transient: bool) -> None:
    model = grid.model
    _, rows, columns = grid.shape
    floors = np.where(model.confined[:, None], -np.inf, model.bottoms + FILM)
    with (folder / "paths.hds").open("wb") as head_file, (folder / BUDGET_FILE).open("wb") as budget_file:
        for period, (step, flows) in enumerate(steps, start=1):
            heads = grid.spread(np.maximum(step.heads, floors))
            for layer, plan in enumerate(np.nan_to_num(heads, nan=NO_HEAD), start=1):
                head_file.write(_HEAD_HEADER.pack(1, period, 1, period, b"HEAD".rjust(16), columns, rows, layer))
                head_file.write(plan.tobytes())
            _write_budget(budget_file, period, grid, step, flows, transient)


def _write_budget(file: BinaryIO, period: int, grid: ModpathGrid, step: Step, flows: Flows, transient: bool) -> None:
    def header(label: str, form: int, shape: tuple[int, ...]) -> None:
        layers, rows, columns = shape
        file.write(_BUDGET_HEADER.pack(1, period, label.rjust(16).encode(), columns, rows, -layers, form, 1, 1, period))

    if period == 1:
        # MODPATH first tries the file in single precision. Past an array it then takes flows for a header, and dies
        # if their bits spell a NaN. An empty list ends that try at once.
        header("NOTHING", _AS_PLAIN_LIST, grid.shape)
        file.write(struct.pack("=i", 0))
    arrays = dict(flows.between_cells)
    if transient:
        # MODPATH uses storage only to tell that particles may wait in still water, but ends them where it is a sink.
        arrays["STORAGE"] = np.zeros(grid.shape)
        arrays["STORAGE"].flat[0] = _TOKEN_STORAGE
    for label, values in arrays.items():
        header(label, _AS_ARRAY, values.shape)
        file.write(values.tobytes())
    listed = [*flows.outer, *_well_flows(grid, step), _buried_flows(grid, step)]
    nodes, rates, face_numbers = (np.concatenate(column) for column in zip(*listed, strict=True))
    header("BOUNDARIES", _AS_LIST, grid.shape)
    file.write(struct.pack("=i16si", 2, b"IFACE".ljust(16), len(nodes)))
    file.write(np.rec.fromarrays([nodes + 1, rates, face_numbers], formats="i4,f8,f8").tobytes())


def _buried_flows(grid: ModpathGrid, step: Step) -> Listed:
    """MODPATH needs them to balance the quarters of a cell that has smaller neighbours."""
    inflows = grid.shared(inflows_at(grid.model, step, Face.THROUGHOUT))
    nodes = np.flatnonzero(inflows)
    return nodes, inflows.flat[nodes], np.full(len(nodes), _INSIDE)


def _well_flows(grid: ModpathGrid, step: Step) -> Iterator[Listed]:
    for name, cell in grid.well_cells.items():
        rates = grid.well_rates(step, name)
        layers = np.flatnonzero(rates)
        yield grid.nodes_at(layers, cell), rates[layers], np.full(len(layers), _INSIDE)
