"""MODFLOW 6 GWT, with a budget file that Esker writes from the flow of any engine."""

import csv
import re
from collections.abc import Generator
from pathlib import Path
from typing import BinaryIO, ClassVar

import numpy as np

from orchestrator.engines.failure import Failure
from orchestrator.engines.mf6 import listing
from orchestrator.engines.mf6.blocks import ARRAY_HEADER, block, simulation_files, text_arrays, text_file, write_files
from orchestrator.engines.mf6.budget_file import write_array, write_list
from orchestrator.engines.mf6.disu import UnstructuredGrid
from orchestrator.engines.mf6.reader import CONNECTION_FLOWS
from orchestrator.engines.solute import Budget, Saved, Setup, Stresses, saved_steps
from orchestrator.engines.text import fortran_number
from orchestrator.model.solution import from_above
from orchestrator.model.window import Water

_INNER_CLOSURE = 1e-6  # of a typical concentration
_OUTER_CLOSURE = 1e-4
_MOST_ITERATIONS = 200
# The TVD limiter otherwise flips between two answers in the small cells at a well.
_DAMPING = ("under_relaxation dbd", "under_relaxation_theta 0.7", "under_relaxation_kappa 0.1")
_AT_A_WELL = 10.0  # m
_DISPERSIVITIES_AT_A_WELL = 2  # if that is less
_BUDGET_TABLE = "budget.csv"
_EXCHANGE_COLUMN = re.compile(r"(?!STORAGE|TOTAL)(.*)_IN$")


