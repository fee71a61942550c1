import logging

import numpy as np
import pytest
import shapely
from scipy import stats
from shapely.affinity import rotate

from orchestrator import InputError, Site, run
from orchestrator.calibration.draws import from_posterior, from_prior
from orchestrator.calibration.space import Parameter, Space
from orchestrator.uncertainty.finished_members import FinishedMembers
from orchestrator.uncertainty.probability import band, chance
from tests.calibration.twins import EVEN, RECHARGE, fail_runs, valley

YEAR = 365.25


def test_draws_follow_the_prior_or_the_posterior_and_their_seed():
    known = Parameter("a", start=1, low=1e-6, high=1e6, prior=(10, 1000))
    vague = Parameter("b", start=0.5, low=0, high=1, log=False)
    space = Space([known, vague], [], {})
    draws = from_prior(space, 20_000, seed=4)
    assert np.quantile(10 ** draws[:, 0], [0.025, 0.975]) == pytest.approx([10, 1000], rel=0.06)
    assert draws[:, 1].std() == pytest.approx(stats.truncnorm(-2, 2, scale=0.25).std(), rel=0.02)
    assert np.array_equal(draws, from_prior(space, 20_000, seed=4))
    covariance = np.array([[1e-2, 9e-4], [9e-4, 1e-4]])
    draws = from_posterior(space, np.array([2, 0.5]), np.linalg.inv(covariance), 20_000, seed=4)
    assert np.cov(draws.T) == pytest.approx(covariance, rel=0.04)


def test_the_zones_of_circles_have_the_radii_of_their_quantiles():
    found = chance([shapely.Point(0, 0).buffer(radius, 64) for radius in range(1, 101)])
    assert [np.sqrt(found.zone(each).area / np.pi) for each in (0.5, 0.95)] == pytest.approx([50, 95], abs=0.5)


def test_the_95_percent_zone_of_a_fan_holds_outlines_that_it_was_not_drawn_from():
    """Each direction far out on the flanks is unlikely, but together they are not."""
    random = np.random.default_rng(1)

    def tongues(count):
        return [rotate(shapely.box(0, -15, 300, 15), angle, (0, 0)) for angle in random.normal(0, 25, count)]

    found = chance(tongues(400))
    others = tongues(1000)

    def outside(zone):
        return np.mean([each.difference(zone).area / each.area for each in others])

    assert outside(found._above(0.05)) > 0.1
    assert outside(found.zone(0.95)) < 0.03
    assert found.left_outside(0.95) == pytest.approx(outside(found.zone(0.95)), abs=0.01)


def test_a_band_counts_never_as_the_longest_time():
    assert band([*range(1, 91), *[None] * 10]) == {"p5": 5, "p50": 50, "p95": None}


def test_each_member_has_the_zone_and_the_salt_that_its_own_values_give(tmp_path, monkeypatch):
    field = {"name": "field", "geometry": "POLYGON((0 0, 2000 0, 2000 1000, 0 1000, 0 0))", "load": "60 t/yr"}
    transport = {"duration": "150 yr", "dispersivity": 50, "sources": [field]}
    tables = valley(capture={"times": ["1 yr"]}, uncertainty={"members": 7}, transport=transport)
    site = Site(**tables).with_changes({RECHARGE: {"value": "300 mm/yr", "min": "200 mm/yr", "max": "500 mm/yr"}})
    site = site.with_changes(EVEN)
    fail_runs(tmp_path, monkeypatch, [5])  # after the site and its twin
    results = run(site, tmp_path / "out")

    members = results.table("members")
    summary = results.summary["uncertainty"]
    recharge = members[RECHARGE].to_numpy() / 1000
    assert members["B1: total zone (ha)"].to_numpy() == pytest.approx(400 * YEAR / recharge / 1e4, rel=0.05)
    assert members["B1: mean of the last year (mg/l)"].to_numpy() == pytest.approx(30 / recharge, rel=0.02)
    assert (summary["source"], summary["members"], summary["lost"], summary["replaced"]) == ("prior", 7, 0, 1)
    assert "1 replaced: mf6 crashed" in (results.folder / "report.html").read_text(encoding="utf-8")
    last = results.table("breakthrough_bands").iloc[-1]
    assert [last.p5_mg_l, last.p95_mg_l] == pytest.approx([30 / recharge.max(), 30 / recharge.min()], rel=0.02)
    zones = results.layer("probability_zones")
    likely, possible = zones[zones.time_d.isna()].sort_values("confidence").geometry
    assert possible.buffer(5).contains(likely)
    assert possible.area == pytest.approx(400 * YEAR / recharge.min(), rel=0.1)


def test_ages_scale_with_porosity_in_a_transient_site(tmp_path):
    time = {"start": "2020-01-01", "duration": "20 d", "period": "10 d"}
    site = Site(**valley(capture={"times": []}, uncertainty={"members": 5}, time=time))
    site = site.with_changes({"units.sand.porosity": {"value": 0.25, "min": 0.1, "max": 0.4}} | EVEN)
    members = run(site, tmp_path).table("members")
    per_porosity = members["B1: median age (yr)"] / members["units.sand.porosity"]
    assert per_porosity.to_numpy() == pytest.approx(per_porosity.mean(), rel=1e-3)
    assert np.ptp(members["units.sand.porosity"]) > 0.03


def test_an_ensemble_needs_something_to_vary(tmp_path):
    with pytest.raises(InputError, match="no value is adjustable"):
        run(Site(**valley(uncertainty={"members": 5})).with_changes(EVEN), tmp_path)


def test_a_member_whose_every_draw_fails_is_lost_and_the_report_says_why(tmp_path, monkeypatch):
    site = Site(**valley(capture={"times": []}, uncertainty={"members": 5}))
    fail_runs(tmp_path, monkeypatch, [5, 6, 7])
    results = run(site, tmp_path / "out", workers=1)
    summary = results.summary["uncertainty"]
    assert (summary["members"], summary["lost"], summary["replaced"]) == (4, 1, 2)
    assert "1 of the ensemble's 5 members were lost, so the bands may be too narrow." in results.summary["answers"]


def test_an_interrupted_ensemble_goes_on_with_the_same_members(tmp_path, monkeypatch, caplog):
    site = Site(**valley(name=tmp_path.name, capture={"times": []}, uncertainty={"members": 5}))
    whole = run(site, tmp_path / "whole", workers=2).table("members")
    keep = FinishedMembers.keep

    def interrupted(finished, number, member):
        keep(finished, number, member)
        if number == 2:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(FinishedMembers, "keep", interrupted)
        run(site, tmp_path / "out", workers=1)
    with caplog.at_level(logging.INFO, "esker"):
        resumed = run(site, tmp_path / "out", workers=1).table("members")
    assert "of which 3 members are done" in caplog.text
    assert resumed.equals(whole) and whole["B1: median age (yr)"].nunique() == 5
