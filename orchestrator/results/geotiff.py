"""GeoTIFF and GeoPackage files that any GIS opens."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import rasterio
from rasterio.transform import Affine


def write_geotiff(path: Path, values_2d: np.ndarray, transform: Affine, crs: pyproj.CRS | None) -> None:
    """One compressed band of single precision, with NaN for nodata. `transform` may be rotated."""
    height, width = values_2d.shape
    profile = {
        "driver": "GTiff",
        "dtype": "float32",
        "nodata": np.nan,
        "compress": "deflate",
        "predictor": 3,
        "zlevel": 1,
    }
    place = {"transform": transform, "crs": crs.to_wkt() if crs else None}
    with rasterio.MemoryFile() as memory:  # GDAL itself can meet a full disk and say nothing
        with memory.open(width=width, height=height, count=1, **place, **profile) as tif:
            tif.write(values_2d.astype("float32"), 1)
        path.write_bytes(memory.read())


def write_layer(path: Path, layer: str, table: pd.DataFrame, crs: pyproj.CRS | None) -> None:
    """Add a table with a `geometry` column to a GeoPackage."""
    import geopandas

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # a local sketch has none
        frame = geopandas.GeoDataFrame(table, geometry="geometry", crs=crs)
        try:
            frame.to_file(path, layer=layer, index=False, dataset_options={"VERSION": "1.2"})
        except RuntimeError as error:  # how GDAL reports a full disk
            raise OSError(0, str(error), str(path)) from error
