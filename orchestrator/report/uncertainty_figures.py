"""Pictures of an ensemble."""

from collections.abc import Mapping, Sequence

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, ListedColormap

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.capture import WellCapture
from orchestrator.calibration.probability import Chance
from orchestrator.model.timeline import YEAR
from orchestrator.report import style
from orchestrator.report.capture import zone_name
from orchestrator.report.maps import site_map
from orchestrator.report.topic import Picture
from orchestrator.report.wording import percent

_STEPS = (0, 5, 25, 50, 75, 95, 100)
_MOST_WELLS = 4


def probability_map(answers: Answers, days: float | None, chance: Chance, confidences: Sequence[float]) -> Picture:
    left, right, bottom, top = *chance.x[[0, -1]], *chance.y[[0, -1]]
    colours = ListedColormap(colormaps["YlOrBr"](np.linspace(0.12, 0.8, len(_STEPS) - 1)))
    with site_map(answers.model, shapely.box(left, bottom, right, top)) as chart:
        with chart.layer("Probability"):
            image = chart.ax.imshow(
                np.where(chance.shares > 0, 100 * chance.shares, np.nan),
                colours,
                BoundaryNorm(_STEPS, colours.N),
                extent=(left, right, bottom, top),
                origin="lower",
                interpolation="nearest",
            )
        chart.ax.figure.colorbar(image, ax=chart.ax, shrink=0.6, label="Probability of capture (%)")
        with chart.layer("Zones"):
            for confidence, dashes in zip(confidences, ("solid", "dashed"), strict=True):
                if not (zone := chance.zone(confidence)).is_empty:
                    look = {"color": style.INK, "linewidth": 1, "linestyle": dashes, "zorder": 3}
                    chart.shape(zone.boundary, label=f"{percent(confidence)} zone", **look)
        chart.features()
        whose = "any well" if len(answers.captures) > 1 else "the well"
        return chart.picture(f"The share of the models in which a place lies in the {zone_name(days)} of {whose}.")


def age_bands(wells: Mapping[str, Sequence[WellCapture]]) -> Picture:
    shares = np.linspace(0.01, 0.99, 99)
    with style.figure(9, 2.8) as drawing:
        ax = drawing.add_subplot()
        for (name, captures), colour in zip(list(wells.items())[:_MOST_WELLS], style.SERIES, strict=False):
            ages = np.maximum([[capture.age(share) for share in shares] for capture in captures], 1e-3) / YEAR
            low, middle, high = np.quantile(ages, [0.05, 0.5, 0.95], axis=0)
            ax.fill_betweenx(100 * shares, low, high, color=colour, alpha=0.25, linewidth=0)
            ax.plot(middle, 100 * shares, color=colour, label=f" {name}")
        ax.set(xscale="log", xlabel="Travel time to the well (years)", ylabel="Share younger (%)", ylim=(0, 100))
        style.plain_log_labels(ax.xaxis)
        ax.grid(color="#e6e8eb")
        drawing.legend(loc="outside right upper", fontsize=8)
        return Picture(style.svg(drawing), "The age of the water: the median model, and a band that holds nine of ten.")
