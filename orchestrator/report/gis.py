"""results.gpkg, and rasters of the model's plan."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from rasterio.transform import Affine

from orchestrator.model.model import Model
from orchestrator.report.geotiff import write_geotiff, write_layer

_MOST_PIXELS = 1_000_000


def write_layers(path: Path, layers: Mapping[str, pd.DataFrame], model: Model) -> None:
    for name in sorted(layers, key=lambda name: name != "capture_zones"):  # a GIS opens the first layer
        write_layer(path, name, layers[name], model.crs)


def write_rasters(folder: Path, rasters: Mapping[str, np.ndarray], model: Model) -> None:
    """North up, since not every GIS reads a rotated raster. Each pixel has the value of the cell at its centre."""
    grid = model.grid
    x, y = grid.to_map(grid.x_edges[[0, 0, -1, -1]], grid.y_edges[[0, -1, 0, -1]])
    size = min(grid.widths.min(), grid.heights.min())
    while np.ptp(x) * np.ptp(y) / size**2 > max(_MOST_PIXELS, 4 * model.top.size):
        size *= 2
    across, down = (size * (np.arange(max(np.ceil(np.ptp(ends) / size - 1e-6), 1)) + 0.5) for ends in (x, y))
    local = grid.to_local(*np.meshgrid(x.min() + across, y.max() - down))
    cells = np.ravel_multi_index(grid.cell_at(*local), grid.shape)
    cells[~(grid.covers(*local) & model.footprint.flat[cells])] = -1
    folder.mkdir(exist_ok=True)
    for name, values in rasters.items():
        pixels = np.append(values.astype("float32"), np.float32("nan"))[cells]
        write_geotiff(folder / f"{name}.tif", pixels, Affine(size, 0, x.min(), 0, -size, y.max()), model.crs)