class Gwt:
    title: ClassVar[str] = "MODFLOW 6 GWT"
    program: ClassVar[str] = "mf6"
    arguments: ClassVar[tuple[str, ...]] = ()
    flow_file: ClassVar[str] = "flow.cbc"
    concentration_file: ClassVar[str] = "transport.ucn"
    takes_mixed_signs: ClassVar[bool] = True

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._window = setup.window
        self._grid = UnstructuredGrid(setup.window)

    def write_flow(self, file: BinaryIO, period: int, water: Water) -> None:
        window = self._window
        # One volume serves the whole period: the mean of those at the ends of its steps.
        steps = self._setup.steps[period]
        volume = water.end + (water.start - water.end) * (steps - 1) / (2 * steps)
        thickness = volume / window.per_metre
        # GWT's own sinks and decay spare values below zero. Ours are rises above the background and may well be
        # negative, and numerical oscillations must cancel. Its correction for a cell's imbalance takes all alike.
        removed = water.sinks + self._setup.decay * volume
        write_array(file, period, CONNECTION_FLOWS, self._grid.inflows(water.lateral, water.downward, removed))
        self._write_list(file, period, "DATA-SPDIS", **self._specific_discharge(water, thickness))
        self._write_list(file, period, "DATA-SAT", sat=thickness / self._grid.heights)
        write_array(file, period, "STO-SS", water.release[window.active])

    def _specific_discharge(self, water: Water, thickness: np.ndarray) -> dict[str, np.ndarray]:
        mesh = self._window.mesh
        along_x, along_y = mesh.discharge(water.lateral)
        upward = -(water.downward + from_above(water.downward)) / 2
        # GWT takes the direction from an arc cosine, which mirrors the dispersion of southward flow. Dispersion is the
        # same against the flow, so that is reversed.
        sign = np.where(along_y < 0, -1, 1)
        return {"qx": sign * along_x / thickness, "qy": sign * along_y / thickness, "qz": sign * upward / mesh.areas}

    def _write_list(self, file: BinaryIO, period: int, label: str, **auxiliary: np.ndarray) -> None:
        nodes = np.arange(self._grid.count)
        columns = {name: values[self._window.active] for name, values in auxiliary.items()}
        write_list(file, period, label, nodes, np.zeros(len(nodes)), **columns)

    def stress_texts(self, period: int, stresses: Stresses) -> dict[str, str]:
        return {
            "transport.src": self._period(period, stresses.nodes, stresses.loads),
            "transport.cnc": self._period(period, stresses.held_nodes, stresses.held),
        }

    def _period(self, period: int, nodes: np.ndarray, values: np.ndarray) -> str:
        rows = zip(self._grid.numbers.flat[nodes].tolist(), values.tolist(), strict=True)
        dimensions = block("dimensions", f"maxbound {self._grid.count}") if period == 0 else ""
        return dimensions + block(f"period {period + 1}", *(f"{number} {value:.10g}" for number, value in rows))

    def write_input(self, folder: Path, start: np.ndarray, thickest: np.ndarray, scale: float) -> None:
        """GWT lets a cell hold more than its height, and so needs no `thickest`."""
        setup = self._setup
        periods = [(days, steps, 1.0) for days, steps in zip(setup.lengths, setup.steps, strict=True)]
        remark = "g/m3 above the background. Porosity includes retardation; imbalances are sinks and decay."
        files = simulation_files("gwt6", "transport", periods, remark)
        packages = self._packages(start)
        files |= {f"transport.{name}": text_file(*blocks) for name, blocks in packages.items()}
        listed = [f"{name}6 transport.{name}" for name in (*packages, "src", "cnc")]
        files["transport.nam"] = text_file(block("packages", *listed))
        files["transport.ims"] = _solver_file(scale, damped=setup.scheme == "tvd")
        write_files(folder, files)

    def _packages(self, start: np.ndarray) -> dict[str, list[str]]:
        setup = self._setup
        active = self._window.active
        porosity = self._window.porosity * setup.pore_share
        outputs = block(
            "options", f"budgetcsv fileout {_BUDGET_TABLE}", f"concentration fileout {self.concentration_file}"
        )
        saving = block("period 1", f"save concentration frequency {setup.saved_every}", "save concentration last")
        packages = {
            "disu": self._grid.blocks,
            "ic": [text_arrays(strt=start[active])],
            "fmi": [
                block("options", "flow_imbalance_correction"),
                block("packagedata", f"gwfbudget filein ../{self.flow_file}"),
            ],
            "adv": [block("options", f"scheme {setup.scheme}")],
            "mst": [block("options"), text_arrays(porosity=porosity[active])],
            "oc": [outputs, saving],
        }
        if setup.longitudinal.any():
            along = setup.longitudinal[active]
            at_wells = self._at_wells()[active]
            across = np.where(at_wells, along, setup.transverse)
            vertical = np.where(at_wells, along, setup.vertical)
            dispersivities = text_arrays(alh=along, ath1=across, ath2=vertical, atv=vertical)
            packages["dsp"] = [block("options", "" if setup.cross_terms else "xt3d_off"), dispersivities]
        return packages

    def _at_wells(self) -> np.ndarray:
        """Where dispersion must be the same every way: in small cells that the flow turns in, XT3D is unstable."""
        model = self._window.model
        x, y = self._window.mesh.centres
        near = np.zeros(len(x), bool)
        reach = min(_AT_A_WELL, _DISPERSIVITIES_AT_A_WELL * model.values["transport.dispersivity"])
        for well in model.wells if model.design and self._setup.cross_terms else ():
            if well.rates.any() and model.mesh.sizes[well.cell] < reach:
                near |= np.hypot(x - well.x, y - well.y) < reach
        return np.broadcast_to(near, self._window.shape)

    def failure(self, folder: Path, printed: str) -> Failure | None:
        return listing.failure(folder, printed)

    def budget(self, folder: Path) -> Budget:
        terms: dict[str, np.ndarray] = {}
        last_day = 0.0
        with (folder / _BUDGET_TABLE).open(encoding="latin-1") as file:
            rows = csv.DictReader(file)
            labels = [match[1] for match in map(_EXCHANGE_COLUMN.match, rows.fieldnames or ()) if match]
            for row in rows:
                days = float(row["time"]) - last_day
                last_day = float(row["time"])
                for label in labels:
                    rates = np.array([fortran_number(row[f"{label}_IN"]), fortran_number(row[f"{label}_OUT"])])
                    terms[label] = terms.get(label, 0) + days * rates
        return Budget.of(terms, "SRC", "CNC")

    def saved_steps(self, folder: Path) -> Generator[Saved, None, None]:
        return saved_steps(folder / self.concentration_file, self._window, ARRAY_HEADER, only_active=True)


def _solver_file(scale: float, damped: bool) -> bytes:
    closure = (f"outer_dvclose {_OUTER_CLOSURE * scale:g}", f"outer_maximum {_MOST_ITERATIONS}")
    return text_file(
        block("nonlinear", *closure, *(_DAMPING if damped else ())),
        block(
            "linear",
            f"inner_maximum {_MOST_ITERATIONS}",
            f"inner_dvclose {_INNER_CLOSURE * scale:g}",
            "inner_rclose 1e30",
            "linear_acceleration bicgstab",
        ),
    )
