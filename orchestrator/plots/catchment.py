"""A catchment on its shaded terrain."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LightSource

from orchestrator.geology.catchment import Catchment
from orchestrator.plots.style import BLUE, INK, RED

_STREAM = 0.01  # of the catchment's area drains through a cell that is drawn as a stream
_MOST_PIXELS = 900  # along a side


def catchment_map(ax: Axes, catchment: Catchment) -> Axes:
    _draw_terrain(ax, catchment)
    _draw_streams(ax, catchment)
    ax.plot(*catchment.outline.exterior.xy, color=INK, linewidth=1.2, label="Water divide")
    ax.plot(*catchment.outlet, "o", color=RED, markeredgecolor="white", markersize=9, label="Outlet on the stream")
    ax.plot(*catchment.given, "+", color=INK, label="Outlet as given")
    title = f"Catchment of {catchment.outline.area / 1e6:.4g} km²"
    ax.set(title=title, aspect="equal", xlabel="x (m)", ylabel="y (m)")
    ax.figure.legend(loc="outside lower center", ncols=3)
    return ax


def _draw_terrain(ax: Axes, catchment: Catchment) -> None:
    terrain, transform = catchment.cropped_terrain()
    step = max(terrain.shape) // _MOST_PIXELS + 1
    shown = terrain[::step, ::step]
    rows, columns = shown.shape
    x, y = transform @ np.meshgrid(np.arange(columns) * step + 0.5, np.arange(rows) * step + 0.5)
    elevations = ax.pcolormesh(x, y, shown, cmap="YlOrBr")
    ax.figure.colorbar(elevations, label="Elevation (m)", shrink=0.7)

    pixel_size = catchment.cell_size * step
    filled = np.nan_to_num(shown, nan=np.nanmin(shown))
    shade = LightSource().hillshade(filled, vert_exag=2, dx=pixel_size, dy=pixel_size)
    ax.pcolormesh(x, y, np.where(np.isnan(shown), np.nan, shade), cmap="gray", alpha=0.35)


def _draw_streams(ax: Axes, catchment: Catchment) -> None:
    large = catchment.upstream_area >= _STREAM * catchment.outline.area
    rows, columns = np.nonzero(catchment.inside & large)
    x, y = catchment.transform @ (columns + 0.5, rows + 0.5)
    ax.scatter(x, y, s=2, color=BLUE, linewidths=0)
