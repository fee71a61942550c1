"""One variable of a netCDF file: its axes, and its values unpacked. GDAL reads the bytes, and CF gives the meaning."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyproj

from orchestrator.errors import refuse
from orchestrator.inputs.cf_conventions import as_dates, stated_factor
from orchestrator.inputs.raster_files import as_numbers
from orchestrator.inputs.text_files import existing, some

if TYPE_CHECKING:
    from rasterio.io import DatasetReader

_AXES = {  # the usual names of each axis, and what else marks it
    "x": (("x", "lon", "longitude", "rlon", "easting", "xc"), r"x|degrees?_?e(ast)?|projection_x_coordinate"),
    "y": (("y", "lat", "latitude", "rlat", "northing", "yc"), r"y|degrees?_?n(orth)?|projection_y_coordinate"),
    "time": (("time", "t", "month", "year"), r"t|time|\w+ since .*"),
}
_NOT_DATA = re.compile(r"(?i).*(bnds|bounds)|(nav_)?(lat|lon)(g?itude)?")
_CRS_TEXTS = ("crs_wkt", "spatial_ref", "esri_pe_string", "proj4_string", "proj4", "proj4text", "epsg_code")
_UNNUMBERED = {"month": ("months since 2001-01-01", 1), "year": ("years since 2000-01-01", 2000)}
_CLASSIC = (b"CDF\x01", b"CDF\x02")  # how such a file starts
_HDF5 = b"\x89HDF"  # and a netCDF-4 file
_MOST_STEPS = 200_000
_LONGEST_AXIS = 1_000_000
_EXPORT = "Export it as CF netCDF, or its mean as a GeoTIFF."


@contextmanager
def _opened(path: Path, variable: str = "") -> Iterator["DatasetReader"]:
    import rasterio

    name = f'NETCDF:"{existing(path)}"' + (f":{variable}" if variable else "")
    options = {"GDAL_NETCDF_BOTTOMUP": "NO", "GDAL_MAX_BAND_COUNT": _MOST_STEPS}
    with warnings.catch_warnings(action="ignore"), rasterio.Env(**options), rasterio.open(name) as dataset:
        yield dataset


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    import rasterio

    try:
        yield
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise refuse(path, "cannot be read as netCDF", "Check that the file is whole.") from error


@dataclass(frozen=True, eq=False)
class Variable:
    path: Path
    name: str
    unit: str
    crs: pyproj.CRS | None
    x: np.ndarray  # the centres, in the file's order and the unit of `crs`
    y: np.ndarray
    order: tuple[str, ...]  # the axes that GDAL takes for bands, rows and columns
    order_is_assumed: bool  # nothing tells whether x and y are swapped
    step_count: int
    dates: np.ndarray | None  # of the steps
    spans: np.ndarray | None  # the start and end of each, if the file gives them

    def blocks(self, steps: np.ndarray, rows: slice, columns: slice, size: int) -> Iterator[np.ndarray]:
        """These steps, `size` at a time, as (step, y, x) with NaN where there is no value."""
        with _reading(self.path), _opened(self.path, self.name) as dataset:
            missing = _numbers(dataset.tags(1).get("missing_value", ""))
            for first in range(0, len(steps), size):
                wanted = {"time": steps[first : first + size], "y": np.r_[rows], "x": np.r_[columns]}
                bands, down, across = (wanted[axis] for axis in self.order)
                window = ((down[0], down[-1] + 1), (across[0], across[-1] + 1))
                stored = dataset.read((bands + 1).tolist(), window=window, masked=True)
                stored = stored[:, down - down[0]][:, :, across - across[0]]
                values = as_numbers(stored, dataset, customary=dataset.scales[0] == 1)
                values[np.isin(stored.data, missing)] = np.nan
                yield values.transpose([self.order.index(axis) for axis in ("time", "y", "x")])


def read_variable(path: Path, wanted: str | None) -> Variable:
    with _reading(path):
        name = _chosen(path, wanted)
        with _opened(path, name) as dataset:
            tags = dataset.tags()
            shape = (dataset.count, dataset.height, dataset.width)
            transform = dataset.transform
            middle = None if transform.is_identity else transform @ (dataset.width / 2, dataset.height / 2)
            known_crs = dataset.crs.to_wkt() if dataset.crs else ""
        extras = [each for each in tags.get("NETCDF_DIM_EXTRA", "").strip("{}").split(",") if each]
        axes = {axis: found for axis in _AXES if (found := _axis(path, axis, tags))}
        if not {"x", "y"} <= axes.keys():
            raise refuse(path, f'"{name}" has no x and y axes, nor longitude and latitude axes', _EXPORT)
        for axis in "xy":
            gaps = np.diff(axes[axis].values)
            if not (np.isfinite(axes[axis].values).all() and ((gaps > 0).all() or (gaps < 0).all())):
                raise refuse(path, f"the coordinates in {axes[axis].name} are not in order", _EXPORT)
        last = _last_dimension(path, name, axes, middle)
        order = _order(axes, shape, extras, last)
        if order is None:
            message = f'"{name}" is not a map, or a map for each time: it varies along {some(extras) or "other axes"}'
            raise refuse(path, message, "Export a single level or member of it.")
        crs = _system(tags, name, known_crs, axes["x"])
        x, y = (_in_system(axes[axis], crs) for axis in "xy")
        step_count = shape[order.index("time")]
        dates, spans = _times(path, axes.get("time"), step_count)
        is_assumed = not last and len(x) == len(y) > 1 and "time" not in order[1:]
        unit = tags.get(f"{name}#units", "")
        return Variable(path, name, unit, crs, x, y, order, is_assumed, step_count, dates, spans)


def _chosen(path: Path, wanted: str | None) -> str:
    with _opened(path) as dataset:
        names = sorted(each.rpartition(":")[2] for each in dataset.subdatasets)
        if dataset.count:
            names = [dataset.tags(1).get("NETCDF_VARNAME", "")]
    maps = [name for name in names if not _NOT_DATA.fullmatch(name)]
    if wanted is None and len(maps) == 1:
        return maps[0]
    if not maps:
        raise refuse(path, "holds no map", _EXPORT)
    if wanted is None:
        raise refuse(path, f"has several variables: {some(maps, 20)}", "Choose one with `variable`.")
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if not alike:
        raise refuse(path, f'has no variable "{wanted}"', f"Choose one of: {some(maps, 20)}.")
    return wanted if wanted in alike else alike[0]


@dataclass(frozen=True, eq=False)
class _Axis:
    name: str
    values: np.ndarray
    attributes: dict[str, str]


def _axis(path: Path, axis: str, tags: dict[str, str]) -> _Axis | None:
    usual_names, marks = _AXES[axis]
    marked = [
        key.partition("#")[0]
        for key, value in tags.items()
        if key.endswith(("#axis", "#units", "#standard_name")) and re.fullmatch(marks, value.lower())
    ]
    spellings = [spelling for name in usual_names for spelling in (name, name.title())]
    for name in dict.fromkeys([*marked, *spellings]):
        found = _small_variable(path, name)
        if found and len(found.values) == 1:
            return _Axis(name, found.values[0], found.attributes)
    return None


def _small_variable(path: Path, name: str) -> _Axis | None:
    import rasterio

    with suppress(rasterio.errors.RasterioIOError), _opened(path, name) as dataset:
        if dataset.count == 1 and dataset.width * dataset.height <= _LONGEST_AXIS:
            return _Axis(name, as_numbers(dataset.read(1, masked=True), dataset, customary=False), dataset.tags(1))
    return None


def _last_dimension(path: Path, name: str, axes: dict[str, _Axis], middle: tuple[float, float] | None) -> str:
    """GDAL takes it for x, whatever it is. The file's header tells, or else where GDAL puts the `middle`."""
    from scipy.io import netcdf_file

    with (
        suppress(TypeError, ValueError, LookupError, OSError, OverflowError),
        warnings.catch_warnings(action="ignore"),
        path.open("rb") as stream,
    ):
        if stream.read(4) in _CLASSIC:
            stream.seek(0)
            with netcdf_file(stream, mmap=True) as file:
                return str(file.variables[name].dimensions[-1])
        stream.seek(0)
        if stream.read(4) == _HDF5:
            last = _hdf5_attributes(path, name)["_Netcdf4Coordinates"].split()[-1]
            numbers = {_hdf5_attributes(path, each.name).get("_Netcdf4Dimid", ""): each.name for each in axes.values()}
            return numbers[last]
    if middle is None:
        return ""
    x, y = (axes[axis].values.mean() for axis in "xy")
    return axes["y" if abs(middle[0] - y) < abs(middle[1] - y) and not np.isclose(middle[0], x) else "x"].name


