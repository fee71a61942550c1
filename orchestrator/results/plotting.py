"""The figures of a report, drawn again from its output folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from matplotlib.axes import Axes

from orchestrator.errors import refuse
from orchestrator.model.packages.package import Symbol
from orchestrator.plots.breakthrough import Curve
from orchestrator.plots.drawings import Drawing
from orchestrator.plots.sections import Profile
from orchestrator.plots.sheet import Feature, Field, Sheet
from orchestrator.plots.units import Units
from orchestrator.results import archive

_FILE = "figures.npz"
_STORED = (Drawing, Sheet, Feature, Field, Symbol, Units, Profile, Curve)


def save_drawings(folder: Path, drawings: Sequence[Drawing]) -> None:
    archive.save(folder / _FILE, drawings)


class _Figure:
    """One kind of figure, as a method of `Plots`."""

    def __init__(self, about: str) -> None:
        self.__doc__ = about

    def __set_name__(self, _: type, kind: str) -> None:
        self._kind = kind

    def __get__(self, plots: "Plots | None", _: type) -> "_Draw":
        def draw(ax: Axes | None = None, which: str | None = None) -> Axes:
            assert plots
            return plots._draw(self._kind, ax, which)

        draw.__name__ = self._kind
        draw.__doc__ = self.__doc__
        return draw


class _Draw(Protocol):
    def __call__(self, ax: Axes | None = None, which: str | None = None) -> Axes: ...


class Plots:
    """Each method draws on `ax`, or else on a new pyplot figure, and returns the axes.

    Where the report has several figures of a kind, `which` chooses one; the first if left out. Printing this object
    lists the figures that a run has.
    """

    protection_zones = _Figure('The protection zones. `which`: "close-up", or a well in a separate well field.')
    capture_zones = _Figure("The computed zones, with heads and flow paths. `which`: as for `protection_zones`.")
    ages = _Figure("The age of each well's water.")
    heads = _Figure("The whole model, with contours of the water table.")
    hydrographs = _Figure("Heads over time.")
    section = _Figure('A vertical section. `which`: "A" or "B".')
    grid = _Figure('The cells of a designed grid. `which`: "close-up".')
    twin = _Figure("The zones of the analytic twin. `which`: a well.")
    scenario_zones = _Figure('The zones in each scenario. `which`: "close-up" for those of the longest time.')
    streams = _Figure("Where the streams gain, lose and run dry.")
    depletion = _Figure("What the wells take from the streams over time.")
    regimes = _Figure("Areas of recharge, transit and discharge. `which`: an aquifer.")
    infiltration = _Figure("The flux through the top of an aquifer. `which`: an aquifer.")
    breakthrough = _Figure("The concentration over time. `which`: a well or a point.")
    plume = _Figure("The plume in plan.")
    plume_section = _Figure("The plume in section.")
    capture_probability = _Figure('The probability of capture. `which`: a zone, such as "1 yr zone".')
    age_bands = _Figure("The spread of the water's age in an ensemble.")
    breakthrough_bands = _Figure("The spread of the concentration in an ensemble. `which`: a well or a point.")
    data_worth = _Figure("Where one more head would tell the most.")
    parameters = _Figure("The fitted values between their bounds.")
    sensitivities = _Figure("The composite scaled sensitivity of each fitted value.")
    correlations = _Figure("The correlations between the fitted values.")
    pilot_points = _Figure("A map that was fitted at pilot points. `which`: its key.")
    fit = _Figure('Observed against simulated. `which`: "head", "flow", "gain" or "concentration".')
    fit_series = _Figure("An observed and a simulated series. `which`: its name.")
    residual_map = _Figure("The head residuals on the map.")
    residuals = _Figure("The weighted residuals against the simulated values.")
    residual_normality = _Figure("The weighted residuals against their normal scores.")
    influence = _Figure("The leverage and Cook's distance of each measurement.")

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._drawings: dict[str, dict[str, Drawing]] = {}
        for drawing in archive.load(folder / _FILE, _STORED):
            self._drawings.setdefault(drawing.kind, {}).setdefault(drawing.which, drawing)

    def __repr__(self) -> str:
        calls = [
            f"plot.{kind}({f'which={which!r}' if which and len(own) > 1 else ''})"
            for kind, own in self._drawings.items()
            for which in own
        ]
        return "\n".join(calls)

    def _draw(self, kind: str, ax: Axes | None, which: str | None) -> Axes:
        if isinstance(ax, str):
            raise TypeError(f"the first argument is the axes; write which={ax!r}")
        if ax is not None and not isinstance(ax, Axes):
            raise TypeError(f"ax must be one Axes, such as axes[0], and not a {type(ax).__name__}")
        if kind not in self._drawings:
            raise refuse(self._folder, f'has no figure "{kind}"', f"It has: {', '.join(self._drawings)}.")
        own = self._drawings[kind]
        if which is not None and which not in own:
            choices = ", ".join(f'"{name}"' for name in own if name)
            remedy = f"Choose from: {choices}." if choices else "Leave out `which`."
            raise refuse(self._folder, f'has no figure "{kind}" of "{which}"', remedy)
        drawing = next(iter(own.values())) if which is None else own[which]
        if ax is not None:
            return drawing.on(ax)
        from matplotlib import pyplot

        return drawing.alone(pyplot.figure())
