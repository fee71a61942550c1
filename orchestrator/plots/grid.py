"""The cells, in plan."""

import numpy as np
import shapely
from matplotlib.axes import Axes

from orchestrator.model.model import Model
from orchestrator.plots.maps import Map

_LINE_COLOUR = "#7d8794"


def grid_map(ax: Axes, model: Model, around: shapely.Geometry | None = None) -> Axes:
    chart = Map(ax, model, around)
    mesh = model.mesh
    outlines = mesh.local_polygons(np.flatnonzero(chart.seen & model.footprint))
    rings = shapely.get_coordinates(outlines).reshape(len(outlines), -1, 2)  # all are rectangles
    parted = np.pad(rings, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
    with chart.layer("Cells"):
        ax.plot(
            *mesh.frame.to_map(*parted.T), color=_LINE_COLOUR, linewidth=0.3, zorder=2, label="Cell", rasterized=True
        )
    chart.features()
    return chart.finish()
