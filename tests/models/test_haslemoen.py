import numpy as np
import pandas as pd
import pytest

import orchestrator
from models.haslemoen import denitrification, published
from models.haslemoen.tracer import three_ways
from tests.models.pinned import assert_as_on_the_page

FOLDER, YEAR = denitrification.HERE, 365.25
RECHARGE = 0.25 / YEAR
# Esker's own values on the coarse cells of these tests. The validation page has those of the case study's cells.
COARSE_TRACER = {
    "Drawdown at 0.3 m (measured), MODFLOW": 0.3829,
    "Advective arrival from 10.25 m, MODPATH": 7.242,
    "First arrival of the dye, transport": 5.730,
    "Peak of the dye, transport": 9.218,
    "Share of the recovered dye in the middle tube (measured)": 31.83,
    "Dye recovered (measured)": 98.77,
}


def failures(results):
    return list(results.checks.query("verdict == 'fail'").name)


def level(name, x):
    table = pd.read_csv(FOLDER / f"data/assumed_{name}.csv").query("y == 0")
    return np.interp(x, table.x, table["level (m)"])


@pytest.fixture(scope="module")
def section(tmp_path_factory):
    """The flow alone, in the three cases and in two that have a formula."""
    flow = orchestrator.Site.load(FOLDER, {"transport": None, "observations.concentrations": None})
    simple = {"isotropic": {"units.*.k": "1e-4 m/s", "units.*.anisotropy": 1}, "Dupuit": {"units.*.anisotropy": 0.01}}
    flow = flow.model_copy(update={"scenarios": flow.scenarios | simple})
    return orchestrator.run(flow, tmp_path_factory.mktemp("section"))


@pytest.fixture(scope="module")
def site():
    """Cells three times the size of the case study's."""
    return three_ways.load_site(1.125).with_changes({"capture.times": []})


@pytest.fixture(scope="module")
def tracer(site, tmp_path_factory):
    return orchestrator.run(site, tmp_path_factory.mktemp("tracer"))


def test_the_tracer_site_holds_the_published_values(site):
    # Summed apart from Esker, from the report's equation 1.13.
    assert three_ways.hantush_well(site).drawdown([5, 30], [0, 3.75], 30) == pytest.approx([0.2481, 0.1028], abs=1e-4)
    assert three_ways.hantush_well(site).travel_time(10.25, 3, 10) == pytest.approx(7.54, abs=0.01)


def test_drawdown_is_hantushs_away_from_the_screens(site, tracer):
    table = three_ways.drawdowns(site, tracer).query("x >= 5 and time_d >= 5")  # four cells or more from the screens
    assert table.name.nunique() == 12
    assert table.modflow.to_numpy() == pytest.approx(table.hantush.to_numpy(), rel=0.03)


@pytest.mark.parametrize("screen", ["true screen", "moved screen"])
def test_modpath_travel_times_are_the_analytic_ones(site, tracer, screen):
    shares, days = three_ways.modpath_days(tracer, screen), three_ways.advective_days(site, screen, points=9)
    assert shares.iloc[-1] == pytest.approx(1)
    assert shares.index.to_numpy() == pytest.approx(np.quantile(days, shares.clip(0, 1)), rel=0.05)


def test_the_dye_comes_back_whole_and_on_time(site, tracer):
    dye = three_ways.describe(three_ways.transport_curve(site, tracer))
    assert dye["grams"] == pytest.approx(43.43, rel=0.03)
    assert dye["mean"] == pytest.approx(three_ways.advective_days(site, "moved screen", points=9).mean(), rel=0.05)
    assert not failures(tracer)


def test_with_no_vertical_resistance_the_head_is_dupuits(section):
    conductivities = np.array([1.8e-4, 3.7e-6, 1.2e-4, 7.6e-5, 3.7e-6]) * 86400
    x = np.arange(0.5, 5000)
    contacts = np.clip(np.c_[[np.inf, 163, 150, 140, 110, -np.inf]], level("bedrock", x), level("water_table", x))
    rise = np.sum(RECHARGE * x / (conductivities @ -np.diff(contacts, axis=0)))
    low, high = section.summary["scenarios"]["Dupuit"]["flow"]["head_range_m"]
    assert high - low == pytest.approx(rise, rel=0.01)


def test_in_uniform_ground_the_residence_time_is_pore_volume_over_flow(section):
    x = np.arange(2000.5, 5000)
    days = 0.2 * (level("water_table", x) - level("bedrock", x)) / (RECHARGE * x)
    travel = section.summary["scenarios"]["isotropic"]["hazards"]["upper field"]["Glomma"]
    assert [travel["fastest_d"], travel["slowest_d"]] == pytest.approx([days[x > 2500].sum(), days.sum()], rel=0.02)


def test_denitrification_is_the_leached_nitrate_less_the_sample(tmp_path, capsys):
    samples = tmp_path / "samples.csv"
    samples.write_text(
        "name,x,y,depth,date,nitrate (mg/l)\n"
        "field,3875,50,0.01,1960-06-01,90\nforest,500,50,3,1960-06-01,2\nforest,500,50,3,1990-06-01,2\n",
        encoding="utf-8",
    )
    denitrification.main([str(samples), "--until", "1960", "--out", str(tmp_path)])
    table = pd.read_csv(tmp_path / "denitrification.csv", index_col="name")
    results, nitrate = orchestrator.Results(tmp_path / "conservative"), 62.004 / 14.007
    leached = 6.8 * nitrate / 0.25
    assert results.summary["transport"]["sources"]["fields"]["entered_kg"] == pytest.approx(680 * 8 * nitrate, rel=2e-3)
    assert 0.8 * leached < table.conservative_mg_l["field"] < leached  # dispersion mixes in some cleaner water
    assert table.lost_mg_l.to_list() == pytest.approx([table.conservative_mg_l["field"] - 90, -2], abs=0.01)
    assert np.isnan(table.lost_percent["forest"])
    assert "outside the simulated time" in capsys.readouterr().out
    assert not failures(results)


def test_samples_that_cannot_be_read_are_refused_by_name(tmp_path):
    with pytest.raises(SystemExit, match=r"absent\.csv"):
        denitrification.main([str(tmp_path / "absent.csv"), "--out", str(tmp_path)])


def test_the_published_comparisons_give_their_pinned_values(section, tracer):
    assert not failures(section)
    rows = published.comparisons(section, tracer)
    coarse = {row["what"]: row["ours"] for row in rows if row["what"] in COARSE_TRACER}
    assert coarse == pytest.approx(COARSE_TRACER, rel=0.005)
    assert_as_on_the_page("Haslemoen", [row for row in rows if row["what"] not in COARSE_TRACER])
