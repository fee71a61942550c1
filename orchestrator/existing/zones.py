"""The site's zones on a model's cells: multipliers, and porosity."""

from collections.abc import Iterator, Mapping

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.existing.layout import Layout
from orchestrator.existing.native import Factor
from orchestrator.existing.source import FACTORS, Source, factor_on
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.mesh.overlay import centres_inside
from orchestrator.model.model import Patch
from orchestrator.model.reading import Reader
from orchestrator.site.existing import Existing, ExistingZone

_ON_STRESSES = ("recharge", "conductance")


def read_zones(
    asked: Existing, source: Source, layout: Layout, domain: shapely.Geometry, reader: Reader
) -> list[Factor]:
    factors = []
    for zone in asked.zones:
        key = f"existing.zones.{zone.name}"
        with reader.problems.at(key):
            layers, plan = _layers(zone, key, source), _plan(zone, source, layout, domain, reader)
            if zone.porosity is not None:
                factors.append(Factor(reader.scale(f"{key}.porosity", zone.porosity), "porosity", layers & plan))
            for target in (target for target in FACTORS if getattr(zone, f"{target}_factor") is not None):
                name, cells = f"{key}.{target}_factor", (layers | (target == "recharge")) & plan
                if reason := source.fixed.get(target) or _no_effect(target, cells, source):
                    reader.problems.add(name, f"cannot be applied to this model: {reason}", "Remove it.")
                factors.append(Factor(reader.scale(name, getattr(zone, f"{target}_factor")), target, cells))
    return factors


def _layers(zone: ExistingZone, key: str, source: Source) -> np.ndarray:
    count = len(source.bottoms)
    if zone.layers and max(zone.layers) > count:
        message = f"names layer {max(zone.layers)}, but the model's last is {count}"
        raise refuse(f"{key}.layers", message, "Count the layers from 1, as MODFLOW does.")
    return np.isin(np.arange(1, count + 1), zone.layers or range(1, count + 1))[:, None, None]


def _plan(zone: ExistingZone, source: Source, layout: Layout, domain: shapely.Geometry, reader: Reader) -> np.ndarray:
    if zone.geometry is None:
        return np.ones(source.top.shape, bool)
    polygon = reader.geometry(zone.geometry, (2,))
    inside = centres_inside(layout.mesh, polygon)
    if not (inside.reshape(source.top.shape) & (source.domain > 0)).any():
        remedy = "Widen the zone." if polygon.intersects(domain) else explain_miss(polygon.bounds, domain.bounds)
        raise refuse("", "holds the centre of no active cell", remedy)
    return inside.reshape(source.top.shape)


def _no_effect(target: str, cells: np.ndarray, source: Source) -> str:
    if target.startswith("specific") and all(source.steady):
        return "it is steady"
    stresses = [stress for stress in source.stresses if factor_on(stress.kind) == target]
    if target in _ON_STRESSES and not any(cells.flat[stress.nodes].any() for stress in stresses):
        return f"it has no {'recharge' if target == 'recharge' else 'river, drain or general head'} in the zone"
    return ""


def multiplied(
    pattern: np.ndarray, covers: Mapping[str, np.ndarray], time_factors: np.ndarray | None = None
) -> list[Patch]:
    """The pattern in plan as patches, one for each combination of the factors that cover it."""

    def split(inside: np.ndarray, keys: tuple[str, ...], rest: list[str]) -> Iterator[Patch]:
        if inside.any() and not rest:
            yield Patch(keys, pattern if inside.all() else pattern * inside, time_factors)
        elif inside.any():
            yield from split(inside & covers[rest[0]], (*keys, rest[0]), rest[1:])
            yield from split(inside & ~covers[rest[0]], keys, rest[1:])

    return list(split(np.ones(pattern.shape, bool), (), list(covers)))


def replaced(general: Patch, covers: Mapping[str, np.ndarray]) -> list[Patch]:
    """The general value, with each zone's in its place."""
    patches = [general]
    for key, cover in covers.items():
        patches = [*(Patch(patch.keys, patch.pattern * ~cover) for patch in patches), Patch((key,), cover * 1.0)]
    return [patch for patch in patches if patch.pattern.any()]
