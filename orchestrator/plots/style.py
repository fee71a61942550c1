"""One look for every figure. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = (
    "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#f0e442",
)  # fmt: skip
INK, GREY = "#1c2430", "#7a8491"
NAMED = {"blue": BLUE, "orange": ORANGE, "green": GREEN, "red": RED, "purple": PURPLE, "sky": SKY, "grey": GREY}
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)

_SETTINGS = {
    "font.size": 9,
    "text.parse_math": False,  # a dollar sign in a user's name is no formula
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "image.composite_image": False,  # each is a layer of its own in the page
    "legend.frameon": False,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "esker",
}


def settings() -> AbstractContextManager[None]:
    return mpl.rc_context(_SETTINGS)  # type: ignore[arg-type]


@contextmanager
def figure(width: float = 9, height: float = 4) -> Iterator[Figure]:
    """A figure, sized in inches. Draw and save it inside the block; pyplot and its global state are not used.

    Mathematical text is off, so label a logarithmic axis with `plain_log_labels`.
    """
    with settings():
        yield Figure(figsize=(width, height), layout="constrained")


def plain_log_labels(*axes: "mpl.axis.Axis") -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
        low, high = axis.get_view_interval()
        if 0 < low < high < 30 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 4 * low else MaxNLocator(5))


def date_labels(ax: "mpl.axes.Axes") -> None:
    from matplotlib.dates import ConciseDateFormatter

    ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))


def legend_beside(ax: Axes) -> None:
    """With each label once."""
    entries = legend_entries(ax)
    ax.legend(entries.values(), entries.keys(), loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)


def legend_entries(*axes: Axes) -> dict[str, Artist]:
    return {label: handle for ax in axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}


def darker(name: str) -> tuple[float, ...]:
    """One of the named colours, for text."""
    return tuple(0.7 * part for part in to_rgb(NAMED[name]))
