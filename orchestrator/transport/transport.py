"""How much of the solute reaches each well, when, and from where."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.model.model import Model
from orchestrator.model.solution import Flow, Step
from orchestrator.model.timeline import duration_text
from orchestrator.transport.breakthrough import FAINT, Breakthrough
from orchestrator.transport.forecast import Forecast
from orchestrator.transport.plumes import Plumes, follow
from orchestrator.transport.receptors import Receptors

_ALL_ENTERED = 0.995  # of a load


@dataclass(frozen=True, eq=False)
class Transport:
    """`plumes` has a run for each source."""

    plumes: Plumes
    wells: dict[str, Breakthrough]
    points: dict[str, Breakthrough]
    notes: list[str]


def solve_transport(model: Model, flow: Flow, long_run: Step, folder: Path, seconds: float) -> Transport:
    plumes = follow(model, flow, [[source] for source in model.solute.sources], folder / "sources", seconds)
    curves = _curves(model, long_run, plumes, folder, seconds)
    wells = {curve.name: curve for curve in curves[: len(model.wells)]}
    points = {curve.name: curve for curve in curves[len(model.wells) :]}
    return Transport(plumes, wells, points, _notes(model, flow, plumes))


def _curves(model: Model, long_run: Step, plumes: Plumes, folder: Path, seconds: float) -> list[Breakthrough]:
    names = Receptors(model).names
    if not names:
        return []
    forecast = Forecast(model, long_run, plumes, seconds)
    lasting = forecast.steady_state(folder / "long_run")
    scale = max(run.scale for run in plumes.runs)
    on_the_ground = [source.geometry is not None for source in model.solute.sources]
    rises = np.maximum(plumes.curves.max(axis=2), lasting)[on_the_ground, : len(model.wells)]
    recoveries: dict[int, tuple[np.ndarray, np.ndarray]] = {}
    if (rises > FAINT * scale).any():
        days, left = forecast.recovery(folder / "recovery")
        recoveries = {index: (days, curve) for index, curve in enumerate(left)}
    return [
        Breakthrough(
            name=name,
            solute=model.solute,
            background=model.values["transport.background"],
            days=plumes.days,
            lengths=plumes.lengths,
            added=plumes.curves[:, index],
            lasting=lasting[:, index],
            scale=scale,
            after=recoveries.get(index),
        )
        for index, name in enumerate(names)
    ]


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
