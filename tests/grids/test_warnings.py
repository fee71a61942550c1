"""A stated grid is kept, and what it leaves unresolved is told. The remedy that is given must work."""

import re

import pytest

from tests.grids.sites import beside_a_river, short_screen
from tests.plumes import answers_of, road, valley
from tests.sites import wkt

REFINED = {"cell_size": 100, "refine": {"cell_size": 6.25, "within": 30}}


def check_of(tables, folder, name):
    return next(check for check in answers_of(tables, folder).checks if check.name.startswith(name))


def advised_size(check):
    assert check.verdict == "warn"
    return float(re.search(r"cells of ([\d.]+) m or less", check.note)[1])


def test_a_well_that_shares_its_cell_with_a_river(tmp_path):
    name = "Distance to the nearest boundary kept"
    coarse = check_of(beside_a_river(grid={"cell_size": 100}), tmp_path / "coarse", name)
    assert '70 m from "river"' in coarse.note
    assert "in one cell" in coarse.note
    grid = {"cell_size": 100, "refine": {"cell_size": advised_size(coarse), "within": 80}}
    assert check_of(beside_a_river(grid=grid), tmp_path / "fine", name).verdict == "pass"


def test_wells_that_share_a_cell(tmp_path):
    tables = beside_a_river(grid={"cell_size": 100})
    tables["wells"].append({"name": "V", "x": 83, "y": -20, "rate": "100 m3/d"})
    tables["wells"][0]["y"] = -60
    assert advised_size(check_of(tables, tmp_path, "A cell of its own: W")) == 10


def test_a_screen_much_shorter_than_its_layer(tmp_path):
    tables = short_screen(grid=REFINED)
    coarse = check_of(tables, tmp_path / "coarse", "Layers fit the screen")
    assert (coarse.verdict, coarse.model) == ("warn", pytest.approx(90))
    tables["units"][1]["layers"] = int(re.search(r"units.sand.layers to (\d+)", coarse.note)[1])
    fine = answers_of(tables, tmp_path / "fine")
    assert [check.verdict for check in fine.checks if check.name.startswith("Layers fit")] == ["pass"]
    assert fine.captures["W"].zones[60].area == pytest.approx(10_002, rel=0.05)


def test_the_layers_of_a_well_without_zones(tmp_path):
    tables = short_screen(capture=None)
    tables["wells"] += [{"name": f"V{number}", "x": 400, "y": 30 * number, "rate": "1 m3/d"} for number in range(12)]
    assert "name it in capture.wells" in check_of(tables, tmp_path, "Layers fit the screen: W").note


@pytest.mark.parametrize(("dispersivity", "verdict"), [(2, "warn"), (200, "pass")])
def test_a_plume_a_few_cells_wide(tmp_path, dispersivity, verdict):
    spill = road(geometry=wkt("POINT", [(300, 410)]), load="1 t/yr")
    tables = valley(transport={"sources": [spill], "dispersivity": dispersivity})
    assert check_of(tables, tmp_path, "Plumes wider than the cells").verdict == verdict
