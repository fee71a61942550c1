"""Observations in all their forms, and tables of depths where a site wants levels. Synthetic, but for Neversink."""

import random

import numpy as np
import pandas as pd
import pytest

from orchestrator import InputError, Site
from orchestrator.calibration.measurements import read_measurements
from orchestrator.model.build import build_model
from orchestrator.model.observations import flow_observations, head_observations
from orchestrator.model.reading import Reader
from orchestrator.site.observations import HeadTable, Observations
from orchestrator.site.values import TableFile
from tests.inputs import exports
from tests.inputs.damage import ROUNDS, damaged
from tests.sites import strip

CFS = 0.3048**3 * 86400  # m³/d


def coarse(**changes):
    return Site(**strip(grid={"cell_size": 500}, wells=[]) | changes)


@pytest.fixture(scope="module")
def model():
    return build_model(coarse())  # with the ground at 40 m


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="pipes.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return str(tmp_path / name)

    return saved


@pytest.fixture
def heads(model):
    def heads(source):
        reader = Reader(None)
        heads.notes = reader.notes
        return head_observations(Observations(heads=source).heads, model, reader)

    return heads


@pytest.mark.parametrize(
    ("headers", "cells", "head"),
    [
        ("Grundvattennivå (m u my)", "17.7", 22.3),
        ("depth to water (ft),ground", "10,41", 37.952),
        ("water level (m btoc),top of casing (m asl)", "3,40.8", 37.8),
        ("water level (m btoc),casing (m above ground),ground", "3,0.5,41", 38.5),
        ("head (m above ground)", "1", 41),
        ("head,depth to water,TOC,ground", "30,dry,?,?", 30),
        ("level (m bgl),level (m asl)", "9,30", 30),
    ],
)
def test_depths_become_levels(heads, saved, headers, cells, head):
    assert heads(saved(f"name,x,y,{headers}\nA,300,300,{cells}\n"))["head"].item() == pytest.approx(head)


def test_the_user_can_say_that_a_column_holds_depths(heads, saved):
    path = saved("name,x,y,March\nA,300,300,10\n")
    assert heads({"file": path, "columns": {"depth_to_water": "March"}})["head"].item() == 30
    stated = {"file": path, "columns": {"head": "March"}, "units": {"head": "ft below ground"}}
    assert heads(stated)["head"].item() == pytest.approx(36.952)
    assert "counted from the ground of the model's cells" in heads.notes[0]


@pytest.mark.parametrize(
    ("headers", "cells", "message"),
    [
        ("water level (m btoc)", "3", 'whose level is not given. Add a column "casing"'),
        ("water level (m btoc),TOC", "3,0.6", "does not look like the level of the casing"),
        ("head (kPa)", "30", "A pressure is not a level"),
        ("head (m above sensor)", "3", "Add the level of that mark"),
    ],
)
def test_what_cannot_become_a_level_is_refused(heads, saved, headers, cells, message):
    with pytest.raises(InputError, match=message):
        heads(saved(f"name,x,y,{headers}\nA,300,300,{cells}\n"))


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Filter överkant (m ö.h.),Filter underkant (m ö.h.)", "5,4"),
        ("screen_top,screen_bottom", "35,36"),
        ("screen_top_elevation,screen_bottom_elevation", "5,4"),
        ("screen top (cm bgl),screen bottom (cm bgl)", "3500,3600"),
    ],
)
def test_screens_as_levels_or_depths(heads, saved, headers, cells):
    table = heads(saved(f"name,x,y,{headers}\nA,300,300,{cells}\n"))
    assert table[["top", "bottom"]].to_numpy().tolist() == [[5, 4]]
    assert heads.notes == []


def test_a_dino_file_holds_its_own_place(heads, saved):
    table = heads(saved(exports.dino(exports.TIMES, exports.LEVELS, with_nap=False)))
    assert list(table["head"]) == pytest.approx(exports.LEVELS)
    assert table.loc[0, ["name", "x", "y", "top", "bottom"]].tolist() == ["B01A0001-001", 300, 400, 12, 11]


def test_heads_that_were_not_found_are_told(heads, saved):
    heads(saved("name,x,y,gw_elev_m\nA,300,300,30\n"))
    assert "has no column of measured heads" in heads.notes[-1]
    assert 'columns = { head = "gw_elev_m" }' in heads.notes[-1]


def test_several_tables_with_a_filter_a_common_sd_and_places(heads, saved):
    first = saved("name,x,y,head,sd,kind\nA,300,300,30,0.5,a\nB,600,300,31,,a\nC,900,300,dry,,b\n", "first.csv")
    second = saved(exports.nwis_levels(exports.TIMES[:1], exports.LEVELS[:1], site="0123"), "second.txt")
    places = saved("site_no,East,North,alt_va\n123,700,800,100\n9,,,\n", "sites.csv")
    table = heads(
        [
            {"file": first, "sd": 10, "where": {"kind": "a"}},
            {"file": second, "sd": "1 ft", "places": places, "columns": {"x": "East"}},
        ]
    )
    assert list(table["head"]) == pytest.approx([30, 31, 30.48 - 1.75])
    assert list(table.sd) == pytest.approx([0.5, 10, 0.3048])
    assert [(path.name, row) for path, row in zip(table.file, table.row, strict=True)] == [
        ("first.csv", 2),
        ("first.csv", 3),
        ("second.txt", 7),
    ]


def test_a_fault_across_tables_names_both(heads, saved):
    with pytest.raises(InputError, match=r"a.csv, row 2; .*b.csv, row 2: one name stands for different places"):
        heads([saved("name,x,y\nA,300,300\n", "a.csv"), saved("name,x,y\nA,900,300\n", "b.csv")])


