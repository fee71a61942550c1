"""A calibration from start to finish."""

import hashlib
import shutil
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from orchestrator.calibration import pest_run
from orchestrator.calibration.calibrated_site import site_file_text, with_fitted_values
from orchestrator.calibration.draws import from_prior
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.forward import first_run
from orchestrator.calibration.measurements import Measurements, read_measurements
from orchestrator.calibration.parameters import parameter_space
from orchestrator.calibration.sensitivities.choice import differences_are_cheaper, may_be_exact
from orchestrator.calibration.sensitivities.runner import Runner
from orchestrator.calibration.solvers import builtin, pestpp
from orchestrator.calibration.solvers.agents import Agents
from orchestrator.calibration.solvers.pest_folder import CASE, PestProblem
from orchestrator.calibration.space import Space
from orchestrator.calibration.state import State
from orchestrator.errors import Problems, refuse
from orchestrator.flow.solver import Solver
from orchestrator.model.model import Model
from orchestrator.progress import log
from orchestrator.runtime.folders import file_hash, refuse_foreign_files
from orchestrator.runtime.programs import TITLES, find_program, require_program
from orchestrator.runtime.versions import version_of
from orchestrator.runtime.workers import Threads, Workers, as_workers
from orchestrator.site.file import CALIBRATED_FILE, POSTERIOR_FILE
from orchestrator.site.keys import suggestion
from orchestrator.site.site import Site, files_of

_METHODS = ("auto", "glm", "ies", "builtin")
_ITERATIONS, _IES_ITERATIONS, _IES_MEMBERS = 30, 8, 30
_SETTLED = 0.1  # of the objective function, that PEST++ may leave to be gained
_ADD_BOUNDS = 'Give one bounds, as in k = { value = "3e-4 m/s", min = "1e-6 m/s", max = "1e-2 m/s" }.'
_SCRATCH = ("flow", "transport", "original", "*.rns", f"{CASE}*.jcb", pest_run.RECENT, pest_run.RECORD)
_NO_BEARING = {
    "name", "description", "calibration", "capture", "protection", "hazards", "regimes", "report", "scenarios",
}  # fmt: skip


def check_site(site: Site, model: Model) -> list[str]:
    """Raise InputError for faulty bounds, ties, priors or measurements; return what a calibration would assume."""
    return _read(site, model, fitting=False)[1].notes


def _read(site: Site, model: Model, fitting: bool) -> tuple[Space, Measurements]:
    problems = Problems()
    with problems.at():
        space = parameter_space(site, model)
        is_uneven = any(unit.heterogeneity.sd_ln_k for unit in site.units)
        if not space.parameters and (fitting or (site.uncertainty and not is_uneven)):
            raise refuse("calibration" if fitting else "uncertainty", "no value is adjustable", _ADD_BOUNDS)
        if fitting and all(each.idle for each in space.parameters):
            keys = ", ".join(each.key for each in space.parameters)
            raise refuse("calibration", f"the observations cannot depend on {keys}", "Give bounds to a conductivity.")
    with problems.at():
        measurements = read_measurements(site, model)
        if fitting and measurements.table.empty:
            remedy = 'Add [observations] with heads = "heads.csv", a table with the columns name, x, y and head.'
            raise refuse("observations", "there is no measurement to fit", remedy)
    problems.raise_if_any()
    return space, measurements


