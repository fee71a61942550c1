"""Unit properties and recharge, as patches that remember which of the site's values they come from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orchestrator.errors import refuse
from orchestrator.inputs.vectors import explain_miss
from orchestrator.model.grid import Grid
from orchestrator.model.layers import in_plan
from orchestrator.model.model import Patch
from orchestrator.model.overlay import coverage, outline
from orchestrator.model.reading import Reader
from orchestrator.site.ground import PROPERTIES, Unit, UnitZone
from orchestrator.site.stresses import RECHARGE, Recharge, RechargeZone
from orchestrator.site.values import DataFile, Measure, Monthly


def unit_properties(
    units: Sequence[Unit], grid: Grid, active: np.ndarray, reader: Reader
) -> dict[str, list[list[Patch]]]:
    properties: dict[str, list[list[Patch]]] = {name: [] for name in PROPERTIES}
    for unit in units:
        key = f"units.{unit.name}"
        # A cell belongs to one zone: a blend of sand and clay would be sand.
        covers = [_cover(f"{key}.zones.{zone.name}", zone, grid, active, reader, whole=True) for zone in unit.zones]
        for name, measure in PROPERTIES.items():
            source = name if getattr(unit, name) is not None else "porosity"
            patches: list[Patch] = []
            if source != name:
                patches = list(properties[source][-1])
            else:
                patches = _laid_over([], f"{key}.{name}", getattr(unit, name), measure, active * 1.0, grid, reader)
            for zone, cover in zip(unit.zones, covers, strict=True):
                if (value := getattr(zone, name)) is not None:
                    patches = _laid_over(
                        patches, f"{key}.zones.{zone.name}.{name}", value, measure, cover, grid, reader
                    )
            properties[name].append(
                [replace(patch, pattern=in_plan(patch.pattern[active], active)) for patch in patches]
            )
    return properties


def recharge_patches(recharge: Recharge | None, grid: Grid, active: np.ndarray, reader: Reader) -> list[Patch]:
    if recharge is None:
        return []
    patches = general = _laid_over([], "recharge.rate", recharge.rate, RECHARGE, active * 1.0, grid, reader)
    for zone in recharge.zones:
        key = f"recharge.zones.{zone.name}"
        cover = _cover(key, zone, grid, active, reader, whole=False)
        if zone.rate is not None:
            patches = _laid_over(patches, f"{key}.rate", zone.rate, RECHARGE, cover, grid, reader)
        else:
            factor = reader.scale(f"{key}.factor", zone.factor or 0.0)
            scaled = [replace(each, keys=(*each.keys, factor), pattern=each.pattern * cover) for each in general]
            patches = _cleared(patches, cover) + scaled
    return patches


def _cover(
    key: str, zone: UnitZone | RechargeZone, grid: Grid, active: np.ndarray, reader: Reader, whole: bool
) -> np.ndarray:
    with reader.problems.at(f"{key}.geometry"):
        polygon = reader.geometry(zone.geometry, (2,))
        cover = coverage(grid, polygon) * active
        if not cover.any():
            raise refuse("", "lies outside the domain", explain_miss(polygon.bounds, outline(grid, active).bounds))
        if whole and cover.max() < 0.499:
            raise refuse("", "fills less than half of every cell", "Use smaller cells, or widen the zone.")
        return (cover >= 0.499) * 1.0 if whole else cover
    return np.zeros(grid.shape)


def _cleared(patches: list[Patch], cover: np.ndarray) -> list[Patch]:
    return [replace(patch, pattern=patch.pattern * (1 - cover)) for patch in patches]


def _laid_over(
    patches: list[Patch],
    key: str,
    value: float | DataFile | Monthly,
    measure: Measure,
    cover: np.ndarray,
    grid: Grid,
    reader: Reader,
) -> list[Patch]:
    """The patches with `value` in their place, over the share `cover` of each cell."""
    if (inside := cover > 0).any():
        with reader.problems.at(key):
            pattern = cover.copy()
            pattern[inside] *= reader.pattern(value, grid.centres[0][inside], grid.centres[1][inside], measure)
            patch = Patch((reader.scale(key, value),), pattern, reader.rhythm(key, value, measure))
            return [*_cleared(patches, cover), patch]
    return patches
