"""What one subject, or a whole run, adds to the output folder."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import shapely


@dataclass
class Findings:
    summary: dict[str, Any] = field(default_factory=dict)  # merged into results.json
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # each becomes NAME.csv
    layers: dict[str, pd.DataFrame] = field(default_factory=dict)  # of results.gpkg, with a shapely column `geometry`
    rasters: dict[str, np.ndarray] = field(default_factory=dict)  # on the model's plan; each becomes rasters/NAME.tif
    key_figures: dict[str, float | None] = field(default_factory=dict)  # by label with unit, to compare runs

    def __or__(self, other: "Findings") -> "Findings":
        return Findings(**{part: own | vars(other)[part] for part, own in vars(self).items()})


def by_geometry(subject: str, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """A layer for each of points, lines and areas, since a GIS shows one kind in a layer."""
    dimensions = shapely.get_dimensions(table.geometry.to_numpy())
    kinds = enumerate(("points", "lines", "areas"))
    return {f"{subject}_{kind}": table[dimensions == dimension] for dimension, kind in kinds if dimension in dimensions}
