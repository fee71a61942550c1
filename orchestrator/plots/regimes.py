"""Maps of flow regimes."""

from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.patches import Patch

from orchestrator.plots.maps import Map
from orchestrator.plots.sheet import Field, Sheet
from orchestrator.plots.style import INK
from orchestrator.wording import number

REGIME_COLOURS = {"discharge": "#dd7f45", "transit up": "#fadcc0", "transit down": "#c9e0f0", "recharge": "#5b9bc9"}
UNDEFINED_COLOUR = "#cfcfcb"
_CLASS_EDGES = (-3, -1.5, 0, 1.5, 3, 99)  # between the codes of the classes; the undefined come last
_THRESHOLD_MULTIPLES = (1, 3, 10, 30, 100)  # at which the colour of the infiltration changes
# Boundaries are hairlines, since the cells under a river are the ones that discharge.
_HAIRLINE = {"color": INK, "linewidth": 0.5, "label": "Boundary"}


def regime_map(ax: Axes, sheet: Sheet, classes: Field) -> Axes:
    colours = ListedColormap([*REGIME_COLOURS.values(), UNDEFINED_COLOUR])
    chart = Map(ax, sheet)
    with chart.layer("Regimes"):
        chart.field(classes, cmap=colours, norm=BoundaryNorm(_CLASS_EDGES, colours.N), alpha=1)
    for label, colour in reversed(REGIME_COLOURS.items()):
        chart.key(label.capitalize(), Patch(color=colour))
    if (classes.pixels > _CLASS_EDGES[-2]).any():
        chart.key("Undefined", Patch(color=UNDEFINED_COLOUR))
    chart.features(**_HAIRLINE)
    return chart.finish()


def infiltration_map(ax: Axes, sheet: Sheet, mm_yr: Field, threshold: float) -> Axes:
    units = sheet.units
    steps = units.of(threshold, "mm/yr") * np.array(_THRESHOLD_MULTIPLES)
    levels = np.r_[-steps[::-1], 0, steps]
    shades = colormaps["RdBu"](np.linspace(0.08, 0.92, len(levels) + 2))
    colours = ListedColormap(np.delete(shades, len(shades) // 2, axis=0))  # without the white in the middle
    chart = Map(ax, sheet)
    with chart.layer("Infiltration"):
        chart.shape(sheet.domain, "Undefined", facecolor=UNDEFINED_COLOUR, linewidth=0, zorder=1)
        shown = replace(mm_yr, pixels=units.of(mm_yr.pixels, "mm/yr"))
        scale = BoundaryNorm(levels, colours.N, extend="both")
        image = chart.field(shown, f"Infiltration {{}} {units.name('mm/yr')}", cmap=colours, norm=scale, alpha=1)
    bar = chart.colour_bar(image, units.label("Infiltration", "mm/yr"))
    bar.set_ticks(list(levels), labels=[number(level, 2) for level in levels])
    chart.features(**_HAIRLINE)
    return chart.finish()
