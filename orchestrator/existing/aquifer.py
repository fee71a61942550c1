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
    for layer in np.flatnonzero(layout.beds):
        bottoms[layer] = source.beds[layout.layers[layer]][0].ravel() * metres
    for layer, above in enumerate([top, *bottoms[:-1]]):
        present = layout.solved[layer] | layout.passing[layer]
        bottoms[layer] = np.where(present, np.minimum(bottoms[layer], above - _THINNEST), bottoms[layer])
    return top, bottoms


def confined_layers(source: Source, reader: Reader) -> np.ndarray:
    free, held = ((cells & (source.domain > 0)).any(axis=(1, 2)) for cells in (source.convertible, ~source.convertible))
    for layer in np.flatnonzero(free & held):
        reader.notes.append(
            f"Layer {layer + 1} has both confined and convertible cells. The flow is the model's own, but travel "
            "times take a cell as saturated only up to its head."
        )
    return ~free


def cell_properties(asked: Existing, source: Source, native: Native, reader: Reader) -> dict[str, list[list[Patch]]]:
    layout = native.layout
    scales = {"k": native.metres / native.days, "specific_storage": 1 / native.metres}
    values = {name: layout.spread(own).astype(float) * scales.get(name, 1) for name, own in source.properties.items()}
    values["k"] = np.maximum(np.where(layout.solved, values["k"], 0), _NO_LATERAL_K)
    values["anisotropy"] = np.where(layout.solved, values["anisotropy"], 1)
    for layer in np.flatnonzero(layout.beds):
        kv = source.beds[layout.layers[layer]][1].ravel() * scales["k"]
        values["anisotropy"][layer] = _NO_LATERAL_K / np.maximum(kv, _NO_LATERAL_K)
    for name in ("specific_yield", "specific_storage"):
        values[name] *= layout.solved
    general = Patch((reader.scale("existing.porosity", asked.porosity),), np.ones(layout.mesh.cell_count))
    with reader.problems.at("existing.porosity"):
        inside = layout.footprint
        x, y = layout.mesh.centres_of(inside)
        general.pattern[inside] = reader.pattern(asked.porosity, x, y, PROPERTIES["porosity"])
    properties: dict[str, list[list[Patch]]] = {}
    for name in (*values, "porosity"):
        cells = {factor.key: layout.spread(factor.cells) for factor in native.factors if factor.target == name}
        covers = [{key: cover[at] & ~bed for key, cover in cells.items()} for at, bed in enumerate(layout.beds)]
        properties[name] = [
            replaced(general, cover) if name == "porosity" else multiplied(values[name][layer], cover)
            for layer, cover in enumerate(covers)
        ]
    return properties
