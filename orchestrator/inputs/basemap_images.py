"""Orthophotos and scanned maps, read for the extent of one figure."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
import pyproj
import rasterio
from rasterio.enums import ColorInterp, Resampling
from rasterio.io import DatasetReader
from rasterio.transform import from_bounds
from rasterio.vrt import WarpedVRT
from rasterio.warp import transform_bounds

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import Bounds, in_metres, looks_like_degrees, overlap
from orchestrator.inputs.paths import IMAGE_DRIVERS
from orchestrator.inputs.raster_files import raster_crs
from orchestrator.inputs.text_files import read_bytes

_ANY_PLANE = "EPSG:3857"  # stands in on both sides where nothing is to be projected
_ADDRESS = re.compile(rb"<SourceFilename[^>]*>[^<]*(://|/vsi|\.xml<)", re.IGNORECASE)
_STRETCH = (1, 99)  # percentiles that become black and white, in a picture of more than 8 bits
_THUMBNAIL = 256  # pixels along a side
_COLOURS = (ColorInterp.red, ColorInterp.green, ColorInterp.blue)


@dataclass(frozen=True, eq=False)
class BasemapImage:
    path: Path
    own_crs: str
    site_crs: str
    bounds: Bounds  # in the site's coordinates
    pixel_size: float
    is_terrain: bool  # one band of measured values, which is better shaded than shown

    @classmethod
    def open(cls, path: Path, crs: pyproj.CRS | None, notes: list[str]) -> Self:
        with _opened(path) as raster:
            file_crs = raster_crs(raster, path)
            corners = [raster.transform @ (column, row) for column in (0, raster.width) for row in (0, raster.height)]
            bounds = (*np.min(corners, axis=0), *np.max(corners, axis=0))
            pixel_count = raster.width * raster.height
            is_terrain = raster.count == 1 and np.dtype(raster.dtypes[0]).kind in "fi"
        if crs and not file_crs and looks_like_degrees(bounds):
            remedy = "Keep its .prj beside it, or export it again with its coordinate system."
            raise refuse(path, "has no coordinate system, and its coordinates look like degrees", remedy)
        if file_crs and not crs and not in_metres(file_crs):
            raise refuse(
                path, f"is in {file_crs.name}, which is not in metres", "Give the site a crs to project it to."
            )
        own_crs = site_crs = _ANY_PLANE
        if crs and file_crs:
            own_crs = file_crs.to_wkt()
            site_crs = crs.to_wkt()
            bounds = transform_bounds(own_crs, site_crs, *bounds)
        elif crs:
            notes.append(f"{path.name} has no coordinate system, and was taken to be in the site's.")
        west, south, east, north = bounds
        pixel_size = np.sqrt((east - west) * (north - south) / pixel_count)
        return cls(path, own_crs, site_crs, bounds, float(pixel_size), is_terrain)

    def read(self, bounds: Bounds, width: int, height: int) -> np.ndarray:
        """Red, green, blue and opacity, from 0 to 255, in rows from the north."""
        if not overlap(self.bounds, bounds):
            return np.zeros((height, width, 4), np.uint8)
        pixel_size = (bounds[2] - bounds[0]) / width
        with _opened(self.path) as raster:
            coarse_enough = [factor * self.pixel_size <= pixel_size for factor in raster.overviews(1)]
        level = {"overview_level": sum(coarse_enough) - 1} if any(coarse_enough) else {}
        with _opened(self.path, **level) as raster:
            has_palette = raster.colorinterp[0] == ColorInterp.palette
            smooth = Resampling.average if pixel_size > self.pixel_size else Resampling.bilinear
            with WarpedVRT(
                raster,
                src_crs=self.own_crs,
                crs=self.site_crs,
                transform=from_bounds(*bounds, width, height),
                width=width,
                height=height,
                resampling=Resampling.nearest if has_palette else smooth,
                add_alpha=ColorInterp.alpha not in raster.colorinterp,
            ) as warped:
                bands = warped.read()
                opaque = bands[warped.colorinterp.index(ColorInterp.alpha)] > 0
            colours = _from_palette(raster, bands[0]) if has_palette else _from_bands(raster, bands)
        return np.dstack([colours, opaque * np.uint8(255)])


@contextmanager
def _opened(path: Path, **options: int) -> Iterator[DatasetReader]:
    """By the driver that its suffix names, since GDAL would follow a file that describes a web service."""
    driver = IMAGE_DRIVERS[path.suffix.lower()]
    if driver == "VRT" and _ADDRESS.search(read_bytes(path)):
        raise refuse(path, "points to a service, and Esker fetches no tiles", "Export the map as a GeoTIFF.")
    try:
        with (
            warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning),
            rasterio.open(path, driver=driver, **options) as raster,
        ):
            if raster.transform.is_identity or not raster.count:
                raise refuse(path, "has no position on the map", "Keep its world file beside it, or export a GeoTIFF.")
            yield raster
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        remedy = "Check that the file is whole, or export it again as a GeoTIFF."
        raise refuse(path, "cannot be read as a picture", remedy) from error


def _from_palette(raster: DatasetReader, codes: np.ndarray) -> np.ndarray:
    palette = np.full((np.iinfo(codes.dtype).max + 1, 3), 255, np.uint8)
    for code, colour in raster.colormap(1).items():
        palette[code] = colour[:3]
    return palette[codes]


def _from_bands(raster: DatasetReader, bands: np.ndarray) -> np.ndarray:
    shown = [0, 1, 2] if raster.count >= len(_COLOURS) else [0, 0, 0]
    if set(_COLOURS) <= set(raster.colorinterp):
        shown = [raster.colorinterp.index(colour) for colour in _COLOURS]
    colours = np.moveaxis(bands[shown], 0, -1)
    if colours.dtype == np.uint8:
        return colours
    sample = raster.read([band + 1 for band in shown], out_shape=(3, _THUMBNAIL, _THUMBNAIL), masked=True)
    values = np.ma.masked_invalid(sample).compressed()
    black, white = np.percentile(values, _STRETCH) if len(values) else (0, 1)
    return np.interp(np.nan_to_num(colours), [black, max(white, black + 1e-9)], [0, 255]).astype(np.uint8)