def test_an_sd_with_no_unit_is_in_that_of_its_heads(heads, saved):
    assert heads(saved("name,x,y,head (ft),sd\nA,300,300,100,1\n")).sd.item() == pytest.approx(0.3048)


def test_gains_with_a_share_for_their_sd(model, saved):
    gains = [{"file": saved("name,gain (l/s)\nlake,10\n"), "sd": "5%"}, saved("name,gain_cfs,sd\nlake,2,1\n", "b.csv")]
    table = read_measurements(coarse(observations={"gains": gains}), model).table
    assert table[["observed", "sd", "scale"]].to_numpy() == pytest.approx(
        np.array([[864, 43.2, 86.4], [2 * CFS, CFS, CFS]])
    )


def test_a_faulty_key_is_told_once_and_the_released_forms_stay(saved):
    path = saved("name,x,y\nA,300,300\n")
    with pytest.raises(InputError) as error:
        coarse(observations={"heads": [path, {"file": path, "sdd": 1}], "flows": {"file": path, "sd": 5}})
    assert [problem.place for problem in error.value.problems] == ["observations.heads[2].sdd", "observations.flows.sd"]
    assert error.value.problems[0].remedy == 'Did you mean "sd"?'
    site = coarse(observations={"heads": TableFile(file=path), "flows": [{"file": path, "sd": "10%"}]})
    changed = site.with_changes({"observations.heads.sd": 2}).observations
    assert (changed.heads.sd, changed.flows[0].sd) == (2, pytest.approx(0.1))


def test_damaged_heads_give_a_table_or_an_input_error(model, tmp_path):
    whole = b"name,x,y,dtw (m btoc),casing,screen_top,sd,date\nA,300,300,3,41,9,1,2020-01-01\nB,600,300,4,42,,,\n"
    path = tmp_path / "pipes.csv"
    chance = random.Random(0)
    for _ in range(2 * ROUNDS):
        path.write_bytes(damaged(whole, chance))
        try:
            assert len(head_observations(HeadTable(file=path), model, Reader(None)))
        except InputError as error:
            assert "pipes.csv" in str(error)


def test_a_table_of_depths_is_no_level_and_one_of_levels_no_depth(saved):
    def points(header):
        return saved(f"x,y,{header}\n0,0,10\n4000,0,10\n0,2000,10\n", "points.csv")

    def bottom(**keys):
        site = coarse(units=[{"name": "sand", "k": "1 m/d", **keys}]).with_changes({"fixed_heads.lake.head": 39})
        return build_model(site).bottoms[-1].mean()

    with pytest.raises(InputError, match=r"holds depths below the ground, but a level is needed.*below_surface"):
        bottom(bottom=points("rock (m bgl)"))
    assert bottom(bottom={"below_surface": points("rock (ft bgl)")}) == pytest.approx(40 - 3.048)
    with pytest.raises(InputError, match="holds levels above a datum, but a depth is needed"):
        bottom(thickness=points("rock (m ö.h.)"))
    assert bottom(bottom={"file": points("rock_cm"), "unit": "ft"}) == pytest.approx(3.048)
    with pytest.raises(InputError, match=r"domain\.base.*but a level is needed"):
        build_model(coarse().with_changes({"domain.base": points("rock (m bgl)")}))
    series = saved("date,level (m bgl)\n2020-01-01,2\n2020-02-01,3\n")
    with pytest.raises(InputError, match=r"fixed_heads\.lake\.head.*but a level is needed"):
        build_model(coarse(fixed_heads=[{"name": "lake", "geometry": "LINESTRING(4000 0, 4000 2000)", "head": series}]))


def test_the_neversink_observations_unedited(shared_data):
    folder = shared_data / "site_neversink/processed_data"
    box = "POLYGON((1740000 2255000, 1785000 2255000, 1785000 2300000, 1740000 2300000, 1740000 2255000))"
    tables = [
        {"file": folder / "NY_DEC_GW_sites.csv", "columns": {"name": "obsnme", "head": "gw_elev_m"}, "sd": 10},
        {
            "file": folder / "NWIS_GW_DV_data.csv",
            "columns": {"head": "gw_elev_m"},
            "places": folder / "NWIS_GW_DV_sites.csv",
        },
    ]
    gauges = {"file": folder / "NWIS_DV_STREAMSTATS_SITES.csv", "columns": {"flow": "Mean_Annual_BFI_baseflow_cfs"}}
    site = coarse(
        domain={"boundary": box, "surface": 900},
        grid={"cell_size": 5000},
        fixed_heads=[{"name": "lake", "geometry": "LINESTRING(1740000 2255000, 1785000 2255000)", "head": 20}],
        observations={"heads": tables, "flows": gauges | {"sd": "10%"}},
    )
    heads = build_model(site.with_changes({"observations.flows": None})).observations  # which need a stream
    expected = [*pd.read_csv(tables[0]["file"]).gw_elev_m, 357.182016]
    assert list(heads["head"]) == pytest.approx(expected, nan_ok=True)
    assert heads.iloc[-1][["name", "x"]].tolist() == ["414525074360601", pytest.approx(1751623.836)]
    assert heads.top.isna().all()
    flows = flow_observations(site.observations.flows, [])
    assert list(flows["name"]) == ["1366650", "1436500"]
    assert flows[["flow", "sd"]].to_numpy() == pytest.approx(np.outer([50.702, 77.778], [CFS, CFS / 10]))