def _hdf5_attributes(path: Path, name: str) -> dict[str, str]:
    """They include the numbers of a variable's dimensions, which GDAL's netCDF driver hides."""
    import rasterio

    with suppress(rasterio.errors.RasterioIOError), rasterio.open(f'HDF5:"{path}"://{name}') as dataset:
        stated = {key.removeprefix(f"{name}_"): value for key, value in dataset.tags().items()} | dataset.tags(1)
        return {key: value.strip() for key, value in stated.items()}
    return {}


def _order(axes: dict[str, _Axis], shape: tuple[int, ...], extras: list[str], last: str) -> tuple[str, ...] | None:
    """The axis of the bands, rows and columns; None if the sizes fit none."""
    by_name = {found.name: axis for axis, found in axes.items()}
    first = next((by_name[name] for name in extras if name in by_name), "time")
    rest = [axis for axis in ("y", "time", "x") if axis != first]
    if rest[0] == by_name.get(last):
        rest.reverse()
    sizes = {"time": 1} | {axis: len(found.values) for axis, found in axes.items()}
    for order in ((first, *rest), (first, *rest[::-1])):
        if shape == tuple(sizes[axis] if axis != "time" or extras else 1 for axis in order):
            return order
    return None


def _system(tags: dict[str, str], name: str, known: str, x: _Axis) -> pyproj.CRS | None:
    in_degrees = "degree" in x.attributes.get("units", "").lower() or x.name.lower().startswith("lon")
    prefix = tags.get(f"{name}#grid_mapping", "NC_GLOBAL") + "#"
    mapping = {key.removeprefix(prefix): value for key, value in tags.items() if key.startswith(prefix)}
    systems = []
    for text in filter(None, [*map(mapping.get, _CRS_TEXTS), known]):
        with suppress(pyproj.exceptions.CRSError):
            systems.append(pyproj.CRS.from_user_input(text))
    with suppress(pyproj.exceptions.CRSError, LookupError, ValueError, TypeError):
        from_parameters = pyproj.CRS.from_cf({key: _typed(value) for key, value in mapping.items()})
        systems.insert(len(systems) - bool(known), from_parameters)  # GDAL's own has the unit of the axes in it
    fitting = [crs for crs in systems if crs.is_geographic == in_degrees and not crs.is_engineering]
    return next(iter(fitting), pyproj.CRS(4326) if in_degrees else None)


