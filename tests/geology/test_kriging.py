import gstools
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from orchestrator.errors import InputError
from orchestrator.geology.interpolation import interpolate_table
from orchestrator.geology.kriging import Kriging, fitted_kriging, has_trend
from orchestrator.geology.variogram import Variogram, sample_variogram
from orchestrator.inputs.points import read_points

PUBLISHED = Variogram("spherical", 0.05066243, 0.05066243 + 0.59060780, 897.0209)
ORIGIN = np.array([372000, 6434000])


def water_table(seed, count=30):
    """Synthetic heads: a gradient of 0.005, smooth departures of 0.5 m, and 2 cm of noise."""
    random = np.random.default_rng(seed)
    points = random.uniform(0, 2000, (count, 2))
    lag = cdist(points, points) / 600
    covariance = 0.25 * (1 + lag) * np.exp(-lag) + 0.02**2 * np.eye(count)
    departures = np.linalg.cholesky(covariance) @ random.normal(size=count)
    return points + ORIGIN, 100 + 0.005 * points[:, 0] + departures


@pytest.fixture
def meuse(shared_data):
    table = read_points(shared_data / "kriging_meuse" / "meuse.txt", mapping={"value": "zinc"}, log=True, notes=[])
    return table[["x", "y"]].to_numpy(), table.value.to_numpy()


def test_meuse_published_values(meuse):
    kriging = Kriging(*meuse, PUBLISHED)
    estimates = kriging.estimate(np.array([(180340, 331140), (180020, 332300)]))
    variances = kriging.variance(np.array([(179060, 330860), (180900, 331860)]))
    assert estimates == pytest.approx([4.7765547, 7.4399911], abs=1e-6)
    assert variances == pytest.approx([0.0854949, 0.5002756], abs=1e-6)
    assert kriging.rmse() == pytest.approx(0.39180, abs=5e-6)


def test_meuse_variogram_is_measured_and_fitted_as_by_gstat(meuse, shared_data):
    published = pd.read_csv(shared_data / "kriging_meuse" / "reference_variogram.csv")
    sample = sample_variogram(*meuse)
    assert list(sample.pairs) == list(published.pairs)
    assert list(sample.semivariance) == pytest.approx(list(published.gamma), abs=1e-6)
    fit = fitted_kriging(*meuse).variogram
    assert fit.model == "spherical"
    assert (fit.nugget, fit.sill, fit.range) == pytest.approx((PUBLISHED.nugget, PUBLISHED.sill, PUBLISHED.range), 1e-3)


@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize(
    ("model", "theirs"),
    [
        ("spherical", gstools.Spherical(dim=2, var=2, nugget=0.1, len_scale=900)),
        ("exponential", gstools.Exponential(dim=2, var=2, nugget=0.1, len_scale=300)),
        ("gaussian", gstools.Gaussian(dim=2, var=2, nugget=0.1, len_scale=900 / 3**0.5, rescale=1)),
    ],
)
def test_agrees_with_the_kriging_of_gstools(model, theirs, trend):
    points, values = water_table(0)
    targets = water_table(1)[0]
    other = gstools.krige.Krige(theirs, (points - ORIGIN).T, values, drift_functions=1 if trend else None, exact=True)
    estimate, variance = other((targets - ORIGIN).T)
    kriging = Kriging(points, values, Variogram(model, 0.1, 2.1, 900), trend)
    assert kriging.estimate(targets) == pytest.approx(estimate, abs=1e-6)
    assert kriging.variance(targets) == pytest.approx(variance, abs=1e-6)


def test_linear_variogram_between_two_points_is_a_brownian_bridge():
    kriging = Kriging(np.array([(0, 0), (100, 0.0)]), np.array([10, 20.0]), Variogram("linear", 0, 1, 100))
    assert kriging.estimate(np.array([(25, 0)])) == pytest.approx(12.5)
    assert kriging.variance(np.array([(25, 0)])) == pytest.approx(2 * 0.25 * 0.75)


@pytest.mark.parametrize("trend", [False, True])
def test_leave_one_out_equals_solving_again(trend):
    points, values = water_table(2)
    variogram = Variogram("linear", 0.01, 1, 500)
    errors, variances = Kriging(points, values, variogram, trend).leave_one_out()
    for index in range(len(points)):
        rest = Kriging(np.delete(points, index, 0), np.delete(values, index), variogram, trend)
        assert values[index] - rest.estimate(points[[index]]) == pytest.approx(errors[index], abs=1e-8)
        assert rest.variance(points[[index]]) == pytest.approx(variances[index])


def test_a_level_two_metres_off_is_found_and_sound_wells_are_spared():
    found = false = 0
    for seed in range(40):
        points, values = water_table(seed)
        false += fitted_kriging(points, values, trend=has_trend(points, values)).suspects().sum()
        values[0] += 2
        found += fitted_kriging(points, values, trend=has_trend(points, values)).suspects()[0]
    assert found >= 36
    assert false <= 0.01 * 40 * 30


@pytest.fixture
def interpolate(tmp_path):
    def interpolate(text, x=(25.0,), y=(50.0,), **options):
        path = tmp_path / "points.csv"
        path.write_text(text, encoding="utf-8")
        interpolate.notes = []
        return interpolate_table(path, np.array(x), np.array(y), None, notes=interpolate.notes, **options)

    return interpolate


CORNERS = "x,y,z\n0,0,0\n100,0,10\n0,100,20\n100,100,30\n"


@pytest.mark.parametrize("method", ["linear", "clough-tocher"])
def test_triangles_give_a_plane_and_hold_its_edge(interpolate, method):
    assert interpolate(CORNERS, [25, 150], [50, 50], method=method) == pytest.approx([12.5, 20], abs=1e-4)
    assert "50% of the cells lie outside" in interpolate.notes[0]


def test_duplicates_are_averaged_and_gaps_left_out(interpolate):
    assert interpolate(CORNERS + "100.001,0,12\n50,50,\n", [100], [0]) == pytest.approx(11)
    assert "left out row 7" in interpolate.notes[0]
    assert "rows 3, 6 share places" in interpolate.notes[1]


def test_conductivity_takes_the_geometric_mean_and_its_unit(interpolate):
    found = interpolate("x,y,K (m/s)\n0,0,1e-6\n100,0,1e-4\n", [50], [0], log=True, unit="m/d")
    assert found == pytest.approx(1e-5 * 86400)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CORNERS, {"log": True}, "row 2: a value of zero or less has no logarithm"),
        (CORNERS, {"variogram": {"model": "cubic", "sill": -1}}, '(?s)"cubic" is not a model.*the sill is -1'),
        (CORNERS, {"variogram": {"sill": 1}}, "only partly given"),
        (CORNERS, {"variogram": {"model": "linear", "sill": 1, "range": 9, "nugget": 2}}, "not above the nugget"),
        (CORNERS, {"variogram": {"model": "gaussian", "sill": 1, "range": 1e12}}, "singular"),
        (CORNERS + ",5,5\n", {}, "row 6: x is missing"),
        ("x,y,z\n0,0,1\n50,50,2\n90,90,3\n", {"method": "linear"}, "lie on one line"),
        ("x,y,z\n12.81,58.03,1\n12.82,58.04,2\n", {}, "look like degrees"),
        ("x,y,z\n6434000,372000,1\n6434100,372100,2\n", {"x": [372000, 372100], "y": [6434000, 6434100]}, "swapped"),
    ],
)
def test_refusals(interpolate, text, options, message):
    with pytest.raises(InputError, match=message):
        interpolate(text, **options)
