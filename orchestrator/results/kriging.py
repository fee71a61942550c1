"""The files of `esker krige`: two rasters, contours, the cross-validation and a figure."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyproj
import shapely
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from orchestrator.geology.maps import KrigedMap
from orchestrator.plots.style import BLUE, GREY, INK, RED, figure
from orchestrator.results.csv_files import write_csv
from orchestrator.results.geotiff import write_geotiff, write_layer

_MOST_LABELS = 12


def write_kriging(folder: Path, result: KrigedMap, label: str, crs: pyproj.CRS | None) -> None:
    write_geotiff(folder / "estimate.tif", result.estimate, result.transform, crs)
    write_geotiff(folder / "standard_error.tif", result.sd, result.transform, crs)
    write_csv(result.points, folder / "cross_validation.csv")
    rows, columns = result.estimate.shape
    x, y = result.transform @ np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
    levels = np.asarray(
        MaxNLocator(16, steps=[1, 2, 2.5, 5, 10]).tick_values(np.nanmin(result.estimate), np.nanmax(result.estimate))
    )
    tracer = contour_generator(x, y, np.ma.masked_invalid(result.estimate))
    lines = [(level, shapely.LineString(line)) for level in levels for line in tracer.lines(level)]
    contours = pd.DataFrame(lines, columns=["value", "geometry"])
    points = result.points.assign(geometry=geopandas.points_from_xy(result.points.x, result.points.y))
    write_layer(folder / "kriging.gpkg", "points", points, crs)
    write_layer(folder / "kriging.gpkg", "contours", contours, crs)

    height = 4.4 * min(max(rows / columns, 0.4), 1.3) + 0.8
    with figure(11, height + 3) as drawing:
        upper, lower = drawing.subfigures(2, 1, squeeze=False, height_ratios=[height, 3])[:, 0]
        estimate, error = upper.subplots(1, 2, sharex=True, sharey=True)
        upper.colorbar(estimate.contourf(x, y, result.estimate, levels, cmap="YlGnBu"), shrink=0.8)
        upper.colorbar(error.contourf(x, y, result.sd, 10, cmap="Purples"), shrink=0.8)
        for axes, title in ((estimate, label), (error, "Standard error")):
            axes.set(title=title, aspect="equal", xlabel="x (m)", xlim=axes.get_xlim(), ylim=axes.get_ylim())
            axes.locator_params(nbins=5)
            _draw_points(axes, result.points, "x", "y")
        estimate.set_ylabel("y (m)")
        variogram, validation = lower.subplots(1, 2)
        _draw_variogram(variogram, result)
        _draw_points(validation, result.points, "value", "estimate")
        validation.axline((result.points.value.mean(),) * 2, slope=1, color=GREY, linewidth=0.8)
        title = f"Each point left out: RMSE {result.statistics()['rmse']:.3g}"
        validation.set(title=title, xlabel="Measured", ylabel="Estimated from the others")
        if result.points.suspect.any():
            validation.legend()
        drawing.savefig(folder / "kriging.png")


def _draw_points(axes: Axes, points: pd.DataFrame, x: str, y: str) -> None:
    axes.scatter(points[x], points[y], 14 if len(points) < 500 else 3, INK, edgecolors="white", linewidths=0.4)
    suspects = points[points.suspect]
    axes.scatter(suspects[x], suspects[y], 70, "none", edgecolors=RED, linewidths=1.4, label="Suspect")
    for _, point in suspects.head(_MOST_LABELS).iterrows():
        axes.annotate(point["name"], (point[x], point[y]), (6, 4), textcoords="offset points", color=RED)


def _draw_variogram(axes: Axes, result: KrigedMap) -> None:
    sample, model = result.sample, result.variogram
    distance = np.linspace(1e-6, 1.05 * (sample.distance_m.max() if len(sample) else model.range), 200)
    axes.plot(distance, model(distance), color=BLUE, label=f"{model.model.capitalize()} model")
    sizes = 8 + 50 * sample.pairs / sample.pairs.max()
    axes.scatter(sample.distance_m, sample.semivariance, sizes, INK, label="Measured, sized by pairs")
    axes.set_title("Variogram" + " about the trend" * result.trend)
    axes.set(xlabel="Distance (m)", ylabel="Semivariance", xlim=(0, None), ylim=(0, None))
    axes.legend()
