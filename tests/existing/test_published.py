"""Public models against the output that their authors stored with them."""

import flopy
import numpy as np
import pytest

from orchestrator import run
from tests.existing.valley import answered, site_for, solved
from tests.sites import verdicts

METRES = {"length_unit": "m"}


@pytest.mark.parametrize(
    ("path", "reference", "asked"),
    [
        ("model_freyberg_mf6", "freyberg.hds", {}),
        ("model_tidal_mf6", "AdvGW_tidal_unch.hds", METRES),
        ("model_disv_mf6", "tri_model.hds", METRES),
        ("site_pleasant_lake/model", "pleasant.hds", {}),
    ],
)
def test_reference_heads(shared_data, tmp_path, path, reference, asked):
    model, flow = solved(site_for(shared_data / path, asked), tmp_path)
    layout, worst = model.native.layout, []
    with flopy.utils.HeadFile(shared_data / path / "reference" / reference) as file:
        for time in file.get_times():
            stored = file.get_data(totim=time).ravel()
            cells = np.flatnonzero(layout.domain > 0)
            ours = flow.heads(int(np.abs(flow.ends - (time - file.get_times()[0]) * flow.transient).argmin()))
            worst.append(np.abs(ours.flat[layout.nodes(cells)] - stored[cells]).max())
    assert max(worst) < 0.01


def test_the_steady_budget_of_pleasant_lake(shared_data, tmp_path):
    _, flow = solved(site_for(shared_data / "site_pleasant_lake/model"), tmp_path)
    listed = {"recharge": 34681.35, "fixed_heads": 23967.70 - 39500.92, "streams": 62.16 - 16828.52, "wells": -2383.02}
    assert {kind: flow.steady.rates_of(kind).sum() for kind in listed} == pytest.approx(listed, rel=1e-3)


def test_freyberg_gives_six_zones_that_hold_their_recharge(shared_data, tmp_path):
    results = run(site_for(shared_data / "model_freyberg_mf6", capture={}), tmp_path)
    rates = {"r9c16": 0.0082, "r11c13": 0.0041, "r20c14": 0.0039, "r26c10": 0.00083, "r29c6": 0.00072, "r34c12": 0.0043}
    assert results.summary["capture"].keys() == rates.keys()
    for name, capture in results.summary["capture"].items():
        recharged = capture["zones"][-1]["area_m2"] * 1.6e-9
        assert recharged == pytest.approx(rates[name] * capture["sources"]["recharge"], rel=0.05)
    assert results.summary["flow"]["budget_m3_d"]["recharge"]["in"] == pytest.approx(0.0695 * 86400, rel=1e-3)
    assert "fail" not in verdicts(results).values()


@pytest.mark.parametrize(("path", "well"), [("model_tidal_mf6", "r3c5"), ("site_pleasant_lake/model", "r25c28")])
def test_a_tiny_well_and_a_hair_thin_zone_hold_their_recharge(shared_data, tmp_path, path, well):
    answers = answered(site_for(shared_data / path, METRES, capture={"wells": [well]}), tmp_path)
    assert [check.verdict for check in answers.checks if check.name.startswith("Recharge on")] == ["pass"]


def test_a_vertex_grid_takes_a_factor(shared_data, tmp_path):
    path = shared_data / "model_disv_mf6"
    zones = [{"name": "all", "k_factor": 2}]
    budget = run(site_for(path, METRES | {"zones": zones}), tmp_path).summary["flow"]["budget_m3_d"]
    assert budget["fixed_heads"]["in"] == pytest.approx(2 * 9.26266 * 1440, rel=1e-3)
