"""A set of conductivities on log-normal probability paper."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy import special

from orchestrator.fieldwork.grain_sizes import conductivities_by_group
from orchestrator.plots.style import GREY, plain_log_labels

_SECONDS_A_DAY = 86400
_PERCENT_TICKS = np.array([2, 10, 25, 50, 75, 90, 98])


def probability_chart(ax: Axes, samples: pd.DataFrame) -> Axes:
    """`samples` has `k` in m/d, and perhaps `group` and `valid`."""
    valid = samples.get("valid", pd.Series(True, samples.index))
    groups = conductivities_by_group(samples)
    handles = [_draw_group(ax, conductivities, valid) for conductivities in groups.values()]

    ax.set_yticks(special.ndtri(_PERCENT_TICKS / 100), map(str, _PERCENT_TICKS))
    title = "Lines are log-normal"
    if not valid.all():
        title += "; crosses are outside Hazen's range"
    ax.set(title=title, xscale="log", xlabel="Conductivity (m/s)", ylabel="Share below (%)")
    low, high = np.log10(ax.get_xlim())
    ax.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
    plain_log_labels(ax.xaxis)
    ax.grid(alpha=0.25, lw=0.5)
    if len(groups) > 1:
        ax.legend(handles, list(groups))
    return ax


def _draw_group(ax: Axes, conductivities: pd.Series, valid: pd.Series) -> Line2D:
    ordered = conductivities.sort_values() / _SECONDS_A_DAY
    count = len(ordered)
    shares_below = (np.arange(count) + 0.625) / (count + 0.25)  # Blom's plotting positions
    scores = special.ndtri(shares_below)
    (points,) = ax.plot(ordered, scores, "o", ms=5)

    logs = np.log(ordered.to_numpy())
    spread = logs.std(ddof=1) if count > 1 else 0.0
    ax.plot(np.exp(logs.mean() + spread * scores), scores, color=points.get_color(), lw=1)

    outside = ~valid[ordered.index].to_numpy()
    ax.plot(ordered[outside], scores[outside], "x", color=GREY, ms=10)
    return points
