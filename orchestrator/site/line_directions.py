"""Lines with a list of levels that are drawn from the wrong end, as the levels of their neighbours show."""

import numpy as np
import shapely

from orchestrator.inputs.rows import Rows
from orchestrator.site.each import Item, Template

_MEETING = 0.5  # m between ends that meet
# How far a line's levels lie from those of its neighbours, as shares of its own fall.
_FITS = 0.1
_MISSES = 0.5


def with_levels_turned(features: list[Item], rows: Rows, template: Template) -> list[Item]:
    """Each such line has its list reversed."""
    features = list(features)
    for key in sorted(template.varying & {"head", "stage", "elevation"}):
        levels = [getattr(feature, key) for feature in features]
        ends = np.array([[own[0], own[-1]] if isinstance(own, list) else [np.nan] * 2 for own in levels])
        turned = _backward(rows.shapes, ends) if np.isfinite(ends).any() else []
        for index in turned:
            features[index] = features[index].model_copy(update={key: levels[index][::-1]})
        if len(turned):
            template.notes.append(
                f"{rows.path.name}: the {key} of {rows.named(rows.numbers[turned].tolist())} runs from the last point "
                "to the first, since only then does it meet that of the lines beside it."
            )
    return features


def _backward(shapes: np.ndarray, levels: np.ndarray) -> list[int]:
    """`levels` has the first and last of each shape. A neighbour may be backward too, so either of its two counts."""
    lines = shapely.line_merge(shapes, directed=True)
    ends = shapely.get_point(lines[:, None], [0, -1])  # None unless it is one line
    ends[np.isnan(levels)] = None
    own, other = shapely.STRtree(ends.ravel()).query(ends.ravel(), predicate="dwithin", distance=_MEETING)
    of_two_lines = own // 2 != other // 2
    own = own[of_two_lines]
    nearby = levels[other[of_two_lines] // 2]

    def misfits(at_ends: np.ndarray) -> np.ndarray:
        nearest = np.full(at_ends.size, np.nan)
        np.fmin.at(nearest, own, np.abs(at_ends.ravel()[own, None] - nearby).min(axis=1))
        return np.nansum(nearest.reshape(-1, 2), axis=1)

    falls = np.abs(levels[:, 0] - levels[:, 1])
    return np.flatnonzero((misfits(levels) > _MISSES * falls) & (misfits(levels[:, ::-1]) < _FITS * falls)).tolist()
