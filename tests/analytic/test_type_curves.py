import numpy as np
import pytest
from scipy import signal

from orchestrator.analytic.delayed_yield import neuman
from orchestrator.analytic.pumping import Pumping, Readings, jacob_correction, log_derivative
from orchestrator.analytic.tracer import ScreenedWell
from orchestrator.analytic.type_curves import fit_aquifer_test, rank_fits
from orchestrator.analytic.wells import hantush, theis

TIME = np.geomspace(1e-3, 2, 60)
STEADY = Pumping([500])
STEPS = Pumping([300, 600, 0, 400, 0], [0, 0.1, 0.3, 0.35, 1])


def values(fit):
    return [estimate.value for estimate in fit.parameters.values()]


def confined(distance, time=TIME, pumping=STEADY, noise=0.0):
    drawdown = sum(theis(change, 200, 2e-4, distance, time - start) for start, change in pumping.changes)
    return Readings(time, drawdown + noise, distance)


@pytest.mark.parametrize("seed", range(12))
def test_any_leaky_aquifer_is_found_without_a_guess(seed):
    random = np.random.default_rng(seed)
    transmissivity, storativity, distance, reach = 10 ** random.uniform([-1, -6, 0, 0.3], [4.5, -1, 2.5, 1.5])
    resistance = (reach * distance) ** 2 / transmissivity
    time = distance**2 * storativity / transmissivity * np.geomspace(0.3, 3000, 40)
    well = Readings(time, hantush(transmissivity, transmissivity, storativity, resistance, distance, time), distance)
    fit = fit_aquifer_test("hantush", [well], Pumping([transmissivity]))
    assert values(fit) == pytest.approx([transmissivity, storativity, resistance], rel=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_delayed_yield_is_found_without_a_guess(seed):
    truth = 10 ** np.random.default_rng(seed).uniform([1.5, -4, -1.5, 0], [3.5, -2.5, -0.5, 1.5])
    transmissivity, storativity, specific_yield, anisotropy = truth
    rate = transmissivity
    time = np.geomspace(1e-3, 3e3, 50) / transmissivity
    wells = []
    for distance in (8, 25):
        drawdown = neuman(
            rate, transmissivity, storativity, specific_yield, distance, time, thickness=15, anisotropy=anisotropy
        )
        wells.append(Readings(time, drawdown, distance))
    assert values(fit_aquifer_test("neuman", wells, Pumping([rate]), 15)) == pytest.approx(truth, rel=5e-3)


@pytest.mark.parametrize(("model", "truth"), [("theis", [200, 2e-4]), ("hantush", [200, 2e-4, 500])])
def test_a_thin_well_that_stores_nothing_is_a_line_source(model, truth):
    drawdown = (hantush if model == "hantush" else theis)(500, *truth, 30, TIME)
    fit = fit_aquifer_test(model, [Readings(TIME, drawdown, 30)], Pumping([500], well_radius=0.05))
    assert values(fit) == pytest.approx(truth, rel=1e-3)


def test_storage_in_a_dug_well():
    drawdown = neuman(50, 20, 1e-3, 0, 0.6, TIME, thickness=5, well_radius=0.6, casing_radius=0.6)
    fit = fit_aquifer_test("theis", [Readings(TIME, drawdown, 0.6)], Pumping([50], well_radius=0.6, casing_radius=0.6))
    assert values(fit) == pytest.approx([20, 1e-3], rel=1e-3)


def test_several_screens_give_the_anisotropy():
    screens = [(2, 4, 100), (10, 11, 300)]
    well = ScreenedWell(screens, 20, 10, 2e-4, 0.2, anisotropy=5)
    time = TIME + 0.01
    wells = [Readings(time, well.drawdown(r, depth, time), r, depth) for r, depth in ((3, 10.0), (8, (1.0, 5.0)))]
    fit = fit_aquifer_test("partial-penetration", wells, Pumping([400], screens=screens), 20)
    assert values(fit) == pytest.approx([200, 2e-4, 5], rel=1e-3)


@pytest.mark.parametrize(("model", "tolerance"), [("theis", 1e-5), ("cooper-jacob", 0.05)])
def test_changes_of_rate_are_superposed(model, tolerance):
    fit = fit_aquifer_test(model, [confined(r, pumping=STEPS) for r in (20, 60)], STEPS)
    assert values(fit) == pytest.approx([200, 2e-4], rel=tolerance)


def test_cooper_jacob_leaves_out_early_readings():
    fit = fit_aquifer_test("cooper-jacob", [confined(100)], STEADY)
    first = TIME[np.isfinite(fit.simulated[0])][0]
    assert 0.035 < 100**2 * 2e-4 / (4 * 200 * first) < 0.055


def test_cooper_jacob_warns_of_a_short_test():
    assert "too short" in fit_aquifer_test("cooper-jacob", [confined(2000)], STEADY).warnings[0]


def test_recovery_after_a_varying_rate():
    fit = fit_aquifer_test("recovery", [confined(10, 1 + TIME * 10, STEPS)], STEPS)
    assert values(fit) == pytest.approx([200], rel=1e-3)
    assert not fit.warnings


def test_thiem_warns_while_the_cone_still_grows():
    fit = fit_aquifer_test("thiem", [confined(r) for r in (10, 30, 90)], STEADY)
    assert values(fit) == pytest.approx([200], rel=1e-3)
    assert not fit.warnings
    early = fit_aquifer_test("thiem", [confined(r, TIME / 500) for r in (10, 30, 90)], STEADY)
    assert "not steady" in early.warnings[-1]


@pytest.mark.parametrize(("memory", "least"), [(0, 0.9), (0.9, 0.85)])
def test_the_limits_cover_the_truth_even_if_errors_run_in_streaks(memory, least):
    random = np.random.default_rng(1)
    time = np.geomspace(1e-3, 2, 200)
    covered = []
    for _ in range(100):
        noise = signal.lfilter([1], [1, -memory], random.normal(0, 0.005, 300))[100:]
        found = fit_aquifer_test("theis", [confined(30, time, noise=noise)], STEADY).parameters["transmissivity"]
        covered.append(found.low < 200 < found.high)
    assert least <= np.mean(covered) < 1


@pytest.mark.parametrize("scatter", [0, 0.005])
def test_leakage_that_is_not_there_is_not_reported_as_known(scatter):
    wells = [confined(30, noise=np.random.default_rng(0).normal(0, scatter, len(TIME)))]
    fits = [fit_aquifer_test(model, wells, STEADY) for model in ("hantush", "theis")]
    assert fits[0].warnings == ["The data do not fix the resistance: do not use its value."]
    assert {fit.model: behind for fit, behind in rank_fits(fits)}["theis"] < 4


@pytest.mark.parametrize(
    ("model", "well", "message"),
    [
        ("theis", confined(30, TIME[:4]), "at least 5 readings after the start, and there are 4"),
        ("theis", Readings(TIME, np.ones(60), 30), "never changes"),
        ("theis", Readings(TIME, 1 / (1 + TIME), 30), "no better than a constant"),
        ("theis", Readings(TIME, TIME), "needs the distance"),
        ("neuman", confined(30), "needs the thickness"),
        ("cooper-jacob", Readings(TIME, 1 / (1 + TIME), 30), "moves the wrong way"),
        ("recovery", confined(30), "time at which the pump stopped"),
        ("thiem", confined(30), "two distances"),
    ],
)
def test_unusable_tests_are_refused(model, well, message):
    with pytest.raises(ValueError, match=message):
        fit_aquifer_test(model, [well], STEADY)


def test_the_derivative_levels_off_at_radial_flow():
    _, slope = log_derivative(TIME, confined(10).drawdown)
    assert slope[-1] == pytest.approx(500 / (4 * np.pi * 200), rel=1e-3)


def test_jacobs_correction_makes_drawdown_smaller():
    assert jacob_correction(1.63, 12) == pytest.approx(1.5193, abs=1e-4)
    with pytest.raises(ValueError, match="not less than the thickness"):
        jacob_correction(13, 12)
