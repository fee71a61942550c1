import pytest
import shapely

from orchestrator import Site
from orchestrator.checks.balance import heads_below_ground, wet_screens
from orchestrator.checks.inputs import possible_inputs
from orchestrator.checks.rivers import river_checks
from orchestrator.checks.streams import stream_checks
from orchestrator.study.steps import prepare, solve, solver_for
from tests.streams.sites import LOWER, MAIN, NORTH, SOUTH, ground, valley

DOWNSTREAM = "LINESTRING(3000 1010, 0 1010)"


def warnings(folder, tables):
    site = Site(**tables)
    model = prepare(site)
    step = solve(model, solver_for(site, model), folder).steady
    checks = [*river_checks(model, step), *wet_screens(model, step.heads), *stream_checks(model, step)]
    return {
        check.id: check.note for check in (*checks, heads_below_ground(model, step.heads)) if check.verdict != "pass"
    }


def with_river(folder, geometry=DOWNSTREAM, stage=(47.5, 35.5), **changes):
    river = {"name": "river", "geometry": geometry, "stage": stage, "conductance": "10 m2/d"}
    return valley(folder, streams=[], rivers=[river], **changes)


def test_a_sound_river_passes(tmp_path):
    assert not warnings(tmp_path, with_river(tmp_path))


def test_a_river_drawn_from_its_mouth(tmp_path):
    found = warnings(tmp_path, with_river(tmp_path, "LINESTRING(0 1010, 3000 1010)"))
    assert "falls 11.8 m where the ground rises 11.8 m" in found["rivers_run_downhill"]


def test_decimal_commas_in_a_list_of_levels(tmp_path):
    assert (
        "write decimals with a point"
        in warnings(tmp_path, with_river(tmp_path, stage=[49, 15, 37, 15]))["levels_fall_steadily"]
    )
    shore = {"name": "shore", "geometry": "LINESTRING(0 0, 0 2000)"}
    assert "levels_fall_steadily" in warnings(
        tmp_path, with_river(tmp_path, fixed_heads=[shore | {"head": [38, 15, 37, 15]}])
    )
    assert "levels_fall_steadily" not in warnings(
        tmp_path, with_river(tmp_path, fixed_heads=[shore | {"head": [40, 30, 40]}])
    )


def test_headwaters_held_as_rivers_give_more_than_could_run_to_them(tmp_path):
    network = shapely.MultiLineString([MAIN, LOWER, NORTH, SOUTH]).wkt
    gravel = [{"name": "gravel", "bottom": 10, "k": "100 m/d"}]
    tables = with_river(tmp_path, network.replace("2900", "2700").replace("1900", "1800"), {"below_surface": 1})
    assert "rivers_have_the_water" not in warnings(tmp_path, tables)
    assert "[[streams]]" in warnings(tmp_path, tables | {"units": gravel})["rivers_have_the_water"]
    assert "rivers_have_the_water" not in warnings(
        tmp_path, with_river(tmp_path, units=gravel)
    )  # it comes from outside


@pytest.mark.parametrize("layers", [1, 4])
def test_a_screen_above_the_water_table(tmp_path, layers):
    tables = with_river(tmp_path, stage=25, wells=[{"name": "B1", "x": 1500, "y": 700, "rate": "1 l/s"}])
    tables["units"][0]["layers"] = layers
    assert "screens_wet" not in warnings(tmp_path, tables)
    tables["wells"][0]["screen_elevation"] = [32, 38]
    assert "B1 by" in warnings(tmp_path, tables)["screens_wet"]


def test_a_water_table_far_above_a_small_hollow(tmp_path):
    tables = with_river(tmp_path, levels=lambda x, y: ground(x, y) - 12 * (abs(x - 1550) + abs(y - 350) < 100))
    assert "domain.seepage" in warnings(tmp_path, tables)["heads_below_ground"]


def test_a_stream_bed_in_the_wrong_unit(tmp_path):
    tables = valley(tmp_path, lines=[[(3000, 1010), (0, 1010)]], stream={"bed": [167, 128]})
    assert "above" in warnings(tmp_path, tables)["streams_in_valleys"]


def test_values_in_the_wrong_unit(tmp_path):
    def found(head, k):
        (tmp_path / "heads.csv").write_text(f"name,x,y,head\nP,500,500,{head}\n")
        tables = with_river(tmp_path, units=[{"name": "sand", "bottom": 10, "k": k}])
        site = Site(**tables, observations={"heads": tmp_path / "heads.csv"})
        return [check.id for check in possible_inputs(prepare(site))]

    assert found(40, "5 ft/d") == []
    assert found(131, "5 m/s") == ["possible_k", "measured_heads_in_ground"]
    assert found(3.5, "5 ft/d") == ["measured_heads_in_ground"]


def test_levels_on_a_line_that_goes_far_beyond_the_domain(tmp_path):
    model = prepare(Site(**with_river(tmp_path, "LINESTRING(9000 1010, -3000 1010)")))
    assert "Within it they run from 41.45 to 38.55 m" in model.repairs[0]
