"""The types of the formulas' arguments, and the checks that they share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Interval = tuple[float, float]  # top depth and bottom depth
Screen = tuple[float, float, float]  # top depth, bottom depth, and its rate or share of the rate
Depth = float | Interval | None  # of a piezometer, of a screen, or the whole aquifer

ROUNDING = 1e-9  # relative; what a change of unit can leave


def positive(name: str, value: ArrayLike) -> Array:
    array = np.asarray(value, float)
    if not np.all((array > 0) & np.isfinite(array)):
        raise ValueError(f"{name} must be positive and finite")
    return array


def as_interval(depth: float | Interval) -> Interval:
    return depth if isinstance(depth, tuple) else (depth, depth)


def depth_fractions(name: str, interval: Interval, thickness: float) -> Interval:
    top, bottom = interval
    if not 0 <= top <= bottom <= thickness * (1 + ROUNDING):
        raise ValueError(f"{name} must run downwards between 0 and {thickness:g} m, not from {top:g} to {bottom:g} m")
    return top / thickness, bottom / thickness
