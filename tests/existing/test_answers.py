"""Zones, salt and calibration on existing models."""

import numpy as np
import pandas as pd
import pytest
import shapely

from orchestrator import Site, calibrate, init, run
from tests.existing import valley
from tests.existing.valley import answered, contents, own_heads, site_for, write
from tests.sites import on_map, verdicts


def test_zones_are_the_same_on_uneven_mf6_cells_in_metres_and_turned_nwt_cells_in_feet(tmp_path):
    forms = {"mf6": {}, "mfnwt": {"length": "ft", "time": "s", "rotation": 30}}
    sites = {key: site_for(write(tmp_path / key, key, **form), capture={}) for key, form in forms.items()}
    plain, turned = (answered(site, tmp_path / f"{key} out").captures["r5c7"] for key, site in sites.items())
    moved = shapely.transform(plain.zones[None], lambda xy: np.array([on_map(*point, 30) for point in xy]))
    assert moved.intersection(turned.zones[None]).area > 0.95 * moved.union(turned.zones[None]).area
    assert plain.age(0.5) == pytest.approx(turned.age(0.5), rel=0.03)
    recharged = plain.recharge_area.area * valley.RECHARGE
    assert recharged == pytest.approx(valley.RATE * plain.sources["recharge"], rel=0.05)


@pytest.mark.parametrize(
    ("engine", "solute", "form"),
    [
        ("mf6", "mt3d", {"length": "ft", "time": "s", "extras": ["sfr", "screen"]}),
        ("mf2005", "gwt", {"extras": ["bed"]}),
        ("mfnwt", "mt3d", {"transient": True}),
    ],
)
def test_a_load_inside_the_zone_ends_in_the_well(tmp_path, engine, solute, form):
    source = {"name": "depot", "geometry": "POINT(440 385)", "load": "2500 g/d"}
    transport = {"engine": solute, "duration": "30 yr", "dispersivity": 1, "background": "2 mg/l", "sources": [source]}
    results = run(site_for(write(tmp_path / "model", engine, **form), transport=transport), tmp_path / "out")
    (well,) = results.summary["transport"]["wells"].values()
    assert well["last_year_mean_mg_l"] == pytest.approx(2 + 2500 / valley.RATE, rel=0.05)
    assert "fail" not in verdicts(results).values()


@pytest.mark.parametrize("engine", ["mf6", "mfnwt"])
def test_calibration_finds_the_multipliers(tmp_path, engine):
    truth = own_heads(write(tmp_path / "truth", engine, k=valley.K * [2, 1, 0.4]), engine).reshape(valley.SHAPE)
    x, y = np.cumsum(valley.WIDTHS) - valley.WIDTHS / 2, np.cumsum(valley.HEIGHTS) - valley.HEIGHTS / 2
    rows = [
        (f"P{layer}-{column}", x[column], y[4], top, top + 2, truth[layer, 4, column], 0.01)
        for layer, top in ((0, 10), (2, 26))
        for column in (1, 3, 5, 8, 11)
    ]
    columns = ["name", "x", "y", "screen_top", "screen_bottom", "head", "sd"]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "heads.csv", index=False)
    zones = [{"name": f"L{at}", "layers": [at], "k_factor": {"value": 1, "min": 0.1, "max": 10}} for at in (1, 3)]
    path = write(tmp_path / "model", engine, "ft", "s")
    site, before = (
        site_for(path, {"zones": zones}, observations={"heads": str(tmp_path / "heads.csv")}),
        contents(path.parent),
    )
    fitted = calibrate(site, tmp_path / "out", method="builtin", workers=1).summary["calibration"]["parameters"]
    assert [fitted[f"existing.zones.L{at}.k_factor"]["value"] for at in (1, 3)] == pytest.approx([2, 0.4], rel=0.02)
    assert contents(path.parent) == before


def test_the_starter_runs_as_it_is_and_sees_a_changed_model(tmp_path):
    path = write(tmp_path / "model", "mf2005", extras=["sfr", "screen", "evt"], rotation=20)
    site, before = init(tmp_path / "site", existing=path), contents(path.parent)
    results = run(site)
    assert results.capture_zones.well.tolist() == ["deep"] * 4
    assert "fail" not in verdicts(results).values()
    assert contents(path.parent) == before
    valley.edit(path.with_name("valley.mnw2"), "-250", "-100")
    budget = run(Site.load(site).model_copy(update={"capture": None})).summary["flow"]["budget_m3_d"]
    assert budget["wells"]["out"] == pytest.approx(100, rel=1e-3)
