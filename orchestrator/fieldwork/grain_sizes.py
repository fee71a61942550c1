"""Conductivities from grain sizes."""

import numpy as np
import pandas as pd

from orchestrator.analytic.conductivity import hazen


def with_hazen(samples: pd.DataFrame) -> pd.DataFrame:
    """Grain sizes gain `k` and `valid`; conductivities stay as they are."""
    if "d10" not in samples:
        return samples
    found = hazen(samples["d10"], samples.get("d60", np.nan))
    return samples.assign(k=found.conductivity, valid=found.valid)
