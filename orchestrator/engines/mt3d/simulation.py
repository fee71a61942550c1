"""MT3D-USGS, with a link file that Esker writes from the flow of any engine."""

import os
import re
import struct
from collections.abc import Generator
from pathlib import Path
from typing import BinaryIO, ClassVar

import numpy as np

from orchestrator.engines.failure import Failure
from orchestrator.engines.solute import Budget, Saved, Setup, Stresses, saved_steps
from orchestrator.engines.text import fortran_number, free_format, write_text
from orchestrator.mesh.rectangular import as_rectangular
from orchestrator.model.window import Water
from orchestrator.runtime.process import last_lines

_SAVED_HEADER = np.dtype([("step", "i4", 2), ("period", "i4"), ("day", "f4"), ("text", "S16"), ("size", "i4", 3)])
_MASS_LOADING, _HELD = 15, -1  # kinds of point source
_POINTS_IN_A_CELL = 3  # a load, a held value and a sink
_INACTIVE = 1e30  # as a saturated thickness
_HEADROOM = 1.001  # so that rounding leaves no cell holding more than its height
_STEP_SURPLUS = 0.01  # of a step, over a whole period, so that rounding leaves no sliver at its end
_UNLIMITED_STEPS = 10**8
_LAYERS_IN_A_LINE = 40
_FIRST_UNIT = 31
_FREE_FORMAT = 103  # in the place of an array's unit number
_LAST_WORDS = 2000  # characters that were printed
_LAST_BUDGET = 8000  # bytes at the end of the listing


