import pickle

import pytest
import tomlkit

from orchestrator import InputError, Site, validate
from orchestrator.site.keys import parse_setting
from tests.sites import strip

BOUNDED = {"value": "3e-4 m/s", "min": "1e-6 m/s", "max": "1e-2 m/s"}


def problems(site):
    with pytest.raises(InputError) as caught:
        validate(site() if callable(site) else site)
    return {problem.place: f"{problem.message}. {problem.remedy}" for problem in caught.value.problems}


def write(folder, tables, encoding="utf-8"):
    (folder / "site.toml").write_text(tomlkit.dumps(tables), encoding=encoding)
    return folder


def test_faults_in_keys_and_on_the_map_are_told_together(tmp_path):
    tables = strip(
        units=[{"name": "sand", "bottom": 0, "k": 3e-4, "porosty": 0.2}],
        wells=[
            {"name": "far", "x": 4500, "y": 1000, "rate": "1 l/s"},
            {"name": "deep", "x": 2000, "y": 1000, "rate": "1 l/s", "screen_depth": [50, 60]},
        ],
        fixed_heads=[],
    )
    found = problems(write(tmp_path, tables))
    assert found.keys() == {"units.sand.k", "units.sand.porosty", "wells.far", "wells.deep.screen_depth", "fixed_heads"}
    assert 'has no unit. Write it like "3e-4 m/s"' in found["units.sand.k"]
    assert 'Did you mean "porosity"' in found["units.sand.porosty"]
    assert "500 m outside the domain" in found["wells.far"]
    assert "outside the aquifer, which spans 0.0 to 40.0 m" in found["wells.deep.screen_depth"]
    assert "no outlet" in found["fixed_heads"]


def test_a_faulty_boundary_does_not_add_a_false_lack_of_outlet(tmp_path):
    tables = strip(fixed_heads=[{"name": "lake", "geometry": "lake.shp", "head": 20}])
    assert problems(write(tmp_path, tables)).keys() == {"fixed_heads.lake.geometry"}


@pytest.mark.parametrize(
    ("changes", "place", "message"),
    [
        ({"units.sand.bottom": 45}, "units.sand.bottom", "at or above its top (40.0 m) everywhere"),
        ({"crs": "EPSG:4326"}, "crs", "coordinates in degrees"),
        ({"crs": "EPSG:2263"}, "crs", "foot"),
        ({"grid.cell_size": 0.5}, "grid.cell_size", "the limit is 5,000,000"),
        ({"grid.rotation": "north"}, "grid.rotation", "'auto'"),
        ({"units.sand.porosity": 25}, "units.sand.porosity", "at most 1"),
        ({"units.sand.k": "3e-4 m2/s"}, "units.sand.k", "cannot be converted"),
        ({"units.sand.k": BOUNDED | {"value": "1 m/s"}}, "units.sand.k", "not between its bounds"),
        ({"units.sand.k": {"valu": "1 m/d"}}, "units.sand.k.valu", 'Did you mean "value"'),
        ({"units.snad.k": "1 m/d"}, "units.snad.k", 'Did you mean "sand"'),
        ({"recharge.rate": 300}, "recharge.rate", "has no unit"),
        ({"capture.times": [100]}, "capture.times[1]", "has no unit"),
        ({"capture.wells": ["B2"]}, "capture.wells", "Choose from: B1"),
        ({"fixed_heads.lake.head": -3}, "fixed_heads.lake.head", "below the base of the aquifer"),
        ({"fixed_heads.lake.geometry": "LINESTRING(9000 0, 9000 10)"}, "fixed_heads.lake.geometry", "outside"),
        ({"fixed_heads.lake.name": "recharge"}, "fixed_heads.recharge", "another source of water has this name"),
        ({"wells.B1.x": 3999}, "wells.B1", 'shares a cell with the fixed head "lake"'),
        ({"format": 2}, "format", "reads format 1"),
        ({"scenarios": {"wet": {"recharge.rat": "1 m/yr"}}}, "scenarios.wet: recharge.rat", 'Did you mean "rate"'),
    ],
)
def test_refusals(changes, place, message):
    assert message in problems(lambda: Site(**strip()).with_changes(changes))[place]


