"""Which classes of the site's maps are parameters, and which of them are one and the same."""

from collections.abc import Iterator, Mapping

import numpy as np

from orchestrator.model.model import Model, Patch
from orchestrator.site.keys import walk
from orchestrator.site.site import Site
from orchestrator.site.values import DataFile, Quantity


def _class_maps(site: Site) -> Iterator[tuple[str, DataFile]]:
    return ((key, value) for key, value in walk(site) if isinstance(value, DataFile) and value.classes)


def absent_classes(site: Site, model: Model) -> set[str]:
    """The keys of those that no cell holds, in a map whose classes can be adjusted."""
    present = {key for patch in model.recharge_patches for key in _classes_in(patch, model.footprint)}
    for units in model.properties.values():
        for unit, patches in enumerate(units):
            if any(patch.mixture for patch in patches):
                thickness = sum(shares.get(unit, 0) for shares in model.unit_fractions)
                present.update(*(_classes_in(patch, model.footprint & (thickness > 0)) for patch in patches))
    absent = set()
    for map_key, source in _class_maps(site):
        keys = {f"{map_key}.classes.{code}" for code in source.class_values}
        if keys & model.values.keys():
            absent |= keys - present
    return absent


def _classes_in(patch: Patch, cells: np.ndarray) -> set[str]:
    if patch.mixture is None:
        return set()
    counts = (cells & (patch.pattern != 0))[patch.mixture.cells]
    return {patch.mixture.keys[member] for member in np.unique(patch.mixture.members[counts])}


def shared_classes(site: Site, absent: set[str]) -> dict[str, str]:
    """For each class that several maps take alike from one table, the key that stands for them all."""
    groups: dict[object, dict[str, Quantity]] = {}
    for map_key, source in _class_maps(site):
        if source.classes and "file" in source.classes:
            table = (source.classes["file"], *sorted(source.classes.get("columns", {}).items()))
            name = map_key.rpartition(".")[2]  # porosity and specific yield may read one table, and still differ
            for code, value in source.class_values.items():
                if value.bounds:
                    alike = (table, name, code, float(value), value.low, value.high)
                    groups.setdefault(alike, {})[f"{map_key}.classes.{code}"] = value
    return {key: _leader(group, absent) for group in groups.values() for key in group}


def _leader(group: Mapping[str, Quantity], absent: set[str]) -> str:
    """The first that occurs, unless another has a prior."""

    def rank(key: str) -> tuple[bool, bool]:
        bounds = group[key].bounds
        return key in absent, not (bounds and bounds.prior)

    return min(group, key=rank)
