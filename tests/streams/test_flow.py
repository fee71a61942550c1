import numpy as np
import pytest
import shapely
from scipy.integrate import quad
from scipy.special import erfc, erfcx

from orchestrator import Site, calibrate, run
from tests.streams.sites import LOWER, MAIN, NORTH, RECHARGE, valley


def checks(results):
    return {check["id"]: check["verdict"] for check in results.summary["checks"]}


def hunt(days, transmissivity, storativity, distance, conductance):
    """The share of a well's rate that a stream goes without: Hunt (1999), Ground Water 37(1), equation 20."""
    far = np.sqrt(storativity * distance**2 / (4 * transmissivity * days))
    leaky = np.sqrt(conductance**2 * days / (4 * storativity * transmissivity))
    return erfc(far) - np.exp(-(far**2)) * erfcx(far + leaky)


@pytest.mark.parametrize("bed_k", [0.005, 0.1])
def test_depletion_follows_hunt(tmp_path, bed_k):
    """He holds the stage, so the stream must be large beside the well. A smaller one falls, and loses less."""
    stream = {"name": "creek", "geometry": "LINESTRING(0 6000, 0 -6000)", "bed": 19, "width": 100, "inflow": "50 m3/s"}
    site = Site(
        domain={"boundary": shapely.box(-6000, -6000, 6000, 6000).wkt, "surface": 20},
        units=[{"name": "sand", "bottom": 0, "k": "20 m/d", "specific_storage": 0.005, "confined": True, "layers": 1}],
        streams=[stream | {"bed_k": f"{bed_k} m/d"}],
        wells=[{"name": "W", "x": 200, "y": 0, "rate": "1000 m3/d"}],
        time={"start": "2020-01-01", "duration": "100 d", "period": "20 d", "steps": 10, "steady_start": "unpumped"},
    )
    table = run(site, tmp_path).table("depletion").query("time_d >= 19.9")
    expected = hunt(table.time_d.to_numpy(), 400, 0.1, 200, 100 * bed_k)
    assert table.share.to_numpy() == pytest.approx(expected, rel=0.05)


def losing(**changes):
    """1,500 m3/d come in 20 m above the water table, on a bed 2 m wide that passes 0.5 m/d."""
    stream = {"name": "wadi", "geometry": "LINESTRING(0 500, 3000 500)", "bed": [49, 43], "width": 2}
    return Site(
        domain={"boundary": shapely.box(0, 0, 3000, 1000).wkt, "surface": 50},
        grid={"cell_size": 20},
        units=[{"name": "gravel", "bottom": 0, "k": "50 m/d"}],
        streams=[stream | {"bed_k": "0.5 m/d", "inflow": "1500 m3/d"}],
        fixed_heads=[{"name": "lake", "geometry": "LINESTRING(3000 0, 3000 1000)", "head": 20}],
        **changes,
    )


def test_a_losing_reach_runs_dry_where_the_hand_calculation_says(tmp_path):
    def loss_per_metre(flow):
        depth = (flow / 86400 * 0.035 / (2 * 0.002**0.5)) ** 0.6
        return 0.5 * 2 * (1 + depth)

    wet_length, _ = quad(lambda flow: 1 / loss_per_metre(flow), 0, 1500)
    results = run(losing(), tmp_path)
    stream = results.summary["streams"]["wadi"]
    assert 3000 - stream["dry_length_m"] == pytest.approx(wet_length, abs=20)
    assert (stream["loss_m3_d"], stream["outflow_m3_d"]) == pytest.approx((1500, 0), abs=0.1)
    assert checks(results)["stream_flows"] == "pass"


def test_an_older_engine_gets_rivers_and_is_caught_giving_too_much(tmp_path):
    results = run(losing(flow={"engine": "mfnwt"}), tmp_path)
    assert results.summary["streams"]["wadi"]["loss_m3_d"] > 2900
    assert checks(results)["streams_not_overdrawn"] == "warn"
    assert "takes them for rivers" in str(results.summary["repairs"])


