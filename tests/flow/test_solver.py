import numpy as np
import pytest

from orchestrator import EngineError, Site
from orchestrator.analytic import theis
from orchestrator.engines.failure import Failure
from orchestrator.engines.mf6 import settings
from orchestrator.flow import solver
from orchestrator.flow.convergence import explain
from orchestrator.flow.heads import observed_heads
from orchestrator.flow.solver import Solver
from orchestrator.model.build import build_model
from tests.sites import strip, uniform_flow

ENGINES = ("mf6", "mf2005", "mfnwt")


def solved(tables, folder, engine="mf6"):
    model = build_model(Site(**tables))
    return model, Solver(engine).solve(model, folder / engine)


def points(folder, *rows, columns="name,x,y"):
    (folder / "points.csv").write_text("\n".join([columns, *rows]), encoding="utf-8")
    return {"heads": folder / "points.csv"}


@pytest.mark.parametrize("engine", ENGINES)
def test_dupuit_strip(tmp_path, engine):
    tables = {
        "domain": {"boundary": "POLYGON((0 0, 200 0, 200 100, 0 100, 0 0))", "surface": 15},
        "grid": {"cell_size": 10},
        "units": [{"name": "sand", "bottom": 0, "k": "1e-4 m/s"}],
        "recharge": {"rate": "1 m/yr"},
        "fixed_heads": [{"name": "end", "geometry": "LINESTRING(200 0, 200 100)", "head": 10}],
        "observations": points(tmp_path, "divide,0,50", "middle,100,50"),
    }
    heads = observed_heads(*solved(tables, tmp_path, engine))
    assert list(heads.simulated) == pytest.approx([10.615, 10.465], abs=0.003)


@pytest.mark.parametrize(("confined", "within"), [(True, 0.01), (False, 0.05)])
def test_the_three_engines_agree(tmp_path, confined, within):
    tables = strip(
        units=[
            {"name": "sand", "bottom": 10, "k": "3e-4 m/s", "confined": confined},
            {"name": "gravel", "bottom": 0, "k": "6e-4 m/s", "anisotropy": 5, "confined": confined},
        ],
        rivers=[{"name": "r", "geometry": "LINESTRING(2000 0, 2400 2000)", "stage": [24, 23], "conductance": "3 m2/d"}],
        drains=[{"name": "d", "geometry": "LINESTRING(500 500, 900 900)", "elevation": 24, "conductance": "2 m2/d"}],
        general_heads=[{"name": "g", "geometry": "LINESTRING(0 0, 0 2000)", "head": 26, "conductance": "1 m2/d"}],
    )
    first, *others = (solved(tables, tmp_path, engine)[1] for engine in ENGINES)
    for flow in others:
        assert np.abs(flow.heads(0) - first.heads(0)).max() < within
        for term, rates in first.exchange.items():
            assert flow.exchange[term] == pytest.approx(rates, rel=0.02, abs=1)


@pytest.mark.parametrize("engine", ENGINES)
def test_transient_drawdown_follows_theis(tmp_path, engine):
    tables = uniform_flow(
        units=[{"name": "sand", "bottom": 0, "k": "20 m/d", "confined": True, "specific_storage": 1e-4}],
        time={"start": "2021-01-01", "duration": "1 d", "period": "1 d", "steps": 60, "steady_start": "unpumped"},
    )
    tables["grid"]["refine"]["within"] = 60
    model, flow = solved(tables, tmp_path, engine)
    (well,) = model.wells
    for step in (35, 60):
        drawdown = (flow.heads(0) - flow.heads(step))[0, well.cell + 8]
        assert drawdown == pytest.approx(theis(500, 400, 2e-3, 40, flow.ends[step]), rel=0.02)


def test_a_well_is_shared_by_saturated_transmissivity(tmp_path):
    units = [
        {"name": "dry", "bottom": 32, "k": "100 m/d"},
        {"name": "partly wet", "bottom": 10, "k": "10 m/d"},
        {"name": "wet", "bottom": 0, "k": "40 m/d"},
    ]
    model, flow = solved(strip(units=units), tmp_path)
    (well,) = model.wells
    upper = 10 * (flow.heads(0)[1, well.cell] - 10)
    rates = -flow.steady.rates_of("wells")[:, well.cell]
    assert rates == pytest.approx(500 * np.array([0, upper, 400]) / (upper + 400), abs=5)


def test_more_damped_settings_follow_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(settings, "DAMPINGS", (settings.DAMPINGS[0] | {"outer_maximum": 1}, *settings.DAMPINGS[1:]))
    _, flow = solved(strip(), tmp_path)
    assert abs(flow.discrepancy_percent) < 0.05
    assert "more damped solver settings" in flow.notes[0]


def test_no_convergence_names_the_place_and_the_cause(tmp_path, monkeypatch):
    monkeypatch.setattr(settings, "DAMPINGS", (settings.DAMPINGS[0] | {"outer_maximum": 2},))
    with pytest.raises(
        EngineError, match=r'still changing by .* at x (29|30)\d\d, y \d+, in the unit "sand". The well "B1"'
    ):
        solved(strip(wells=[{"name": "B1", "x": 3005, "y": 995, "rate": "150 l/s"}]), tmp_path)


def test_pumping_more_than_drains_and_recharge_allow_is_explained(tmp_path):
    tables = strip(
        units=[{"name": "sand", "bottom": 0, "k": "20 m/d", "confined": True}],
        grid={"cell_size": 200},
        fixed_heads=[],
        drains=[{"name": "d", "geometry": "LINESTRING(4000 0, 4000 2000)", "elevation": 20, "conductance": "5 m2/d"}],
        wells=[{"name": "B1", "x": 3005, "y": 995, "rate": "200 l/s"}],
    )
    with pytest.raises(EngineError, match="no steady state exists"):
        solved(tables, tmp_path)


def test_modflow_2005_tells_of_its_dry_cells(tmp_path):
    _, flow = solved(strip(units=[{"name": "sand", "bottom": 0, "k": "3e-4 m/s", "layers": 4}]), tmp_path, "mf2005")
    assert "cells that ran dry, and never wets them again" in flow.notes[-1]


def test_nwt_stands_in_where_modflow_2005_cannot_start(tmp_path, monkeypatch):
    _, real = solved(strip(), tmp_path / "real", "mf2005")
    monkeypatch.setattr(solver, "version_of", lambda program: None)
    _, flow = solved(strip(), tmp_path, "mf2005")
    assert "MODFLOW-NWT ran its input" in flow.notes[-1]
    assert flow.heads(0) == pytest.approx(real.heads(0), abs=1e-3)


def test_pumping_more_than_a_river_can_leak_is_explained():
    river = {"name": "river", "geometry": "LINESTRING(3900 0, 3900 2000)", "stage": 20, "conductance": "0.5 m2/d"}
    wells = [{"name": "B1", "x": 3005, "y": 995, "rate": "9000 m3/d"}]
    model = build_model(Site(**strip(fixed_heads=[], rivers=[river], wells=wells)))
    assert "rivers can leak 1,000 at most" in explain(Failure("", stalled=True), model, "mf6")
