"""The pictures of concentrations over time."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.timeline import YEAR
from orchestrator.plots.breakthrough import Curve, Series
from orchestrator.plots.drawings import Drawing
from orchestrator.report.document import Picture
from orchestrator.transport.breakthrough import Breakthrough
from orchestrator.transport.receptors import Receptors

if TYPE_CHECKING:
    from orchestrator.uncertainty.breakthrough_bands import Spread

_MOST_CURVES = 8
_MOST_BANDS = 6
_MOST_IN_ONE_COLUMN = 2
_LEAST_RANGE = 1e-4  # of the highest peak, so that no panel magnifies noise
_RECOVERED = 0.05  # of the highest rise after the sources stop, down to which that curve is drawn
_LEAST_RECOVERY_SPAN = 1.2  # times the simulated time


def curves_picture(model: Model, curves: Sequence[Breakthrough]) -> Picture:
    table = model.solute.observations
    receptor_of_row = Receptors(model).of_rows
    by_peak = sorted(range(len(curves)), key=lambda index: -curves[index].peak)
    drawings = []
    for index in sorted(by_peak[:_MOST_CURVES]):
        curve = curves[index]
        measured = None
        if table is not None and len(rows := table[(receptor_of_row == index) & table.concentration.notna()]):
            measured = (_times(curve, rows.day.to_numpy()), rows.concentration.to_numpy())
        inputs = {
            "curve": _curve(curve),
            "background": curve.background,
            "added": {source.name: own for source, own in zip(curve.solute.sources, curve.added, strict=True)},
            "long_run": curve.long_run if curve.reached else None,
            "recovery": _recovery(curve),
            "measured": measured,
            "least_range": _LEAST_RANGE * curves[by_peak[0]].peak,
        }
        drawings.append(Drawing("breakthrough", inputs, curve.name, height=2.8 if len(curves) == 1 else 2.1))
    rest = f" The other {len(curves) - len(drawings)} are in breakthrough.csv." if len(curves) > len(drawings) else ""
    return _picture(f"The concentration of {model.solute.name}, and its sources.{rest}", drawings)


def bands_picture(spreads: "Sequence[Spread]") -> Picture:
    drawings = []
    for spread in spreads[:_MOST_BANDS]:
        inputs = {"curve": _curve(spread.single), "quantiles": spread.curves}
        drawings.append(Drawing("breakthrough_bands", inputs, spread.single.name, height=2.3))
    return _picture(f"The uncertainty in the concentration of {spreads[0].single.solute.name}.", drawings)


def _picture(caption: str, drawings: Sequence[Drawing]) -> Picture:
    return Picture(caption, drawings, columns=1 if len(drawings) <= _MOST_IN_ONE_COLUMN else 2)


def _time_unit(curve: Breakthrough) -> str:
    calendar = curve.solute.calendar
    if calendar.start:
        return ""
    return "Years" if calendar.days > 2 * YEAR else "Days"


def _times(curve: Breakthrough, days: np.ndarray) -> np.ndarray:
    if not (unit := _time_unit(curve)):
        return curve.solute.calendar.date(days)
    return days / YEAR if unit == "Years" else days


def _curve(curve: Breakthrough) -> Curve:
    return Curve(curve.name, _times(curve, curve.days), _time_unit(curve), curve.total, curve.solute.limit)


def _recovery(curve: Breakthrough) -> Series | None:
    """The concentration once the sources on the ground stop. Those in a boundary's water go on."""
    if curve.after is None or not curve.reached or not len(curve.after[0]):
        return None
    days, rise = curve.after
    in_boundaries = [source.geometry is None for source in curve.solute.sources]
    floor = curve.background + curve.last_year[in_boundaries].sum()
    recovered_day = days[rise > _RECOVERED * rise.max()].max(initial=0)
    shown = days <= max(recovered_day, _LEAST_RECOVERY_SPAN * curve.solute.calendar.days)
    return _times(curve, days[shown]), floor + rise[shown]
