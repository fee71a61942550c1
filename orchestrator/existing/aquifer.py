"""The levels and properties of an existing model on Esker's cells, in metres and days."""

import numpy as np

from orchestrator.existing.layout import Layout
from orchestrator.existing.native import Native
from orchestrator.existing.source import Source
from orchestrator.existing.zones import multiplied, replaced
from orchestrator.model.model import Patch
from orchestrator.model.reading import Reader
from orchestrator.site.existing import Existing
from orchestrator.site.ground import PROPERTIES

_THINNEST = 1e-3  # m; MODPATH cannot cross a cell without thickness
_NO_LATERAL_K = 1e-12  # m/d


def surfaces(source: Source, layout: Layout, metres: float) -> tuple[np.ndarray, np.ndarray]:
    top = source.top.ravel() * metres
    bottoms = layout.spread(source.bottoms) * metres
    for layer in np.flatnonzero(layout.beds).tolist():
        bed_bottom, _ = source.beds[layout.layers[layer]]
        bottoms[layer] = bed_bottom.ravel() * metres
    for layer in range(len(bottoms)):
        layer_top = bottoms[layer - 1] if layer else top
        present = layout.solved[layer] | layout.passing[layer]
        lowered = np.minimum(bottoms[layer], layer_top - _THINNEST)
        bottoms[layer] = np.where(present, lowered, bottoms[layer])
    return top, bottoms


def confined_layers(source: Source, reader: Reader) -> np.ndarray:
    active = source.domain > 0
    has_convertible = (active & source.convertible).any(axis=(1, 2))
    has_confined = (active & ~source.convertible).any(axis=(1, 2))
    for layer in np.flatnonzero(has_convertible & has_confined):
        reader.notes.append(
            f"Layer {layer + 1} has both confined and convertible cells. The flow is the model's own, but travel "
            "times take a cell as saturated only up to its head."
        )
    return ~has_convertible


def cell_properties(asked: Existing, source: Source, native: Native, reader: Reader) -> dict[str, list[list[Patch]]]:
    """For each property, the patches of each layer."""
    properties = {}
    for name, values in _own_properties(source, native).items():
        layers = zip(values, _covers(native, name), strict=True)
        properties[name] = [multiplied(pattern, covers) for pattern, covers in layers]
    porosity = _general_porosity(asked, native.layout, reader)
    properties["porosity"] = [replaced(porosity, covers) for covers in _covers(native, "porosity")]
    return properties


def _own_properties(source: Source, native: Native) -> dict[str, np.ndarray]:
    """Those that the model holds, as (layer, cell). A cell that only passes water on has no lateral K or storage."""
    layout = native.layout
    unit_factors = {"k": native.metres / native.days, "specific_storage": 1 / native.metres}
    values = {}
    for name, own in source.properties.items():
        values[name] = layout.spread(own).astype(float) * unit_factors.get(name, 1)
    values["k"] = np.maximum(np.where(layout.solved, values["k"], 0), _NO_LATERAL_K)
    values["anisotropy"] = np.where(layout.solved, values["anisotropy"], 1)
    for layer in np.flatnonzero(layout.beds):
        _, bed_kv = source.beds[layout.layers[layer]]
        kv = bed_kv.ravel() * unit_factors["k"]
        values["anisotropy"][layer] = _NO_LATERAL_K / np.maximum(kv, _NO_LATERAL_K)
    for name in ("specific_yield", "specific_storage"):
        values[name] *= layout.solved
    return values


def _general_porosity(asked: Existing, layout: Layout, reader: Reader) -> Patch:
    key = reader.scale("existing.porosity", asked.porosity)
    pattern = np.ones(layout.mesh.cell_count)
    with reader.problems.at("existing.porosity"):
        x, y = layout.mesh.centres_of(layout.footprint)
        pattern[layout.footprint] = reader.pattern(asked.porosity, x, y, PROPERTIES["porosity"])
    return Patch((key,), pattern)


def _covers(native: Native, target: str) -> list[dict[str, np.ndarray]]:
    """For each layer, the cells that each zone's value for this property covers. None covers a confining bed."""
    layout = native.layout
    zones = {factor.key: layout.spread(factor.cells) for factor in native.factors if factor.target == target}
    covers = []
    for layer, is_bed in enumerate(layout.beds):
        covers.append({key: cells[layer] & ~is_bed for key, cells in zones.items()})
    return covers
