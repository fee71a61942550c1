"""Synthetic maps, as files."""

import warnings

import geopandas
import numpy as np
import rasterio
from rasterio.transform import from_origin
from scipy.io import netcdf_file

from orchestrator.model.build import build_model
from orchestrator.site.site import Site
from tests.sites import strip


def model_of(**changes):
    """The strip, 4 x 2 km, in cells of 200 m."""
    site = Site(**strip(grid={"cell_size": 200}, wells=[]) | changes)
    return site, build_model(site)


def raster(path, values, west=0, north=2000, pixel=100, crs=None, unit=None, **profile):
    height, width = values.shape
    transform = from_origin(west, north, pixel, pixel)
    driver = "AAIGrid" if path.suffix == ".asc" else "GTiff"
    with rasterio.open(path, "w", driver, width, height, 1, crs, transform, values.dtype, **profile) as file:
        file.write(values, 1)
        if unit:
            file.units = [unit]
    return str(path)


def layer(path, shapes, crs=None, **attributes):
    with warnings.catch_warnings(action="ignore"):  # of a missing crs
        geopandas.GeoDataFrame(attributes, geometry=list(shapes), crs=crs).to_file(path)
    return str(path)


def drawing(path, *entities):
    """Each entity is a layer's name, with points and whether they are closed, or with a text."""
    codes = [0, "SECTION", 2, "ENTITIES"]
    for name, *content in entities:
        if isinstance(content[0], str):
            codes += [0, "TEXT", 8, name, 10, 5, 20, 5, 40, 2, 1, content[0]]
        else:
            points, closed = content
            codes += [0, "LWPOLYLINE", 8, name, 90, len(points), 70, int(closed)]
            codes += [code for x, y in points for code in (10, x, 20, y)]
    path.write_text("\n".join(map(str, [*codes, 0, "ENDSEC", 0, "EOF", ""])), encoding="ascii")
    return str(path)


def netcdf(path, values, axes, bounds=None, mapping=None, **attributes):
    """`axes` gives the coordinates and attributes of each dimension, in order."""
    with netcdf_file(path, "w") as file:
        for name, (coordinates, described) in axes.items():
            file.createDimension(name, len(coordinates))
            _add(file, name, np.asarray(coordinates, float), (name,), described)
        if bounds is not None:
            file.createDimension("nv", 2)
            _add(file, "time_bnds", np.asarray(bounds, float), ("time", "nv"), {})
        if mapping:
            crs = file.createVariable("crs", "i", ())
            for key, value in mapping.items():
                setattr(crs, key, value if isinstance(value, str) else np.asarray(value, float))
            attributes["grid_mapping"] = "crs"
        _add(file, "recharge", np.asarray(values), tuple(axes), attributes)
    return str(path)


def _add(file, name, values, dimensions, attributes):
    variable = file.createVariable(name, values.dtype, dimensions)
    variable[:] = values
    for key, value in attributes.items():
        setattr(variable, key, value)
