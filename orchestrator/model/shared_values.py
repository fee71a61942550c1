"""The one number that adjusts a value in all the rows of a template."""

from dataclasses import replace

import numpy as np

from orchestrator.model.model import Patch
from orchestrator.model.reading import Reader
from orchestrator.site.each import RowValue
from orchestrator.site.values import DataFile, Monthly


def shared_scale(key: str, value: float | DataFile | Monthly, reader: Reader) -> tuple[str, float]:
    """As `Reader.scale`, and what that number is multiplied by for this row. It is one for any other item."""
    number = getattr(value, "factor", value)
    if isinstance(number, RowValue):
        return reader.scale(number.shared_key, number.shared), number.own
    return reader.scale(key, value), 1.0


def with_patches(patches: list[Patch], added: list[Patch]) -> list[Patch]:
    """Those that differ in their patterns alone become one, so that many zones need no more patches than one."""
    joined = list(patches)
    for patch in added:
        alike = next((index for index, other in enumerate(joined) if _are_alike(patch, other)), None)
        if alike is None:
            joined.append(patch)
        else:
            joined[alike] = replace(patch, pattern=patch.pattern + joined[alike].pattern)
    return joined


def _are_alike(first: Patch, second: Patch) -> bool:
    return all(np.array_equal(value, getattr(second, name)) for name, value in vars(first).items() if name != "pattern")
