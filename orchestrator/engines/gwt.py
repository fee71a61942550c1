"""MODFLOW 6 GWT, with a budget file that Esker writes from the flow of any engine."""

import csv
import re
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from orchestrator.engines import mf6
from orchestrator.engines.modpath_files import write_text
from orchestrator.engines.solute_files import Budget, Setup, Stresses, cell_lines, fortran_number, free_format
from orchestrator.engines.solute_flows import FILM, Water, Window, before

TITLE, PROGRAM, ARGUMENTS = "MODFLOW 6 GWT", "mf6", mf6.ARGUMENTS
FLOW_FILE, CONCENTRATIONS = "flow.cbc", "transport.ucn"
HEADER = np.dtype([("step", "i4"), ("period", "i4"), ("into", "f8"), ("day", "f8"), ("text", "S16"), ("size", "i4", 3)])


def write_flow(file: BinaryIO, setup: Setup, period: int, water: Water) -> None:
    """One period of the budget file. Every sink goes in as a well."""
    window, active = setup.window, setup.window.active

    def header(label: str, method: int, size: tuple[int, ...] = window.shape) -> None:
        name = label.rjust(16).encode()
        file.write(struct.pack("=2i16s4i3d", 1, period + 1, name, size[2], size[1], -size[0], method, 1, 1, period + 1))

    def listed(label: str, package: str, cells: np.ndarray, rates: np.ndarray, **more: np.ndarray) -> None:
        header(label, 6)
        file.write("".join(name.ljust(16) for name in ("FLOW", "FLOW", "FLOW", package)).encode())
        nodes = np.flatnonzero(cells) + 1
        file.write(struct.pack("=i", len(more) + 1) + "".join(name.rjust(16) for name in more).encode())
        columns = [nodes, nodes, *(values[cells] for values in (rates, *more.values()))]
        file.write(struct.pack("=i", len(nodes)))
        file.write(np.rec.fromarrays(columns, formats="i4,i4" + ",f8" * (len(more) + 1)).tobytes())

    # Each cell's row: itself, then its neighbours in order of number. Flows are into the cell.
    nothing = np.zeros(window.shape)
    flows = [nothing, *(before(water.faces[axis], axis) for axis in (0, 1, 2)), *(-each for each in water.faces[::-1])]
    after = (np.flip(before(np.flip(active, axis), axis), axis) for axis in (2, 1, 0))
    linked = np.stack([active, *(before(active, axis) for axis in (0, 1, 2)), *after], axis=-1) & active[..., None]
    header("FLOW-JA-FACE", 1, (1, 1, int(linked.sum())))
    file.write(np.stack(flows, axis=-1)[linked].tobytes())
    # One volume serves the whole period: the mean of those at the ends of its steps.
    steps = setup.steps[period]
    thickness = (water.end + (water.start - water.end) * (steps - 1) / (2 * steps)) / window.per_metre
    down, south, east = ((flows + before(flows, axis)) / 2 for axis, flows in enumerate(water.faces))
    discharge = {
        "qx": east / (thickness * window.heights[:, None]),
        "qy": -south / (thickness * window.widths),
        "qz": -down / np.outer(window.heights, window.widths),
    }
    # GWT takes the direction from an arc cosine, which mirrors the dispersion of southward flow; so that is reversed.
    discharge = {name: np.where(south > 0, -part, part) for name, part in discharge.items()}
    listed("DATA-SPDIS", "NPF", active, nothing, **discharge)
    listed("DATA-SAT", "NPF", active, nothing, sat=thickness / _thickness(window))
    header("STO-SS", 1)
    file.write(water.release.tobytes())
    listed("WEL", "SINKS", active, -water.sinks)


def stress_texts(setup: Setup, period: int, stresses: Stresses) -> dict[str, str]:
    """What this period adds to each file."""
    head = _block("dimensions", f"maxbound {setup.window.active.sum()}") + "\n" if period == 0 else ""
    lists = {"src": (stresses.nodes, stresses.loads), "cnc": (stresses.held_nodes, stresses.held)}
    return {
        f"transport.{name}": f"{head}BEGIN period {period + 1}\n"
        + cell_lines(nodes, setup.window.shape, "%d %d %d %.10g\n", values.tolist())
        + "END period\n"
        for name, (nodes, values) in lists.items()
    }


