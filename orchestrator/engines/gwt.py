"""MODFLOW 6 GWT, with a budget file that Esker writes from the flow of any engine."""

import csv
import re
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from orchestrator.engines import mf6
from orchestrator.engines.modpath_files import write_text
from orchestrator.engines.solute_files import Budget, Setup, Stresses, block, fortran_number, griddata
from orchestrator.engines.solute_flows import Water, before
from orchestrator.engines.solute_grid import cell_heights, grid_blocks, links, node_numbers

TITLE, PROGRAM, ARGUMENTS = "MODFLOW 6 GWT", "mf6", mf6.ARGUMENTS
FLOW_FILE, CONCENTRATIONS = "flow.cbc", "transport.ucn"
ONLY_ACTIVE = True  # in its file of concentrations
HEADER = np.dtype([("step", "i4"), ("period", "i4"), ("into", "f8"), ("day", "f8"), ("text", "S16"), ("size", "i4", 3)])


def write_flow(file: BinaryIO, setup: Setup, period: int, water: Water) -> None:
    """One period of the budget file. Every sink goes in as a well."""
    window, active = setup.window, setup.window.active

    def header(label: str, method: int, size: int) -> None:
        name = label.rjust(16).encode()
        file.write(struct.pack("=2i16s4i3d", 1, period + 1, name, size, 1, -1, method, 1, 1, period + 1))

    def listed(label: str, package: str, rates: np.ndarray, **more: np.ndarray) -> None:
        header(label, 6, len(nodes))
        file.write("".join(name.ljust(16) for name in ("FLOW", "FLOW", "FLOW", package)).encode())
        file.write(struct.pack("=i", len(more) + 1) + "".join(name.rjust(16) for name in more).encode())
        columns = [nodes, nodes, *(values[active] for values in (rates, *more.values()))]
        file.write(struct.pack("=i", len(nodes)))
        file.write(np.rec.fromarrays(columns, formats="i4,i4" + ",f8" * (len(more) + 1)).tobytes())

    nodes, nothing = np.arange(active.sum()) + 1, np.zeros(window.shape)
    inflows = [
        nothing,
        *(before(water.faces[axis], axis) for axis in (0, 1, 2)),
        *(-each for each in water.faces[::-1]),
    ]
    by_link = np.stack(inflows, axis=-1)[links(window)]
    header("FLOW-JA-FACE", 1, len(by_link))
    file.write(by_link.tobytes())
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
    listed("DATA-SPDIS", "NPF", nothing, **discharge)
    listed("DATA-SAT", "NPF", nothing, sat=thickness / cell_heights(window))
    header("STO-SS", 1, len(nodes))
    file.write(water.release[active].tobytes())
    listed("WEL", "SINKS", -water.sinks)


def stress_texts(setup: Setup, period: int, stresses: Stresses) -> dict[str, str]:
    """What this period adds to each file."""
    head = block("dimensions", f"maxbound {setup.window.active.sum()}") + "\n" if period == 0 else ""
    numbers, texts = node_numbers(setup.window).ravel(), {}
    for name, nodes, values in (("src", stresses.nodes, stresses.loads), ("cnc", stresses.held_nodes, stresses.held)):
        lines = (
            f"{number} {value:.10g}" for number, value in zip(numbers[nodes].tolist(), values.tolist(), strict=True)
        )
        texts[f"transport.{name}"] = head + block(f"period {period + 1}", *lines) + "\n"
    return texts


def write_input(folder: Path, setup: Setup, start: np.ndarray, thickest: np.ndarray, scale: float) -> None:
    """`scale` is a typical concentration, for the closure. GWT lets a cell hold more than its height."""
    window, active = setup.window, setup.window.active
    timing = [f"{days:.12g} {steps} 1" for days, steps in zip(setup.lengths, setup.steps, strict=True)]
    spreading = griddata(alh=setup.along[active], ath1=setup.across, ath2=setup.vertical, atv=setup.vertical)
    packages = {
        "disu": grid_blocks(window),
        "ic": [griddata(strt=start[active])],
        "fmi": [block("packagedata", f"gwfbudget filein ../{FLOW_FILE}")],
        "adv": [block("options", f"scheme {setup.scheme}")],
        "dsp": [block("options", "" if setup.cross_terms else "xt3d_off"), spreading] if setup.along.any() else [],
        "mst": [
            block("options", "first_order_decay" * (setup.decay > 0)),
            griddata(porosity=window.porosity[active], **({"decay": setup.decay} if setup.decay else {})),
        ],
        "ssm": [block("sources")],
        "oc": [
            block("options", "budgetcsv fileout budget.csv", f"concentration fileout {CONCENTRATIONS}"),
            block("period 1", f"save concentration frequency {setup.saved_every}", "save concentration last"),
        ],
    }
    names = [*(name for name, blocks in packages.items() if blocks), "src", "cnc"]
    closure = 1e-6 * scale
    files = packages | {
        "nam": [block("packages", *(f"{name}6 transport.{name}" for name in names))],
        "tdis": [
            block("options", "time_units days"),
            block("dimensions", f"nper {len(timing)}"),
            block("perioddata", *timing),
        ],
        "ims": [
            block("nonlinear", f"outer_dvclose {100 * closure:g}", "outer_maximum 200"),
            block(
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
        block("options"),
        block("timing", "tdis6 transport.tdis"),
        block("models", "gwt6 transport.nam transport"),
        block("exchanges"),
        block("solutiongroup 1", "ims6 transport.ims transport"),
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
