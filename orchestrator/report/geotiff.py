"""GeoTIFF files that any GIS opens."""

from pathlib import Path

import numpy as np
import pyproj
import rasterio
from rasterio.transform import Affine


def write_geotiff(path: Path, values_2d: np.ndarray, transform: Affine, crs: pyproj.CRS | None) -> None:
    """One compressed band of single precision, with NaN for nodata. `transform` may be rotated."""
    height, width = values_2d.shape
    profile = {"driver": "GTiff", "dtype": "float32", "nodata": np.nan, "compress": "deflate", "predictor": 3}
    system = crs.to_wkt() if crs else None
    with rasterio.open(
        path, "w", width=width, height=height, count=1, transform=transform, crs=system, **profile
    ) as tif:
        tif.write(values_2d.astype("float32"), 1)
