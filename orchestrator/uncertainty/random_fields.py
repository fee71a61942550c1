"""Random fields of ln K on the cells in plan, whatever their sizes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from orchestrator.mesh.mesh import Mesh
from orchestrator.site.site import Site

_DECAY_AT_RANGE = 4  # κr, at which Whittle's correlation has fallen to 5%
_RIM = 1.42  # over κ: the length in the rim's condition that keeps the variance even (Roininen and others, 2014)


@dataclass(frozen=True, eq=False)
class RandomField:
    """A normal field about zero with Whittle's correlation, κr K₁(κr).

    It is the solution of (κ² − ∇²) f = white noise, on the mesh's own cells (Lindgren, Rue and Lindström, 2011).
    A cell that is wider than the range therefore varies less, as the mean of the ground in it would.
    """

    mesh: Mesh
    sd: float
    range: float

    def __getstate__(self) -> dict[str, object]:
        return {"mesh": self.mesh, "sd": self.sd, "range": self.range}  # the factors cannot be sent

    def of(self, noise: np.ndarray) -> np.ndarray:
        """From a standard normal number for each cell."""
        return self._factors.solve(self._gains * noise)

    def by_noise(self, by_field: np.ndarray) -> np.ndarray:
        """Derivatives with respect to that noise, from those with respect to the field: (row, cell)."""
        return self._factors.solve(by_field.T).T * self._gains

    @property
    def _kappa(self) -> float:
        return _DECAY_AT_RANGE / self.range

    @cached_property
    def _gains(self) -> np.ndarray:
        return self.sd * self._kappa * np.sqrt(4 * np.pi * self.mesh.areas)

    @cached_property
    def _factors(self) -> SuperLU:
        mesh = self.mesh
        links = mesh.connections
        conductances = links.widths / links.lengths
        between = sparse.coo_array((conductances, (links.first, links.second)), shape=(mesh.cell_count,) * 2)
        rim_widths = np.maximum(2 * np.add(*mesh.extents) - mesh.gather(links.widths, links.widths), 0)
        to_rim = rim_widths / (_RIM / self._kappa + np.minimum(*mesh.extents) / 2)
        own = self._kappa**2 * mesh.areas + mesh.gather(conductances, conductances) + to_rim
        return splu(sparse.csc_array(sparse.diags_array(own) - between - between.T), "MMD_AT_PLUS_A")


def random_fields(site: Site, mesh: Mesh) -> dict[str, RandomField]:
    """For each unit that is not uniform."""
    asked = {unit.name: (unit.heterogeneity.sd_ln_k, float(unit.heterogeneity.range)) for unit in site.units}
    shared = {settings: RandomField(mesh, *settings) for settings in asked.values()}
    return {unit: shared[sd, reach] for unit, (sd, reach) in asked.items() if sd}