def write_input(folder: Path, setup: Setup, start: np.ndarray, thickest: np.ndarray, scale: float) -> None:
    """`scale` is a typical concentration, for the closure. GWT lets a cell hold more than its height."""
    window, grid, box = setup.window, setup.window.model.grid, setup.window.box
    x, y = grid.to_map(grid.x_edges[box[2].start], grid.y_edges[box[1].stop])
    top = window.model.tops[box][0]
    top = np.where(np.isfinite(top), top, 0)
    timing = [f"{days:.12g} {steps} 1" for days, steps in zip(setup.lengths, setup.steps, strict=True)]
    size = [f"{name} {count}" for name, count in zip(("nlay", "nrow", "ncol"), window.shape, strict=True)]
    ground = {
        "delr": window.widths,
        "delc": window.heights,
        "top": top,
        "botm": top - _thickness(window).cumsum(axis=0),
    }
    spreading = {"alh": setup.along, "ath1": setup.across, "ath2": setup.vertical, "atv": setup.vertical}
    packages = {
        "dis": [
            _block(
                "options", "length_units meters", "nogrb", f"xorigin {x}", f"yorigin {y}", f"angrot {grid.rotation}"
            ),
            _block("dimensions", *size),
            _arrays(**ground, idomain=window.active.astype(int)),
        ],
        "ic": [_arrays(strt=start)],
        "fmi": [_block("packagedata", f"gwfbudget filein ../{FLOW_FILE}")],
        "adv": [_block("options", f"scheme {setup.scheme}")],
        "dsp": [_arrays(**spreading)] if setup.along.any() else [],
        "mst": [
            _block("options", "first_order_decay" * (setup.decay > 0)),
            _arrays(porosity=window.porosity, **({"decay": setup.decay} if setup.decay else {})),
        ],
        "ssm": [_block("sources")],
        "oc": [
            _block("options", "budgetcsv fileout budget.csv", f"concentration fileout {CONCENTRATIONS}"),
            _block("period 1", f"save concentration frequency {setup.saved_every}", "save concentration last"),
        ],
    }
    names = [*(name for name, blocks in packages.items() if blocks), "src", "cnc"]
    closure = 1e-6 * scale
    files = packages | {
        "nam": [_block("packages", *(f"{name}6 transport.{name}" for name in names))],
        "tdis": [
            _block("options", "time_units days"),
            _block("dimensions", f"nper {len(timing)}"),
            _block("perioddata", *timing),
        ],
        "ims": [
            _block("nonlinear", f"outer_dvclose {100 * closure:g}", "outer_maximum 200"),
            _block(
                "linear",
                "inner_maximum 200",
                f"inner_dvclose {closure:g}",
                "inner_rclose 1e30",
                "linear_acceleration bicgstab",
            ),
        ],
    }
    for name, blocks in files.items():
        if blocks:
            write_text(folder / f"transport.{name}", *blocks)
    write_text(
        folder / "mfsim.nam",
        "# Esker: concentrations above the background, in g/m3. Porosity includes retardation.",
        _block("options"),
        _block("timing", "tdis6 transport.tdis"),
        _block("models", "gwt6 transport.nam transport"),
        _block("exchanges"),
        _block("solutiongroup 1", "ims6 transport.ims transport"),
    )


def failure(folder: Path, printed: str) -> str | None:
    found = mf6.failure(folder, printed, ())
    return None if found is None else "it did not converge." if found.stalled else found.said


def budget(folder: Path) -> Budget:
    terms: dict[str, np.ndarray] = {}
    with (folder / "budget.csv").open(encoding="latin-1") as file:
        last = 0.0
        for row in csv.DictReader(file):
            days, last = float(row["time"]) - last, float(row["time"])
            for label in (name.removesuffix("_IN") for name in row if re.match(r"(?!STORAGE|TOTAL).*_IN$", name)):
                rates = [fortran_number(row[f"{label}_{way}"]) for way in ("IN", "OUT")]
                terms[label] = terms.get(label, 0) + days * np.array(rates)
    return Budget.of(terms, "SRC", "CNC")


def _thickness(window: Window) -> np.ndarray:
    return np.fmax((window.model.tops - window.model.bottoms)[window.box], FILM)


def _block(name: str, *lines: str) -> str:
    return "\n".join([f"BEGIN {name}", *lines, f"END {name.split()[0]}"])


def _arrays(**arrays: np.ndarray | float) -> str:
    lines = []
    for name, values in arrays.items():
        even = np.ptp(values) == 0
        lines += [name, f"CONSTANT {np.max(values):.10g}" if even else f"INTERNAL\n{free_format(np.asarray(values))}"]
    return _block("griddata", *lines)
