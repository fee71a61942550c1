"""With no grid stated, the answers are right and the cells are few."""

import json

import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

from orchestrator import InputError, Site, validate
from orchestrator.cli import app
from orchestrator.study.loading import checked_cases
from orchestrator.study.steps import prepare
from tests.grids.sites import among_farms, beside_a_river, designed_strip, short_screen, v_valley
from tests.plumes import answers_of
from tests.random_sites import without_grid
from tests.sites import YEAR, site_file, uniform_flow

ENGINES = ["mf6", "mfnwt"]  # a quadtree, and graded rows and columns


def doubts(answers):
    return {check.name for check in answers.checks if check.verdict in ("warn", "fail")}


@pytest.mark.parametrize("engine", ENGINES)
def test_a_well_beside_a_river(tmp_path, engine):
    """The right values are from a Fourier series for a leaky line in a strip."""
    found = answers_of(beside_a_river(flow={"engine": engine}), tmp_path)
    capture = found.captures["W"]
    assert capture.sources["river"] == pytest.approx(0.152, rel=0.05)
    assert capture.hazards["spill"].fastest_d == pytest.approx(34.4, rel=0.05)
    assert capture.fastest["river"] == pytest.approx(34.4, rel=0.05)
    assert doubts(found) <= {"Zone clear of the edges: W"}


@pytest.mark.parametrize("engine", ENGINES)
def test_a_short_screen(tmp_path, engine):
    """The right area is that of a line sink, mirrored in the top and the base of the sand."""
    found = answers_of(short_screen(flow={"engine": engine}), tmp_path)
    assert found.captures["W"].zones[60].area == pytest.approx(10_002, rel=0.05)
    assert np.isclose(found.model.bottoms[:, found.model.wells[0].cell], -32, atol=0.01).any()
    assert doubts(found) <= {"Zone clear of the edges: W"}


@pytest.mark.parametrize("grid", [None, {"cell_size": 100}])
def test_a_stream_in_a_narrow_valley(tmp_path, grid):
    """The right values are those with the stream's true levels stated."""
    capture = answers_of(v_valley(tmp_path, grid=grid), tmp_path).captures["W"]
    assert capture.zones[None].area == pytest.approx(14.7e4, rel=0.05)
    assert capture.sources["stream"] == pytest.approx(0.30, abs=0.015)


def test_only_wells_with_zones_refine_the_grid():
    model = prepare(Site(**among_farms()))
    supply, *farms = (model.mesh.sizes[well.cell] for well in model.wells)
    assert supply <= 2.5
    assert np.median(farms) == model.mesh.sizes.max()
    assert model.solved_count < 4000


@pytest.mark.parametrize("degrees", [0, 33])
def test_the_grid_is_turned_to_fit_the_domain(degrees):
    mesh = prepare(Site(**without_grid(uniform_flow(degrees)))).mesh
    assert mesh.frame.rotation == pytest.approx(degrees)
    assert mesh.areas.sum() == pytest.approx(4000**2)


def test_a_stated_size_is_that_of_a_quadtrees_largest_cell():
    mesh = prepare(Site(**designed_strip(grid={"kind": "quadtree", "cell_size": 250}))).mesh
    assert mesh.sizes.max() == pytest.approx(250)
    assert mesh.sizes.min() < 2.5


def test_stated_layers_are_kept():
    site = Site(**short_screen()).with_changes({"units.sand.layers": 2})
    assert prepare(site).thickness[:, 0] == pytest.approx([5, 15, 15])


def test_halving_splits_every_cell_and_every_designed_layer():
    site = Site(**short_screen())
    designed = prepare(site)
    halved = prepare(site.with_changes({"grid.halvings": 1}))
    assert np.sort(halved.mesh.sizes)[::4] == pytest.approx(np.sort(designed.mesh.sizes) / 2)
    assert halved.thickness[::2, 0] == pytest.approx(designed.thickness[:, 0] / 2)


def test_scenarios_share_the_grid_unless_they_need_another():
    scenarios = {
        "shut": {"wells.W.rate": "0 m3/d"},
        "moved": {"wells.W.x": 300},
        "higher": {"wells.W.screen_depth": [12, 15]},
    }
    base, shut, moved, higher = (case.model for case in checked_cases(Site(**short_screen(scenarios=scenarios))))
    assert np.array_equal(shut.bottoms, base.bottoms)
    assert np.array_equal(shut.mesh.centres, base.mesh.centres)
    assert moved.mesh.sizes[moved.wells[0].cell] <= 2.5
    assert np.isclose(higher.bottoms[:, 0, None], [-12, -15], atol=0.01).any(axis=0).all()


def test_verify_leaves_out_an_engine_whose_rows_would_be_too_many():
    site = Site(**among_farms(capture={}, grid={"max_cells": 150_000}))
    base, finer, _with_prt = checked_cases(site, verify=True)
    assert finer.name == "half the cell size"
    assert any(note.startswith("--verify left out mfnwt") for note in base.model.repairs)


def test_a_narrow_river_polygon_costs_no_more_than_its_line():
    line = shapely.LineString([(500, 0), (1500, 2000)])
    river = {"name": "river", "stage": 25}
    as_line = Site(**designed_strip(rivers=[river | {"geometry": line.wkt, "conductance": "3 m2/d"}]))
    as_polygon = Site(**designed_strip(rivers=[river | {"geometry": line.buffer(1.5).wkt, "leakance": "1 1/d"}]))
    assert prepare(as_polygon).solved_count < 1.2 * prepare(as_line).solved_count


def test_validate_prints_the_cells_and_the_memory(tmp_path):
    path = str(site_file(tmp_path, short_screen()))
    cells = prepare(Site.load(path)).active.sum()
    said = CliRunner().invoke(app, ["validate", path]).output
    assert f"{cells:,} cells" in said
    assert "GB" in said
    assert json.loads(CliRunner().invoke(app, ["validate", path, "--json"]).stdout)["cells"] == cells


def zigzag(turns):
    return shapely.LineString([(100 + 3800 * turn / turns, 100 + 1800 * (turn % 2)) for turn in range(turns)]).wkt


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"grid": {"max_cells": 500}}, "grid.max_cells.*the domain's extent"),
        ({"grid": {"halvings": 4, "max_cells": 100_000}}, "grid.halvings"),
        ({"grid": {"kind": "quadtree", "cell_size": 0.01}}, "grid.cell_size"),
        (
            {
                "grid": {"max_cells": 4000},
                "drains": [{"name": "ditches", "geometry": zigzag(60), "elevation": 25, "conductance": "1 m2/d"}],
            },
            "drains.ditches.*along the rivers",
        ),
    ],
)
def test_too_many_cells_are_refused_by_what_asks_for_them(changes, cause):
    with pytest.raises(InputError, match=cause):
        validate(Site(**designed_strip(**changes)))


def test_recharge_alone_fills_the_zone_on_a_turned_quadtree(tmp_path):
    capture = answers_of(designed_strip(grid={"rotation": 25}), tmp_path).captures["B1"]
    assert capture.zones[None].area == pytest.approx(500 / 0.3 * YEAR, rel=0.02)
