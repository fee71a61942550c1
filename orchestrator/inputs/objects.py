"""Frames, series and labelled arrays as files, and quantities as text. Each refusal is in Python's terms."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj

from orchestrator.errors import refuse
from orchestrator.inputs.held_files import hold
from orchestrator.inputs.quantities import unit_factor

_AXES = {"x": ("x", "easting", "east", "lon", "longitude"), "y": ("y", "northing", "north", "lat", "latitude")}
_UNEVEN = 0.02  # of a pixel; single precision moves a northing by half a metre
_ANY_DATE = "2000-01-01T00:00:00.000Z"  # a GeoPackage notes when it was written, which is no part of its content
_SI = {"[length]": "m", "[time]": "s", "[mass]": "kg"}


def layer_file(layer: Any, stem: str) -> Path:
    """From a GeoDataFrame or a GeoSeries. A named index becomes an attribute."""
    frame = layer.to_frame("geometry") if isinstance(layer, pd.Series) else layer
    if frame.empty or frame.active_geometry_name is None:
        raise refuse("", "is a GeoDataFrame with no geometry", "Check the selection that made it.")
    others = frame.select_dtypes("geometry").columns.drop(frame.active_geometry_name)
    frame = _with_index(frame.drop(columns=others)).rename(columns=str)

    def write(path: Path) -> None:
        names = {"FID": "held_fid", "GEOMETRY_NAME": "held_geometry"}  # so that a column may be called fid or geom
        with warnings.catch_warnings(action="ignore"), _without_date():
            frame.to_file(path, index=False, layer_options=names | {"SPATIAL_INDEX": "NO"})

    try:
        return hold(f"{stem}.gpkg", write)
    except (RuntimeError, ValueError) as error:
        raise refuse(
            "", f"is a GeoDataFrame that cannot be stored ({error})", "Keep only the columns needed."
        ) from None


@contextmanager
def _without_date() -> Iterator[None]:
    import pyogrio

    before = pyogrio.get_gdal_config_option("OGR_CURRENT_DATE")
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": _ANY_DATE})
    try:
        yield
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": before})


def points_table(layer: Any, crs: str | None) -> pd.DataFrame:
    """From a GeoDataFrame of points, with x and y in the site's coordinates."""
    if not isinstance(layer, pd.DataFrame) or layer.empty or not (layer.geom_type == "Point").all():
        remedy = 'Give a GeoDataFrame of points, or for polygons {"file": frame, "column": ..., "classes": {...}}.'
        raise refuse("", "takes points with their values, but got other shapes", remedy)
    if layer.crs and crs:
        with suppress(pyproj.exceptions.CRSError):  # which is told of the site's own key
            layer = layer.to_crs(crs)
    elif layer.crs and layer.crs.is_geographic:
        raise refuse("", "is in degrees", "Give the site a crs to project it to.")
    stale = [name for name in layer if str(name).casefold() in (*_AXES["x"], *_AXES["y"])]
    table = pd.DataFrame(layer.drop(columns=[*layer.select_dtypes("geometry"), *stale]))
    return table.assign(x=layer.geometry.x, y=layer.geometry.y)


def table_file(table: pd.DataFrame, stem: str) -> Path:
    if table.empty:
        raise refuse("", "is an empty DataFrame", "Check the selection that made it.")
    if isinstance(table.attrs.get("units"), str):
        raise refuse("", 'is a DataFrame with attrs["units"]', 'Name the unit in its column, as in "value (ft)".')
    table = _with_index(table)
    for name in table.select_dtypes("datetimetz"):
        table[name] = table[name].dt.tz_localize(None)
    return hold(f"{stem}.csv", lambda path: table.to_csv(path, index=False, lineterminator="\n", encoding="utf-8"))


