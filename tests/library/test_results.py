"""Results as arrays, frames and figures."""

import re
import shutil
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.figure import Figure

from orchestrator import InputError, Results, Site, calibrate, run
from orchestrator.plots.drawings import KINDS
from orchestrator.report.phrases import time_words
from orchestrator.results.plotting import Plots
from tests.sites import small, uniform_flow

STORED = Path(__file__).parents[1] / "stored"


def calls(results):
    return re.findall(r"plot\.(\w+)\((?:which='(.*)')?\)", repr(results.plot))


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    """With its measurements in memory."""
    folder = tmp_path_factory.mktemp("fitted")
    heads = pd.DataFrame(
        {"name": list("ABCD"), "x": [300, 900, 1500, 2700], "y": 500, "head": [26.0, 25.6, 25.1, 23.0]}
    )
    road = {"name": "road", "geometry": "LINESTRING(1500 0, 1500 2000)", "load": "5 t/km/yr"}
    tables = small(observations={"heads": heads}, uncertainty={"members": 5})
    tables["hazards"] = [{"name": "road", "geometry": road["geometry"]}]
    tables["units"][0]["porosity"] = {"value": 0.25, "min": 0.1, "max": 0.3}
    tables["transport"] = {"duration": "3 yr", "background": "2 mg/l", "sources": [road]}
    tables["units"][0]["k"] = {"value": "3e-4 m/s", "min": "1e-5 m/s", "max": "1e-2 m/s"}
    return Results(calibrate(Site(**tables), folder, method="builtin").folder)


@pytest.mark.parametrize(("engine", "grid"), [("mf6", {"kind": "quadtree"}), ("mfnwt", {"rotation": 33})])
def test_heads_lie_on_their_cells_and_open_in_flopy(tmp_path, engine, grid):
    results = run(
        Site(**uniform_flow(33, wells=[], grid={"cell_size": 400, **grid}, flow={"engine": engine})), tmp_path
    )
    heads = results.heads.sel(layer=0).dropna("cell")
    downstream = (heads.x - 370_000) * np.cos(np.radians(33)) + (heads.y - 6_430_000) * np.sin(np.radians(33))
    inner = (heads < 38) & (heads > 30)  # a constant head holds at the edge of its cell
    assert heads[inner].to_numpy() == pytest.approx(38 - 0.002 * downstream[inner].to_numpy(), abs=0.001)
    cells = results.mesh.loc[heads.cell]
    assert cells.crs.to_epsg() == 3006 and cells.active.all()
    assert shapely.contains_xy(cells.geometry.to_numpy(), heads.x, heads.y).all()
    assert (cells.top_m - cells.bottom_0_m).unique() == [20]
    simulation = results.simulation
    conductivity = simulation.get_model().npf.k if engine == "mf6" else simulation.upw.hk
    assert np.median(conductivity.array) == pytest.approx(20)
    with pytest.raises(InputError, match=r"Add \[transport\]"):
        _ = results.concentrations


def test_parameters_members_and_concentrations_agree_with_the_files(fitted):
    assert fitted.parameters.value.to_dict() == pytest.approx(
        {key: each["value"] for key, each in fitted.summary["calibration"]["parameters"].items()}
    )
    assert list(fitted.members.index) == [1, 2, 3, 4, 5]
    cells = fitted.mesh
    pores = 0.25 * cells.area * (fitted.heads[0].to_numpy() - cells.bottom_0_m)
    kilograms = np.nansum(pores * (fitted.concentrations[0].to_numpy() - 2)) / 1000
    assert kilograms == pytest.approx(fitted.summary["transport"]["sources"]["road"]["in_aquifer_kg"], rel=0.01)
    assert "Verdict" in fitted._repr_html_()


def test_the_calibrated_site_keeps_the_data_that_came_from_memory(fitted):
    assert Site.load(fitted.folder / "calibrated.toml").observations.heads.file == fitted.folder / "data" / "heads.csv"


def test_every_figure_of_the_report_is_drawn_again_with_its_words(fitted):
    assert {name for name in vars(Plots) if not name.startswith("_")} == KINDS.keys()
    page = (fitted.folder / "report.html").read_text(encoding="utf-8")
    assert len(calls(fitted)) >= page.count("<figure")
    for kind, which in calls(fitted):
        ax = Figure().add_subplot()
        assert getattr(fitted.plot, kind)(ax, which or None) is ax
        words = [ax.get_xlabel(), ax.get_ylabel(), *(text.get_text() for text in ax.texts[:1])]
        assert ax.has_data() and all(word in page for word in words if "'" not in word)


def test_a_map_is_in_the_sites_coordinates_on_a_figure_of_its_own(fitted):
    pyplot.switch_backend("agg")
    ax = fitted.plot.capture_zones()
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    assert pyplot.gcf() is ax.figure
    assert shapely.box(left, bottom, right, top).covers(fitted.capture_zones.union_all())
    pyplot.close(ax.figure)
    with pytest.raises(InputError, match='Choose from: "A"'):
        fitted.plot.section(which="Z")
    with pytest.raises(InputError, match="It has: capture_zones"):
        fitted.plot.streams()


def test_the_summary_gives_the_safe_time_beside_the_best_and_calls_no_porosity_fitted(fitted):
    (sentence,) = (line for line in fitted.summary["brief"] if line.startswith("At the fastest"))
    fastest = fitted.members.filter(like="road").min().min()
    assert sentence.endswith(f"best estimate (the fastest of the ensemble's 5 members takes {time_words(fastest)}).")
    (fit,) = (line for line in fitted.summary["answers"] if line.startswith("Fitted to"))
    assert "conductivity" in fit and "porosity" not in fit


def test_a_legend_and_a_colour_bar_keep_to_a_small_panel(fitted):
    figure = Figure(figsize=(12, 8))
    ax = fitted.plot.capture_probability(figure.add_subplot(2, 3, 2))
    figure.draw_without_rendering()
    room = ax.get_position(original=True).transformed(figure.transFigure).width
    assert ax.get_legend().get_window_extent().width <= room
    assert max(each.get_window_extent().width for each in figure.axes) <= room + 1


def test_results_warn_when_a_later_run_has_taken_their_folder(tmp_path):
    site = Site(**small())
    first = run(site, tmp_path)
    run(site, tmp_path, word=True)
    with warnings.catch_warnings(action="error"):
        assert len(first.table("budget"))
    second = run(site.with_changes({"wells.*.rate": "-4 l/s"}), tmp_path)
    assert "a rate is positive for abstraction" in second.summary["answers"][0]
    for read in (lambda: first.heads, lambda: first.table("budget"), lambda: first.plot):
        with pytest.warns(UserWarning, match="a later run"):
            read()


def test_stored_arrays_and_figures_keep_opening():
    results = Results(STORED / "format-1-arrays")
    assert float(results.heads.max()) == pytest.approx(results.summary["flow"]["head_range_m"][1])
    assert results.concentrations.shape == results.heads.shape == (2, len(results.mesh))
    assert len(calls(results)) > 20
    for kind, which in calls(results):
        assert getattr(results.plot, kind)(Figure().add_subplot(), which or None).has_data()


def test_results_from_before_the_figures_were_stored_say_so(tmp_path):
    results = Results(shutil.copytree(STORED / "format-1" / "output", tmp_path / "old"))
    assert results.summary["name"] in results._repr_html_()
    with pytest.raises(InputError, match="Run the site again"):
        _ = results.heads
