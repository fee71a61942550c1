"""What Esker reads from an existing model, in the model's own units and cells."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from orchestrator.errors import InputError
from orchestrator.existing.numbering import CellNames, Numbering
from orchestrator.mesh.mesh import Mesh
from orchestrator.model.packages import LIST_PACKAGES, package_of
from orchestrator.model.packages.recharge import RECHARGE

METRES = {"m": 1.0, "ft": 0.3048, "cm": 0.01}
DAYS = {"s": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "d": 1.0, "yr": 365.25}
FACTORS = ("k", "anisotropy", "specific_yield", "specific_storage", "recharge", "conductance")
NEAR_ZERO = 1e-30  # in place of zero in a ratio


@dataclass(frozen=True, eq=False)
class Cells:
    """A package's cells in one period, each with its mean rate or level (NaN if it has none) and perhaps a name."""

    nodes: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    values: np.ndarray = field(default_factory=lambda: np.zeros(0))
    names: np.ndarray | None = None

    @classmethod
    def without_values(cls, nodes: np.ndarray) -> "Cells":
        return cls(nodes, np.full(len(nodes), np.nan))


@dataclass(frozen=True, eq=False)
class Stress:
    kind: str
    name: str  # as the budget file has it
    periods: list[Cells]  # a period without a change has the very object of the one before
    constant: bool  # known not to change over time

    @property
    def distinct_periods(self) -> list[Cells]:
        return list(dict.fromkeys(self.periods))

    @property
    def nodes(self) -> np.ndarray:
        return np.unique(np.concatenate([cells.nodes for cells in self.distinct_periods]))


@dataclass(frozen=True)
class Place:
    """Where the grid lies: its lower left corner, or with `upper` the upper left."""

    x: float = 0.0
    y: float = 0.0
    rotation: float = 0.0
    upper: bool = False
    crs: str | None = None


@dataclass(eq=False)
class Source:
    """Arrays are as in its files: (layer, row, column). A vertex grid has one row, and no widths and heights."""

    length_unit: str | None
    time_unit: str | None
    place: Place
    start: datetime.datetime | None
    steps: list[np.ndarray]  # the lengths of each period's steps
    steady: list[bool]
    top: np.ndarray
    bottoms: np.ndarray
    domain: np.ndarray  # above zero for an active cell, and below for one that flow passes straight through
    convertible: np.ndarray
    start_heads: np.ndarray
    properties: dict[str, np.ndarray]  # k, anisotropy, specific_yield, specific_storage
    widths: np.ndarray = field(default_factory=lambda: np.zeros(0))
    heights: np.ndarray = field(default_factory=lambda: np.zeros(0))
    vertex_grid: Mesh | None = None  # on the model's own axes
    numbering: Numbering | None = None  # if the arrays here are not in the order of its files
    names_nodes: bool = False  # as DISU does
    has_plan: bool = True  # or else the grid only stands in for one
    untraceable: str = ""  # why the water cannot be followed from cell to cell
    beds: dict[int, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)  # bottom and Kv, by the layer above
    stresses: list[Stress] = field(default_factory=list)
    no_heads: tuple[float, ...] = ()  # what the head file holds for inactive and dry cells
    irregular: str = ""  # why solutions for a uniform aquifer do not apply
    fixed: dict[str, str] = field(default_factory=dict)  # the factors that cannot be applied, and why
    wettable: np.ndarray | None = None  # the cells of `domain` that start dry, and that MODFLOW may wet
    unread: dict[str, str] = field(default_factory=dict)  # the kinds that are left to the output, each with a note

    @property
    def cell_names(self) -> CellNames:
        columns = None if self.vertex_grid else self.top.shape[1]
        return CellNames(self.top.size, columns, self.numbering, self.names_nodes)

    @contextmanager
    def if_readable(self, kind: str) -> Iterator[None]:
        """MODFLOW may take a package that flopy refuses, and its output tells what that did."""
        try:
            yield
        except InputError as error:
            problem = error.problems[0]
            file = Path(problem.place).name
            self.unread[kind] = (
                f"{file} {problem.message}. If MODFLOW takes it, its cells and flows come from the output."
            )
            self.irregular = f"Esker could not read {file}"
            if factor := factor_on(kind):
                self.fixed[factor] = self.irregular

    @property
    def lengths(self) -> np.ndarray:
        return np.array([steps.sum() for steps in self.steps])

    def stresses_of(self, kind: str) -> list[Stress]:
        return [stress for stress in self.stresses if stress.kind == kind]


def ratio(kh: np.ndarray, kv: np.ndarray) -> np.ndarray:
    return np.maximum(kh, NEAR_ZERO) / np.maximum(kv, NEAR_ZERO)


def factor_on(kind: str) -> str | None:
    """Which of the FACTORS multiplies a package of this kind."""
    package = package_of(kind)
    if any(package is each and each.has_conductance for each in LIST_PACKAGES.values()):
        return "conductance"
    return "recharge" if kind == RECHARGE else None