def _with_index(table: pd.DataFrame) -> pd.DataFrame:
    if isinstance(table.index, pd.PeriodIndex):
        table = table.to_timestamp()
    if isinstance(table.index, pd.DatetimeIndex):
        table = table.rename_axis(table.index.name or "date")
    is_data = any(table.index.names) and not set(table.index.names) & set(table.columns)
    return table.reset_index(drop=not is_data)


def series_table(series: pd.Series) -> pd.DataFrame:
    index = series.index
    if index.inferred_type == "date":
        series = series.set_axis(pd.DatetimeIndex(index))
    elif not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        raise refuse("", "is a Series without dates", "Give it a DatetimeIndex, or give a single value.")
    values = series.array.quantity.magnitude if hasattr(series.array, "quantity") else series.to_numpy()
    return pd.DataFrame({"value": values}, series.index.rename("date"))


def stated_unit(data: Any) -> str:
    """Of a Series or a DataArray: as pint gives it, in its attributes, or in brackets at the end of its name."""
    if unit := getattr(data.dtype, "units", None) or getattr(getattr(data, "data", None), "units", None):
        return f"{unit:~C}".replace("**", "")
    in_name = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", str(data.name))
    return str(data.attrs.get("units") or data.attrs.get("unit") or (in_name[1] if in_name else ""))


def map_file(array: Any, stem: str) -> Path:
    """From a DataArray with x and y, and perhaps time or bands."""
    axes = {axis: next((dim for dim in array.dims if str(dim).lower() in names), None) for axis, names in _AXES.items()}
    if not all(dim in array.coords and array.sizes[dim] > 1 for dim in axes.values()):
        remedy = 'Give it the coordinates of its pixels\' centres: DataArray(values, {"y": y, "x": x}, ("y", "x")).'
        raise refuse("", "is a DataArray with no position on the map", remedy)
    crs = _crs_of(array) or (pyproj.CRS(4326) if str(axes["x"]).lower().startswith("lon") else None)
    array = array.rename({dim: axis for axis, dim in axes.items() if dim != axis}).squeeze(drop=True)
    array = array.sortby("x").sortby("y", ascending=False).transpose(..., "y", "x")
    array = _decoded(array, is_picture=stem == "basemap")
    further = array.dims[:-2]
    if len(further) == 1 and array[further[0]].dtype.kind == "M":
        return hold(f"{stem}.nc", lambda path: _write_netcdf(array.rename({further[0]: "time"}), crs, path))
    if further and (len(further) > 1 or stem != "basemap"):
        raise refuse("", f"is a DataArray with the further dimension {further[0]}", "Choose one map, with .sel().")
    return hold(f"{stem}.tif", lambda path: _write_geotiff(array, crs, path))


def _decoded(array: Any, is_picture: bool) -> Any:
    """With plain numbers, NaN for nodata, and no other attribute than the unit."""
    attributes = array.attrs
    values = np.asarray(getattr(array.data, "magnitude", array.data))
    if values.dtype.kind not in "fiub":
        raise refuse("", f"is a DataArray of {values.dtype}", "Give numbers.")
    if not (is_picture and values.dtype.kind == "u"):
        fills = [
            attributes[key] for key in ("_FillValue", "missing_value", "nodata") if attributes.get(key) is not None
        ]
        as_stored = np.array(fills, values.dtype if values.dtype.kind == "f" else float)
        values = np.where(np.isin(values, as_stored), np.nan, values.astype(float))
        values = values * attributes.get("scale_factor", 1) + attributes.get("add_offset", 0)
    decoded = array.copy(data=values)
    decoded.attrs = {"units": stated_unit(array)}
    return decoded


def _crs_of(array: Any) -> pyproj.CRS | None:
    """As rioxarray, the CF conventions or a plain attribute give it."""
    stated = [each.attrs.get(key) for each in array.coords.values() for key in ("crs_wkt", "spatial_ref")]
    for text in filter(None, [*stated, array.attrs.get("crs")]):
        try:
            return pyproj.CRS.from_user_input(text)
        except pyproj.exceptions.CRSError:
            raise refuse("", f'has the unknown crs "{text}"', 'Set attrs["crs"] to a code like "EPSG:3006".') from None
    return None


