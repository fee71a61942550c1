"""Writes orchestrator/sections.pyi, from which an editor learns what each section takes.

A section reads back as numbers, but takes texts with units, files and frames, so its fields' own types would mislead.
"""

import datetime
import subprocess
import sys
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel

from orchestrator import sections
from orchestrator.site.base import FileSection
from orchestrator.site.values import Measure, Shape

STUB = Path(sections.__file__).with_suffix(".pyi")
HEAD = '''"""Written by docs/reference/stubs.py."""

import datetime
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypeAlias

import geopandas
import pandas
import pyproj
import shapely
import xarray
from pint.facets.plain import PlainQuantity

{imports}

_Keys: TypeAlias = Mapping[str, Any]
_File: TypeAlias = str | PathLike[str] | pandas.DataFrame | xarray.DataArray | _Keys
_Shape: TypeAlias = str | PathLike[str] | shapely.Geometry | geopandas.GeoDataFrame | geopandas.GeoSeries | _Keys
_Quantity: TypeAlias = float | str | PlainQuantity | datetime.timedelta | _Keys
_Data: TypeAlias = _Quantity | _File | pandas.Series | Sequence[_Quantity | PathLike[str]]
'''
PLAIN = {str: "str", int: "int", float: "float", bool: "bool", Path: "_File", datetime.date: "datetime.date | str"}


def takes(kind: Any, metadata: tuple = ()) -> list[str]:
    arguments = [argument for argument in get_args(kind) if argument is not ...]
    if measure := next((item for item in metadata if isinstance(item, Measure)), None):
        return ["_Data" if measure.forms else "_Quantity"]
    if get_origin(kind) is Annotated:
        return takes(arguments[0], tuple(arguments[1:]))
    if get_origin(kind) is Literal:
        return [f"Literal[{', '.join(map(repr, arguments))}]"]
    if get_origin(kind) in (list, tuple):
        items = takes(arguments[0])
        return [f"Sequence[{' | '.join(items)}]", *(items if "_File" in items else ["_Keys"] * (items == ["str"]))]
    if get_origin(kind) is dict:
        return ["_Keys"]
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        own = [kind.__name__] * (kind.__name__ in sections.__all__)
        return [*own, "_Shape" if kind is Shape else "_File" if issubclass(kind, FileSection) else "_Keys"]
    if arguments:
        return [name for argument in arguments for name in takes(argument)]
    return [PLAIN.get(kind, "None")]


def declared(section: type[BaseModel]) -> str:
    fields = section.model_fields
    arguments = []
    meanings = []
    for name, field in fields.items():
        kinds = takes(field.annotation, tuple(field.metadata))
        kinds += ["int", "pyproj.CRS"] * (name == "crs")
        kinds += ["_Keys"] * ("each" in fields)  # which lets any value be a column
        may_be_left_out = not field.is_required() or ("each" in fields and name in ("name", "geometry"))
        union = " | ".join(sorted(dict.fromkeys(kinds), key=lambda kind: kind == "None"))
        arguments.append(f"{name}: {union}{' = ...' * may_be_left_out}")
        meanings += [f"{name}: {' '.join(field.description.split())}"] if field.description else []
    about = "\n".join([" ".join((section.__doc__ or "").split()), "", "Args:", *(f"    {each}" for each in meanings)])
    about = about.replace("\n", "\n        ").replace("        \n", "\n")
    return (
        f"class {section.__name__}(_{section.__name__}):\n"
        f"    def __init__(self, *, {', '.join(arguments)}) -> None:\n"
        f'        """{about}\n        """\n'
    )


def stub() -> str:
    classes = [getattr(sections, name) for name in sections.__all__]
    imports = sorted(f"from {each.__module__} import {each.__name__} as _{each.__name__}" for each in classes)
    text = "\n".join([HEAD.format(imports="\n".join(imports)), *map(declared, classes)])
    command = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(STUB)]
    return subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=True).stdout


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8", newline="\n")
