"""What Esker chose for a site's grid, and why. NumPy alone, like the model."""

from dataclasses import dataclass, field

import numpy as np

from orchestrator.mesh.needs import Need
from orchestrator.model.economy import Economy


@dataclass(frozen=True, eq=False)
class Foresight:
    """What a first, rough solution adds to that which the map alone asks of the grid."""

    needs: list[Need] = field(default_factory=list)
    cuts: dict[int, np.ndarray] = field(default_factory=dict)  # by unit: shares of its thickness, from the top
    fewer_cuts: dict[Economy, dict[int, np.ndarray]] = field(default_factory=dict)  # likewise, for a large site
    screen_ends: tuple[float, ...] = ()  # that they are for, counted in layers of the draft from the top
    stiff_lines: frozenset[str] = frozenset()  # the keys of boundaries that conduct so well that they set the head
    wells: tuple[str, ...] = ()  # that it is for; they stay resolved in a scenario that shuts them off


@dataclass(frozen=True, eq=False)
class Design:
    largest: float  # m: the cells where nothing asks for less
    needs: list[Need]
    wells: tuple[str, ...]  # that it resolves
    foresight: Foresight
    cuts: dict[int, np.ndarray]  # those of the foresight, after any halvings
    is_economical: bool = False  # coarser than Esker would like, to keep to a budget of cells