@pytest.mark.parametrize("engine", ["mf6", "mfnwt"])
def test_all_the_recharge_leaves_by_the_stream_seepage_included(tmp_path, engine):
    tables = valley(tmp_path, units=[{"name": "till", "bottom": 10, "k": "0.2 m/d"}], flow={"engine": engine})
    tables["domain"]["seepage"] = True
    results = run(Site(**tables), tmp_path / "out")
    stream = results.summary["streams"]["brook"]
    assert stream["outflow_m3_d"] == pytest.approx(RECHARGE, rel=1e-3)
    assert stream["seepage_m3_d"] == pytest.approx(results.summary["flow"]["budget_m3_d"]["seepage"]["out"])
    assert stream["seepage_m3_d"] > 0.3 * RECHARGE
    assert checks(results)["heads_below_ground"] == "pass"
    assert "fail" not in checks(results).values()


def test_seepage_begins_where_dupuit_says(tmp_path):
    """Recharge R on a level plain beside a lake: the water table meets the ground at sqrt(K (H2 - h2) / R)."""
    site = Site(
        domain={"boundary": shapely.box(0, 0, 2000, 50).wkt, "surface": 22, "seepage": True},
        grid={"cell_size": 10},
        units=[{"name": "sand", "bottom": 0, "k": "5 m/d"}],
        recharge={"rate": "0.001 m/d"},
        fixed_heads=[{"name": "lake", "geometry": "LINESTRING(0 0, 0 50)", "head": 20}],
    )
    budget = run(site, tmp_path).summary["flow"]["budget_m3_d"]
    assert budget["fixed_heads"]["out"] == pytest.approx(0.001 * 50 * np.sqrt(5 * (22**2 - 20**2) / 0.001), rel=0.02)


def test_zones_and_salt_beside_a_stream_are_those_beside_the_same_river(tmp_path):
    """The stream is so wide and full that its stage is known: 0.2 m over its floor."""
    flow = 50 * 0.2 ** (5 / 3) * 0.001**0.5 / 0.035
    line = "LINESTRING(2000 505, 0 505)"
    stream = {"bed": [31.8, 29.8], "width": 50, "bed_k": "0.1 m/d", "inflow": f"{flow} m3/s"}
    road = {"name": "road", "geometry": "LINESTRING(900 750, 1300 750)", "load": "10 t/km/yr", "substance": "NaCl"}
    common = {
        "domain": {"boundary": shapely.box(0, 0, 2000, 1000).wkt, "surface": 40},
        "grid": {"cell_size": 40, "refine": {"cell_size": 10, "within": 100}},
        "units": [{"name": "sand", "bottom": 10, "k": "15 m/d", "porosity": 0.25}],
        "recharge": {"rate": "100 mm/yr"},
        "wells": [{"name": "W", "x": 1005, "y": 625, "rate": "900 m3/d"}],
        "capture": {"times": ["1 yr"]},
        "transport": {"duration": "10 yr", "dispersivity": 20, "sources": [road]},
    }
    routed = run(Site(**common, streams=[{"name": "r", "geometry": line, **stream}]), tmp_path / "a")
    river = {"name": "r", "geometry": line, "stage": [32, 30], "depth": 1.2, "conductance": "5 m2/d"}
    held = run(Site(**common, rivers=[river]), tmp_path / "b")
    ours, theirs = (results.summary["capture"]["W"] for results in (routed, held))
    assert 0.2 < ours["sources"]["r"] == pytest.approx(theirs["sources"]["r"], abs=0.01)
    assert ours["zones"][0]["area_m2"] == pytest.approx(theirs["zones"][0]["area_m2"], rel=0.02)
    last_values = [results.table("breakthrough").select_dtypes("number").iloc[-1] for results in (routed, held)]
    assert last_values[0].to_numpy() == pytest.approx(last_values[1].to_numpy(), rel=0.02, nan_ok=True)
    assert routed.summary["streams"]["r"]["depletion_m3_d"]["W"] == pytest.approx(900, rel=0.002)
    assert checks(routed)["twin_boundary_share"] == "pass"
    assert "fail" not in checks(routed).values()


