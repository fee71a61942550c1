"""Unit properties and recharge, as patches that remember which of the site's values they come from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.overlay import coverage
from orchestrator.model.layers import in_plan
from orchestrator.model.model import Patch
from orchestrator.model.reading import Reader
from orchestrator.site import stresses
from orchestrator.site.ground import PROPERTIES, Unit, UnitZone
from orchestrator.site.values import DataFile, Measure, Monthly

_HALF = 0.499  # of a cell, so that rounding does not decide for a zone whose edge runs through the middle
# In plan, a patchwork conducts as its geometric mean does (Matheron, 1967). What is stored or recharged adds up.
_GEOMETRIC = (PROPERTIES["k"], PROPERTIES["anisotropy"])


def unit_properties(
    units: Sequence[Unit], mesh: Mesh, active: np.ndarray, reader: Reader
) -> dict[str, list[list[Patch]]]:
    """For each property, the patches of each unit."""
    properties: dict[str, list[list[Patch]]] = {name: [] for name in PROPERTIES}
    for unit in units:
        unit_key = f"units.{unit.name}"
        # A cell belongs to one zone: a blend of sand and clay would be sand.
        covers = [_cover(f"{unit_key}.zones.{zone.name}", zone, mesh, active, reader) for zone in unit.zones]
        for name, measure in PROPERTIES.items():
            if (value := getattr(unit, name)) is None:  # a specific yield that is not given is the porosity
                patches = list(properties["porosity"][-1])
            else:
                patches = _laid_over([], f"{unit_key}.{name}", value, measure, active * 1.0, mesh, reader)
            for zone, cover in zip(unit.zones, covers, strict=True):
                if (value := getattr(zone, name)) is not None:
                    key = f"{unit_key}.zones.{zone.name}.{name}"
                    patches = _laid_over(patches, key, value, measure, cover, mesh, reader)
            valid_everywhere = [replace(patch, pattern=in_plan(patch.pattern[active], active)) for patch in patches]
            properties[name].append(valid_everywhere)
    return properties


def recharge_patches(recharge: stresses.Recharge | None, mesh: Mesh, active: np.ndarray, reader: Reader) -> list[Patch]:
    if recharge is None:
        return []
    general = _laid_over([], "recharge.rate", recharge.rate, stresses.RECHARGE_RATE, active * 1.0, mesh, reader)
    patches = general
    for zone in recharge.zones:
        key = f"recharge.zones.{zone.name}"
        cover = _cover(key, zone, mesh, active, reader)
        if zone.rate is not None:
            patches = _laid_over(patches, f"{key}.rate", zone.rate, stresses.RECHARGE_RATE, cover, mesh, reader)
        else:
            factor_key = reader.scale(f"{key}.factor", zone.factor or 0.0)
            scaled = [replace(each, keys=(*each.keys, factor_key), pattern=each.pattern * cover) for each in general]
            patches = _cleared(patches, cover) + scaled
    return patches


def _cover(
    key: str, zone: UnitZone | stresses.RechargeZone, mesh: Mesh, active: np.ndarray, reader: Reader
) -> np.ndarray:
    """The share of each cell that lies in the zone: for a unit's zone, all or nothing."""
    with reader.problems.at(f"{key}.geometry"):
        polygon = reader.geometry(zone.geometry, (2,))
        cover = coverage(mesh, polygon) * active
        if not cover.any():
            raise refuse("", "lies outside the domain", explain_miss(polygon.bounds, mesh.outline(active).bounds))
        if not isinstance(zone, UnitZone):
            return cover
        if cover.max() < _HALF:
            raise refuse("", "fills less than half of every cell", "Use smaller cells, or widen the zone.")
        return (cover >= _HALF) * 1.0
    return np.zeros(mesh.cell_count)


def _cleared(patches: list[Patch], cover: np.ndarray) -> list[Patch]:
    return [replace(patch, pattern=patch.pattern * (1 - cover)) for patch in patches]


def _laid_over(
    patches: list[Patch],
    key: str,
    value: float | DataFile | Monthly,
    measure: Measure,
    cover: np.ndarray,
    mesh: Mesh,
    reader: Reader,
) -> list[Patch]:
    """The patches with `value` in their place, over the share `cover` of each cell."""
    inside = cover > 0
    if inside.any():
        with reader.problems.at(key):
            geometric = measure in _GEOMETRIC
            keys = (reader.scale(key, value),)
            if isinstance(value, DataFile) and value.classes:
                mixture = reader.mixture(key, value, mesh, inside, geometric)
                return [*_cleared(patches, cover), Patch(keys, cover.copy(), mixture=mixture)]
            patches = _cleared(patches, cover)
            for values, time_factors in reader.patterns_in_time(key, value, mesh, inside, measure, geometric):
                pattern = cover.copy()
                pattern[inside] *= values
                patches.append(Patch(keys, pattern, time_factors))
    return patches
