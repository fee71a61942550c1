"""A flow field written for MODPATH 7 in MODFLOW-2005's formats.

MODPATH refuses a MODFLOW 6 grid with uneven spacing, but takes any spacing in this form, from any engine.
"""

import struct
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from orchestrator.engines.modpath.faces import Faces
from orchestrator.engines.modpath.split_grid import SplitGrid
from orchestrator.engines.output import NO_HEAD
from orchestrator.engines.text import free_format, write_text
from orchestrator.model.packages.storage import STORAGE
from orchestrator.model.solution import Step

NAME_FILE, BUDGET_FILE = "paths.mpnam", "paths.cbc"
_FILM = 1e-4  # m of water in a dry cell, which recharge passes through at once
_DAYS_AND_METRES = "4 2"
_HEAD_HEADER = struct.Struct("=2i2d16s3i")
_BUDGET_HEADER = struct.Struct("=2i16s4i3d")
_AS_ARRAY, _AS_LIST = 1, 5
_INSIDE = 0  # the IFACE of a flow that crosses no face
# For each axis of the arrays: the label of its flows, and the IFACE of a cell's near and far side.
_AXES = {2: ("FLOW RIGHT FACE", 1, 2), 1: ("FLOW FRONT FACE", 4, 3), 0: ("FLOW LOWER FACE", 6, 5)}
_Listed = tuple[np.ndarray, np.ndarray, np.ndarray]  # nodes, inflows and IFACE


def array_text(values: np.ndarray, digits: int = 8) -> str:
    """A vector, a plan or a stack of plans."""
    if values.ndim == 3:
        return "\n".join(array_text(plan, digits) for plan in values)
    if (values == values.flat[0]).all():
        return f"CONSTANT {values.flat[0]:.{digits}g}"
    return f"INTERNAL 1 (FREE) -1\n{free_format(values, digits)}"


def write_grid(folder: Path, split: SplitGrid, lengths: Sequence[float]) -> None:
    """The name, grid and porosity files. Each step is a period of its own, and the first is steady."""
    model = split.model
    write_text(folder / NAME_FILE, "MPBAS paths.mpbas", "DIS paths.dis", "HEAD paths.hds", f"BUDGET {BUDGET_FILE}")
    write_text(
        folder / "paths.dis",
        f"{' '.join(map(str, split.shape))} {len(lengths)} {_DAYS_AND_METRES}",
        " ".join("0" * model.layer_count),  # no confining beds
        array_text(split.grid.widths, 12),
        array_text(split.grid.heights, 12),
        array_text(split.spread(model.top)),
        array_text(split.spread(model.bottoms)),
        *(f"{days:.12g} 1 1 {'TR' if period else 'SS'}" for period, days in enumerate(lengths)),
    )
    write_text(
        folder / "paths.mpbas",
        f"{NO_HEAD} {NO_HEAD}",
        0,  # no default faces
        " ".join(str(int(not confined)) for confined in model.confined),
        array_text(split.spread(model.active).astype(int)),
        array_text(split.spread(model.porosity), 5),
    )


def write_steps(folder: Path, split: SplitGrid, steps: Iterable[tuple[Step, Faces]]) -> None:
    model = split.model
    _, rows, columns = split.shape
    floors = np.where(model.confined[:, None], -np.inf, model.bottoms + _FILM)
    with (folder / "paths.hds").open("wb") as head_file, (folder / BUDGET_FILE).open("wb") as budget_file:
        for period, (step, faces) in enumerate(steps, start=1):
            heads = split.spread(np.maximum(step.heads, floors))
            for layer, plan in enumerate(np.nan_to_num(heads, nan=NO_HEAD), start=1):
                head_file.write(_HEAD_HEADER.pack(1, period, 1, period, b"HEAD".rjust(16), columns, rows, layer))
                head_file.write(plan.tobytes())
            _write_budget(budget_file, period, split, step, faces, ~np.isnan(heads))


def _write_budget(file: BinaryIO, period: int, split: SplitGrid, step: Step, faces: Faces, wet: np.ndarray) -> None:
    layers, rows, columns = split.shape

    def header(label: str, form: int) -> None:
        file.write(_BUDGET_HEADER.pack(1, period, label.rjust(16).encode(), columns, rows, -layers, form, 1, 1, period))

    listed: list[_Listed] = []
    for axis, flows in zip(_AXES, (faces.x, faces.y, faces.z), strict=True):
        header(_AXES[axis][0], _AS_ARRAY)
        file.write(np.delete(flows, 0, axis).tobytes())  # also beside inactive cells, where 7.2.001 drops IFACE flows
        listed += _outer_flows(flows, axis, wet)
    listed += _well_flows(split, step)
    storage = step.rates_of(STORAGE)
    if storage.any():
        header("STORAGE", _AS_ARRAY)
        file.write(split.shared(storage).tobytes())
    nodes, rates, face_numbers = (np.concatenate(column) for column in zip(*listed, strict=True))
    header("BOUNDARIES", _AS_LIST)
    file.write(struct.pack("=i16si", 2, b"IFACE".ljust(16), len(nodes)))
    file.write(np.rec.fromarrays([nodes + 1, rates, face_numbers], formats="i4,f8,f8").tobytes())


def _outer_flows(flows: np.ndarray, axis: int, wet: np.ndarray) -> Iterator[_Listed]:
    """Through the faces on this axis that have no wet cell beyond them."""
    _, near_face, far_face = _AXES[axis]
    padded = np.pad(wet, 1)
    wet_before = np.roll(padded, 1, axis)[1:-1, 1:-1, 1:-1]
    wet_after = np.roll(padded, -1, axis)[1:-1, 1:-1, 1:-1]
    near_inflows = np.delete(flows, -1, axis) * (wet & ~wet_before)
    far_inflows = -np.delete(flows, 0, axis) * (wet & ~wet_after)
    for face, inflows in ((near_face, near_inflows), (far_face, far_inflows)):
        nodes = np.flatnonzero(inflows)
        yield nodes, inflows.flat[nodes], np.full(len(nodes), face)


def _well_flows(split: SplitGrid, step: Step) -> Iterator[_Listed]:
    for name, (row, column) in split.well_cells.items():
        rates = split.well_rates(step, name)
        layers = np.flatnonzero(rates)
        yield np.ravel_multi_index((layers, row, column), split.shape), rates[layers], np.full(len(layers), _INSIDE)
