"""Pictures of an ensemble."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap

from orchestrator.model.model import Model
from orchestrator.model.timeline import YEAR
from orchestrator.plots import style
from orchestrator.plots.capture import YOUNGEST, as_age_axes
from orchestrator.plots.maps import Map
from orchestrator.tracking.capture import WellCapture, zone_name
from orchestrator.uncertainty.data_worth import Worth
from orchestrator.uncertainty.probability import BAND, CONFIDENCES, Chance
from orchestrator.wording import percent

_STEPS = (0, 5, 25, 50, 75, 95, 100)
_MOST_WELLS = 4
_MARGIN = 0.4  # of its side, around the zone and the best place
_LEAST_SCALE = 0.01  # of the variance


def probability_map(ax: Axes, model: Model, chance: Chance) -> Axes:
    left, right = chance.x[[0, -1]]
    bottom, top = chance.y[[0, -1]]
    colours = ListedColormap(colormaps["YlOrBr"](np.linspace(0.12, 0.8, len(_STEPS) - 1)))
    chart = Map(ax, model, shapely.box(left, bottom, right, top))
    with chart.layer("Probability"):
        image = ax.imshow(
            np.where(chance.shares > 0, 100 * chance.shares, np.nan),
            colours,
            BoundaryNorm(_STEPS, colours.N),
            extent=(left, right, bottom, top),
            origin="lower",
            interpolation="nearest",
        )
    ax.figure.colorbar(image, ax=ax, shrink=0.6, label="Probability of capture (%)")
    with chart.layer("Zones"):
        for confidence, dashes in zip(CONFIDENCES, ("solid", "dashed"), strict=True):
            zone = chance.zone(confidence)
            if not zone.is_empty:
                label = f"{percent(confidence)} zone"
                chart.shape(zone.boundary, label=label, color=style.INK, linewidth=1, linestyle=dashes, zorder=3)
    chart.features()
    return chart.finish()


def worth_map(ax: Axes, model: Model, worth: Worth, zone: shapely.Geometry) -> Axes:
    cell = worth.best_cell
    best = shapely.Point() if cell is None else shapely.Point(model.mesh.centres_of(cell))
    shown = shapely.union(zone, best)
    around = None if shown.is_empty else shown.envelope.buffer(_MARGIN * shown.envelope.length / 4)
    chart = Map(ax, model, around)
    highest = max(np.nan_to_num(worth.by_cell).max(), 2 * worth.by_chance, _LEAST_SCALE)
    with chart.layer("Worth"):
        image = chart.field(100 * worth.by_cell, cmap="Purples", vmin=0, vmax=100 * highest)
    ax.figure.colorbar(image, ax=ax, shrink=0.6, label="Variance removed (%)")
    if not zone.is_empty:
        chart.shape(zone.boundary, label=zone_name(worth.days).capitalize(), color=style.INK, linewidth=1, zorder=3)
    if not best.is_empty:
        chart.shape(best, label="Best place", marker="*", color=style.ORANGE, markersize=13, zorder=7)
    chart.features()
    return chart.finish()


def age_bands(ax: Axes, wells: Mapping[str, Sequence[WellCapture]]) -> Axes:
    shares = np.linspace(0.01, 0.99, 99)
    for (name, captures), colour in zip(wells.items(), style.SERIES[:_MOST_WELLS], strict=False):
        days = [[capture.age(share) for share in shares] for capture in captures]
        low, middle, high = np.quantile(np.maximum(days, YOUNGEST) / YEAR, list(BAND.values()), axis=0)
        ax.fill_betweenx(100 * shares, low, high, color=colour, alpha=0.25, linewidth=0)
        ax.plot(middle, 100 * shares, color=colour, label=f" {name}")
    return as_age_axes(ax, "Travel time to the well (years)")
