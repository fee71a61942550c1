"""A flow field written for MODPATH 7 in MODFLOW-2005's formats.

MODPATH refuses a MODFLOW 6 grid with uneven spacing, but takes any spacing in this form, from any engine.
"""

import struct
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import BinaryIO

import numpy as np

from orchestrator.engines.flows import Step
from orchestrator.engines.output import NO_HEAD
from orchestrator.engines.tracking_field import Faces, SplitGrid

_FILM = 1e-4  # m of water in a dry cell, which recharge passes through at once


def write_text(path: Path, *lines: object) -> None:
    path.write_text("\n".join(map(str, lines)) + "\n", encoding="ascii")


def array_text(values: np.ndarray, digits: int = 8) -> str:
    """A vector, a plan or a stack of plans in free format. Runs of one value are written once, to read faster."""
    if values.ndim == 3:
        return "\n".join(array_text(plan, digits) for plan in values)
    if (values == values.flat[0]).all():
        return f"CONSTANT {values.flat[0]:.{digits}g}"
    rows = np.atleast_2d(values)
    starts = np.ones(rows.shape, bool)
    starts[:, 1:] = np.abs(np.diff(rows.astype(float))) > 1e-12
    at = np.flatnonzero(starts)
    counts, ends = np.diff(at, append=rows.size), np.r_[at[1:] % rows.shape[1] == 0, True]
    pattern = np.where(ends, f"%d*%.{digits}g\n", f"%d*%.{digits}g ")
    return (
        "INTERNAL 1 (FREE) -1\n"
        + ("".join(pattern.tolist()) % tuple(np.column_stack([counts, rows.flat[at]]).ravel().tolist()))[:-1]
    )


def write_grid(folder: Path, split: SplitGrid, lengths: Sequence[float]) -> None:
    """The name, grid and porosity files. Each step is a period of its own, and the first is steady."""
    model, layers = split.model, split.shape[0]
    write_text(folder / "paths.mpnam", "MPBAS paths.mpbas", "DIS paths.dis", "HEAD paths.hds", "BUDGET paths.cbc")
    write_text(
        folder / "paths.dis",
        f"{' '.join(map(str, split.shape))} {len(lengths)} 4 2",
        " ".join("0" * layers),
        array_text(split.grid.widths, 12),
        array_text(split.grid.heights, 12),
        array_text(split.spread(model.top)),
        array_text(split.spread(model.bottoms)),
        *(f"{days:.12g} 1 1 {'TR' if period else 'SS'}" for period, days in enumerate(lengths)),
    )
    write_text(
        folder / "paths.mpbas",
        f"{NO_HEAD} {NO_HEAD}",
        0,
        " ".join(str(int(not confined)) for confined in model.confined),
        array_text(split.spread(model.active).astype(int)),
        array_text(split.spread(model.porosity), 5),
    )


def write_steps(folder: Path, split: SplitGrid, steps: Iterable[tuple[Step, Faces]]) -> None:
    model, (_, rows, columns) = split.model, split.shape
    floor = np.where(model.confined[:, None, None], -np.inf, model.bottoms + _FILM)
    with (folder / "paths.hds").open("wb") as heads_file, (folder / "paths.cbc").open("wb") as budget:
        for period, (step, faces) in enumerate(steps, start=1):
            heads = split.spread(np.maximum(step.heads, floor))
            for layer, plan in enumerate(np.nan_to_num(heads, nan=NO_HEAD), start=1):
                heads_file.write(
                    struct.pack("=2i2d16s3i", 1, period, 1, period, b"HEAD".rjust(16), columns, rows, layer)
                )
                heads_file.write(plan.tobytes())
            _write_budget(budget, period, split, step, faces, ~np.isnan(heads))


def _write_budget(file: BinaryIO, period: int, split: SplitGrid, step: Step, faces: Faces, wet: np.ndarray) -> None:
    def header(label: str, method: int) -> None:
        size = (split.shape[2], split.shape[1], -split.shape[0])
        file.write(struct.pack("=2i16s4i3d", 1, period, label.rjust(16).encode(), *size, method, 1, 1, period))

    padded, outer = np.pad(wet, 1), []
    for label, flows, axis, (near_face, far_face) in (
        ("FLOW RIGHT FACE", faces.x, 2, (1, 2)),
        ("FLOW FRONT FACE", faces.y, 1, (4, 3)),
        ("FLOW LOWER FACE", faces.z, 0, (6, 5)),
    ):
        before, after = (np.roll(padded, shift, axis)[1:-1, 1:-1, 1:-1] for shift in (1, -1))
        entering, leaving = np.delete(flows, -1, axis), np.delete(flows, 0, axis)
        header(label, 1)
        file.write(leaving.tobytes())  # also next to inactive cells, where MODPATH 7.2.001 drops IFACE flows
        for face, rates in ((near_face, entering * (wet & ~before)), (far_face, -leaving * (wet & ~after))):
            nodes = np.flatnonzero(rates)
            outer.append((nodes, rates.flat[nodes], np.full(len(nodes), face)))
    for name, cell in split.well_cells.items():
        rates = split.well_rates(step, name)
        layers = np.flatnonzero(rates)
        outer.append((np.ravel_multi_index((layers, *cell), split.shape), rates[layers], np.zeros(len(layers))))
    if (storage := step.rates_of("storage")).any():
        header("STORAGE", 1)
        file.write(split.shared(storage).tobytes())
    nodes, rates, face_numbers = (np.concatenate(column) for column in zip(*outer, strict=True))
    header("BOUNDARIES", 5)
    file.write(struct.pack("=i16si", 2, b"IFACE".ljust(16), len(nodes)))
    file.write(np.rec.fromarrays([nodes + 1, rates, face_numbers], formats="i4,f8,f8").tobytes())