def test_degrees_for_coordinates_are_recognised():
    domain = {"boundary": "POLYGON((12.7 57.9, 12.8 57.9, 12.8 58, 12.7 58, 12.7 57.9))", "surface": 40}
    for crs in ({}, {"crs": "EPSG:3006"}):
        assert "degrees" in "".join(problems(Site(**strip(domain=domain, **crs))).values())


def test_changes_name_items_keep_bounds_and_leave_the_original():
    units = [{"name": "no. 1", "thickness": 5, "k": BOUNDED}, {"name": "no", "bottom": 0, "k": "1 m/d"}]
    site = Site(**strip(units=units))
    changed = site.with_changes({"units.no. 1.k": "10 m/d", "units.*.porosity": 0.1, "units.no.thickness": 7})
    assert (changed.units[0].k, changed.units[0].k.high) == (10, pytest.approx(864))
    assert [unit.porosity for unit in changed.units] == [0.1, 0.1]
    assert (changed.units[1].thickness, changed.units[1].bottom) == (7, None)
    assert site.units[0].k == pytest.approx(25.92)
    assert pickle.loads(pickle.dumps(changed)).units[0].k.unit == "m/d"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_site_file_saved_on_windows(tmp_path, encoding):
    (tmp_path / "Data").mkdir()
    (tmp_path / "Data" / "rör.csv").write_text("name,x,y\nA,100,100\n", encoding="utf-8")
    text = tomlkit.dumps(strip(name="Vårgårda")) + '\n[observations]\nheads = "data\\rör.csv"\n'
    (tmp_path / "site.toml").write_text(text, encoding=encoding, newline="\r\n")
    site = Site.load(tmp_path)
    assert site.name == "Vårgårda"
    assert site.observations.heads.file.samefile(tmp_path / "Data" / "rör.csv")


def test_a_site_file_pasted_together_from_other_programs(tmp_path):
    (tmp_path / "site.toml").write_bytes('name =\xa0"Vår\xa0ås"\n'.encode() + 'description = "Säve"'.encode("cp1252"))
    assert (Site.load(tmp_path).name, Site.load(tmp_path).description) == ("Vår ås", "Säve")


def test_broken_toml_names_the_line(tmp_path):
    (tmp_path / "site.toml").write_text('name = "a"\nk = 3e-4 m/s\n', encoding="utf-8")
    assert "line 2" in problems(tmp_path)[str(tmp_path / "site.toml")]


def test_a_setting_of_none_leaves_a_section_out():
    site = Site(**strip(capture={})).with_changes(dict(map(parse_setting, ["capture=none", "wells=none"])))
    assert (site.capture, site.wells) == (None, [])


def test_a_change_never_drops_pilot_points_and_both_spellings_agree():
    k = {"value": "9 m/d", "min": "5 m/d", "max": "20 m/d", "pilot_points": {"spacing": 500}}
    site = Site(**strip(units=[{"name": "sand", "bottom": 0, "k": k}]))
    for change in ({"units.sand.k": "4 m/d"}, {"units": {"sand": {"k": {"value": "4 m/d"}}}}):
        changed = site.with_changes(change).units[0].k
        assert (changed, changed.low, changed.bounds.pilot_points.spacing) == (4, 4, 500)


def test_a_well_cannot_share_the_name_of_a_boundary(tmp_path):
    wells = [{"name": "lake", "x": 3000, "y": 900, "rate": "1 l/s"}]
    assert "has this name" in problems(Site(**strip(wells=wells)))["wells.lake"]


@pytest.mark.parametrize("written", ["86.4 m2/d", "86.4 m/d", "1e-3 m/s", "1e-3 m2/s"])
def test_the_conductance_of_a_line_may_be_given_for_one_metre_or_per_metre(written):
    river = {"name": "river", "geometry": "LINESTRING (900 0, 900 2000)", "stage": 25, "conductance": written}
    assert Site(**strip(rivers=[river])).rivers[0].conductance == pytest.approx(86.4)
