"""What a user can ask for: validate, run, calibrate."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from orchestrator.folders import private_folder, refuse_foreign_files, staged_output
from orchestrator.results import Results
from orchestrator.site.site import Site
from orchestrator.study.loading import SiteLike, as_site, checked_cases

_MAIN_FILES = ["report.html", "results.json", "results.gpkg"]


def validate(site: SiteLike) -> list[str]:
    """Check a site and its scenarios without running an engine, and return the repairs that a run would make.

    Raises InputError with every problem found.
    """
    return checked_cases(as_site(site))[0].model.repairs


def run(
    site: SiteLike, out: str | os.PathLike | None = None, *, edit: Callable[[Any], object] | None = None
) -> Results:
    """Solve a site and write the results to `out`, by default `results` beside the site file.

    `edit` is called with the flopy simulation (or, for the older engines, the model) before each flow run.
    """
    from orchestrator.study.publishing import Clock, publish

    clock, site = Clock(), as_site(site)
    folder = _output_folder(site, out)
    cases = checked_cases(site)
    refuse_foreign_files(folder, _MAIN_FILES)
    with staged_output(folder, "run") as staging:
        publish(cases, staging, clock, edit=edit)
    return Results(folder)


def calibrate(
    site: SiteLike, out: str | os.PathLike | None = None, *, method: str = "auto", workers: int | None = None
) -> Results:
    """Fit the values that have bounds to the observations, and then run the site with them.

    `method` is "glm" or "ies" (PEST++), "builtin", or "auto" for PEST++ where it is installed.
    """
    from orchestrator.calibration.job import fit_site
    from orchestrator.study.publishing import Clock, publish
    from orchestrator.study.steps import solver_for

    clock, site = Clock(), as_site(site)
    folder = _output_folder(site, out)
    model = checked_cases(site)[0].model
    refuse_foreign_files(folder, _MAIN_FILES)
    with staged_output(folder, "run") as staging:
        work = private_folder(folder) / "calibration"
        fit = fit_site(site, model, solver_for(site, model), method, workers, work, staging, folder)
        publish(checked_cases(fit.site), staging, clock, fit=fit)
    return Results(folder)


def _output_folder(site: Site, out: str | os.PathLike | None) -> Path:
    return Path(out).absolute() if out else site._folder / "results"
