"""Writing a flow model for MODFLOW 6, with the Newton formulation and binary arrays.

It needs NumPy alone, since loading flopy would take as long as a calibration's forward run.
"""

from pathlib import Path

import numpy as np

from orchestrator.engines.flow_input import DRYING, Edit, FlowInput, StressList, time_steps
from orchestrator.engines.lock import FLOPY_LOCK
from orchestrator.engines.mf6.blocks import Files, binary_plan, block, rows, simulation_files, text_file, write_files
from orchestrator.engines.mf6.grids import grid_of
from orchestrator.engines.mf6.listing import LISTING
from orchestrator.engines.mf6.releases import modernise
from orchestrator.engines.mf6.settings import ITERATIONS, solver_file
from orchestrator.engines.mf6.sfr import mover_blocks, stream_blocks
from orchestrator.engines.output import BUDGET, HEADS
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.seepage import SEEPAGE
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.packages.wells import WELLS


def grid_file(folder: Path) -> Path:
    """The binary one, which MODFLOW names after the kind of grid."""
    return next(folder.glob("flow.dis*.grb"), folder / "flow.dis.grb")


def write(asked: FlowInput, folder: Path, edit: Edit | None) -> None:
    for name in (LISTING, HEADS, BUDGET, ITERATIONS):
        (folder / name).unlink(missing_ok=True)  # old output must not pass for new
    write_files(folder, _Simulation(asked).files)
    if edit:
        with FLOPY_LOCK:
            _apply(edit, folder)


def keep_digits(simulation: object) -> None:
    """Have flopy write a simulation with all the digits that were read."""
    data = simulation.simulation_data  # type: ignore[attr-defined]
    data.float_precision = 12
    data.float_characters = 20


def _apply(edit: Edit, folder: Path) -> None:
    from flopy.mf6 import MFSimulation

    simulation = MFSimulation.load(sim_ws=folder, verbosity_level=0, write_headers=False)
    keep_digits(simulation)
    edit(simulation)
    simulation.write_simulation(silent=True)
    for solution in simulation.sim_package_list:
        if solution.package_type == "ims":
            modernise(folder / solution.filename)  # flopy still offers HCLOSE


