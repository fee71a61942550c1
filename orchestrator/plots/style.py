"""One look for every figure. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib as mpl
from matplotlib.axes import Axes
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
    "legend.frameon": False,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "svg.hashsalt": "esker",
}


@contextmanager
def figure(width: float = 9, height: float = 4) -> Iterator[Figure]:
    """A figure, sized in inches. Draw and save it inside the block; pyplot and its global state are not used.

    Mathematical text is off, so label a logarithmic axis with `plain_log_labels`.
    """
    with mpl.rc_context(_SETTINGS):  # type: ignore[arg-type]
        yield Figure(figsize=(width, height), layout="constrained")


def plain_log_labels(*axes: "mpl.axis.Axis") -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
        low, high = axis.get_view_interval()
        if 0 < low < high < 30 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high > 4 * low else MaxNLocator(5))


def svg(drawing: Figure) -> str:
    """The figure as an element to put straight into a page."""
    text = io.StringIO()
    drawing.savefig(text, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    element = text.getvalue()[text.getvalue().index("<svg") :]
    element = re.sub(r"<style.*?</style>", "", element, count=1, flags=re.DOTALL)  # it would style the whole page
    return re.sub(r'(<svg[^>]*?) width="[^"]*" height="[^"]*"', r'\1 stroke-linejoin="round"', element, count=1)


def date_labels(ax: "mpl.axes.Axes") -> None:
    from matplotlib.dates import ConciseDateFormatter

    ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))


def legend_beside(*axes: Axes) -> None:
    """One for the whole figure, with each label once."""
    entries = {label: handle for ax in axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    axes[0].figure.legend(entries.values(), entries.keys(), loc="outside right upper", fontsize=8)
