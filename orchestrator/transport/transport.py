"""How much of the solute reaches each well, when, and from where."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.solution import Flow, Step
from orchestrator.model.timeline import duration_text
from orchestrator.transport.breakthrough import FAINT, Breakthrough
from orchestrator.transport.forecast import Forecast, LongRun, Recovery
from orchestrator.transport.numerics import Numerics
from orchestrator.transport.plumes import Plumes, follow
from orchestrator.transport.receptors import Receptors
from orchestrator.wording import listed, number

_ALL_ENTERED = 0.995  # of a load
_NOTABLE_ESTIMATE = 0.01  # of a long-run rise
_NOTABLE_SEASONS = 0.1  # likewise


@dataclass(frozen=True, eq=False)
class Transport:
    """`plumes` has a run for each source."""

    plumes: Plumes
    wells: dict[str, Breakthrough]
    points: dict[str, Breakthrough]
    notes: list[str]


def solve_transport(
    model: Model, flow: Flow, long_run: Step, folder: Path, seconds: float, workers: int = 1
) -> Transport:
    """`long_run` is the mean flow. Up to `workers` sources are followed at a time."""
    each_alone = [[source] for source in model.solute.sources]
    plumes = follow(model, flow, each_alone, folder / "sources", seconds, workers=workers)
    notes = _notes(model, flow, plumes)
    if not Receptors(model).names:
        return Transport(plumes, {}, {}, notes)

    forecast = Forecast(model, long_run, plumes, seconds)
    lasting = forecast.long_run(flow.transient, folder / "long_run")
    recovery = forecast.recovery(folder / "recovery") if _needs_recovery(model, plumes, lasting) else None
    curves = _curves(model, plumes, lasting, recovery)
    notes += _forecast_notes(plumes, curves, lasting, recovery)
    wells = {curve.name: curve for curve in curves[: len(model.wells)]}
    points = {curve.name: curve for curve in curves[len(model.wells) :]}
    return Transport(plumes, wells, points, notes)


def _scale(plumes: Plumes) -> float:
    return max(run.scale for run in plumes.runs)


def _needs_recovery(model: Model, plumes: Plumes, lasting: LongRun) -> bool:
    on_the_ground = [source.geometry is not None for source in model.solute.sources]
    rises = np.maximum(plumes.curves.max(axis=2), lasting.rises)[on_the_ground, : len(model.wells)]
    return bool((rises > FAINT * _scale(plumes)).any())


def _curves(model: Model, plumes: Plumes, lasting: LongRun, recovery: Recovery | None) -> list[Breakthrough]:
    return [
        Breakthrough(
            name=name,
            solute=model.solute,
            background=model.values["transport.background"],
            days=plumes.days,
            lengths=plumes.lengths,
            added=plumes.curves[:, index],
            lasting=lasting.rises[:, index],
            scale=_scale(plumes),
            after=(recovery.days, recovery.rises[index]) if recovery and index < len(model.wells) else None,
            from_changing_flow=float(lasting.from_changing_flow[:, index].sum()),
        )
        for index, name in enumerate(Receptors(model).names)
    ]


def _forecast_notes(
    plumes: Plumes, curves: Sequence[Breakthrough], lasting: LongRun, recovery: Recovery | None
) -> list[str]:
    """Wherever the long run or the recovery is not simply the curve, run on."""
    notes = []
    unsettled = []
    seasonal = []
    for curve, estimated in zip(curves, lasting.estimated.sum(axis=0), strict=True):
        rise = np.abs(curve.lasting).sum()
        if abs(estimated) > _NOTABLE_ESTIMATE * rise + curve.faint:
            unsettled.append(f"{curve.name} (from {number(max(curve.long_run - estimated, 0))} mg/l)")
        if curve.after and abs(curve.from_changing_flow) > _NOTABLE_SEASONS * rise + curve.faint:
            seasonal.append(curve.name)
    if unsettled:
        notes.append(
            f"The plumes take too long to settle, so the long run is extrapolated for {listed(unsettled)}. That is "
            "rough, most of all at the edge of a plume. Lengthen transport.duration to rely less on it."
        )
    if seasonal:
        notes.append(
            f"The changes of the flow decide much of what reaches {listed(seasonal)}. The recovery is in mean flow, "
            "and so is rough: give the sources an end within [time] to follow it through the seasons."
        )
    for subject, result in (("long run", lasting), ("recovery", recovery)):
        if result and _equations(result.numerics) != _equations(plumes.numerics):
            notes.append(
                f"The {subject} converged only with simpler equations than the curves, which spread the plumes more. "
                "Lengthen transport.duration, and read it from the curves."
            )
    return notes


def _equations(numerics: Numerics) -> tuple[str, bool]:
    return numerics.scheme, numerics.cross_terms


def _notes(model: Model, flow: Flow, plumes: Plumes) -> list[str]:
    notes = []
    if flow.transient and model.solute.calendar.days > flow.ends[-1] + 1:
        notes.append(
            f"The flow ends after {duration_text(flow.ends[-1])}, so transport goes on in the mean flow of its last "
            "year. Lengthen [time] to keep the seasons."
        )
    if not plumes.numerics.cross_terms:
        upstream = ", and with upstream weighting" if plumes.numerics.scheme == "upstream" else ""
        notes.append(
            f"The transport converged only without the cross terms of dispersion{upstream}, so plumes that run across "
            "the grid are too wide. Very thin layers or very small cells are the usual cause: raise "
            "grid.min_thickness where a unit thins out, or try a shorter transport.time_step."
        )
    for source, run in zip(model.solute.sources, plumes.runs, strict=True):
        wanted = run.strengths[source] @ plumes.periods
        if source.kind == "load" and run.loaded < _ALL_ENTERED * wanted:
            notes.append(
                f'Only {run.loaded / wanted:.0%} of the load of "{source.name}" entered, since "{source.boundary}" '
                "brings no water at times."
            )
        elif source.kind == "inflow" and wanted and not run.loaded:
            notes.append(f'The source "{source.name}" adds nothing, since no water enters there.')
    return notes
