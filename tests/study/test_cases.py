import pytest

from orchestrator import InputError, Site, run, validate
from tests.calibration.clusters import LoopbackCluster
from tests.sites import YEAR, small, verdicts

SCENARIOS = {"dry": {"recharge.rate": "150 mm/yr"}, "loose sand": {"units.sand.porosity": 0.35}}


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return run(Site(**small(scenarios=SCENARIOS)), tmp_path_factory.mktemp("serial"), workers=1)


def test_scenarios_stand_side_by_side(serial):
    totals = {name: each["capture"]["B1"]["recharge_area_m2"] for name, each in serial.summary["scenarios"].items()}
    assert totals == pytest.approx({"dry": 500 / 0.15 * YEAR, "loose sand": 500 / 0.3 * YEAR}, rel=0.03)
    assert list(serial.table("scenarios")) == ["answer", "As described", "dry", "loose sand"]
    assert set(serial.layer("scenario_zones").scenario) == set(SCENARIOS)


def test_scenarios_on_a_cluster_equal_a_serial_run(serial, tmp_path):
    cluster = LoopbackCluster(tmp_path)
    try:
        cluster.grow_to(1)
        far = run(Site(**small(scenarios=SCENARIOS)), tmp_path / "results", scheduler=cluster.address)
    finally:
        cluster.close()
    assert far.summary["scenarios"] == serial.summary["scenarios"]
    assert (far.folder / "engines/cases/1-dry/flow/flow.hds").is_file()


def test_a_faulty_scenario_is_named():
    with pytest.raises(InputError, match=r"scenarios\.dry.*recharge\.rate"):
        validate(Site(**small(scenarios={"dry": {"recharge.rate": 150}})))


def test_verify_solves_again_finer_and_on_another_engine(tmp_path):
    results = run(Site(**small()), tmp_path, verify=True)
    rows = results.summary["verification"]
    changes = {row["run"]: abs(row["change"]) for row in rows if row["answer"] == "Highest head (m)"}
    assert changes.keys() == {"half the cell size", "mfnwt", "PRT"}
    assert 0 < changes["half the cell size"] < 0.1
    assert changes["mfnwt"] < 0.05
    assert verdicts(results)["Answers hold with mfnwt"] == "pass"
    assert 0 < max(abs(row["change"]) for row in rows if row["run"] == "PRT") < 5
    assert list(tmp_path.glob("engines/cases/*-prt/paths/forward/paths.trk"))


def test_verify_warns_of_a_grid_that_is_too_coarse(tmp_path):
    results = run(Site(**small(grid={"cell_size": 1000}, capture=None)), tmp_path, verify=True)
    assert verdicts(results)["Heads hold with half the cell size"] == "warn"


def test_an_expert_can_add_a_package(tmp_path):
    import flopy

    def add_well(simulation):
        flopy.mf6.ModflowGwfwel(simulation.get_model(), pname="extra", stress_period_data=[((0, 1, 1), -300.0)])

    budget = run(Site(**small(capture=None)), tmp_path, edit=add_well).summary["flow"]["budget_m3_d"]
    assert sum(both["out"] for kind, both in budget.items() if kind != "fixed_heads") == pytest.approx(800)
