"""What a script gives to a site, as a site file would hold it: each object in memory becomes a file or a text."""

import datetime
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from orchestrator.errors import Problems, refuse
from orchestrator.site.quantity import Quantity

WAITING = "_waiting"  # holds the arguments of a section that only a whole site can read

_PLAIN = (str, bool, int, float, datetime.date, Path, type(None))
_LAYER_KEYS = {"geometry", "boundary", "absent", "each", "parcels", "basemap"}
_LIST_KEYS = {
    "stage", "head", "elevation", "bed", "screen_depth", "screen_elevation", "depth", "times", "months", "monthly",
    "origin", "prior", "layers", "wells", "units", "receptors", "points", "aquifers",
}  # fmt: skip
_UNIT_EXAMPLES = {"rate": "l/s", "k": "m/s", "load": "t/yr", "concentration": "mg/l", "inflow": "m3/s"}
_INSTEAD = (
    'For a map give an xarray.DataArray(values, {"y": y, "x": x}, ("y", "x")), or a DataFrame with x, y and value. '
    "For values over time give a pandas.Series with a DatetimeIndex."
)
_INSTEAD_OF_SHAPE = "Give a GeoDataFrame, such as frame.iloc[[0]], or a shape, such as shapely.box(*bounds)."
_DAY = datetime.timedelta(days=1)


@dataclass
class Translation:
    crs: str | None = None
    is_alone: bool = False  # a section without its site, whose coordinate system is not known
    is_change: bool = False  # to the tables of a site
    problems: Problems = field(default_factory=Problems)
    needs_site: bool = False

    def of(self, node: Any, key: str = "", beside: Mapping[str, Any] | None = None) -> Any:
        """`beside` is the table that holds the node."""
        if isinstance(node, Quantity):
            return self._of_quantity(node, key)
        if type(node) in _PLAIN or isinstance(node, Path):
            return node
        if isinstance(node, BaseModel):
            self.needs_site |= WAITING in vars(node)
            if WAITING in vars(node):
                return self.of(_arguments_of(node), key)
            return node.model_dump(exclude_unset=True) if self.is_change or key.startswith("scenarios") else node
        if isinstance(node, Mapping) and type(node).__name__ != "Dataset":
            table = {name: self._member(name, value, key, node) for name, value in node.items()}
            return _units_of_new_files(node) | table if self.is_change or key.startswith("scenarios") else table
        if isinstance(node, list | tuple):
            items = [self.of(item, key + _name_of(item), beside) for item in node]
            return items if isinstance(node, list) else tuple(items)
        with self.problems.at(key):
            return self._of_object(node, key, beside or {})
        return None

    def _of_quantity(self, quantity: Quantity, key: str) -> object:
        if _last(key) == "monthly" and quantity.scale != 1:
            self.problems.add(
                key, "has values with a unit of their own", "Give plain numbers, in the `unit` beside them."
            )
        if _last(key) in ("value", "min", "max", "prior"):  # which takes its bounds from the keys beside it
            return quantity.plain
        return quantity.written if key.startswith("scenarios") or ".classes." in key else quantity

    def _member(self, name: object, value: object, key: str, table: Mapping[str, Any]) -> Any:
        if name in ("each", "column") or (name == "where" and _last(key) == "wells"):
            self.needs_site = True
        return self.of(value, f"{key}.{name}".lstrip("."), table)

    def _of_object(self, node: Any, key: str, beside: Mapping[str, Any]) -> Any:
        kinds = {kind.__name__ for kind in type(node).__mro__}
        if isinstance(node, os.PathLike):
            return Path(node)
        if "DatasetReader" in kinds:
            return Path(node.name)
        if "BaseGeometry" in kinds:
            return node.wkt.replace("LINEARRING", "LINESTRING")
        if isinstance(node, datetime.timedelta):
            return f"{node / _DAY!r} d"
        if "datetime64" in kinds or isinstance(node, datetime.datetime):
            import pandas as pd

            moment = pd.Timestamp(node)
            return moment.date() if moment == moment.normalize() else moment.to_pydatetime()
        if "generic" in kinds or ("ndarray" in kinds and not node.ndim):  # one of NumPy's numbers
            return self.of(node.item(), key)
        if isinstance(node, range | set):
            return list(node)
        if kinds & {"CRS", "PlainQuantity", "DataFrame", "Series", "DataArray", "Dataset", "ndarray", "Index"}:
            return self._of_data(node, kinds, key, beside)
        return node

    def _of_data(self, node: Any, kinds: set[str], key: str, beside: Mapping[str, Any]) -> Any:
        from orchestrator.inputs import objects

        name = _last(key.removesuffix(".file"))
        stem = name.lower() if name.isidentifier() else "data"
        is_named_file = _last(key) == "file"
        if "CRS" in kinds:
            return objects.crs_text(node)
        if "PlainQuantity" in kinds and not getattr(node.magnitude, "ndim", 0):
            return objects.quantity_text(node)
        if "Dataset" in kinds:
            raise refuse("", "is a Dataset", "Choose one of its variables.")
        if kinds & {"GeoDataFrame", "GeoSeries"}:
            if name.lower() in _LAYER_KEYS or "classes" in beside:
                return objects.layer_file(node, stem)
            if self.is_alone:
                self.needs_site = True
                return None
            return objects.table_file(objects.points_table(node, self.crs), stem)
        if name in ("geometry", "boundary", "absent"):
            raise refuse("", f"is a {type(node).__name__}, and not a geometry", _INSTEAD_OF_SHAPE)
        if "DataFrame" in kinds:
            return objects.table_file(node, stem)
        is_labelled = bool(kinds & {"Series", "DataArray"})
        is_dated = "Series" in kinds and node.index.inferred_type in ("datetime64", "period", "date")
        is_dated |= "DataArray" in kinds and node.ndim == 1 and node[node.dims[0]].dtype.kind == "M"
        is_list = name in _LIST_KEYS or ".where." in key
        if is_list and not is_dated and (node.ndim == 1 or name == "points"):
            unit = objects.stated_unit(node) if is_labelled and ".where." not in key else ""
            values = self.of(list(node.to_numpy() if is_labelled else node), key)
            return [f"{value!r} {unit}" if unit and isinstance(value, int | float) else value for value in values]
        if not is_labelled:
            raise refuse("", "is a bare array, which has no position and no dates", _INSTEAD)
        unit = objects.stated_unit(node)
        if name in _UNIT_EXAMPLES and not (unit or beside.get("unit") or "classes" in beside):
            example = "mm/yr" if key.lower().startswith("recharge") else _UNIT_EXAMPLES[name]
            remedy = f'Set its attrs["units"] = "{example}", or give {{"file": it, "unit": "{example}"}}.'
            remedy += " What was computed from a site's value is in metres and days."
            raise refuse("", f"is a {type(node).__name__} with no unit", remedy)
        if node.ndim > 1:
            return objects.map_file(node, stem)
        table = objects.series_table(node if "Series" in kinds else node.to_series())
        if not unit or beside.get("unit"):
            return objects.table_file(table, stem)
        file = objects.table_file(table.rename(columns={"value": f"value ({unit})"}), stem)
        return file if is_named_file else {"file": file, "unit": unit}


