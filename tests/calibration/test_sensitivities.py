"""Exact sensitivities, held against central differences of the real engine's solutions."""


import numpy as np
import pytest

from orchestrator.calibration.measurements import read_measurements
from orchestrator.calibration.parameters import parameter_space
from orchestrator.calibration.sensitivities.exact import adjoint_jacobians, exact_jacobian
from orchestrator.calibration.sensitivities.linear_flow import LinearFlow
from orchestrator.flow import solver as solving
from orchestrator.model.solution import Convergence
from orchestrator.study.steps import prepare, solver_for
from tests.calibration.rough_sites import SITES

STEP = 2e-4  # of a parameter's scale


class Solved:
    """A site's flow, solved so closely that a small difference is clear of the solver's error."""

    def __init__(self, site, folder):
        self.folder = folder
        self.model = prepare(site)
        self.space = parameter_space(site, self.model)
        self.gauges = read_measurements(site, self.model).gauges
        self.solver = solver_for(site, self.model)
        self.flow = self.solver.solve(self.model, folder / "base", None, Convergence(1e-9, 1e-7))
        self.linear = LinearFlow(self.model, self.flow.steady, self.gauges, 60)

    def central_difference(self, changed):
        sides = []
        for step in (STEP, -STEP):
            model = changed(step)
            flow = self.solver.solve(model, self.folder / "side", self.flow.heads(0), self.flow.convergence)
            sides.append(self.gauges.of_flow(model, flow))
        return (sides[0] - sides[1]) / (2 * STEP)

    def column(self, index):
        scale = self.space.parameter_scales[index]
        along = scale * np.eye(len(self.space.entries))[index]
        return (
            self.central_difference(lambda step: self.space.applied(self.model, self.space.start + step * along))
            / scale
        )

    def error(self, found, expected):
        """The worst of the heads' and of the flows', each as a share of the largest of its kind."""
        kinds = np.split(np.arange(len(expected)), [len(self.gauges.screen_of)])
        floors = (1e-4, 1e-2)  # m and m³/d
        pairs = zip(kinds, floors, strict=True)
        return max(
            np.abs(found - expected)[kind].max() / max(np.abs(expected[kind]).max(), floor) for kind, floor in pairs
        )


@pytest.fixture
def settled_wells(monkeypatch):
    monkeypatch.setattr(solving, "_SETTLED_SHARES", 1e-8)
    monkeypatch.setattr(solving, "_SHARING_ROUNDS", 30)


@pytest.mark.parametrize("name", SITES)
def test_both_ways_agree_with_central_differences(name, tmp_path, settled_wells):
    solved = Solved(SITES[name](tmp_path), tmp_path)
    model, space = solved.model, solved.space
    assert (model.saturated_thickness(solved.flow.heads(0)) == 0)[model.active].any()
    tangent = exact_jacobian(solved.linear, model, space, space.start)
    adjoint, (by_ln_k,) = adjoint_jacobians(solved.linear, model, space, space.start, ["sand"])
    assert len(space.entries) <= len(tangent) and tangent == pytest.approx(adjoint, rel=1e-6, abs=1e-6)

    some_points = [place.start + 1 for _, place in space.field_slices()]
    indices = [*range(len(space.parameters)), *some_points]
    errors = {space.entries[index].key: solved.error(tangent[:, index], solved.column(index)) for index in indices}
    field = np.random.default_rng(0).standard_normal(model.mesh.cell_count)
    expected = solved.central_difference(lambda step: model.with_ln_k_added({"sand": step * field}))
    errors["a field of ln K"] = solved.error(by_ln_k @ field, expected)
    assert np.abs(tangent).max(axis=0).min() > 0.01  # every value matters
    assert {key: error for key, error in errors.items() if error > 0.01} == {}
