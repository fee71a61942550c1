"""How large a model must be for a well not to feel its edges."""

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.analytic.arguments import Array


def least_domain_area(rate: ArrayLike, recharge: ArrayLike, share: float = 0.1) -> Array:
    """The area (m²) of whose recharge the well takes only `share`: A = Q / (α N).

    Args:
        rate: Q in m³/d.
        recharge: N in m/d.
        share: α, from 0 to 1. The Elverum study recommends at most 0.1.
    """
    rate = np.asarray(rate, float)
    recharge = np.asarray(recharge, float)
    if not ((rate > 0).all() and (recharge > 0).all()):
        raise ValueError("the rate and the recharge must be above zero")
    if not 0 < share <= 1:
        raise ValueError(f"the share must be above 0 and at most 1, not {share:g}")
    return rate / (share * recharge)
