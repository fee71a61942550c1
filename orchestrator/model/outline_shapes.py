"""Whether a boundary's closed line is a ring, as a ditch is, or the shore of an area, as a lake's is."""

from collections.abc import Iterable

import shapely

from orchestrator.inputs.vector_files import is_cad
from orchestrator.model.reading import Reader
from orchestrator.site.stresses import Boundary

_MOST_UNDER_WATER = 0.5  # of the domain; a ring around more is its rim, or the shore of an island


def boundary_shape(
    described: Boundary, domain: shapely.Geometry, wells: Iterable[tuple[float, float]], reader: Reader
) -> shapely.Geometry:
    """A leakance belongs to an area, and a conductance or a list of levels to a line.

    The ring of a fixed head in a CAD drawing is a lake, unless that would drown a well or most of the domain.
    """
    if getattr(described, "leakance", None) is not None:
        return reader.geometry(described.geometry, (1, 2), prefer=2)
    has_levels = any(isinstance(value, list) and key != "units" for key, value in described)
    if has_levels or not hasattr(described, "head") or getattr(described, "conductance", None) is not None:
        return reader.geometry(described.geometry, (1, 2), prefer=1)
    if described.geometry.file and is_cad(described.geometry.file):
        lake = Reader(reader.crs).geometry(described.geometry, (1, 2))  # its notes are not wanted yet
        floods = lake.intersection(domain).area > _MOST_UNDER_WATER * domain.area
        if floods or any(shapely.contains_xy(lake, *well) for well in wells):
            return reader.geometry(described.geometry, (1, 2), prefer=1)
    return reader.geometry(described.geometry, (1, 2))