def _spacing(centres: np.ndarray) -> float:
    spacing = (centres[-1] - centres[0]) / (len(centres) - 1)
    slip = np.abs(centres - np.linspace(centres[0], centres[-1], len(centres))).max()
    if not slip <= _UNEVEN * abs(spacing):
        remedy = "Interpolate it to an even grid, or give a DataFrame of points with x, y and value."
        raise refuse("", "is a DataArray whose pixels are not evenly spaced", remedy)
    return float(spacing)


def _write_geotiff(array: Any, crs: pyproj.CRS | None, path: Path) -> None:
    import rasterio

    x, y = (array[axis].to_numpy().astype(float) for axis in ("x", "y"))
    across = _spacing(x)
    down = _spacing(y)
    bands = array.to_numpy().reshape(-1, len(y), len(x))
    profile = {
        "transform": rasterio.Affine(across, 0, x[0] - across / 2, 0, down, y[0] - down / 2),
        "crs": crs.to_wkt() if crs else None,
        "nodata": np.nan if bands.dtype.kind == "f" else None,
        "compress": "deflate",
    }
    with rasterio.open(path, "w", "GTiff", len(x), len(y), len(bands), dtype=bands.dtype, **profile) as file:
        file.write(bands)
        if unit := stated_unit(array):
            file.units = [unit] * len(bands)


def _write_netcdf(array: Any, crs: pyproj.CRS | None, path: Path) -> None:
    import xarray

    names = (
        ("longitude", "latitude") if crs and crs.is_geographic else (f"projection_{axis}_coordinate" for axis in "xy")
    )
    units = ("degrees_east", "degrees_north") if crs and crs.is_geographic else ("m", "m")
    coordinates: dict[str, Any] = {"time": array.time.to_numpy()}
    for axis, name, unit in zip("xy", names, units, strict=True):
        coordinates[axis] = (axis, array[axis].to_numpy().astype(float), {"standard_name": name, "units": unit})
    attributes = {"units": stated_unit(array), "grid_mapping": "crs" if crs else ""}
    values = (array.dims, array.to_numpy().astype(float), {key: text for key, text in attributes.items() if text})
    dataset = xarray.Dataset({"value": values}, coordinates)
    if crs:
        dataset["crs"] = ((), np.int32(0), crs.to_cf())
    dataset.to_netcdf(path, engine="scipy", encoding={"time": {"dtype": "float64", "units": "days since 1900-01-01"}})


def quantity_text(quantity: Any) -> object:
    """A pint quantity in its own unit, if Esker reads that as pint does, and else in SI units."""
    in_si = quantity.to_root_units() if quantity.dimensionless else quantity.to(_si_unit(quantity, "**"))
    if quantity.dimensionless:
        return float(in_si.magnitude)
    own_unit = f"{quantity.units:~C}"
    with suppress(ValueError):
        if np.isclose(quantity.magnitude * unit_factor(own_unit, _si_unit(quantity, "")), in_si.magnitude, 1e-9, 0):
            return f"{float(quantity.magnitude)!r} {own_unit.replace('**', '')}"
    return f"{float(in_si.magnitude)!r} {_si_unit(quantity, '')}"


def _si_unit(quantity: Any, raised: str) -> str:
    if not set(quantity.dimensionality) <= set(_SI):
        raise refuse("", f"is in {quantity.units}", "Give a unit of length, time and mass.")
    return "*".join(f"{_SI[name]}{raised}{power:g}" for name, power in quantity.dimensionality.items())


def crs_text(crs: Any) -> str:
    system = pyproj.CRS.from_user_input(crs)
    authority = system.to_authority(min_confidence=100)
    return ":".join(authority) if authority else system.to_wkt()
