"""The lines or polygons that share a name, as one boundary."""

import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.rows import Rows
from orchestrator.site.each import Item, Template
from orchestrator.site.limits import MOST_BOUNDARIES
from orchestrator.site.line_directions import with_levels_turned
from orchestrator.site.values import BelowSurface


def joined_by_name(features: list[Item], rows: Rows, template: Template) -> list[Item]:
    """Each boundary has the keys of its first feature, and keeps them all."""
    features = with_levels_turned(features, rows, template)
    by_name: dict[str, list[int]] = {}
    for index in _without_copies(features, rows, template):
        by_name.setdefault(features[index].name, []).append(index)
    if len(by_name) > MOST_BOUNDARIES:
        message = f"gives {len(by_name):,} boundaries, and the limit is {MOST_BOUNDARIES:,}"
        remedy = "Give a constant name, or a column of fewer names. Each feature keeps its own values."
        raise refuse(f"{template.key}.name", message, remedy)
    dimensions = shapely.get_dimensions(rows.shapes)
    boundaries = []
    for name, indices in by_name.items():
        if len(set(dimensions[indices])) > 1:
            message = f'"{name}" mixes lines and polygons'
            raise refuse(f"{template.key}: {rows.path}", message, "Choose one kind with `where`.")
        own = tuple(features[index] for index in indices)
        _check_alike(own, template)
        boundary = own[0].model_copy()
        boundary._features = own
        boundaries.append(boundary)
    return boundaries


def _without_copies(features: list[Item], rows: Rows, template: Template) -> list[int]:
    """A line that is in the layer twice, whichever way it is drawn, would leak twice."""
    shapes = shapely.to_wkb(shapely.normalize(rows.shapes))
    first: dict[tuple[str, bytes], int] = {}
    copies = []
    for index, feature in enumerate(features):
        if first.setdefault((feature.name, shapes[index]), index) != index:
            copies.append(int(rows.numbers[index]))
    if copies:
        template.notes.append(f"{rows.path.name}: left out {rows.named(copies)}, with the shape of an earlier one.")
    return list(first.values())


def _check_alike(features: tuple[Item, ...], template: Template) -> None:
    """A boundary has one course in time and one set of units, so only numbers that hold in place may differ."""
    for key in sorted(template.varying - {"name"}):
        values = [getattr(feature, key) for feature in features]
        may_differ = key != "variation" and all(map(_is_plain, values))
        if not may_differ and any(value != values[0] for value in values):
            message = f'differs between the {template.noun}s of "{features[0].name}", which only a number may'
            raise refuse(f"{template.key}.{key}", message, "Give those that differ names of their own.")


def _is_plain(value: object) -> bool:
    if isinstance(value, BelowSurface):
        value = value.below_surface
    if isinstance(value, list):
        value = value[0] if value else None
    return isinstance(value, float)
