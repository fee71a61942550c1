"""How the measurements answer to the parameters and the fields, about the calibrated model."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import stats

from orchestrator.answers import Answers
from orchestrator.calibration.fit import Fit
from orchestrator.calibration.gauges import Gauges
from orchestrator.calibration.measurements import read_measurements
from orchestrator.calibration.sensitivities.choice import EXACT_TRIES, may_be_exact
from orchestrator.calibration.sensitivities.linear_flow import LinearFlow
from orchestrator.errors import EngineError, reason
from orchestrator.flow.solver import Solver
from orchestrator.progress import log
from orchestrator.runtime.workers import Workers, threads_here
from orchestrator.uncertainty.conditioning import Conditioning, Effort
from orchestrator.uncertainty.coordinates import Coordinates
from orchestrator.uncertainty.gain import Gain
from orchestrator.uncertainty.realisations import Prior, Realisation, Solved

_MISFIT_QUANTILE = 0.999  # so that a linear model seldom has a member beyond it
_MOST_DERIVATIVES = 1e8  # 0.8 GB, of which each worker may hold a few copies
_BASIS_SIZES = (30, 200)
_BASIS_A_PLACE = 3  # fields for each place that is measured
_BASIS_STEP = 0.2  # of a field's strength: small enough to be linear, and clear of the solver's error


def conditioning_for(
    answers: Answers, fit: Fit, prior: Prior, solved: Solved, solver: Solver, workers: Workers, effort: Effort
) -> Conditioning:
    """On the grid of the answers, which may have followed the fitted values away from the fit's own."""
    space = prior.parameters.space
    measurements = read_measurements(answers.site, answers.model)
    gauges = measurements.gauges
    objective = measurements.objective(space)
    simulate = _Simulate(solved, prior, gauges, solver.seconds)
    simulated = simulate.in_flow_of(answers)

    coordinates = Coordinates(prior)
    derivatives = None
    derivative_count = len(simulated) * len(prior.fields) * answers.model.mesh.cell_count
    asked = answers.site.calibration.sensitivities
    if derivative_count <= _MOST_DERIVATIVES and may_be_exact(asked, answers.model, solver, gauges):
        derivatives = _exact_derivatives(coordinates, answers, gauges, solver.seconds, threads_here(workers), effort)
    exact = derivatives is not None
    if derivatives is None:
        places = measurements.table[["kind", "name"]].drop_duplicates()
        count = int(np.clip(_BASIS_A_PLACE * len(places), *_BASIS_SIZES)) if prior.fields else 0
        basis, by_basis = _basis(simulate, simulated, count, workers, effort)
        coordinates = Coordinates(prior, basis)
        derivatives = np.hstack([_jacobian_of(fit, prior) @ prior.parameters.root, by_basis])

    misfit = objective.weighted(objective.observed - simulated)
    to_mean = coordinates.of_vector(prior.parameters.mean, derivatives.shape[1])
    derivatives = objective.weighted(derivatives)
    misfit_of_mean = misfit - derivatives @ to_mean
    # The fit blamed its errors for what the fields may now explain.
    inflation = Gain.of(derivatives).likely_inflation(misfit_of_mean) if prior.fields else fit.regression.inflation
    widening = np.sqrt(inflation)
    gain = Gain.of(derivatives / widening)
    least_misfit = gain.left_of(misfit_of_mean / widening) if prior.fields else misfit / widening
    limit = _limit(least_misfit, len(gain.variances))
    return Conditioning(objective, gauges, coordinates, gain, simulated, inflation, limit, exact, solver.seconds)


def _limit(least_misfit: np.ndarray, freedom: int) -> float:
    """What the errors alone could give; or, if more, the best fit and the spread of a linear model about it."""
    by_errors, by_spread = stats.chi2.ppf(_MISFIT_QUANTILE, [len(least_misfit), max(freedom, 1)])
    return float(max(by_errors, least_misfit @ least_misfit + by_spread))


def _exact_derivatives(
    coordinates: Coordinates, answers: Answers, gauges: Gauges, seconds: float, threads: int, effort: Effort
) -> np.ndarray | None:
    start = coordinates.prior.parameters.space.start
    for _ in range(EXACT_TRIES):
        try:
            flow = LinearFlow(answers.model, answers.flow.steady, gauges, seconds, threads)
            return coordinates.derivatives(flow, answers.model, start)
        except EngineError as error:
            effort.library_failures += 1
            log.warning("The exact sensitivities failed: %s", reason(error))
    return None


def _jacobian_of(fit: Fit, prior: Prior) -> np.ndarray:
    """Its columns in the order of the calibrated site's parameters."""
    columns = {entry.key: column for entry, column in zip(fit.space.entries, fit.state.jacobian.T, strict=True)}
    unseen = np.zeros(len(fit.state.jacobian))
    return np.column_stack([columns.get(entry.key, unseen) for entry in prior.parameters.space.entries])


@dataclass(frozen=True, eq=False)
class _Simulate:
    """A task for `Workers`: the simulated values with a little of a numbered random field. None if the run fails."""

    solved: Solved
    prior: Prior
    gauges: Gauges
    seconds: float

    def fields(self, number: int) -> dict[str, np.ndarray]:
        start = self.prior.parameters.space.start
        return self.prior.draw(np.random.default_rng(number), start).realisation.fields

    def in_flow_of(self, answers: Answers) -> np.ndarray:
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            return self.gauges.simulated(answers.model, answers.flow, Path(scratch), self.seconds)

    def __call__(self, number: int) -> np.ndarray | None:
        space = self.prior.parameters.space
        fields = {unit: _BASIS_STEP * field for unit, field in self.fields(number).items()}
        with tempfile.TemporaryDirectory(prefix="esker-") as scratch:
            try:
                model, flow = self.solved.solve(Realisation(space.start, fields), Path(scratch, "flow"))
                return self.gauges.simulated(model, flow, Path(scratch, "transport"), self.seconds)
            except EngineError:
                return None


def _basis(
    simulate: _Simulate, simulated: np.ndarray, count: int, workers: Workers, effort: Effort
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Random fields whose combinations have about the prior's covariance, and the derivatives along each."""
    if not count:
        return {}, np.zeros((len(simulated), 0))
    log.info("Finding how the measurements answer to %d random fields", count)
    effort.runs += count
    outcomes = enumerate(workers.map(simulate, range(count)))
    changes = {number: outcome - simulated for number, outcome in outcomes if outcome is not None}
    if not changes:
        raise EngineError("The calibrated model fails as soon as its K varies a little. Set sd_ln_k = 0.")
    size = 1 / np.sqrt(len(changes))
    fields = [simulate.fields(number) for number in changes]
    basis = {unit: size * np.array([each[unit] for each in fields]) for unit in simulate.prior.fields}
    return basis, size / _BASIS_STEP * np.column_stack(list(changes.values()))
