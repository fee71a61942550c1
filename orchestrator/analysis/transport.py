"""How much of the solute reaches each well, when, and from where."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.breakthrough import FAINT, Breakthrough
from orchestrator.analysis.checks.transport import transport_checks
from orchestrator.analysis.outlook import Outlook
from orchestrator.analysis.plumes import Plumes, Receptors, follow
from orchestrator.engines.solve import Solver
from orchestrator.model.timeline import duration_text


@dataclass(frozen=True, eq=False)
class Transport:
    """`plumes` has a run for each source."""

    plumes: Plumes
    wells: dict[str, Breakthrough]
    points: dict[str, Breakthrough]


def add_transport(answers: Answers, solver: Solver, folder: Path) -> None:
    model, solute = answers.model, answers.model.solute
    plumes = follow(model, answers.flow, [[source] for source in solute.sources], folder / "sources", solver.seconds)
    names, curves = Receptors(model).names, []
    if names:
        outlook = Outlook(model, answers.long_run, plumes, solver.seconds)
        lasting, scale = outlook.long_run(folder / "long_run"), max(run.scale for run in plumes.runs)
        rise = np.maximum(plumes.curves.max(axis=2), lasting)[[each.geometry is not None for each in solute.sources]]
        reached = (rise[:, : len(model.wells)] > FAINT * scale).any()
        after = outlook.recovery(folder / "recovery") if reached else None
        common = solute, model.values["transport.background"], plumes.days, plumes.lengths
        for at, name in enumerate(names):
            own = (after[0], after[1][at]) if after and at < len(model.wells) else None
            curves.append(Breakthrough(name, *common, plumes.curves[:, at], lasting[:, at], scale, own))
    wells = {each.name: each for each in curves[: len(model.wells)]}
    points = {each.name: each for each in curves[len(model.wells) :]}
    answers.transport = Transport(plumes, wells, points)
    answers.checks += transport_checks(model, answers.flow, answers.long_run, plumes, wells, folder, solver.seconds)
    answers.notes += _notes(answers, plumes)


def _notes(answers: Answers, plumes: Plumes) -> list[str]:
    solute, flow, notes = answers.model.solute, answers.flow, []
    if flow.transient and solute.calendar.days > flow.ends[-1] + 1:
        notes.append(
            f"The flow ends after {duration_text(flow.ends[-1])}, so transport goes on in the mean flow of its last "
            "year. Lengthen [time] to keep the seasons."
        )
    if not plumes.numerics.cross_terms:
        upstream = ", and with upstream weighting" * (plumes.numerics.scheme == "upstream")
        notes.append(
            f"The transport converged only without the cross terms of dispersion{upstream}, so plumes that run across "
            "the grid are too wide. Very thin layers are the usual cause: raise grid.min_thickness."
        )
    for source, run in zip(solute.sources, plumes.runs, strict=True):
        wanted = run.strengths[source] @ plumes.periods
        if source.kind == "load" and run.loaded < 0.995 * wanted:
            notes.append(
                f'Only {run.loaded / wanted:.0%} of the load of "{source.name}" entered, since "{source.boundary}" '
                "brings no water at times."
            )
        elif source.kind == "inflow" and wanted and not run.loaded:
            notes.append(f'The source "{source.name}" adds nothing, since no water enters there.')
    return notes
