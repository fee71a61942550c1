"""Conductivities from grain sizes, and the groups that their statistics are given for."""

import numpy as np
import pandas as pd

from orchestrator.analytic.conductivity import hazen
from orchestrator.inputs.text_files import name_rows


def with_hazen(samples: pd.DataFrame) -> pd.DataFrame:
    """Grain sizes gain `k` and `valid`; conductivities stay as they are."""
    if "d10" not in samples:
        return samples
    found = hazen(samples["d10"], samples.get("d60", np.nan))
    return samples.assign(k=found.conductivity, valid=found.valid)


def hazen_warnings(samples: pd.DataFrame) -> list[str]:
    if "valid" not in samples:
        return []
    warnings = []
    if outside := list(samples.index[~samples["valid"]]):
        warnings.append(
            f"Hazen's formula does not hold in {name_rows(outside)}: it needs d10 of 0.1 to 3 mm and d60/d10 below 5. "
            "The statistics include them."
        )
    if "d60" not in samples or samples["d60"].isna().any():
        warnings.append("Where there is no d60, the sorting was not checked; the formula needs d60/d10 below 5.")
    return warnings


def conductivities_by_group(samples: pd.DataFrame) -> dict[str, pd.Series]:
    """In the order of the file. Samples with no `group` column are one group."""
    if "group" not in samples:
        return {"All": samples["k"]}
    groups = samples["k"].groupby(samples["group"].fillna("(no group)"), sort=False)
    return dict(iter(groups))
