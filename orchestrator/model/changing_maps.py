"""A map with time steps of its own, as its mean in each period."""

import numpy as np
import pyproj

from orchestrator.inputs.netcdf_maps import Steps
from orchestrator.inputs.rasters import RasterMap
from orchestrator.mesh.mesh import Mesh
from orchestrator.model.cell_means import raster_means
from orchestrator.model.series import date_text
from orchestrator.model.timeline import Timeline, month_starts
from orchestrator.site.values import Measure

_MOST_MAP_VALUES = 50_000_000  # over all periods, for a map that changes with time
_SAMPLED_SHARES = (np.arange(12) + 0.5) / 12  # of the domain's area, at which a larger one is followed in time
_NOTABLE_SHARE = 0.01  # of the simulated time


def note_mean(steps: Steps, name: str) -> str:
    assert steps.spans is not None
    span = f"{date_text(steps.spans.min())} to {date_text(steps.spans.max())}"
    return f"{name}: its {len(steps.lengths):,} time steps, from {span}, were averaged by their lengths."


def by_period_in_cells(
    steps: Steps,
    timeline: Timeline,
    crs: pyproj.CRS | None,
    mesh: Mesh,
    mask: np.ndarray,
    measure: Measure,
    notes: list[str],
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Patterns in the cells in the mask, each with its factor in each period."""
    name = steps.first.path.name
    weights = _period_weights(steps, timeline, name, notes)
    maps = [RasterMap([tile]) for tile in steps.tiles(weights, crs, notes)]
    x, y = mesh.centres_of(mask)

    def in_cells(raster: RasterMap) -> np.ndarray:
        return raster_means(raster, measure, raster.filled(x, y, notes), mesh, mask)

    pixels = mesh.areas[mask].sum() / maps[0].pixel_size(x, y) ** 2
    if len(maps) * max(mesh.cell_count, pixels, len(maps)) <= _MOST_MAP_VALUES:
        return list(zip(map(in_cells, maps), np.eye(len(maps)), strict=True))
    notes.append(
        f"{name} is too large for a map in each period. Its mean map rises and falls with a dozen places in it."
    )
    mean = in_cells(RasterMap(steps.tiles(weights[:1], crs, notes)))
    # Each sampled cell is read by itself, so that no window holds every period of the whole domain.
    chosen = np.searchsorted(np.cumsum(mesh.areas[mask]), _SAMPLED_SHARES * mesh.areas[mask].sum())
    totals = np.nansum([[each.sampled(x[[cell]], y[[cell]], True)[0] for each in maps] for cell in chosen], axis=0)
    return [(mean, totals / (totals[0] or 1))]


def _period_weights(steps: Steps, timeline: Timeline, name: str, notes: list[str]) -> np.ndarray:
    """The days that each step holds in each period, as (period, step). The steady period has all the simulated time."""
    assert steps.spans is not None and timeline.start is not None
    edges = timeline.edges
    days = _shared_days(edges, *timeline.day(steps.spans).T)
    uncovered = np.maximum(np.diff(edges) - days.sum(axis=1), 0)
    share = uncovered.sum() / edges[-1]
    months = steps.spans[:, 0].astype("datetime64[M]").astype(int) % 12
    if share > _NOTABLE_SHARE and sorted(months) == list(range(12)):
        notes.append(f"{name} has twelve months, which were repeated in every simulated year.")
        starts, simulated_months = month_starts(timeline.start, edges[-1])
        days = _shared_days(edges, starts[:-1], starts[1:]) @ (simulated_months[:-1, None] == months)
    elif share > _NOTABLE_SHARE:
        notes.append(f"{name} has no values for {share:.0%} of the simulated time, which got the mean of the file.")
        days += np.outer(uncovered, steps.lengths / steps.lengths.sum())
    else:
        days[~days.any(axis=1)] = steps.lengths / steps.lengths.sum()
    return np.vstack([days.sum(axis=0), days])


def _shared_days(edges: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.maximum(np.minimum(edges[1:, None], ends) - np.maximum(edges[:-1, None], starts), 0)
