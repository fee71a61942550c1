"""The water level in a well's bore, which lies below the head of its cell."""

import numpy as np
from scipy.optimize import brentq

from orchestrator.model.model import Model, Well

_EQUIVALENT_RADIUS = 0.14  # of a cell's diagonal: where the cone has the cell's head (Peaceman, 1983)
_FAR = 1e5  # m: more than any drawdown


def level_in_bore(model: Model, heads: np.ndarray, well: Well, rate: float) -> float | None:
    """By Thiem and Dupuit from the cell's head to the well's radius, with no well loss. None if the bore runs dry."""
    assert well.radius
    top, bottom = well.screen
    bottoms = np.maximum(model.bottoms[:, well.cell], bottom)
    lengths = np.maximum(np.minimum(model.tops[:, well.cell], top) - bottoms, 0)

    def potential(level: float) -> float:
        """Girinskii's, over the screen."""
        above = level - bottoms
        wet = np.where(model.confined, lengths, np.clip(above, 0, lengths))
        return float(model.kh[:, well.cell] @ (wet * (above - wet / 2)))

    head = float(model.screen_shares(heads, well) @ np.nan_to_num(heads[:, well.cell]))
    diagonal = np.hypot(*(extent[well.cell] for extent in model.mesh.extents))
    in_bore = potential(head) - rate / (2 * np.pi) * np.log(_EQUIVALENT_RADIUS * diagonal / well.radius)
    if potential(head - _FAR) >= in_bore:
        return None
    return float(brentq(lambda level: potential(level) - in_bore, head - _FAR, head + _FAR))
