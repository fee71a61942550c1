"""What to measure next, against the formulas for sums of normal numbers, and on a site where it is plain."""

import numpy as np
import pytest

from orchestrator import InputError, Site, run, validate
from orchestrator.uncertainty.data_worth import likeness_of, parts_of, worth_of_heads
from tests.calibration.twins import EVEN, RECHARGE, valley


def test_a_head_removes_the_variance_that_regression_says_and_noise_removes_none():
    first, second, *others = np.random.default_rng(0).standard_normal((50, 2000))
    likeness = likeness_of((2 * first + second)[:, None])
    heads = np.column_stack([first, 0.1 * second, np.full(2000, np.nan), *others])
    worth, by_chance = worth_of_heads(likeness, heads, sd=0.1)
    assert worth[:2] == pytest.approx([4 / 5 / 1.01, 1 / 5 / 2], abs=0.02) and np.isnan(worth[2])
    assert worth[3:].max() < by_chance < 0.01


def test_the_parts_of_parameters_are_sobols_indices():
    values = np.random.default_rng(1).uniform(-1, 1, (2000, 3))
    answer = values[:, 0] + 3 * values[:, 1] ** 2  # with variances 1/3 and 4/5
    assert parts_of(likeness_of(answer[:, None]), values) == pytest.approx([5 / 17, 12 / 17, 0], abs=0.03)


def test_doubt_that_comes_from_recharge_is_put_down_to_it_and_best_measured_far_from_the_river(tmp_path):
    changes = {
        RECHARGE: {"value": "300 mm/yr", "min": "150 mm/yr", "max": "600 mm/yr"},
        "units.sand.porosity": {"value": 0.25, "min": 0.1, "max": 0.4},
        "rivers.Lilla ån.conductance": "1e-2 m2/s",
        "uncertainty": {"members": 30, "data_worth": {"sd": 0.3}},
    }
    results = run(Site(**valley(capture={"times": []})).with_changes(changes | EVEN), tmp_path)
    worth = results.summary["uncertainty"]["data_worth"]
    assert worth["parameters"][RECHARGE] > 0.35 > 0.1 > worth["parameters"]["units.sand.porosity"]
    assert worth["best"]["x"] < 500 and worth["best"]["reduction"] > worth["by_chance"]
    assert (results.folder / "rasters/data_worth.tif").exists()
    assert results.table("variance_shares").share.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"well": "B2"}, 'no well with zones is named "B2"'),
        ({"time": "2 yr"}, "there is no 2 yr zone. Add it to capture.times"),
        ({"source": "Lilla an"}, 'no source is named "Lilla an".*Lilla ån'),
        ({"time": "1 yr", "source": "recharge"}, "has both a time and a source"),
    ],
)
def test_an_answer_that_there_is_not_is_refused_before_any_run(asked, message):
    with pytest.raises(InputError, match=message):
        validate(Site(**valley(capture={"times": ["1 yr"]}, uncertainty={"data_worth": asked})))
