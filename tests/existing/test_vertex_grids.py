import numpy as np
import pytest
import shapely

from orchestrator import InputError, run
from orchestrator.analytic import zone_area, zone_reach
from orchestrator.existing.starter import site_text
from orchestrator.study.steps import prepare
from tests.existing import unstructured
from tests.existing.unstructured import THICKNESS, K, disu, disv, squares, voronoi, write
from tests.existing.valley import POROSITY, answered, own_heads, site_for, solved

WELL = np.array([1200.0, 1000.0])
RATE, GRADIENT, RECHARGE = 200.0, 0.005, 5e-4
REFINED = [(1200, 300, 1600, 700), (1300, 400, 1500, 600)]


def failed(checks):
    return [check.name for check in checks if check.verdict == "fail"]


def in_uniform_flow(folder, rates=(1,)):
    """The rim holds the heads of a well in an endless aquifer."""
    polygons, centres = voronoi(WELL)
    rim = np.flatnonzero(shapely.intersects(polygons, shapely.box(0, 0, 2000, 2000).exterior))
    cone = RATE / (2 * np.pi * K * THICKNESS) * np.log(np.hypot(*(centres[rim] - WELL).T))
    heads = 40 - GRADIENT * centres[rim, 0] + cone
    held = {"rim": [((0, cell), head) for cell, head in zip(rim.tolist(), heads, strict=True)]}
    return write(folder, disv(polygons, centres, hanging=False), held, [((0, 0), -RATE)], rates=rates)


def recharged_strip(folder, polygons, centres, grid, top_nodes=None, well_node=None):
    """A lake in the east takes what the well leaves."""
    cell_id = (lambda node: (node,)) if top_nodes else (lambda node: (0, node))
    well_node = well_node or int(np.hypot(*(centres - (1410, 510)).T).argmin())
    held = {"lake": [(cell_id(node), 30.0) for node in np.flatnonzero(shapely.bounds(polygons)[:, 2] > 1999).tolist()]}
    recharge = [(cell_id(node), RECHARGE) for node in range(top_nodes or len(polygons))]
    return write(folder, grid, held, [(cell_id(well_node), -RATE)], recharge)


def in_two_layers(folder, gap=0, vertices=True):
    """The lower is refined around the well, and the upper is not."""
    parts = [squares(100), squares(100, REFINED)]
    polygons, centres = (np.concatenate(both) for both in zip(*parts, strict=True))
    count = len(parts[0][0])
    is_lower = np.arange(len(polygons)) >= count
    grid = disu(polygons, centres, 20.0 - is_lower * (10 + gap), 10.0 - is_lower * (10 + gap), vertices)
    well_node = count + int(np.hypot(*(parts[1][1] - (1410, 510)).T).argmin())
    return recharged_strip(folder, polygons, centres, grid, count, well_node), well_node


def test_a_well_in_uniform_flow_on_a_voronoi_mesh_follows_bear_and_jacobs(tmp_path):
    road = {"name": "road", "geometry": "LINESTRING(900 500, 900 1500)"}
    site = site_for(
        in_uniform_flow(tmp_path / "model"), capture={"times": ["100 d", "1000 d"]}, hazards=[road], regimes={}
    )
    answers = answered(site, tmp_path)
    capture = answers.captures["cell 1"]
    discharge = K * THICKNESS * GRADIENT
    for days in (100, 1000):
        zone = capture.zones[days]
        assert zone.area == pytest.approx(zone_area(RATE, days, POROSITY, THICKNESS), rel=0.02)
        reach = WELL[0] - zone.bounds[0], zone.bounds[2] - WELL[0]
        assert reach == pytest.approx(zone_reach(RATE, days, POROSITY, THICKNESS, discharge), rel=0.05)
    stagnation = RATE / (2 * np.pi * discharge)
    days = (300 - stagnation * np.log1p(300 / stagnation)) * POROSITY * THICKNESS / discharge
    assert capture.hazards["road"].fastest_d == pytest.approx(days, rel=0.03)
    assert capture.sources == pytest.approx({"rim": 1})
    assert not failed(answers.checks)


def test_a_dated_zone_on_a_voronoi_mesh_holds_what_was_pumped_around_a_rest(tmp_path):
    path = in_uniform_flow(tmp_path / "model", rates=(1, 2, 0, 0.5))
    site = site_for(path, {"start": "2020-01-01"}, capture={"times": ["250 d"], "date": "2020-10-26"})
    zone = answered(site, tmp_path).captures["cell 1"].zones[250]
    assert zone.area * POROSITY * THICKNESS == pytest.approx(RATE * (51 * 2 + 99 * 0.5), rel=0.03)


