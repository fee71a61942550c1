"""Exact sensitivities, held against central differences of the real engine's solutions."""

import os

import numpy as np
import pytest

from orchestrator import InputError
from orchestrator.calibration.diagnostics import diagnostics
from orchestrator.calibration.measurements import read_measurements
from orchestrator.calibration.parameters import parameter_space
from orchestrator.calibration.sensitivities.exact import adjoint_jacobians, exact_jacobian
from orchestrator.calibration.sensitivities.linear_flow import LinearFlow
from orchestrator.engines.mf6 import newton
from orchestrator.flow import solver as solving
from orchestrator.model.solution import Convergence
from orchestrator.study.steps import prepare, solver_for
from tests.calibration.rough_sites import SITES
from tests.calibration.twins import TRUTH, fit_of, twin, valley, values_of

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
    if model.mesh.kind == "quadtree":  # whose runs are slow, and which differs only in the flow between cells
        indices = [1, 2, len(space.parameters) - 1]
    errors = {space.entries[index].key: solved.error(tangent[:, index], solved.column(index)) for index in indices}
    field = np.random.default_rng(0).standard_normal(model.mesh.cell_count)
    expected = solved.central_difference(lambda step: model.with_ln_k_added({"sand": step * field}))
    errors["a field of ln K"] = solved.error(by_ln_k @ field, expected)
    assert np.abs(tangent).max(axis=0).min() > 0.01  # every value matters
    assert {key: error for key, error in errors.items() if error > 0.01} == {}


def test_exact_and_finite_differences_end_at_the_same_fit_and_the_results_say_which_ran(tmp_path):
    site = twin(tmp_path, seed=2)
    exact = fit_of(site, tmp_path)
    differences = fit_of(site.with_changes({"calibration.sensitivities": "differences"}), tmp_path)
    assert (list(exact.state.jacobians), list(differences.state.jacobians)) == (["tangent"], ["differences"])
    assert values_of(exact) == pytest.approx(values_of(differences), rel=0.002)
    assert exact.regression.half_widths == pytest.approx(differences.regression.half_widths, rel=0.03)
    assert exact.state.runs < differences.state.runs / 3


def test_exact_ones_are_refused_where_they_do_not_apply(tmp_path):
    site = twin(tmp_path, tables=valley(flow={"engine": "mfnwt"}, calibration={"sensitivities": "exact"}))
    with pytest.raises(InputError, match="cannot be exact on another engine than MODFLOW 6"):
        fit_of(site, tmp_path)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_a_crash_in_the_library_is_counted_and_loses_nothing(tmp_path, monkeypatch):
    """The child dies with the library loaded, three times: twice for the first Jacobian, and once for the second."""
    crashes = tmp_path / "crashes"
    script = f"""import os, runpy, signal, sys, ctypes
with open({str(crashes)!r}, "a") as tally:
    tally.write("x")
if os.path.getsize({str(crashes)!r}) <= 3:
    ctypes.CDLL(sys.argv[1])
    os.kill(os.getpid(), signal.SIGKILL)
runpy.run_path({str(newton._SCRIPT)!r}, run_name="__main__")
"""
    (tmp_path / "crashing.py").write_text(script, encoding="utf-8")
    monkeypatch.setattr(newton, "_SCRIPT", tmp_path / "crashing.py")
    fit = fit_of(twin(tmp_path), tmp_path)
    assert values_of(fit) == pytest.approx(TRUTH, rel=0.001)
    assert fit.state.library_failures == 3 and fit.state.jacobians["differences"] == 1
    assert "3 of the attempts at exact sensitivities failed" in " ".join(diagnostics(fit))
