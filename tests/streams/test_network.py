import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from orchestrator import InputError, Site
from orchestrator.model.probes import Probes
from orchestrator.model.reading import Reader
from orchestrator.model.stream_courses import stream_courses
from orchestrator.model.stream_lines import read_stream_lines
from orchestrator.study.steps import prepare
from tests.streams.sites import LOWER, MAIN, NORTH, SOUTH, ground, layer_file, valley

LENGTH = sum(shapely.LineString(line).length for line in (MAIN, LOWER, NORTH, SOUTH))


def built(folder, **changes):
    return prepare(Site(**valley(folder, **changes)))


def mouths(model):
    """Where water leaves, with the length of stream that drains there."""
    routing = model.routing
    last = np.flatnonzero(routing.downstream < 0)
    ends = routing.points[np.searchsorted(routing.point_reaches, last, "right") - 1]
    return dict(zip(map(tuple, ends.round().tolist()), routing.accumulated(routing.lengths)[last], strict=True))


def notes(model):
    return " ".join(model.repairs)


def assert_never_rises(routing):
    above = routing.downstream >= 0
    assert (routing.floors[routing.downstream[above]] <= routing.floors[above] + 1e-9).all()


def test_a_tidy_network_needs_no_note(tmp_path):
    model = built(tmp_path)
    assert mouths(model) == {(0, 1000): pytest.approx(LENGTH)}
    assert model.repairs == []


@pytest.mark.parametrize("seed", range(6))
def test_lines_in_any_order_drawn_either_way_with_gaps_and_overshoots(tmp_path, seed):
    random = np.random.default_rng(seed)
    lines = []
    for line in (MAIN, LOWER, NORTH, SOUTH):
        points = np.array(line, float)
        inner_end = 0 if line is LOWER else -1
        points[inner_end] += random.uniform(-5, 5, 2)
        lines.append(points[:: random.choice([-1, 1])])
    model = built(tmp_path, lines=[lines[index] for index in random.permutation(4)])
    assert mouths(model) == {(0, 1000): pytest.approx(LENGTH, abs=30)}
    assert "gaps between lines" in notes(model)
    assert_never_rises(model.routing)


def test_a_gap_too_wide_is_told_and_snap_closes_it(tmp_path):
    lines = [MAIN, LOWER, NORTH, [(1500, 100), (1030, 946)]]
    assert "ends inland: x 1030, y 946" in notes(built(tmp_path, lines=lines))
    assert len(mouths(built(tmp_path, lines=lines, stream={"snap": 60}))) == 1


def test_an_embankment_is_cut_through(tmp_path):
    model = built(tmp_path, levels=lambda x, y: ground(x, y) + 4 * (np.abs(x - 550) < 40))
    assert_never_rises(model.routing)
    assert "lowered" in notes(model)
    assert model.routing.heights.max() == pytest.approx(-1)


def test_a_road_at_the_outlet_does_not_turn_a_gentle_stream(tmp_path):
    lines = [[(3000, 1000), (0, 1000)]]
    model = built(tmp_path, lines=lines, levels=lambda x, y: 40 + 0.0005 * x + 2.5 * (x < 40))
    assert list(mouths(model)) == [(0, 1000)]


def test_lines_can_overrule_the_terrain(tmp_path):
    model = built(tmp_path, levels=lambda x, y: 45 - 0.001 * x, stream={"direction": "as drawn"})
    assert mouths(model) == {(0, 1000): pytest.approx(LENGTH)}