@pytest.mark.parametrize(
    ("parts", "kind", "log"), [(2, "quadtree", "mp7.log"), (3, "polygons", "mf6.log")], ids=["halves", "thirds"]
)
def test_a_refined_vertex_grid_gets_the_tracker_that_takes_it(tmp_path, parts, kind, log):
    cells = squares(100, REFINED[: 4 - parts], parts=parts)
    path = recharged_strip(tmp_path / "model", *cells, disv(*cells, xorigin=5e5, yorigin=6e6, angrot=20))
    answers = answered(site_for(path, capture={"times": ["1 yr"]}), tmp_path)
    (capture,) = answers.captures.values()
    assert answers.model.mesh.kind == kind
    assert (tmp_path / "paths" / "forward" / log).exists()
    assert capture.recharge_area.area == pytest.approx(RATE / RECHARGE, rel=0.02)
    x, y = 5e5, 6e6
    centres = shapely.affinity.rotate(shapely.multipoints(cells[1] + (x, y)), 20, (x, y))
    own_cells = answers.model.mesh.locate(*shapely.get_coordinates(centres).T)
    assert answers.long_run.heads[0, own_cells] == pytest.approx(own_heads(path, "mf6")[0], abs=1e-5)
    assert not failed(answers.checks)


def test_a_quadtree_whose_vertices_are_turned_on_the_map_is_still_one(tmp_path):
    polygons, centres = squares(100, REFINED)
    turn = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])
    corners = shapely.multipoints(shapely.get_coordinates(polygons))
    turned = shapely.transform(shapely.snap(polygons, corners, 1e-7), lambda xy: (xy @ turn + 4e5).round(3))
    path = recharged_strip(tmp_path, polygons, centres, disv(turned, centres @ turn + 4e5, hanging=False))
    model = prepare(site_for(path))
    assert model.mesh.kind == "quadtree"
    assert model.domain.symmetric_difference(shapely.union_all(turned)).area < 1e-5 * model.domain.area


@pytest.mark.parametrize("gap", [0, 3])
def test_nodes_that_are_refined_in_one_layer_alone_get_zones(tmp_path, gap):
    path, node = in_two_layers(tmp_path / "model", gap)
    answers = answered(site_for(path, capture={"times": ["1 yr"]}), tmp_path)
    capture = answers.captures[f"node {node + 1}"]
    assert capture.recharge_area.area == pytest.approx(RATE / RECHARGE, rel=0.02)
    assert capture.sources == pytest.approx({"recharge": 1})
    assert len(answers.model.units) == 2 + bool(gap)
    assert answers.long_run.heads[-1, answers.model.wells[0].cell] == pytest.approx(own_heads(path, "mf6")[0, node])
    assert not failed(answers.checks)


@pytest.mark.parametrize("grid", ["voronoi", "disu"])
def test_salt_on_a_vertex_grid_is_diluted_by_the_water_that_takes_it_up(tmp_path, grid):
    if grid == "disu":
        path, _ = in_two_layers(tmp_path / "model")
        spot = shapely.box(0, 0, 2000, 1000).wkt
        mean_age = POROSITY * THICKNESS / RECHARGE
        expected = pytest.approx(2000 / (RECHARGE * 2000 * 1000) * -np.expm1(-60 * 365.25 / mean_age), rel=0.02)
    else:
        path = in_uniform_flow(tmp_path / "model")
        spot = shapely.box(1050, 990, 1100, 1010).wkt
        expected = pytest.approx(2000 / RATE, rel=0.05)  # cells of 40 m spread a little of it past the well
    source = {"name": "depot", "geometry": spot, "load": "2 kg/d"}
    site = site_for(path, transport={"duration": "60 yr", "dispersivity": 1, "sources": [source]})
    curves = run(site, tmp_path / "results").table("breakthrough")
    assert curves.iloc[-1, -1] == expected
    with pytest.raises(InputError, match="needs rows and columns"):
        prepare(site.with_changes({"transport.engine": "mt3d"}))


@pytest.mark.parametrize("grid", ["quadtree", "disu"])
def test_a_factor_finds_the_cells_of_its_polygon(tmp_path, monkeypatch, grid):
    def model_in(folder):
        cells = squares(100, REFINED)
        return in_two_layers(folder)[0] if grid == "disu" else recharged_strip(folder, *cells, disv(*cells))

    zone = {"name": "west", "geometry": "POLYGON((0 0, 1400 0, 1400 1000, 0 1000, 0 0))", "k_factor": 3}
    model, flow = solved(site_for(model_in(tmp_path / "model"), {"zones": [zone]}), tmp_path)
    x = np.concatenate([cells[1][:, 0] for cells in [squares(100)] * (grid == "disu") + [squares(100, REFINED)]])
    monkeypatch.setattr(unstructured, "K", np.where(x < 1400, 3 * K, K))
    expected = own_heads(model_in(tmp_path / "changed"), "mf6").ravel()
    assert model.native.layout.numbering.collected(flow.heads(0)).ravel() == pytest.approx(expected, abs=1e-5)


