"""Maps of flow regimes."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import FuncFormatter

from orchestrator.flow.regimes import CLASSES, Fluxes
from orchestrator.model.model import Model
from orchestrator.model.timeline import YEAR
from orchestrator.plots.maps import Map, layer_id
from orchestrator.plots.style import INK
from orchestrator.site.regimes import Regimes
from orchestrator.wording import number

_COLOURS = {2: "#5b9bc9", 1: "#c9e0f0", -1: "#fadcc0", -2: "#dd7f45"}
_UNDEFINED_COLOUR = "#cfcfcb"
_CLASS_EDGES = (-3, -1.5, 0, 1.5, 3, 99)  # between the codes of the classes; the undefined come last
_THRESHOLD_MULTIPLES = (1, 3, 10, 30, 100)  # at which the colour of the infiltration changes
_MM_YR = 1000 * YEAR  # in one m/d


def _faint_features(chart: Map) -> None:
    """Boundaries as hairlines, since the cells under a river are the ones that discharge."""
    chart.features()
    for artist in (*chart.ax.collections, *chart.ax.patches):
        if (artist.get_gid() or "").startswith(layer_id("Boundaries")):
            artist.set(linewidth=0.5, edgecolor=INK, facecolor="none", alpha=0.8, label="Boundary")


def regime_map(ax: Axes, model: Model, fluxes: Fluxes, asked: Regimes) -> Axes:
    classes = fluxes.classes(asked.variant, asked)
    colours = ListedColormap([*(_COLOURS[code] for code in sorted(CLASSES)), _UNDEFINED_COLOUR])
    chart = Map(ax, model)
    with chart.layer("Regimes"):
        chart.field(classes, cmap=colours, norm=BoundaryNorm(_CLASS_EDGES, colours.N))
    for code, label in CLASSES.items():
        ax.fill([], [], color=_COLOURS[code], label=label.capitalize())
    if (classes[model.footprint] > max(CLASSES)).any():
        ax.fill([], [], color=_UNDEFINED_COLOUR, label="Undefined")
    _faint_features(chart)
    return chart.finish()


def infiltration_map(ax: Axes, model: Model, fluxes: Fluxes, asked: Regimes) -> Axes:
    steps = asked.threshold * _MM_YR * np.array(_THRESHOLD_MULTIPLES)
    levels = np.r_[-steps[::-1], 0, steps]
    shades = colormaps["RdBu"](np.linspace(0.08, 0.92, len(levels) + 2))
    colours = ListedColormap(np.delete(shades, len(shades) // 2, axis=0))  # without the white in the middle
    chart = Map(ax, model)
    with chart.layer("Infiltration"):
        undefined = np.where(np.isnan(fluxes.infiltration), 0, np.nan)
        chart.field(undefined, cmap=ListedColormap([_UNDEFINED_COLOUR]))
        scale = BoundaryNorm(levels, colours.N, extend="both")
        image = chart.field(fluxes.infiltration * _MM_YR, cmap=colours, norm=scale)
    labels = FuncFormatter(lambda value, _: number(value))
    bar = ax.inset_axes((1.03, 0, 0.025, 0.6))
    ax.figure.colorbar(image, cax=bar, ticks=levels, format=labels, label="Infiltration (mm/yr)")
    bar.tick_params(labelsize=7)
    bar.set_in_layout(False)  # it stands under the legend
    _faint_features(chart)
    return chart.finish()
