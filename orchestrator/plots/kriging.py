"""A kriged map, its error, its variogram and its cross-validation."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from orchestrator.geology.maps import KrigedMap
from orchestrator.plots.style import BLUE, GREY, INK, RED

_MOST_LABELS = 12
_MANY_POINTS = 500  # from which they are drawn small
_CHART_HEIGHT = 3  # inches


def contour_levels(kriged: KrigedMap) -> np.ndarray:
    """Round values that span the estimate."""
    locator = MaxNLocator(16, steps=[1, 2, 2.5, 5, 10])
    return np.asarray(locator.tick_values(np.nanmin(kriged.estimate), np.nanmax(kriged.estimate)))


def kriging_figure_size(kriged: KrigedMap) -> tuple[float, float]:
    return 11, _map_height(kriged) + _CHART_HEIGHT


def _map_height(kriged: KrigedMap) -> float:
    """In inches. It follows the shape of the map, within limits."""
    rows, columns = kriged.estimate.shape
    aspect = min(max(rows / columns, 0.4), 1.3)
    return 4.4 * aspect + 0.8


def kriging_panels(drawing: Figure, kriged: KrigedMap, label: str) -> list[Axes]:
    """The two maps, above the two charts."""
    heights = [_map_height(kriged), _CHART_HEIGHT]
    upper, lower = drawing.subfigures(2, 1, squeeze=False, height_ratios=heights)[:, 0]
    estimate, error = upper.subplots(1, 2, sharex=True, sharey=True)
    estimate_map(estimate, kriged, label)
    error_map(error, kriged)
    variogram, validation = lower.subplots(1, 2)
    variogram_chart(variogram, kriged)
    cross_validation_chart(validation, kriged)
    return [estimate, error, variogram, validation]


def estimate_map(ax: Axes, kriged: KrigedMap, label: str) -> Axes:
    _draw_map(ax, kriged, kriged.estimate, contour_levels(kriged), "YlGnBu")
    ax.set(title=label, ylabel="y (m)")
    return ax


def error_map(ax: Axes, kriged: KrigedMap) -> Axes:
    _draw_map(ax, kriged, kriged.sd, 10, "Purples")
    ax.set_title("Standard error")
    return ax


def variogram_chart(ax: Axes, kriged: KrigedMap) -> Axes:
    sample = kriged.sample
    variogram = kriged.variogram
    furthest = sample.distance_m.max() if len(sample) else variogram.range
    distance = np.linspace(1e-6, 1.05 * furthest, 200)  # from just above zero, where the nugget starts
    ax.plot(distance, variogram(distance), color=BLUE, label=f"{variogram.model.capitalize()} model")
    sizes = 8 + 50 * sample.pairs / sample.pairs.max()
    ax.scatter(sample.distance_m, sample.semivariance, s=sizes, c=INK, label="Measured, sized by pairs")
    ax.set_title("Variogram about the trend" if kriged.trend else "Variogram")
    ax.set(xlabel="Distance (m)", ylabel="Semivariance", xlim=(0, None), ylim=(0, None))
    ax.legend()
    return ax


def cross_validation_chart(ax: Axes, kriged: KrigedMap) -> Axes:
    _draw_points(ax, kriged.points, "value", "estimate")
    mean = kriged.points.value.mean()
    ax.axline((mean, mean), slope=1, color=GREY, linewidth=0.8)
    title = f"Each point left out: RMSE {kriged.statistics()['rmse']:.3g}"
    ax.set(title=title, xlabel="Measured", ylabel="Estimated from the others")
    if kriged.points.suspect.any():
        ax.legend()
    return ax


def _draw_map(ax: Axes, kriged: KrigedMap, values: np.ndarray, levels: np.ndarray | int, colours: str) -> None:
    x, y = kriged.cell_centres
    filled = ax.contourf(x, y, values, levels, cmap=colours)
    ax.figure.colorbar(filled, shrink=0.8)
    ax.set(aspect="equal", xlabel="x (m)")
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())  # points outside the map must not widen it
    ax.locator_params(nbins=5)
    _draw_points(ax, kriged.points, "x", "y")


def _draw_points(ax: Axes, points: pd.DataFrame, x: str, y: str) -> None:
    size = 14 if len(points) < _MANY_POINTS else 3
    ax.scatter(points[x], points[y], s=size, c=INK, edgecolors="white", linewidths=0.4)
    suspects = points[points.suspect]
    ax.scatter(suspects[x], suspects[y], s=70, c="none", edgecolors=RED, linewidths=1.4, label="Suspect")
    for _, point in suspects.head(_MOST_LABELS).iterrows():
        ax.annotate(point["name"], (point[x], point[y]), (6, 4), textcoords="offset points", color=RED)
