"""results.gpkg, and rasters of the model's plan."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from rasterio.transform import Affine

from orchestrator.model.model import Model
from orchestrator.results.geotiff import write_geotiff, write_layer
from orchestrator.results.layer_styles import write_styles

_MOST_PIXELS = 1_000_000
_PIXELS_A_CELL = 4  # where that is more
_ROUNDING = 1e-6  # of a pixel


def write_layers(path: Path, layers: Mapping[str, pd.DataFrame], model: Model) -> None:
    for name in sorted(layers, key=lambda name: name != "capture_zones"):  # a GIS opens the first layer
        write_layer(path, name, layers[name], model.crs)
    write_styles(path, layers)


def write_rasters(folder: Path, rasters: Mapping[str, np.ndarray], model: Model) -> None:
    """North up, since not every GIS reads a rotated raster. Each pixel has the value of the cell at its centre."""
    if not rasters:
        return
    mesh = model.mesh
    left, bottom, right, top = mesh.frame.shape_to_map(mesh.local_hull).bounds
    size = mesh.pixel_size
    while (right - left) * (top - bottom) / size**2 > max(_MOST_PIXELS, _PIXELS_A_CELL * mesh.cell_count):
        size *= 2
    x, y = np.meshgrid(left + _middles(right - left, size), top - _middles(top - bottom, size))
    cells = mesh.locate(x, y)
    shown = mesh.covers(x, y) & model.footprint[cells]
    folder.mkdir(exist_ok=True)
    for name, values in rasters.items():
        pixels = np.where(shown, values.astype("float32")[cells], np.nan)
        write_geotiff(folder / f"{name}.tif", pixels, Affine(size, 0, left, 0, -size, top), model.crs)


def _middles(length: float, size: float) -> np.ndarray:
    """Of the pixels that cover this length."""
    count = max(np.ceil(length / size - _ROUNDING), 1)
    return size * (np.arange(count) + 0.5)
