"""The user's own maps, to draw the results on. One that misses the site is left out, with a note."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapely

from orchestrator.errors import InputError
from orchestrator.inputs.basemap_images import BasemapImage
from orchestrator.inputs.coordinates import Bounds, explain_miss, overlap
from orchestrator.inputs.paths import is_basemap_image
from orchestrator.inputs.vector_files import layer_names
from orchestrator.inputs.vectors import attribute_name, read_features


@dataclass
class Basemaps:
    crs: pyproj.CRS | None
    site_bounds: Bounds
    images: list[BasemapImage] = field(default_factory=list)  # from the bottom up
    layers: list[pd.DataFrame] = field(default_factory=list)  # with `label` and `geometry`

    def add(
        self,
        tiles: Sequence[Path],
        *,
        layer: str | None,
        where: Mapping[str, object] | None,
        label: str | None,
        notes: list[str],
    ) -> None:
        path = tiles[0]
        if is_basemap_image(path):
            tile_notes: list[str] = []
            images = [BasemapImage.open(tile, self.crs, tile_notes) for tile in tiles]
            notes += tile_notes[:1]
            extents = np.array([image.bounds for image in images])
            on_site = [image for image in images if overlap(image.bounds, self.site_bounds)]
            self.images += images if on_site else []
        else:
            features = self._features(path, layer, where, label)
            extents = shapely.bounds(features.geometry.to_numpy())
            on_site = [bounds for bounds in extents if overlap(bounds, self.site_bounds)]
            self.layers += [features] if on_site else []
        if not on_site:
            why = explain_miss([*extents.min(axis=0)[:2], *extents.max(axis=0)[2:]], self.site_bounds)
            notes.append(f"The basemap {path.name} misses the site, and was left out. {why}")

    def _features(
        self, path: Path, layer: str | None, where: Mapping[str, object] | None, label: str | None
    ) -> pd.DataFrame:
        """Of a file with several layers, those that have what was asked for."""
        tables = []
        faults = []
        for name in [layer] if layer else layer_names(path):
            try:  # repairs to a map that is only looked at are not worth a note
                features = read_features(path, self.crs, notes=[], layer=name, where=where)
            except InputError as error:
                faults.append(error)
                continue
            table = pd.DataFrame({"label": "", "geometry": features.geometry.to_numpy()})
            tables.append(table)
            try:
                if label:
                    table["label"] = features[attribute_name(features, label, path)].astype("string").fillna("").array
            except InputError as error:
                faults.append(error)
        if not tables or (label and len(faults) >= len(tables) and not any(table.label.any() for table in tables)):
            raise faults[0]
        return pd.concat(tables, ignore_index=True)
