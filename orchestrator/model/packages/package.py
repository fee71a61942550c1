"""What Esker needs to know of a kind of exchange with the aquifer. NumPy alone, like the model."""

from dataclasses import dataclass
from enum import IntEnum, auto
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from orchestrator.site import stresses

CLEARANCE = 0.01  # m: MODFLOW wants a level above the bottom of its cell
CHANNEL_DEPTH = 5.0  # m below the water table that a channel or ditch may reach; what lies deeper is a pipe or tunnel
_LAST = 100  # the rank of a kind that states none


class Face(IntEnum):
    """Where the water crosses into the aquifer, and so where a particle starts or ends."""

    TOP = auto()  # of the column
    OUTER_SIDE = auto()  # of the cell, if it has one
    INSIDE = auto()  # the cell itself
    BOTTOM = auto()  # of the column: a buried general head in its lowest cell
    THROUGHOUT = auto()  # the cell's volume: any other buried node


@dataclass(frozen=True)
class Symbol:
    """How a map draws it. `colour` is a name in plots/style.py."""

    label: str = "River"
    colour: str = "blue"
    width: float = 2.0
    dashed: bool = False


@dataclass(frozen=True, kw_only=True)
class Package:
    """A term of the water budget, as it is read back from an engine."""

    kind: str  # its key in the site file and in the results
    budget_labels: tuple[str, ...] = ()  # in any MODFLOW's budget file
    face: Face = Face.TOP  # unless it is buried
    cuts_through: float = np.inf  # m below the water table; a node that lies deeper, under wet cells, is buried
    rank: int = _LAST  # its place in the budget
    is_boundary: bool = True  # unlike wells, recharge and storage, it answers to the head at a named place
    holds_head: bool = False  # whatever flow that takes; no other boundary acts in its cells
    supplies_water: bool = True
    is_diffuse: bool = False  # it may act anywhere, and has no outline for a grid to follow or a map to show
    symbol: Symbol = Symbol()


@dataclass(frozen=True, kw_only=True)
class ListPackage(Package):
    """One that MODFLOW takes as a list of cells."""

    file_type: str  # such as "RIV"
    mf6_column: str  # flopy's name for its level or rate
    mf2005_column: str
    has_conductance: bool = False


@dataclass(frozen=True, eq=False)
class Columns:
    """The ground under a boundary. Arrays are (layer, column), or one value for each column."""

    tops: np.ndarray
    bottoms: np.ndarray
    kh: np.ndarray
    confined: np.ndarray  # for each layer
    able: np.ndarray  # the cells that can hold the boundary: low enough for its level, and in its units
    first_levels: np.ndarray  # in the steady period
    lowest_levels: np.ndarray  # in any period
    along_line: bool

    def highest_reaching(self, levels: np.ndarray) -> np.ndarray:
        """In each column, the highest able cell that reaches below this level, or else the deepest."""
        reaching = self.able & (self.bottoms < levels)
        deepest = len(self.able) - 1 - self.able[::-1].argmax(axis=0)
        chosen = np.where(reaching.any(axis=0), reaching.argmax(axis=0), deepest)
        return self.able & (np.arange(len(self.able))[:, None] == chosen)


@dataclass(frozen=True, eq=False)
class Placement:
    """How a boundary sits in its columns."""

    weights: np.ndarray  # (layer, column): a column's conductance is shared by these
    beds: np.ndarray | None = None  # for each column
    note: str = ""  # on what was repaired


@dataclass(frozen=True, kw_only=True)
class BoundaryPackage(ListPackage):
    """One that a site can describe. By default it has a level and a conductance, in one layer."""

    level_key: str  # in the site file
    has_conductance: bool = True

    def place(self, described: "stresses.Boundary", columns: Columns) -> Placement:
        return Placement(columns.highest_reaching(columns.lowest_levels) * 1.0)

    def row_values(self, levels: np.ndarray, conductances: np.ndarray, beds: np.ndarray | None) -> list[np.ndarray]:
        """What MODFLOW wants after each cell's number, in its order."""
        return [levels, conductances]

    def greatest_supply(self, levels: np.ndarray, conductances: np.ndarray, beds: np.ndarray | None) -> float:
        """The most that it can give the aquifer, in m³/d, however low the head falls."""
        return np.inf if self.supplies_water else 0.0
