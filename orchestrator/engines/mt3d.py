"""MT3D-USGS, with a link file that Esker writes from the flow of any engine."""

import re
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from orchestrator.engines.modpath_files import write_text
from orchestrator.engines.process import last_lines
from orchestrator.engines.solute_files import Budget, Setup, Stresses, fortran_number, free_format
from orchestrator.engines.solute_flows import Water, Window

TITLE, PROGRAM, ARGUMENTS = "MT3D-USGS", "mt3dusgs", ["transport.nam"]
FLOW_FILE, CONCENTRATIONS = "flow.ftl", "MT3D001.UCN"
HEADER = np.dtype([("step", "i4", 2), ("period", "i4"), ("day", "f4"), ("text", "S16"), ("size", "i4", 3)])
ONLY_ACTIVE = False  # in its file of concentrations
_MASS_LOADING, _HELD = 15, -1


def write_flow(file: BinaryIO, setup: Setup, period: int, water: Water) -> None:
    """One period of the link file. Every sink goes in as a well."""
    window = setup.window
    if period == 0:
        periods = len(setup.lengths) if setup.transient else 1
        file.write(struct.pack("=11s21i", b"MT3D4.00.00", 1, *[0] * 6, not setup.transient, periods, *[0] * 12))

    def header(label: str) -> None:
        file.write(struct.pack("=5i16s", period + 1, 1, *window.shape[::-1], label.ljust(16).encode()))

    thickness = water.end / window.per_metre
    faces = _for_tvd(water.faces, thickness, window) if setup.scheme == "tvd" else water.faces
    arrays = {"THKSAT": np.where(window.active, thickness, 1e30)}
    arrays |= {f"Q{name * 2}": faces[2 - at] for at, name in enumerate("XYZ") if window.shape[2 - at] > 1}
    for label, values in (arrays | ({"STO": water.release} if setup.transient else {})).items():
        header(label)
        file.write(values.astype("f4").tobytes())
    header("CNH")
    file.write(struct.pack("=i", 0))
    header("WEL")
    cells = np.nonzero(water.sinks)
    file.write(struct.pack("=i", len(cells[0])))
    file.write(np.rec.fromarrays([*(np.array(cells) + 1), -water.sinks[cells]], formats="i4,i4,i4,f4").tobytes())


def _for_tvd(faces: list[np.ndarray], thickness: np.ndarray, window: Window) -> list[np.ndarray]:
    """MT3D divides a flow by the thickness at the face, but its TVD scheme multiplies by that of the cell before it.

    Where the two differ it would concentrate or dilute the solute by their ratio, so the flows make up for it.
    """
    scaled = [faces[0]]
    for axis, sizes in ((1, window.heights[None, :, None]), (2, window.widths[None, None, :])):
        next_share = sizes / (sizes + np.roll(sizes, -1, axis))
        scaled.append(faces[axis] * (1 + next_share * (np.roll(thickness, -1, axis) / thickness - 1)))
    return scaled


def stress_texts(setup: Setup, period: int, stresses: Stresses) -> dict[str, str]:
    """What this period adds to each file."""
    room = 3 * setup.window.active.sum()  # a load, a held value and a sink in each cell
    text = f" T F F F F F\n{room:10d}\n" * (period == 0) + f"{len(stresses.nodes) + len(stresses.held):10d}\n"
    for kind, nodes, values in (
        (_MASS_LOADING, stresses.nodes, stresses.loads),
        (_HELD, stresses.held_nodes, stresses.held),
    ):
        cells = (np.column_stack(np.unravel_index(nodes, setup.window.shape)) + 1).tolist()
        text += "".join(
            _row(*cell, _ten(value), kind) + "\n" for cell, value in zip(cells, values.tolist(), strict=True)
        )
    return {"transport.ssm": text}


def write_input(folder: Path, setup: Setup, start: np.ndarray, thickest: np.ndarray, scale: float) -> None:
    """`thickest` is the most water that each cell holds, in m. MT3D's closure is relative, and needs no `scale`."""
    window, (layers, rows, columns) = setup.window, setup.window.shape
    packages = ["btn", "adv", "dsp", "ssm", "gcg", *["rct"] * (setup.decay > 0)]
    names = (f"{name.upper()} {unit} transport.{name}" for unit, name in enumerate(packages, start=31))
    write_text(folder / "transport.nam", "LIST 16 transport.list", f"FTL 10 ../{FLOW_FILE}", *names)
    # Negative, the step is taken as given. MT3D's own limit would go by the adjusted flows, not the true ones.
    sign = -1 if setup.scheme == "tvd" else 1
    timing = (
        # A step a hair longer than its share, so that rounding leaves no sliver at the end of the period.
        f"{_ten(days)}{1:10d}{1:10d}\n{_ten(sign * days / steps * (1 + 0.01 / steps))}{10**8:10d}{1:10d}{0:10d}"
        for days, steps in zip(setup.lengths, setup.steps, strict=True)
    )
    write_text(
        folder / "transport.btn",
        "Esker: concentrations above the background, in g/m3",
        "Porosity includes retardation",
        _row(layers, rows, columns, len(setup.lengths), 1, 1),
        "D   M   G   ",
        "T T T T T",
        *(" 1" * min(40, layers - first) for first in range(0, layers, 40)),
        *map(_array, (window.widths, window.heights, window.model.tops[window.box][0], thickest * 1.001)),
        *map(_array, (window.porosity, window.active.astype(int), start)),
        _row(0, 0),
        _row(0, 0, 0, 0, "T"),
        _row(-setup.saved_every),
        _row(0, 1),
        _row("F", 1),
        *timing,
    )
    write_text(folder / "transport.adv", _row(-(setup.scheme == "tvd"), 1, 0, 1 + (setup.scheme == "central")))
    ratios = (np.full(layers, value / (setup.typical_along or 1)) for value in (setup.across, setup.vertical, 0))
    write_text(
        folder / "transport.dsp", *["$ NOCROSS"] * (not setup.cross_terms), _array(setup.along), *map(_array, ratios)
    )
    write_text(folder / "transport.gcg", "1 500 3 1", "1 1e-5 0")
    if setup.decay:
        write_text(folder / "transport.rct", _row(0, 1, 2, 0), *[_array(np.full(window.shape, setup.decay))] * 2)


def failure(folder: Path, printed: str) -> str | None:
    if "Program completed" in printed:
        return None
    return "it did not converge." if "CONVERGE" in printed[-2000:] else last_lines(printed, 3)


def budget(folder: Path) -> Budget:
    with (folder / "transport.list").open("rb") as file:
        file.seek(max(file.seek(0, 2) - 8000, 0))
        text = file.read().decode("latin-1").rpartition("CUMULATIVE MASS")[2].partition("MASS STOR")[0]
    rows = re.findall(r"(\S.*): +(\S+) +(\S+)", text)
    terms = {label: np.array([fortran_number(came), -fortran_number(went)]) for label, came, went in rows}
    return Budget.of(terms, "MASS LOADING", "CONSTANT CONCENTRATION")


def _row(*values: object) -> str:
    return "".join(f"{value:>10}" for value in values)


def _ten(value: float) -> str:
    """As many digits as fit in ten columns."""
    return next(text for digits in range(8, 0, -1) if len(text := f"{value:10.{digits}g}") == 10)


def _array(values: np.ndarray) -> str:
    if values.ndim == 3:
        return "\n".join(map(_array, values))
    return f"{_row(103, 1)}{'':20}{-1:10d}\n{free_format(values)}"
