"""A layer of land parcels."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyproj
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.inputs.shape_kinds import POLYGONS
from orchestrator.inputs.vectors import attribute_name, read_features

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_NAMING_WORDS = re.compile("parcel|fastighet|beteckning|matrikkel|flurst|cadast|^(apn|pin|lot|name|namn|navn)$", re.I)
_DISTINCT = 0.8  # of the features; a parcel may lie in several pieces


def read_parcels(
    path: Path,
    crs: pyproj.CRS | None,
    domain: shapely.Geometry,
    *,
    layer: str | None,
    where: Mapping[str, object] | None,
    name: str | None,
    notes: list[str],
) -> pd.DataFrame:
    """`parcel` and `geometry`. Features of one name are pieces of one parcel."""
    features = read_features(path, crs, notes=notes, layer=layer, where=where, dimensions=(POLYGONS,))
    if not features.intersects(domain).any():
        raise refuse(path, "has no parcel in the domain", explain_miss(features.total_bounds, domain.bounds))
    attribute = attribute_name(features, name, path) if name else _naming_attribute(features)
    names = pd.Series([f"feature {number + 1}" for number in features.index], features.index)
    if attribute:
        names = features[attribute].map(_as_text).fillna(names)
    if not name:
        named_by = f'their attribute "{attribute}"' if attribute else "their order in the file"
        notes.append(f"{path.name}: the parcels are named by {named_by}. Choose another with `name`.")
    parcels = features[[features.geometry.name]].assign(parcel=names)
    if parcels.parcel.duplicated().any():
        parcels = parcels.dissolve("parcel", as_index=False, sort=False)
        notes.append(f"{path.name}: features of one name were joined, so {len(features)} make {len(parcels)} parcels.")
    return pd.DataFrame({"parcel": parcels.parcel.to_numpy(), "geometry": parcels.geometry.to_numpy()})


def _naming_attribute(features: "GeoDataFrame") -> str | None:
    """One that is called so and nearly always differs, or else one that always does: a text before a number."""
    ranks = {}
    for name, values in features.select_dtypes(["object", "string", "integer"]).items():
        distinct = values.astype(str).nunique() / len(features)
        is_called_so = bool(_NAMING_WORDS.search(name)) and distinct >= _DISTINCT
        if is_called_so or distinct == 1:
            ranks[name] = (not is_called_so, pd.api.types.is_integer_dtype(values), -distinct)
    return min(ranks, key=ranks.__getitem__, default=None)


def _as_text(value: object) -> str | None:
    if pd.isna(value):
        return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return " ".join(str(value).split()) or None
