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


def with_patch(patches: list[Patch], added: Patch) -> list[Patch]:
    """Patches of the same values become one, so that a layer of many zones needs no more of them than one zone."""
    for index, patch in enumerate(patches):
        if patch.keys == added.keys and np.array_equal(patch.time_factors, added.time_factors):  # type: ignore[arg-type]
            joined = replace(patch, pattern=patch.pattern + added.pattern)
            return [*patches[:index], joined, *patches[index + 1 :]]
    return [*patches, added]
