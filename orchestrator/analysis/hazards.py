"""Travel times from named hazards to the wells, and to rivers and other boundaries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import shapely

from orchestrator.analysis.particles import GOLDEN, Columns, exchanges, joined, path_on_map
from orchestrator.engines.flows import Step
from orchestrator.engines.modpath import Starts, Tracker
from orchestrator.model.model import Model
from orchestrator.model.overlay import local

_SAMPLES, _PATHS, _DEPTHS = 1500, 12, 50


@dataclass(frozen=True)
class Travel:
    """From a hazard to a well or boundary. The times are None if none of its water arrives."""

    share: float  # of the hazard's length or area that drains there
    fastest_d: float | None
    median_d: float | None
    slowest_d: float | None


@dataclass(frozen=True)
class Outflow:
    """Where a hazard's water leaves the aquifer."""

    travels: dict[str, Travel]
    paths: list[np.ndarray] = field(default_factory=list)  # x, y on the map, z and days


def hazard_starts(columns: Columns, model: Model, name: str, samples: int = _SAMPLES) -> tuple[Starts, int]:
    """Particles spread over a hazard, and how many were meant: none starts beyond the tracker's window."""
    points = _spread(local(model.grid, model.hazards[name].intersection(model.domain)), samples)
    if name not in model.hazard_depths:
        return columns.water_table(points[:, 0], points[:, 1], outlets=True)[0], len(points)
    points = np.repeat(points, max(min(_DEPTHS, samples) // len(points), 1), axis=0)
    order = np.argsort((GOLDEN * np.arange(len(points))) % 1)
    depths = np.interp((order + 0.5) / len(points), (0, 1), sorted(model.hazard_depths[name]))
    return columns.at_depth(points[:, 0], points[:, 1], depths)[0], len(points)


def travel(days: np.ndarray, count: int, shares: np.ndarray | None = None) -> Travel:
    """`days` is infinite for particles that go elsewhere; `shares` is the part of each that arrives."""
    weights = np.isfinite(days) * (1.0 if shares is None else shares)
    arriving = days[weights > 0]
    if not len(arriving):
        return Travel(0.0, None, None, None)
    return Travel(float(weights.sum() / count), *map(float, np.quantile(arriving, (0, 0.5, 1))))


def outflows(
    model: Model, step: Step, receptors: Mapping[str, Sequence[str]], folder: Path, seconds: float
) -> dict[str, Outflow]:
    """For each hazard, the travel to the boundaries that `receptors` names for it."""
    tracker = Tracker(model, [lambda: step], folder, seconds)
    columns = Columns(tracker)
    many, few = ([hazard_starts(columns, model, name, count) for name in receptors] for count in (_SAMPLES, _PATHS))
    ends = tracker.track("hazards", joined([starts for starts, _ in many]))
    lines = tracker.track("paths", joined([starts for starts, _ in few]), paths=True).paths
    owner, line_owner = (np.repeat([*receptors], [len(starts.nodes) for starts, _ in sets]) for sets in (many, few))
    shares, nothing, found = exchanges(tracker, ends, backward=False), np.zeros(len(owner)), {}
    for (name, targets), (_, count) in zip(receptors.items(), many, strict=True):
        own = owner == name
        found[name] = Outflow(
            {target: travel(ends.days[own], count, shares.get(target, nothing)[own]) for target in targets},
            [path_on_map(model, path) for index, path in lines.items() if line_owner[index] == name and len(path) > 1],
        )
    return found


def _spread(shape: shapely.Geometry, samples: int) -> np.ndarray:
    """About this many points, evenly over a polygon or along a line."""
    if shape.area > 0:
        spacing, found = np.sqrt(shape.area / samples), []
        for part in shapely.get_parts(shape):
            left, bottom, right, top = part.bounds
            step = max(spacing, np.sqrt((right - left) * (top - bottom) / 1e6))
            x, y = np.meshgrid(np.arange(left + step / 2, right, step), np.arange(bottom + step / 2, top, step))
            inside = shapely.contains_xy(part, x, y)
            found.append(
                np.c_[x[inside], y[inside]] if inside.any() else shapely.get_coordinates(part.point_on_surface())
            )
        return np.concatenate(found)
    if shape.length > 0:
        lines = shapely.multilinestrings([part for part in shapely.get_parts(shape) if part.length])
        along = (np.arange(samples) + 0.5) / samples
        return shapely.get_coordinates(shapely.line_interpolate_point(lines, along, normalized=True))
    return shapely.get_coordinates(shape)