def test_regimes_under_larger_nodes_do_not_alternate(tmp_path):
    polygons, centres = (np.concatenate(both) for both in zip(squares(100), squares(50), strict=True))
    is_lower = np.arange(len(polygons)) >= 200
    grid = disu(polygons, centres, 20.0 - 10 * is_lower, 10.0 - 10 * is_lower)
    lake = [((node,), 30.0) for node in range(19, 200, 20)]
    path = write(tmp_path / "model", grid, {"lake": lake}, [((0,), 0.0)], [((node,), RECHARGE) for node in range(200)])
    answers = answered(site_for(path, regimes={}), tmp_path)
    x, _ = answers.model.mesh.centres
    in_cells = answers.long_run.downward[0, x < 1700] / 50**2
    assert (in_cells < 0).any()
    assert answers.regimes["layer 2"].infiltration[x < 1700] == pytest.approx(in_cells.mean(), rel=0.05)
    assert any("divided differently" in note for note in answers.model.repairs)


def test_the_starter_picks_a_well_by_the_models_own_number(tmp_path):
    path, node = in_two_layers(tmp_path / "model")
    assert f'{{ name = "node {node + 1}", cell = {node + 1} }}' in site_text(path, tmp_path)
    (well,) = prepare(site_for(path, {"wells": [{"name": "B1", "cell": node + 1}]})).wells
    assert (well.name, well.x, well.y) == ("B1", 1412.5, 512.5)
    with pytest.raises(InputError, match="no working well"):
        prepare(site_for(path, {"wells": [{"name": "B1", "cell": 95}]}))  # the node above


def test_a_divided_node_is_taken_whole_and_its_merger_with_a_well_below_is_told(tmp_path):
    parts = [squares(100, width=200, height=100), squares(50, width=200, height=100)]
    polygons, centres = (np.concatenate(both) for both in zip(*parts, strict=True))
    grid = disu(polygons, centres, [20] * 2 + [10] * 8, [10] * 2 + [0] * 8)
    path = write(tmp_path, grid, {"lake": [((1,), 30.0)]}, [((node,), -10.0) for node in (0, 2, 3, 6, 7)])
    west = {"name": "west", "layers": [1], "geometry": shapely.box(0, 0, 100, 100).wkt, "k_factor": 2}
    model = prepare(site_for(path, {"zones": [west]}))
    assert any("count as one" in note for note in model.repairs)
    refusals = 0
    for x, y in centres[[2, 3, 6, 7]]:
        corner = west | {"geometry": shapely.Point(x, y).buffer(5).wkt}
        try:
            assert prepare(site_for(path, {"zones": [corner]})).native.factors[0].cells.sum() == 4
        except InputError:
            refusals += 1
    assert refusals == 3


def test_nodes_without_vertices_get_a_budget_and_no_map(tmp_path):
    path, _ = in_two_layers(tmp_path / "model", vertices=False)
    results = run(site_for(path), tmp_path / "results")
    assert results.checks.set_index("id").verdict["listed_budget"] == "pass"
    assert results.table("node_heads").head_m.to_numpy() == pytest.approx(own_heads(path, "mf6")[0])
    page = (tmp_path / "results" / "report.html").read_text(encoding="utf-8")
    assert "no VERTICES" in page
    assert "<svg" not in page
    assert not (tmp_path / "results" / "rasters").exists()
    with pytest.raises(InputError, match="no VERTICES") as error:
        prepare(site_for(path, capture={}, hazards=[{"name": "spill", "geometry": "POINT(5 5)"}]))
    assert {problem.place for problem in error.value.problems} == {"capture", "hazards"}


def test_a_node_beside_two_layers_gets_a_budget_and_a_reason_for_no_zones(tmp_path):
    polygons = np.array([shapely.box(100 * at, 0, 100 * at + 100, 100) for at in (0, 1, 1, 2)])
    grid = disu(polygons, shapely.get_coordinates(shapely.centroid(polygons)), [20, 20, 10, 20], [0, 10, 0, 0])
    path = write(tmp_path / "model", grid, {"lake": [((0,), 30.0)]}, [((3,), -RATE)])
    results = run(site_for(path), tmp_path / "results")
    assert results.summary["flow"]["budget_m3_d"]["fixed_heads"] == pytest.approx({"in": RATE, "out": 0})
    with pytest.raises(InputError, match="nodes 1 and 3 are connected"):
        prepare(site_for(path, capture={}))


def test_verify_tracks_an_existing_quadtree_again_with_prt(tmp_path):
    cells = squares(100, REFINED)
    site = site_for(recharged_strip(tmp_path / "model", *cells, disv(*cells)), capture={"times": ["1 yr"]})
    results = run(site, tmp_path / "results", verify=True)
    assert {row["run"] for row in results.summary["verification"]} == {"PRT"}
    assert results.checks.set_index("id").verdict["answers_hold"] == "pass"
    with pytest.raises(InputError, match="no second tracker"):
        run(site.with_changes({"capture.engine": "prt"}), tmp_path / "again", verify=True)
