"""The zones of several scenarios on one map."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes

from orchestrator.model.model import Model
from orchestrator.plots import style
from orchestrator.plots.maps import Map

_DASHES = ("solid", (0, (5, 2)), (0, (1.5, 1.5)), (0, (6, 2, 1, 2)))
_COLOURS = (style.INK, style.RED, style.ORANGE, style.GREEN, style.PURPLE, style.GREY)
_SLIVER = 1 / 200  # of the zones' width


def scenario_map(ax: Axes, model: Model, zones: Mapping[str, pd.DataFrame]) -> Axes:
    """`zones` has rows of the layer `capture_zones` for each scenario."""
    shapes = {name: _joined(layer.geometry.to_numpy()) for name, layer in zones.items() if len(layer)}
    chart = Map(ax, model, shapely.union_all(list(shapes.values())))
    for index, (name, shape) in enumerate(shapes.items()):
        look = {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}
        with chart.layer(f"{index + 1}. {name}"):
            chart.shape(shape.boundary, linewidth=1.2, zorder=5.5, label=f" {name}", **look)
    chart.features()
    return chart.finish()


def _joined(zones: np.ndarray) -> shapely.Geometry:
    """Without the slivers between the zones of neighbouring wells."""
    whole = shapely.union_all(zones)
    gap = _SLIVER * whole.area**0.5
    return whole.buffer(gap).buffer(-gap)
