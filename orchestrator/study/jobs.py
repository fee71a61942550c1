"""What a user can ask for: validate, run, calibrate."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orchestrator.errors import refuse
from orchestrator.progress import log
from orchestrator.results.folder import WORD_FILE, Results
from orchestrator.runtime.folders import private_folder, refuse_foreign_files, staged_output, was_written
from orchestrator.runtime.programs import refresh_programs
from orchestrator.runtime.supervisor import supervised
from orchestrator.site.file import CALIBRATED_FILE
from orchestrator.site.site import Site
from orchestrator.study.freshness import Inputs
from orchestrator.study.loading import SiteLike, as_site, checked_cases

if TYPE_CHECKING:
    from orchestrator.model.model import Model
    from orchestrator.study.sizing import Size

_MAIN_FILES = ["report.html", "results.json", "results.gpkg"]


def validate(site: SiteLike) -> list[str]:
    """Check a site and its scenarios without running an engine, and return the repairs that a run would make.

    Raises InputError with every problem found.
    """
    repairs, _ = repairs_and_size(site)
    return repairs


def repairs_and_size(site: SiteLike) -> tuple[list[str], "Size"]:
    from orchestrator.calibration.job import check_site
    from orchestrator.study.protecting import Land
    from orchestrator.study.sizing import Size

    base = checked_cases(as_site(site))[0]
    _check_ensemble(base.site, base.model, reads_posterior=True)
    notes = check_site(base.site, base.model) + Land.read(base.site, base.model).notes
    return base.model.repairs + notes, Size.of(base.model)


def run(
    site: SiteLike,
    out: str | os.PathLike | None = None,
    *,
    verify: bool = False,
    edit: Callable[[Any], object] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    word: bool = False,
) -> Results:
    """Solve a site and write the results to `out`, by default `results` beside the site file.

    `verify` solves it again at half the cell size and on other engines. `edit` is called with the flopy simulation
    (or, for the older engines, the model) before each flow run. Scenarios and ensembles run `workers` at a time, on
    this machine or on the dask cluster at `scheduler`. `word` writes the report as report.docx too.
    """
    with supervised() as supervisor:
        site = as_site(site)
        folder = _output_folder(site, out)
        inputs = Inputs.of(site, "verify" if verify else "")
        if was_written(folder, CALIBRATED_FILE):
            remedy = f"Choose another --out, or delete {CALIBRATED_FILE} there if you no longer want it."
            raise refuse(folder, "holds a calibration, which this run would replace", remedy)
        refresh_programs()
        if not edit and inputs.answered_in(folder) and (not word or was_written(folder, WORD_FILE)):
            log.info("Nothing has changed since the last run")
            return Results(folder)
        log.info("Reading the site")
        from orchestrator.runtime.cluster import workers_at
        from orchestrator.study.cases import Job
        from orchestrator.study.protecting import Land
        from orchestrator.study.publishing import publish

        cases = checked_cases(site, verify)
        if site.uncertainty:
            from orchestrator.calibration.job import check_site

            check_site(site, cases[0].model)
        _check_ensemble(site, cases[0].model, reads_posterior=True)
        land = Land.read(site, cases[0].model)
        refuse_foreign_files(folder, _MAIN_FILES + [WORD_FILE] * word)
        with workers_at(scheduler, workers) as pool, staged_output(folder, "run") as staging:
            publish(cases, Job(staging, folder, inputs, supervisor, pool, edit, word), land)
    return Results(folder)


def calibrate(
    site: SiteLike,
    out: str | os.PathLike | None = None,
    *,
    method: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    word: bool = False,
) -> Results:
    """Fit the values that have bounds to the observations, and then run the site with them.

    `method` is "glm" or "ies" (PEST++), "builtin", or "auto": PEST++ where it is installed, unless there are many
    parameters with exact sensitivities. The other arguments are those of `run`.
    """
    from orchestrator.calibration.job import fit_site
    from orchestrator.runtime.cluster import workers_at
    from orchestrator.study.cases import Job
    from orchestrator.study.protecting import Land
    from orchestrator.study.publishing import publish
    from orchestrator.study.steps import solver_for

    with supervised() as supervisor:
        site = as_site(site)
        folder = _output_folder(site, out)
        inputs = Inputs.of(site, "calibrate")
        model = checked_cases(site)[0].model
        _check_ensemble(site, model, reads_posterior=False)
        land = Land.read(site, model)
        refuse_foreign_files(folder, _MAIN_FILES + [WORD_FILE] * word)
        refresh_programs()
        with workers_at(scheduler, workers) as pool, staged_output(folder, "run") as staging:
            work = private_folder(folder) / "calibration"
            fit = fit_site(site, model, solver_for(site, model), method, pool, work, staging, folder)
            job = Job(staging, folder, inputs, supervisor, pool, word=word)
            publish(checked_cases(fit.site, like=model), job, land, fit)
    return Results(folder)


def _check_ensemble(site: Site, model: "Model", reads_posterior: bool) -> None:
    """What would otherwise be refused only after the engines have run."""
    if not site.uncertainty:
        return
    from orchestrator.uncertainty.measuring import check_data_worth
    from orchestrator.uncertainty.posterior import Posterior

    check_data_worth(site, model)
    if reads_posterior:
        Posterior.named_in(site, [])


def _output_folder(site: Site, out: str | os.PathLike | None) -> Path:
    return Path(out).absolute() if out else site._folder / "results"
