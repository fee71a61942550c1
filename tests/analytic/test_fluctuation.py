import numpy as np
import pytest
from scipy import signal

from orchestrator.analytic.fluctuation import effective_porosity, water_table_fluctuation

DAYS = np.arange(2922.0)
POROSITY = 0.05


def storms(share_of_days, seed=0):
    random = np.random.default_rng(seed)
    return random.exponential(0.0006 / share_of_days, len(DAYS)) * (random.random(len(DAYS)) < share_of_days)


def reservoir(recharge, noise=0.0, response=100):
    """A synthetic water table that drains in proportion to its height, read to the millimetre."""
    keep = np.exp(-1 / response)
    forcing = recharge / POROSITY * response * (1 - keep)
    head = signal.lfilter([1], [1, -keep], forcing, zi=[recharge.mean() * response / POROSITY])[0]
    return (50 + head + np.random.default_rng(1).normal(0, noise, len(head))).round(3)


SEASONS = np.maximum(np.sin(2 * np.pi * DAYS / 365.25), 0) * 0.002


@pytest.mark.parametrize("recharge", [storms(0.02), storms(0.1), SEASONS], ids=["storms", "showers", "seasons"])
@pytest.mark.parametrize(("every", "noise"), [(1, 0), (1, 0.005), (7, 0.01), (14, 0.01)])
def test_known_recharge_and_porosity_are_recovered(recharge, every, noise):
    record = water_table_fluctuation(DAYS[::every], reservoir(recharge, noise)[::every])
    assert record.rise[-1] * POROSITY == pytest.approx(recharge[1:].sum(), rel=0.1)
    assert effective_porosity(record, np.arange(len(DAYS) + 1), recharge)[0] == pytest.approx(POROSITY, rel=0.1)


def test_the_smallest_ratio_sees_through_water_that_never_arrives():
    recharge = storms(0.02)
    rain = recharge * np.where(DAYS % 365 < 180, 1, 2.5)
    record = water_table_fluctuation(DAYS, reservoir(recharge))
    porosity, rises = effective_porosity(record, np.arange(len(DAYS) + 1), rain)
    assert porosity == pytest.approx(POROSITY, rel=0.02)
    assert max(rise.ratio for rise in rises) == pytest.approx(2.5 * POROSITY, rel=0.02)


@pytest.mark.parametrize(("every", "noise"), [(1, 0.02), (7, 0.01), (14, 0.01)])
def test_a_recession_that_rain_never_leaves_alone_is_flagged(every, noise):
    recharge = storms(0.3)
    record = water_table_fluctuation(DAYS[::every], reservoir(recharge, noise)[::every])
    assert record.rise[-1] * POROSITY < 0.9 * recharge.sum()
    assert not record.recession.distinct


def test_faulty_readings_do_not_count_as_recharge():
    recharge = storms(0.02)
    head = reservoir(recharge, 0.002)
    head[100::400] -= 1.5
    assert water_table_fluctuation(DAYS, head).rise[-1] * POROSITY == pytest.approx(recharge.sum(), rel=0.03)


def test_nothing_is_counted_across_a_gap():
    recharge = storms(0.02)
    kept = (DAYS < 1000) | (DAYS > 1400)
    record = water_table_fluctuation(DAYS[kept], reservoir(recharge)[kept])
    assert np.flatnonzero(record.gaps).tolist() == [999]
    assert record.rise[-1] * POROSITY == pytest.approx(recharge[kept].sum(), rel=0.02)


@pytest.mark.parametrize(
    ("head", "message"),
    [(np.arange(5.0), "at least 12 readings"), (np.ones(50), "never changes"), (np.arange(50.0), "6 falling")],
)
def test_a_record_without_a_recession_is_refused(head, message):
    with pytest.raises(ValueError, match=message):
        water_table_fluctuation(np.arange(len(head)), head)
