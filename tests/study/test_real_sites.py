import pytest
import shapely

from orchestrator import Site, run
from tests.pleasant_lake import pleasant_lake
from tests.random_sites import random_site
from tests.sites import verdicts


def test_pleasant_lake_from_its_gis_files(shared_data, tmp_path):
    results = run(Site(**pleasant_lake(shared_data), capture={"times": ["10 yr"], "wells": ["11618"]}), tmp_path)
    assert "fail" not in verdicts(results).values()
    assert verdicts(results)["Recharge on the zone of contribution: 11618"] == "pass"
    # The USGS model of the same area has heads from 282.2 to 315.8 m.
    assert results.summary["flow"]["head_range_m"] == pytest.approx([282.2, 315.8], abs=3)
    assert results.capture_zones.contains(shapely.Point(552650, 391166)).all()


@pytest.mark.parametrize("seed", [7, 12, 19])
def test_random_sites_balance_without_a_false_fail(tmp_path, seed):
    results = run(Site(**random_site(seed, tmp_path)), tmp_path / "results")
    assert verdicts(results)["Water balance"] == "pass"
    assert "fail" not in verdicts(results).values()
    assert results.capture_zones.is_valid.all()