class Mt3d:
    title: ClassVar[str] = "MT3D-USGS"
    program: ClassVar[str] = "mt3dusgs"
    arguments: ClassVar[tuple[str, ...]] = ("transport.nam",)
    flow_file: ClassVar[str] = "flow.ftl"
    concentration_file: ClassVar[str] = "MT3D001.UCN"
    # Its solver divides by the largest concentration, but after a negative one may take a minute one, and overflow.
    takes_mixed_signs: ClassVar[bool] = False

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._window = setup.window
        self._grid = as_rectangular(setup.window.mesh)
        self._shape = (setup.window.shape[0], *self._grid.shape)

    def write_flow(self, file: BinaryIO, period: int, water: Water) -> None:
        setup = self._setup
        if period == 0:
            period_count = len(setup.lengths) if setup.transient else 1
            packages = [1, *[0] * 6]  # wells alone
            file.write(struct.pack("=11s21i", b"MT3D4.00.00", *packages, not setup.transient, period_count, *[0] * 12))

        def header(label: str) -> None:
            file.write(struct.pack("=5i16s", period + 1, 1, *self._shape[::-1], label.ljust(16).encode()))

        for label, values in self._flow_arrays(water).items():
            header(label)
            file.write(values.astype("f4").tobytes())
        header("CNH")
        file.write(struct.pack("=i", 0))
        header("WEL")
        nodes = np.flatnonzero(water.sinks)
        file.write(struct.pack("=i", len(nodes)))
        file.write(
            np.rec.fromarrays([*self._cell_ids(nodes), -water.sinks.flat[nodes]], formats="i4,i4,i4,f4").tobytes()
        )

    def _flow_arrays(self, water: Water) -> dict[str, np.ndarray]:
        thickness = water.end / self._window.per_metre
        lateral = self._for_tvd(water.lateral, thickness) if self._setup.scheme == "tvd" else water.lateral
        right, front = self._grid.on_all_faces(lateral)
        layers, rows, columns = self._shape
        arrays = {"THKSAT": np.where(self._window.active, thickness, _INACTIVE)}
        if columns > 1:
            arrays["QXX"] = right[:, :, 1:]
        if rows > 1:
            arrays["QYY"] = front[:, 1:]
        if layers > 1:
            arrays["QZZ"] = water.downward
        if self._setup.transient:
            arrays["STO"] = water.release
        return arrays

    def _for_tvd(self, lateral: np.ndarray, thickness: np.ndarray) -> np.ndarray:
        """MT3D divides a flow by the thickness at the face, but its TVD scheme multiplies by that of the cell before.

        Where the two differ it would concentrate or dilute the solute by their ratio, so the flows make up for it.
        """
        links = self._grid.connections
        first_length = self._grid.areas[links.first] / links.widths
        second_weight = first_length / (2 * links.lengths)
        first, second = self._grid.at_ends(thickness)
        return lateral * (1 + second_weight * (second / first - 1))

    def _cell_ids(self, nodes: np.ndarray) -> np.ndarray:
        return np.array(np.unravel_index(nodes, self._shape)) + 1

    def stress_texts(self, period: int, stresses: Stresses) -> dict[str, str]:
        lines = []
        if period == 0:
            lines += [" T F F F F F", _row(_POINTS_IN_A_CELL * self._window.active.sum())]
        lines.append(_row(len(stresses.nodes) + len(stresses.held_nodes)))
        lines += self._points(stresses.nodes, stresses.loads, _MASS_LOADING)
        lines += self._points(stresses.held_nodes, stresses.held, _HELD)
        return {"transport.ssm": "\n".join(lines) + "\n"}

    def _points(self, nodes: np.ndarray, values: np.ndarray, kind: int) -> list[str]:
        pairs = zip(self._cell_ids(nodes).T.tolist(), values.tolist(), strict=True)
        return [_row(*cell, _ten(value), kind) for cell, value in pairs]

    def write_input(self, folder: Path, start: np.ndarray, thickest: np.ndarray, scale: float) -> None:
        """MT3D's closure is relative, and needs no `scale`."""
        setup = self._setup
        tvd = setup.scheme == "tvd"
        packages = {
            "btn": self._basic_package(start, thickest),
            "adv": [_row(-1 if tvd else 0, 1, 0, 2 if setup.scheme == "central" else 1)],
            "dsp": self._dispersion_package(),
            "gcg": ["1 500 3 1", "1 1e-5 0"],  # modified incomplete Cholesky, with the full dispersion tensor
        }
        if setup.decay:
            rates = self._layers(setup.decay / setup.pore_share)
            packages["rct"] = [_row(0, 1, 2, 0), rates, rates]  # first order, dissolved and sorbed
        for name, lines in packages.items():
            write_text(folder / f"transport.{name}", *lines)
        listed = [
            f"{name.upper()} {unit} transport.{name}" for unit, name in enumerate([*packages, "ssm"], _FIRST_UNIT)
        ]
        write_text(folder / "transport.nam", "LIST 16 transport.list", f"FTL 10 ../{self.flow_file}", *listed)

    def _basic_package(self, start: np.ndarray, thickest: np.ndarray) -> list[str]:
        setup = self._setup
        window = self._window
        layer_count = self._shape[0]
        convertible = [
            " 1" * min(_LAYERS_IN_A_LINE, layer_count - first) for first in range(0, layer_count, _LAYERS_IN_A_LINE)
        ]
        return [
            "Esker: concentrations above the background, in g/m3",
            "Porosity includes retardation",
            _row(*self._shape, len(setup.lengths), 1, 1),
            "D   M   G   ",
            "T T T T T",
            *convertible,
            _array(self._grid.widths),
            _array(self._grid.heights),
            self._layers(window.take(window.model.tops)[:1]),
            self._layers(thickest * _HEADROOM),
            self._layers(window.porosity * setup.pore_share),
            self._layers(window.active.astype(int)),
            self._layers(start),
            _row(0, 0),  # for inactive cells, and the least thickness
            _row(0, 0, 0, 0, "T"),  # print nothing, and save the concentrations
            _row(-setup.saved_every),
            _row(0, 1),  # no observation points
            _row("F", 1),  # no file of mass balances
            *map(self._timing, setup.lengths, setup.steps),
        ]

    def _timing(self, days: float, steps: int) -> str:
        step = days / steps * (1 + _STEP_SURPLUS / steps)
        if self._setup.scheme == "tvd":
            step = -step  # which is taken as given; MT3D's own limit would go by the adjusted flows, not the true ones
        return f"{_row(_ten(days), 1, 1)}\n{_row(_ten(step), _UNLIMITED_STEPS, 1, 0)}"

    def _dispersion_package(self) -> list[str]:
        setup = self._setup
        ratios = np.array([setup.transverse, setup.vertical, 0]) / (setup.typical_longitudinal or 1)  # no diffusion
        keywords = [] if setup.cross_terms else ["$ NOCROSS"]
        by_layer = [_array(np.full(self._shape[0], ratio)) for ratio in ratios]
        return [*keywords, self._layers(setup.longitudinal), *by_layer]

    def _layers(self, values: np.ndarray) -> str:
        return "\n".join(map(_array, self._grid.in_rows(values)))

    def failure(self, folder: Path, printed: str) -> Failure | None:
        if "Program completed" in printed:
            return None
        return Failure(last_lines(printed, 3), stalled="CONVERGE" in printed[-_LAST_WORDS:])

    def budget(self, folder: Path) -> Budget:
        with (folder / "transport.list").open("rb") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(size - _LAST_BUDGET, 0))
            text = file.read().decode("latin-1")
        table = text.rpartition("CUMULATIVE MASS")[2].partition("MASS STOR")[0]
        rows = re.findall(r"(\S.*): +(\S+) +(\S+)", table)
        terms = {label: np.array([fortran_number(came), -fortran_number(went)]) for label, came, went in rows}
        return Budget.of(terms, "MASS LOADING", "CONSTANT CONCENTRATION")

    def saved_steps(self, folder: Path) -> Generator[Saved, None, None]:
        return saved_steps(folder / self.concentration_file, self._window, _SAVED_HEADER, only_active=False)


def _row(*values: object) -> str:
    return "".join(f"{value:>10}" for value in values)


def _ten(value: float) -> str:
    """As many digits as fit in ten columns."""
    texts = (f"{value:10.{digits}g}" for digits in range(8, 0, -1))
    return next(text for text in texts if len(text) == 10)


def _array(values: np.ndarray) -> str:
    return f"{_row(_FREE_FORMAT, 1)}{'':20}{_row(-1)}\n{free_format(values)}"