def test_a_series_is_not_summed_as_a_table_of_inflows(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,date,flow (l/s)\n1500,100,2020-01-01,1\n1500,100,2020-02-01,2\n")
    with pytest.raises(InputError, match="is a series of dates"):
        built(tmp_path, stream={"inflows": tmp_path / "a.csv"})


def test_a_parted_network_is_no_receptor_as_a_whole(tmp_path):
    stream = {"geometry": layer_file(tmp_path, [MAIN, LOWER], kind=["Main", None]), "names": "kind"}
    with pytest.raises(InputError, match='no river or other boundary is named "brook"'):
        built(tmp_path, stream=stream, hazards=[{"name": "tank", "geometry": "POINT(900 900)", "receptors": ["brook"]}])


def test_a_line_over_a_divide_drains_to_both_sides(tmp_path):
    lines = [[(0, 500), (3000, 500)]]
    model = built(tmp_path, lines=lines, levels=lambda x, y: 60 - 0.01 * np.abs(x - 1200))
    assert mouths(model) == {(0, 500): pytest.approx(1200), (3000, 500): pytest.approx(1800)}


def test_a_stream_that_leaves_the_domain_and_comes_back_keeps_its_water(tmp_path):
    model = built(tmp_path, lines=[[(2900, 100), (2000, 100), (2000, -80), (1000, -80), (1000, 100), (-500, 100)]])
    assert mouths(model) == {(0, 100): pytest.approx(2100, abs=0.1)}


def test_a_stream_just_outside_a_straight_edge_counts(tmp_path):
    assert mouths(built(tmp_path, lines=[[(3000, -3), (0, -3)]])) == {(0, -3): pytest.approx(3000)}


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("bed", [[50, 39], [39, 50]])
def test_a_list_of_levels_falls_with_the_terrain_however_it_is_drawn(tmp_path, way, bed):
    model = built(tmp_path, lines=[[(3000, 1000), (0, 1000)][::way]], stream={"bed": bed})
    assert list(mouths(model)) == [(0, 1000)]
    x, _ = model.mesh.centres_of(model.cells_of(model.stream_nodes))
    assert model.routing.floors == pytest.approx(39 + 11 * x / 3000, abs=0.01)


def test_on_level_ground_columns_of_levels_tell_the_way(tmp_path):
    lines = [MAIN[::-1], LOWER[::-1], NORTH, SOUTH[::-1]]
    attributes = {
        "upper": [5000, 4600, 5200, 4900],
        "lower": [4600, 3900, 4600, 4250],
        "kind": ["Main", "Main", None, "Spur"],
    }
    stream = {
        "name": {"column": "kind"},
        "geometry": layer_file(tmp_path, lines, **attributes),
        "bed": [{"column": "upper", "unit": "cm"}, {"column": "lower", "unit": "cm"}],
    }
    model = built(tmp_path, levels=lambda x, y: 55 + 0 * x, stream=stream)
    assert mouths(model) == {(0, 1000): pytest.approx(LENGTH)}
    assert {each.name for each in model.streams} == {"Main", "Spur", "streams unnamed"}
    assert (model.routing.floors.min(), model.routing.floors.max()) == pytest.approx((39, 52), abs=0.5)


def test_a_stream_from_outside_with_no_inflow_is_told(tmp_path):
    lines = [[(3500, 1000), (-500, 1000)]]
    assert "starts dry: x 3000, y 1000" in notes(built(tmp_path, lines=lines))
    assert built(tmp_path, lines=lines, stream={"inflow": "1 m3/s"}).repairs == []


def test_inflows_from_a_table_by_line_or_by_place(tmp_path):
    (tmp_path / "a.csv").write_text("line_id,flow (l/s)\n13,10\n")
    (tmp_path / "b.csv").write_text("x,y,flow (l/s)\n1500,100,1\n9000,9000,1\n")
    geometry = layer_file(tmp_path, [MAIN, LOWER, NORTH, SOUTH], code=[11, 12, 13, 14])
    model = built(
        tmp_path, stream={"geometry": geometry, "id": "code", "inflows": [tmp_path / "a.csv", tmp_path / "b.csv"]}
    )
    routing = model.routing
    heads = routing.points[np.searchsorted(routing.point_reaches, routing.fed)]
    assert heads.tolist() == [[2600, 1900], [1500, 100]]
    assert routing.inflow_rates[0] == pytest.approx([864, 86.4])
    assert "left out row 3" in notes(model)


@pytest.mark.parametrize(
    ("stream", "words"),
    [
        ({"inflow": "1 m3/s"}, "several heads"),
        ({"bed": [50, 40]}, "one unbranched line"),
        ({"bed": 1}, "below the base of the aquifer everywhere"),
        ({"width": {"column": "w"}}, "needs a layer"),
        ({"geometry": "LINESTRING(9000 0, 9500 0)"}, "lies outside the domain"),
        ({"geometry": "POLYGON((0 0, 90 0, 0 90, 0 0))"}, "Give a line"),
        ({"inflows": [{"x": 100, "y": 100, "rate": "1 l/s"}]}, "from the stream"),
        ({"inflows": [{"x": 100}]}, "needs either x, y and a rate"),
    ],
)
def test_refusals(tmp_path, stream, words):
    with pytest.raises(InputError, match=words):
        built(tmp_path, stream=stream)


def test_neversink_drains_as_the_usgs_routed_it_though_its_lines_are_shuffled_and_turned(shared_data, tmp_path):
    """ToNHDPID is not read. It tells the length of stream above each gauge."""
    folder = shared_data / "site_neversink"
    lines = pyogrio.read_dataframe(folder / "processed_data/nsro_add_flowlines.shp").sample(frac=1, random_state=0)
    turned = lines.assign(geometry=np.where(np.arange(len(lines)) % 2, lines.reverse(), lines.geometry))
    turned.set_crs(lines.crs).to_file(tmp_path / "lines.gpkg")
    stream = {
        "name": "s",
        "geometry": tmp_path / "lines.gpkg",
        "id": "NHDPlusID",
        "bed": 0,
        "width": 1,
        "bed_k": "1 m/d",
    }
    maps = folder / "source_data/Shapefiles"
    domain = {"boundary": maps / "Extents/Model_Extent_HUC12.shp", "surface": maps / "top_50m_from_lidar.tif"}
    site = Site(crs=5070, domain=domain, streams=[stream])
    reader = Reader.for_site(site)
    outline = reader.geometry(site.domain.boundary)
    courses = stream_courses(read_stream_lines(site.streams, outline, reader), outline, [], site.domain.surface, reader)

    ours = shapely.length(courses.shapes) * courses.inside
    for link, below in enumerate(courses.downstream):
        ours[below] += ours[link] * (below >= 0)
    below = dict(zip(lines.NHDPlusID, lines.ToNHDPID, strict=True))
    theirs = dict.fromkeys(below, 0.0)
    for line, length in zip(lines.NHDPlusID, lines.intersection(outline).length, strict=True):
        while line in below:
            theirs[line] += length
            line = below[line]
    for gauge in pd.read_csv(folder / "processed_data/NWIS_DV_STREAMSTATS_SITES.csv").itertuples():
        link = shapely.distance(courses.shapes, shapely.Point(gauge.x, gauge.y)).argmin()
        name = int(courses.items[0].ids[courses.line_of[link]])
        assert ours[link] == pytest.approx(theirs[name], rel=0.03)


def test_a_stream_that_leaves_a_lake_is_told_to_start_dry(tmp_path):
    lake = {"name": "lake", "geometry": shapely.box(1400, 900, 1600, 1100).wkt, "head": 45}
    model = built(tmp_path, lines=[[(2900, 1000), (1600, 1000)], [(1400, 1000), (0, 1000)]], fixed_heads=[lake])
    assert "starts dry: x 1400, y 1000" in notes(model)


def test_a_head_in_a_tip_of_the_domain_that_no_cell_holds(tmp_path):
    tip = "POLYGON((0 0, 3000 0, 3000 1200, 1020 1200, 1000 1500, 980 1200, 0 1200, 0 0))"
    tables = valley(tmp_path, lines=[MAIN, LOWER])
    tables["domain"]["boundary"] = tip
    model = prepare(Site(**tables))
    heads = np.where(model.active, 35.0, np.nan)
    assert Probes(model, [1000], [1400], [np.nan], [np.nan]).read(heads, heads) == pytest.approx([35])