def fit_site(
    site: Site,
    model: Model,
    solver: Solver,
    method: str,
    workers: Workers | int | None,
    work: Path,
    staging: Path,
    folder: Path,
) -> Fit:
    """`work` survives an interruption. The PEST folder and the calibrated file go to `staging`, bound for `folder`."""
    if method not in _METHODS:
        raise refuse("--method", f'"{method}" is not a method', suggestion(method, _METHODS))
    pool = as_workers(workers)
    space, measurements = _read(site, model, fitting=True)
    if site._path and site._path.resolve() == (folder / CALIBRATED_FILE).resolve():
        raise refuse(site._path, "would be replaced by its own calibrated copy", "Choose another --out.")
    refuse_foreign_files(folder, [CALIBRATED_FILE, POSTERIOR_FILE, "pest/site.pst"])
    exact = _is_exact(site, model, solver, space, measurements)
    many = exact and len(space.entries) > pestpp.FEW_PARAMETERS
    method, program, title = _choose(method, on_cluster=not isinstance(pool, Threads), many_exact=many)
    for note in measurements.notes:
        log.warning("%s", note)
    log.info("Fitting %d parameters to %d measurements with %s", len(space.entries), len(measurements.table), title)

    objective = measurements.objective(space)
    forward, first = first_run(model, space, measurements.gauges, solver, staging / "start")
    shutil.rmtree(staging / "start")
    assert first.simulated is not None
    most = site.calibration.iterations or (_IES_ITERATIONS if method == "ies" else _ITERATIONS)
    state = State.open(work, _fingerprint(site, title, first.simulated), most)
    if state.vector is None:
        state.vector = space.start
        state.history = [objective.phi(space.start, first.simulated)]
        state.members = _first_members(site, space) if method == "ies" else None
        log.info("The objective function starts at %.5g", state.history[0])
    elif state.converged is None:
        log.info("Going on from iteration %d of the last calibration", state.iterations)
    else:
        log.info("This calibration has been done before, so its result is used")

    problem = PestProblem(forward, objective, measurements.table)
    runner = Runner(forward, first, pool, state, exact)
    if state.converged is None and program:
        if pool.agents == 1 and not site.calibration.port and pool.count > 1:
            log.info("PEST++ makes one run at a time. --workers N gives it N agents, but opens a network port.")
        pestpp.search(problem, program, runner, work / "pest", Agents(pool.agents, site.calibration.port), most)
        state.save()
    elif state.converged is None:
        builtin.search(runner, objective, most)
    if state.jacobian is None:
        log.info("Finding the sensitivities at the optimum")
        state.simulated, state.jacobian = runner.jacobian(state.vector)
        room = builtin.room_left(objective, state.vector, state.simulated, state.jacobian)
        state.converged = room < max(_SETTLED * objective.phi(state.vector, state.simulated), 1)
    state.save()

    if (work / "pest" / "master").is_dir():
        shutil.copytree(work / "pest" / "master", staging / "pest", ignore=shutil.ignore_patterns(*_SCRATCH))
    else:
        problem.write(staging / "pest", space.start, most)
    fitted = with_fitted_values(site, space, state.vector)
    text = site_file_text(fitted, folder, POSTERIOR_FILE, staging)
    (staging / CALIBRATED_FILE).write_text(text, encoding="utf-8")
    return Fit(fitted, method, title, measurements, objective, state, pool, runner.forward.start)


def _is_exact(site: Site, model: Model, solver: Solver, space: Space, measurements: Measurements) -> bool:
    asked = site.calibration.sensitivities
    if asked == "auto" and differences_are_cheaper(model, space):
        return False
    return may_be_exact(asked, model, solver, measurements.gauges)


def _choose(method: str, on_cluster: bool, many_exact: bool) -> tuple[str, Path | None, str]:
    """The method, its executable, and a title that names both."""
    if many_exact and method == "auto":
        method = "builtin"
        log.info("SciPy does the fitting, since it needs the fewest runs; --method glm takes PEST++ instead.")
    elif on_cluster and method == "auto":
        method = "builtin"
        log.info("SciPy does the fitting, since its runs can go to the cluster; --method glm takes PEST++ instead.")
    elif on_cluster and method != "builtin":
        log.warning("PEST++ makes its runs here, not on the cluster. calibration.port lets other machines join it.")
    elif method == "auto" and find_program("pestpp-glm"):
        method = "glm"
        log.info("PEST++ is installed, so it does the fitting; --method builtin takes SciPy instead.")
    elif method == "auto":
        method = "builtin"
        log.warning("PEST++ was not found, so SciPy does the fitting. `esker engines install --official` adds it.")
    if method == "builtin":
        return method, None, f"the built-in solver (SciPy {version('scipy')})"
    program = require_program(name := f"pestpp-{method}")
    return method, program, f"{TITLES[name]} {version_of(program) or ''}".strip()


def _first_members(site: Site, space: Space) -> np.ndarray:
    count, seed = (site.uncertainty.members, site.uncertainty.seed) if site.uncertainty else (_IES_MEMBERS, 0)
    return np.vstack([space.start, from_prior(space, count - 1, seed)])


def _fingerprint(site: Site, title: str, simulated: np.ndarray) -> str:
    """The first run's result stands in for what the site does not show: the engine, and an existing model's files."""
    unrelated: dict[str, Any] = dict.fromkeys(_NO_BEARING, True)
    unrelated["uncertainty"] = {"data_worth"} if "IES" in title else True
    unrelated["units"] = {"__all__": {"heterogeneity"}}
    files = [file_hash(path) for path in files_of(site) if path.is_file() and path != site.calibration.posterior]
    title += site.calibration.sensitivities
    parts = [version("esker"), title, site.model_dump_json(exclude=unrelated), *files, *map("{:.8g}".format, simulated)]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()
