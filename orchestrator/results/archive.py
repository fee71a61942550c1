"""Nested data in a NumPy archive. Nothing in it is pickled, so opening someone's results runs none of their code."""

import json
import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from orchestrator.errors import refuse

_INDEX = "index.json"


def save(path: Path, data: object) -> None:
    """Of plain values, arrays, shapes, frames, and dataclasses, which go by their names and those of their fields."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(_INDEX, json.dumps(_Packer(archive).packed(data)))


def load(path: Path, classes: Iterable[type]) -> Any:
    if not path.exists():
        raise refuse(path, "is missing", "Run the site again: older versions of Esker did not write it.")
    try:
        with zipfile.ZipFile(path) as archive:
            return _Unpacker(archive, classes).unpacked(json.loads(archive.read(_INDEX)))
    except (OSError, ValueError, LookupError, TypeError, zipfile.BadZipFile, shapely.errors.ShapelyError) as error:
        raise refuse(path, "is damaged, or was written by a later Esker", "Upgrade, or run the site again.") from error


class _Packer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._names: dict[int, tuple[str, object]] = {}  # with the object, so that its id is not used again

    def packed(self, node: Any) -> Any:
        """What JSON cannot hold becomes a list that starts with its kind."""
        match node:
            case np.generic():
                return node.item()
            case None | bool() | int() | float() | str():
                return node
            case shapely.Geometry():
                return ["shape", shapely.to_wkb(node, hex=True)]
            case bytes():
                return ["bytes", self._stored(node, np.frombuffer(node, np.uint8))]
            case np.ndarray() if node.dtype != object:
                return ["array", self._stored(node, node)]
            case pd.DataFrame():
                return ["frame", *([name, self.packed(column.to_numpy())] for name, column in node.items())]
            case Mapping():
                return ["mapping", *([self.packed(key), self.packed(value)] for key, value in node.items())]
            case list() | tuple() | np.ndarray():
                return ["tuple" if isinstance(node, tuple) else "list", *map(self.packed, node)]
            case pd.Timestamp():
                return ["time", node.isoformat()]
        if is_dataclass(node):
            return [type(node).__name__, *([each.name, self.packed(getattr(node, each.name))] for each in fields(node))]
        if pd.isna(node):
            return None
        raise TypeError(f"{type(node)} cannot be stored")

    def _stored(self, owner: object, array: np.ndarray) -> str:
        if id(owner) not in self._names:
            name = f"{len(self._names)}.npy"
            self._names[id(owner)] = (name, owner)
            with self._archive.open(name, "w", force_zip64=True) as file:
                np.save(file, array, allow_pickle=False)
        return self._names[id(owner)][0]


class _Unpacker:
    def __init__(self, archive: zipfile.ZipFile, classes: Iterable[type]) -> None:
        self._archive = archive
        self._classes = {each.__name__: each for each in classes}

    def unpacked(self, node: Any) -> Any:
        match node:
            case ["shape", text]:
                return shapely.from_wkb(text)
            case ["time", text]:
                return pd.Timestamp(text)
            case ["array" | "bytes" as kind, name]:
                with self._archive.open(name) as file:
                    array = np.lib.format.read_array(file, allow_pickle=False)
                return array if kind == "array" else array.tobytes()
            case ["list", *items]:
                return [self.unpacked(item) for item in items]
            case ["tuple", *items]:
                return tuple(map(self.unpacked, items))
            case [kind, *pairs]:
                members = {self.unpacked(key): self.unpacked(value) for key, value in pairs}
                if kind == "mapping":
                    return members
                return pd.DataFrame(members) if kind == "frame" else self._classes[kind](**members)
        return node
