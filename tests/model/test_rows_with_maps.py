"""Templates together with classes, tiles, drawings and changed rows. Every file is synthetic."""

from pathlib import Path

import numpy as np
import pytest
import shapely

from orchestrator import InputError, Site
from orchestrator.calibration.calibrated_site import site_file_text, with_fitted_values
from orchestrator.calibration.parameters import parameter_space
from orchestrator.study.steps import prepare
from tests.maps.files import drawing, model_of, raster
from tests.sites import strip

K = {"value": "5 m/d", "min": "1 m/d", "max": "50 m/d"}
HALVES = """wkt;v;w
POLYGON((0 0, 2000 0, 2000 2000, 0 2000, 0 0));2;1
POLYGON((2000 0, 4000 0, 4000 2000, 2000 2000, 2000 0));4;1
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("z.csv").write_text(HALVES, encoding="utf-8")


def zoned(k, **each):
    zone = {"each": {"file": "z.csv", **each}, "k": k}
    return model_of(units=[{"name": "sand", "bottom": 0, "k": "1 m/d", "zones": [zone]}])


def doubled(site, model):
    """The number of parameters, and the conductivities of a calibrated.toml in which each is twice its start."""
    space = parameter_space(site, model)
    folder = Path("out").absolute()
    folder.mkdir()
    text = site_file_text(with_fitted_values(site, space, space.start + np.log10(2)), folder)
    (folder / "site.toml").write_text(text, encoding="utf-8")
    return len(space.parameters), sorted(set(prepare(Site.load(folder)).kh.round(6).ravel()))


@pytest.mark.parametrize(
    ("own", "expected"), [("99 m/d", (1, [10, 99])), ("9 m/d", (2, [10, 18])), ("5 m/d", (2, [10]))]
)
def test_a_fitted_template_leaves_a_row_its_own_value(own, expected):
    assert doubled(*zoned(K, changes={"z 1": {"k": own}})) == expected


def test_a_class_is_one_parameter_for_all_rows():
    raster(Path("g.tif"), np.repeat([[1], [2]], 10, axis=0).repeat(40, axis=1).astype("int16"))
    k = {"file": "g.tif", "classes": {"1": K, "2": "3 m/d"}, "factor": {"column": "v"}}
    assert doubled(*zoned(k)) == (1, [6, 12, 20, 40])
    assert "changes" not in Path("out/site.toml").read_text(encoding="utf-8")


def test_a_pattern_of_tiles_is_found_from_the_output_folder():
    raster(Path("ka.tif"), np.full((20, 20), 7.0))
    raster(Path("kb.tif"), np.full((20, 20), 7.0), west=2000)
    k = {"file": "k?.tif", "unit": "m/d", "factor": {"value": 1, "min": 0.1, "max": 10}}
    assert doubled(*zoned(k)) == (1, [14])
    assert '"../k?.tif"' in Path("out/site.toml").read_text(encoding="utf-8")


def test_an_inner_key_is_removed_from_one_row():
    site, _ = zoned({"column": "v", "unit": "m/d", "factor": 3})
    changed = site.with_changes({"units.sand.zones.z 1.k.factor": None})
    assert [zone.k for zone in changed.units[0].zones] == [2, 12]


def test_the_rings_of_a_drawing():
    squares = [[(x, 400), (x + 600, 400), (x + 600, 1000), (x, 1000)] for x in (400, 1000)]
    path = drawing(Path("d.dxf"), *(("a", square, True) for square in squares))
    drain = {"each": path, "elevation": 30, "leakance": "1 1/d"}
    site, model = model_of(drains=[drain], hazards=[{"each": path}])
    assert model.conductances(model.boundaries[1]).sum() == pytest.approx(2 * 600**2)
    assert [shapely.from_wkt(hazard.geometry.wkt).area for hazard in site.hazards] == [600**2] * 2
    _, model = model_of(fixed_heads=[{"each": path, "head": 30}])
    assert any("and not inside them" in note for note in model.repairs)


@pytest.mark.parametrize("backward", [(), (0,), (1,), (2,), (0, 1, 2)])
def test_lines_that_are_drawn_from_their_mouths(backward):
    lines = ["wkt;upper;lower"]
    for index in range(3):
        ends = [f"{1000 + 400 * index} 1100", f"{1400 + 400 * index} 1100"][:: -1 if index in backward else 1]
        lines.append(f"LINESTRING({', '.join(ends)});{30 - 2 * index};{28 - 2 * index}")
    Path("t.csv").write_text("\n".join(lines), encoding="utf-8")
    river = {"each": "t.csv", "stage": [{"column": "upper"}, {"column": "lower"}], "conductance": "1 m2/d"}
    _, model = model_of(rivers=[river])
    assert model.boundaries[1].levels == pytest.approx([29.5, 28.5, 27.5, 26.5, 25.5, 24.5])
    assert any("from the last point" in note for note in model.repairs) == bool(backward)


@pytest.mark.parametrize(("extra", "expected"), [("", []), (";u", ['z.csv: did not read the column "u".'])])
def test_a_table_that_is_read_twice_has_one_true_note(extra, expected):
    Path("z.csv").write_text(HALVES.replace("\n", f"{extra}\n"), encoding="utf-8")
    unit = {"name": "sand", "bottom": 0, "k": "1 m/d"}
    unit["zones"] = [{"each": "z.csv", "k": {"column": "v", "unit": "m/d"}}]
    zone = {"each": "z.csv", "factor": {"column": "w"}}
    _, model = model_of(units=[unit], recharge={"rate": "1 mm/d", "zones": [zone]})
    assert [note for note in model.repairs if "did not read" in note] == expected


def test_a_table_need_not_have_every_chosen_value():
    Path("a.csv").write_text("x,y,use\n100,100,town\n300,100,farm\n500,100,mill\n", encoding="utf-8")
    Path("b.csv").write_text("x,y,use\n700,100,town\n", encoding="utf-8")
    wells = [{"each": name, "rate": "1 l/s"} for name in ("a.csv", "b.csv")]
    site = Site(**strip(wells=wells, capture={"wells": {"where": {"use": ["town", "farm"]}}}))
    assert site.capture.wells == ["a 1", "a 2", "b 1"]
    with pytest.raises(InputError, match='whose use is "fram"'):
        site.with_changes({"capture.wells.where.use": ["town", "fram"]})