def as_written(tables: Mapping[str, Any], crs: object = None, is_change: bool = False) -> dict[str, Any]:
    """InputError lists the objects that cannot be used. `crs` is the site's, unless the tables have one."""
    system = Translation().of(tables.get("crs", crs), "crs")
    translation = Translation(f"EPSG:{system}" if type(system) is int else system, is_change=is_change)
    written = translation.of(tables)
    translation.problems.raise_if_any()
    return written


def _arguments_of(waiting: BaseModel) -> dict[str, Any]:
    """With any that a copy of it was given."""
    return vars(waiting)[WAITING] | {name: getattr(waiting, name) for name in waiting.model_fields_set}


def _units_of_new_files(changes: Mapping[str, Any]) -> dict[str, str]:
    """A new file keeps the old one's `unit`, unless the array that stands for it states another."""
    units = {}
    for key, value in changes.items():
        if _last(str(key)) == "file" and type(value).__name__ == "DataArray":
            from orchestrator.inputs.objects import stated_unit

            if unit := stated_unit(value):
                units[f"{key.removesuffix('file')}unit"] = unit
    return units


def _last(key: str) -> str:
    return key.rpartition(".")[2]


def _name_of(item: object) -> str:
    table = vars(item).get(WAITING) if isinstance(item, BaseModel) else item
    name = table.get("name") if isinstance(table, Mapping) else None
    return f".{name}" if isinstance(name, str) else ""