class _Simulation:
    """All the input files of one run."""

    def __init__(self, asked: FlowInput) -> None:
        self.asked = asked
        self.model = asked.model
        self.grid = grid_of(asked.model.mesh)
        self.files: Files = simulation_files("gwf6", "flow", time_steps(asked.model), "flow, in metres and days")
        self.files["flow.ims"] = solver_file(asked)
        self._packages: list[str] = []
        self._add_grid()
        self._add_aquifer()
        if self.model.timeline.transient:
            self._add_storage()
        if self.model.recharge_patches:
            self._add_recharge()
        self._moved_to = self._reaches_for_seepage()
        for stresses in asked.lists:
            if stresses.package.kind == STREAMS:
                self._add_streams(stresses)
            else:
                self._add_list(stresses)
        self._add_output_control()
        options = block("options", "save_flows" * asked.connections, "newton under_relaxation")
        self.files["flow.nam"] = text_file(options, block("packages", *self._packages))

    def _add(self, file_type: str, *blocks: str, name: str = "", suffix: str = "") -> None:
        file = f"flow.{suffix or file_type}"
        self._packages.append(f"{file_type}6 {file} {name or file_type}")
        self.files[file] = text_file(*blocks)

    def _plan(self, stem: str, values: np.ndarray) -> str:
        self.files[f"{stem}.bin"] = binary_plan(values.reshape(-1, self.grid.shape[-1]))
        return f"OPEN/CLOSE {stem}.bin FACTOR 1 (BINARY)"

    def _layers(self, name: str, stem: str, values: np.ndarray) -> str:
        plans = [self._plan(f"{stem}_{layer}", plan) for layer, plan in enumerate(values, start=1)]
        return "\n".join([f"{name} LAYERED", *plans])

    def _convertible(self, name: str) -> str:
        return "\n".join([f"{name} LAYERED", *(f"CONSTANT {int(not confined)}" for confined in self.model.confined)])

    def _add_grid(self) -> None:
        frame = self.model.mesh.frame
        options = block(
            "options",
            "length_units meters",
            "nogrb" * (not self.asked.connections),
            f"xorigin {frame.origin[0]}",
            f"yorigin {frame.origin[1]}",
            f"angrot {frame.rotation}",
        )
        arrays = block(
            "griddata",
            *self.grid.arrays,
            "top\n" + self._plan("top", self.model.top),
            self._layers("botm", "bottom", self.model.bottoms),
            self._layers("idomain", "active", self.model.active),
        )
        dimensions = block("dimensions", f"nlay {self.model.layer_count}", *self.grid.dimensions)
        self._add(self.grid.file_type, options, dimensions, arrays, *self.grid.blocks)

    def _add_aquifer(self) -> None:
        self._add("ic", block("options"), block("griddata", self._layers("strt", "start", self.asked.start_heads)))
        kh = self._layers("k", "kh", self.model.kh)
        kv = self._layers("k33", "kv", self.model.kv)
        self._add("npf", block("options"), block("griddata", self._convertible("icelltype"), kh, kv))

    def _add_storage(self) -> None:
        storage = self._layers("ss", "ss", self.model.specific_storage)
        drainable = self._layers("sy", "sy", self.model.specific_yield)
        arrays = block("griddata", self._convertible("iconvert"), storage, drainable)
        self._add("sto", block("options"), arrays, block("period 1", "steady-state"), block("period 2", "transient"))

    def _add_recharge(self) -> None:
        periods = [
            block(f"period {period + 1}", "recharge", self._plan(f"recharge_{period + 1}", rates))
            for period, rates in self.asked.recharge().items()
        ]
        self._add("rch", block("options", "readasarrays"), *periods, name=RECHARGE, suffix="rcha")

    def _cell_ids(self, nodes: np.ndarray) -> np.ndarray:
        return np.column_stack(np.unravel_index(nodes, (self.model.layer_count, *self.grid.shape))) + 1

    def _reaches_for_seepage(self) -> np.ndarray | None:
        routing = self.model.routing
        if routing is None or routing.seeps_to is None or (routing.seeps_to < 0).all():
            return None
        return routing.seeps_to

    def _add_streams(self, stresses: StressList) -> None:
        cell_ids = self._cell_ids(stresses.nodes)
        blocks = stream_blocks(self.model, cell_ids, self.asked.convergence, self._moved_to is not None)
        self._add("sfr", *blocks, name=STREAMS)

    def _add_mover(self, stresses: StressList) -> bool:
        """Whether the list holds seepage that runs to the streams."""
        first = 0
        for member in stresses.members:
            if member.kind == SEEPAGE and self._moved_to is not None:
                moved = np.flatnonzero(self._moved_to >= 0)
                self._add("mvr", *mover_blocks(stresses.package.kind, first + moved, self._moved_to[moved]))
                return True
            first += len(member.nodes)
        return False

    def _add_list(self, stresses: StressList) -> None:
        package = stresses.package
        cell_ids = self._cell_ids(stresses.nodes)
        mover = "mover" * self._add_mover(stresses)
        reduction = f"auto_flow_reduce {DRYING}" if package.kind == WELLS else ""
        periods = [block(f"period {period + 1}", rows(cell_ids, table)) for period, table in stresses.tables().items()]
        self._add(
            package.file_type.lower(),
            block("options", "save_flows", reduction, mover),
            block("dimensions", f"maxbound {len(cell_ids)}"),
            *periods,
            name=package.kind,
        )

    def _add_output_control(self) -> None:
        files = block("options", f"budget fileout {BUDGET}", f"head fileout {HEADS}")
        self._add("oc", files, block("period 1", "save head all", "save budget all", "print budget last"))
