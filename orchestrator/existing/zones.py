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

# The factors that multiply packages, and what a zone must hold for them to have an effect.
_ON_STRESSES = {"recharge": "recharge", "conductance": "river, drain or general head"}


def read_zones(
    asked: Existing, source: Source, layout: Layout, domain: shapely.Geometry, reader: Reader
) -> list[Factor]:
    factors = []
    for zone in asked.zones:
        key = f"existing.zones.{zone.name}"
        with reader.problems.at(key):
            layers = _layers(zone, key, source)
            plan = _plan(zone, source, layout, domain, reader)
            plan = _by_whole_nodes(plan, layers, source)
            if zone.porosity is not None:
                porosity_key = reader.scale(f"{key}.porosity", zone.porosity)
                factors.append(Factor(porosity_key, "porosity", layers & plan))
            factors += _multipliers(zone, key, layers, plan, source, reader)
    return factors


def _multipliers(
    zone: ExistingZone, key: str, layers: np.ndarray, plan: np.ndarray, source: Source, reader: Reader
) -> Iterator[Factor]:
    for target in FACTORS:
        value = getattr(zone, f"{target}_factor")
        if value is None:
            continue
        factor_key = f"{key}.{target}_factor"
        reached_layers = np.ones_like(layers) if target == "recharge" else layers  # recharge belongs to no layer
        cells = reached_layers & plan
        obstacle = source.fixed.get(target) or _no_effect(target, cells, source)
        if obstacle:
            reader.problems.add(factor_key, f"cannot be applied to this model: {obstacle}", "Remove it.")
        yield Factor(reader.scale(factor_key, value), target, cells)


def _layers(zone: ExistingZone, key: str, source: Source) -> np.ndarray:
    count = len(source.bottoms)
    if zone.layers and max(zone.layers) > count:
        message = f"names layer {max(zone.layers)}, but the model's last is {count}"
        raise refuse(f"{key}.layers", message, "Count the layers from 1, as MODFLOW does.")
    numbers = np.arange(1, count + 1)
    chosen = np.isin(numbers, zone.layers or numbers)
    return chosen[:, None, None]


def _plan(zone: ExistingZone, source: Source, layout: Layout, domain: shapely.Geometry, reader: Reader) -> np.ndarray:
    if zone.geometry is None:
        return np.ones(source.top.shape, bool)
    polygon = reader.geometry(zone.geometry, (2,))
    inside = centres_inside(layout.mesh, polygon).reshape(source.top.shape)
    if not (inside & (source.domain > 0)).any():
        remedy = "Widen the zone." if polygon.intersects(domain) else explain_miss(polygon.bounds, domain.bounds)
        raise refuse("", "holds the centre of no active cell", remedy)
    return inside


def _by_whole_nodes(plan: np.ndarray, layers: np.ndarray, source: Source) -> np.ndarray:
    """Where a node is divided, the plan differs from layer to layer."""
    if not (source.numbering and source.names_nodes):
        return plan
    inside = source.numbering.whole_nodes(np.broadcast_to(plan, source.domain.shape))
    if not (inside & layers & (source.domain > 0)).any():
        raise refuse("", "holds the centre of no active node", "Widen the zone.")
    return inside


def _no_effect(target: str, cells: np.ndarray, source: Source) -> str:
    """Why a factor would change nothing; empty if it would."""
    if target.startswith("specific") and all(source.steady):
        return "it is steady"
    stresses = [stress for stress in source.stresses if factor_on(stress.kind) == target]
    if target in _ON_STRESSES and not any(cells.flat[stress.nodes].any() for stress in stresses):
        return f"it has no {_ON_STRESSES[target]} in the zone"
    return ""


def multiplied(
    pattern: np.ndarray, covers: Mapping[str, np.ndarray], time_factors: np.ndarray | None = None
) -> list[Patch]:
    """The pattern in plan as patches, one for each combination of the factors that cover it."""

    def split(inside: np.ndarray, keys: tuple[str, ...], undecided: list[str]) -> Iterator[Patch]:
        if not inside.any():
            return
        if not undecided:
            yield Patch(keys, pattern if inside.all() else pattern * inside, time_factors)
            return
        key, *rest = undecided
        yield from split(inside & covers[key], (*keys, key), rest)
        yield from split(inside & ~covers[key], keys, rest)

    everywhere = np.ones(pattern.shape, bool)
    return list(split(everywhere, (), list(covers)))


def replaced(general: Patch, covers: Mapping[str, np.ndarray]) -> list[Patch]:
    """The general value, with each zone's in its place."""
    patches = [general]
    for key, cover in covers.items():
        patches = [Patch(patch.keys, patch.pattern * ~cover) for patch in patches]
        patches.append(Patch((key,), cover.astype(float)))
    return [patch for patch in patches if patch.pattern.any()]