def _numbers(text: str) -> list[float]:
    try:
        return [float(each) for each in text.strip("{}").split(",")]
    except ValueError:
        return []


def _typed(text: str) -> object:
    numbers = _numbers(text)
    return numbers[0] if len(numbers) == 1 else numbers or text


def _in_system(axis: _Axis, crs: pyproj.CRS | None) -> np.ndarray:
    metres = stated_factor(axis.attributes.get("units", ""), "m")
    if metres is None or (crs and crs.is_geographic):
        return axis.values
    return axis.values * metres / (crs.axis_info[0].unit_conversion_factor if crs else 1)


def _times(path: Path, axis: _Axis | None, count: int) -> tuple[np.ndarray | None, np.ndarray | None]:
    if axis is None or len(axis.values) != count:
        return None, None
    unit = axis.attributes.get("units", "")
    origin = 0
    if "since" not in unit.lower():
        unit, origin = _UNNUMBERED.get(axis.name.lower(), (unit, 0))
    calendar = axis.attributes.get("calendar", "")
    bounds = _small_variable(path, axis.attributes.get("bounds", f"{axis.name}_bnds"))
    try:
        dates = as_dates(axis.values - origin, unit, calendar)
        has_bounds = bounds is not None and bounds.values.shape == (count, 2) and (np.diff(bounds.values) > 0).all()
        return dates, as_dates(bounds.values - origin, unit, calendar) if bounds and has_bounds else None
    except ValueError as error:
        if count == 1:
            return None, None
        raise refuse(path, f"its time axis cannot be read: {error}", _EXPORT) from None
