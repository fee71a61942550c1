"""The 67 real logs of Utrecht Science Park. The sequence, conductivities, heads and recharge are assumed."""

import numpy as np
import pytest

import orchestrator
from orchestrator import Site
from orchestrator.study.loading import checked_cases

SOILS = {
    "Z": "sand",
    "G": "sand",
    "SHE": "sand",
    "K": "clay",
    "L": "clay",
    "V": "peat",
    "GM": "unknown",
    "NBE": "unknown",
}
UNITS = [
    ("cover", "sand", 5),
    ("clay", "clay", 0.01),
    ("peat", "peat", 0.1),
    ("first aquifer", "sand", 30),
    ("aquitard", "clay", 0.01),
    ("second aquifer", "sand", 20),
]


@pytest.fixture(scope="module")
def site(shared_data):
    return Site(
        name="Utrecht Science Park",
        crs="EPSG:28992",
        domain={
            "boundary": "POLYGON((139400 454800, 141400 454800, 141400 456100, 139400 456100, 139400 454800))",
            "surface": 1.8,
        },
        grid={"cell_size": 50},
        boreholes={"file": shared_data / "boreholes_utrecht" / "borehole_logs.csv", "soils": SOILS},
        units=[{"name": name, "material": material, "k": f"{k} m/d"} for name, material, k in UNITS],
        recharge={"rate": "250 mm/yr"},
        fixed_heads=[
            {"name": "west", "geometry": "LINESTRING(139400 454800, 139400 456100)", "head": 0.2},
            {"name": "east", "geometry": "LINESTRING(141400 454800, 141400 456100)", "head": 0.8},
        ],
    )


def test_the_model_runs_and_balances(site, tmp_path):
    flow = orchestrator.run(site, out=tmp_path).summary["flow"]
    assert abs(flow["discrepancy_percent"]) < 0.1
    assert flow["budget_m3_d"]["recharge"]["in"] == pytest.approx(2000 * 1300 * 0.25 / 365.25, rel=0.06)


def test_the_share_of_the_logs_that_is_honoured(site):
    """No layering is published, so these are the figures of docs/geology.md, with a recount from the intervals."""
    ground = checked_cases(site)[0].model.ground
    assert ground.logs.id.nunique() == 67
    assert (np.diff(ground.bottoms, axis=0) <= 1e-9).all()
    known = ground.logs[~ground.logs.soil.isin(["GM", "NBE"])]
    assert 1 - ground.misfits.length_m.sum() / (known.top - known.bottom).sum() == pytest.approx(ground.honoured, 1e-4)
    assert ground.honoured == pytest.approx(0.883, abs=0.005)
    assert ground.honoured_left_out() == pytest.approx(0.796, abs=0.005)
