"""Where cells must be small, and why. NumPy alone, since a model keeps them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

SizeAt = Callable[[np.ndarray], np.ndarray]  # for rows of map x and y
_SPACING = 0.7  # of a size: points this close miss no cell that is larger, however it is turned


@dataclass(frozen=True, eq=False)
class Need:
    """The cells at these points on the map may be no larger than these sizes."""

    key: str  # what asks for them, in the site file
    purpose: str  # in the report's words, the same for all of one kind
    points: np.ndarray
    sizes: np.ndarray


def around(point: np.ndarray, smallest: float, largest: float, grading: float) -> tuple[np.ndarray, np.ndarray]:
    """Points and sizes by which no cell is larger than its distance from `point` over `grading`.

    The sizes are halvings of `largest`, down to `smallest` or below.
    """
    halvings = max(int(np.ceil(np.log2(largest / smallest))), 1)
    sizes = largest / 2.0 ** np.arange(1, halvings + 1)
    steps = np.arange(-np.ceil(grading / _SPACING), np.ceil(grading / _SPACING) + 1) * _SPACING
    net = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    disc = net[np.hypot(*net.T) <= grading]
    points = point + 2 * sizes[:, None, None] * disc
    return points.reshape(-1, 2), np.repeat(sizes, len(disc))


def along(lines: Sequence[np.ndarray], size_at: SizeAt) -> tuple[np.ndarray, np.ndarray]:
    """Points on the lines, as close as the sizes that are wanted there, and those sizes."""
    starts = np.concatenate([np.zeros((0, 2)), *(line[:-1] for line in lines)])
    ends = np.concatenate([np.zeros((0, 2)), *(line[1:] for line in lines)])
    points = [np.zeros((0, 2))]
    sizes = [np.zeros(0)]
    while len(starts):
        middles = (starts + ends) / 2
        wanted = size_at(middles)
        long = np.hypot(*(ends - starts).T) > _SPACING * wanted
        points.append(middles[~long])
        sizes.append(wanted[~long])
        starts = np.r_[starts[long], middles[long]]
        ends = np.r_[middles[long], ends[long]]
    return np.concatenate(points), np.concatenate(sizes)


def over(centres: np.ndarray, sides: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """Points that cover squares with these centres and sides, and `size` for each."""
    points = [np.zeros((0, 2))]
    counts = np.ceil(sides / size / _SPACING).astype(int)
    for count in np.unique(counts[sides > size]):
        own = (counts == count) & (sides > size)
        steps = (np.arange(count) + 0.5) / count - 0.5
        net = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        points.append((centres[own, None] + sides[own, None, None] * net).reshape(-1, 2))
    every = np.concatenate(points)
    return every, np.full(len(every), size)
