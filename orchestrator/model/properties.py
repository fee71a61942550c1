"""Unit properties and recharge, as patches that remember which of the site's values they come from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orchestrator.mesh.mesh import Mesh
from orchestrator.model.layers import in_plan
from orchestrator.model.model import Patch
from orchestrator.model.reading import Reader
from orchestrator.model.shared_values import shared_scale, with_patches
from orchestrator.model.zone_covers import recharge_covers, unit_covers
from orchestrator.site import stresses
from orchestrator.site.ground import PROPERTIES, Unit
from orchestrator.site.values import DataFile, Measure, Monthly

# In plan, a patchwork conducts as its geometric mean does (Matheron, 1967). What is stored or recharged adds up.
_GEOMETRIC = (PROPERTIES["k"], PROPERTIES["anisotropy"])


def unit_properties(
    units: Sequence[Unit], mesh: Mesh, active: np.ndarray, reader: Reader
) -> dict[str, list[list[Patch]]]:
    """For each property, the patches of each unit."""
    properties: dict[str, list[list[Patch]]] = {name: [] for name in PROPERTIES}
    for unit in units:
        unit_key = f"units.{unit.name}"
        covers = unit_covers(f"{unit_key}.zones", unit.zones, mesh, active, reader)
        for name, measure in PROPERTIES.items():
            if (value := getattr(unit, name)) is None:  # a specific yield that is not given is the porosity
                patches = list(properties["porosity"][-1])
            else:
                patches = _laid_over([], f"{unit_key}.{name}", value, measure, active * 1.0, mesh, reader)
            for zone, cover in zip(unit.zones, covers, strict=True):
                if (value := getattr(zone, name)) is not None:
                    key = f"{unit_key}.zones.{zone.name}.{name}"
                    own = _of_zone(key, value, measure, cover * 1.0, mesh, reader)
                    patches = with_patches(_cleared(patches, cover * 1.0), own) if own else patches
            valid_everywhere = [replace(patch, pattern=in_plan(patch.pattern[active], active)) for patch in patches]
            properties[name].append(valid_everywhere)
    return properties


def recharge_patches(recharge: stresses.Recharge | None, mesh: Mesh, active: np.ndarray, reader: Reader) -> list[Patch]:
    if recharge is None:
        return []
    general = _laid_over([], "recharge.rate", recharge.rate, stresses.RECHARGE_RATE, active * 1.0, mesh, reader)
    zoned: list[Patch] = []
    taken = np.zeros(mesh.cell_count)
    for zone, cover in zip(recharge.zones, recharge_covers(recharge.zones, mesh, active, reader), strict=True):
        key = f"recharge.zones.{zone.name}"
        taken += cover
        if zone.factor is None:
            assert zone.rate is not None
            own = _of_zone(f"{key}.rate", zone.rate, stresses.RECHARGE_RATE, cover, mesh, reader)
        else:
            factor_key, multiple = shared_scale(f"{key}.factor", zone.factor, reader)
            share = cover * multiple
            own = [replace(each, keys=(*each.keys, factor_key), pattern=each.pattern * share) for each in general]
        zoned = with_patches(zoned, own)
    return _cleared(general, np.minimum(taken, 1)) + zoned


def _of_zone(
    key: str, value: float | DataFile | Monthly, measure: Measure, cover: np.ndarray, mesh: Mesh, reader: Reader
) -> list[Patch]:
    """A zone's own patches. Those of a row are adjusted with its template."""
    patches = _laid_over([], key, value, measure, cover, mesh, reader)
    scale_key, multiple = shared_scale(key, value, reader)
    return [replace(patch, keys=(scale_key,), pattern=patch.pattern * multiple) for patch in patches]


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