def test_wells_that_dry_a_stream_deplete_it_together_of_all_that_it_had(tmp_path):
    wells = [{"name": name, "x": x, "y": 520, "rate": "2500 m3/d"} for name, x in (("A", 1010), ("B", 1510))]
    site = losing(wells=wells).with_changes(
        {
            "grid.cell_size": 100,
            "streams.wadi.bed": [20.5, 19.5],
            "streams.wadi.bed_k": "5 m/d",
            "streams.wadi.inflow": "400 m3/d",
        }
    )
    pumped = run(site, tmp_path / "a").summary
    unpumped = run(site.with_changes({"wells": None}), tmp_path / "b").summary["streams"]["wadi"]
    stream = pumped["streams"]["wadi"]
    assert stream["joint_depletion_m3_d"] == pytest.approx(unpumped["outflow_m3_d"] - stream["outflow_m3_d"], rel=0.01)
    assert sum(stream["depletion_m3_d"].values()) < stream["joint_depletion_m3_d"] / 2
    assert "do not add up" in str(pumped["answers"])


def test_a_gauge_gives_the_recharge_back(tmp_path):
    """The gauge is at the only outlet, so its flow is the recharge times the area."""
    (tmp_path / "gauge.csv").write_text(f"name,x,y,flow (m3/d)\nG,0,1000,{RECHARGE}\n")
    rate = {"value": "150 mm/yr", "min": "50 mm/yr", "max": "900 mm/yr"}
    site = Site(**valley(tmp_path, recharge={"rate": rate}, observations={"flows": tmp_path / "gauge.csv"}))
    summary = calibrate(site, tmp_path / "out", method="builtin").summary
    assert summary["calibration"]["parameters"]["recharge.rate"]["value"] == pytest.approx(300, rel=0.01)
    assert summary["flows_m3_d"]["G"] == pytest.approx(RECHARGE, rel=0.01)


def test_a_flood_passes_the_gauge_in_its_own_month(tmp_path):
    (tmp_path / "gauge.csv").write_text(
        "name,x,y,date,flow (l/s)\nG,2990,500,2020-01-15,1\nG,2990,500,2020-02-15,1\nG,2990,500,2031-01-01,1\n"
    )
    site = losing(
        time={"start": "2020-01-01", "end": "2020-03-01", "steps": 2}, observations={"flows": tmp_path / "gauge.csv"}
    ).with_changes(
        {"grid.cell_size": 100, "streams.wadi.inflow": {"monthly": [1000, 90000] + [1000] * 10, "unit": "m3/d"}}
    )
    flows = run(site, tmp_path / "out").table("flows").simulated_m3_d
    depth = (87700 / 86400 * 0.035 / (2 * 0.002**0.5)) ** 0.6  # halfway down
    assert flows.tolist() == pytest.approx([0, 90000 - 2990 * (1 + depth), np.nan], rel=0.002, nan_ok=True)


def test_salt_that_enters_a_tributary_is_followed_in_words_to_the_stream_that_feeds_the_well(tmp_path):
    tables = valley(tmp_path, lines=[MAIN, LOWER], wells=[{"name": "W", "x": 450, "y": 950, "rate": "1500 m3/d"}])
    tables["streams"].append(tables["streams"][0] | {"name": "spur", "geometry": shapely.LineString(NORTH).wkt})
    road = {"name": "road", "geometry": "LINESTRING(2350 1350, 2250 1250)", "load": "10 t/km/yr"}
    tables |= {"capture": {}, "transport": {"duration": "30 yr", "dispersivity": 50, "sources": [road]}}
    assert "enters spur and runs on to brook" in str(run(Site(**tables), tmp_path / "out").summary["answers"])
