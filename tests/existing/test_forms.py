"""The same valley in every form gives the heads of a plain run, and a budget in metres and days."""

import numpy as np
import pytest

from orchestrator.errors import InputError
from orchestrator.study.steps import prepare
from tests.existing import valley
from tests.existing.valley import edit, own_heads, site_for, solved, write
from tests.sites import on_map

RECHARGED = valley.RECHARGE * valley.WIDTHS[1:].sum() * valley.HEIGHTS.sum()  # the lake takes none
ENGINES = ("mf6", "mf2005", "mfnwt")


@pytest.mark.parametrize(
    ("engine", "form"),
    [
        ("mf6", {"length": "ft", "time": "s", "extras": ["external"]}),
        ("mf6", {"transient": True, "extras": ["sfr", "screen", "evt"]}),
        ("mf2005", {"length": "ft", "time": "s", "transient": True, "extras": ["external"]}),
        ("mf2005", {"extras": ["sfr", "screen", "evt"]}),
        ("mf2005", {"extras": ["fixed", "evt"]}),
        ("mf2005", {"extras": ["bcf"]}),
        ("mf2005", {"extras": ["bed"]}),
        ("mfnwt", {"length": "ft", "transient": True, "extras": ["sfr", "screen", "evt"]}),
    ],
)
def test_heads_and_budget(tmp_path, engine, form):
    path = write(tmp_path / "model", engine, **form)
    model, flow = solved(site_for(path), tmp_path)
    heads = flow.heads(len(flow.ends) - 1)[~model.native.layout.beds]
    np.testing.assert_allclose(heads, own_heads(path, engine) * valley.LENGTHS[form.get("length", "m")][0], atol=1e-5)
    assert flow.ends[-1] == pytest.approx(300 * flow.transient)
    assert flow.exchange["recharge", "recharge"][0] == pytest.approx(RECHARGED, rel=1e-4)
    name = "deep" if "screen" in form["extras"] else "r5c7"
    assert [well.name for well in model.wells] == [name]
    assert flow.exchange["wells", name] @ [-1, 1] == pytest.approx(valley.RATE, rel=1e-3)
    assert abs(flow.discrepancy_percent) < 0.05
    kinds = {kind for kind, _ in flow.exchange}
    assert ("streams" in kinds, "evapotranspiration" in kinds) == ("sfr" in form["extras"], "evt" in form["extras"])
    step = flow.step(len(flow.ends) - 1)
    net = sum(map(step.rates_of, kinds))
    net += model.mesh.gather(-step.lateral, step.lateral) + np.roll(step.downward, 1, axis=0) - step.downward
    assert np.abs(net).max() < 0.05


@pytest.mark.parametrize(("engine", "length"), [("mf6", "m"), ("mf6", "ft"), ("mf2005", "m"), ("mfnwt", "ft")])
def test_the_well_lies_where_the_model_says(tmp_path, engine, length):
    (well,) = prepare(site_for(write(tmp_path, engine, length, rotation=35))).wells
    assert (well.x, well.y) == pytest.approx(on_map(*valley.WELL_XY, 35), abs=0.1)
    assert well.screen == pytest.approx((5, -10), abs=1e-4)


def test_modelmuse_comments_and_the_site_place_a_model(tmp_path):
    path = write(tmp_path, "mf2005")
    path.write_text("\n".join(line for line in path.read_text("utf-8").split("\n") if line[:1] != "#"), "utf-8")
    corner = "# Lower left corner: (370000, 6430000)\n# Grid angle (in degrees counterclockwise): -20\n#"
    edit(tmp_path / "valley.dis", "#", corner)
    (well,) = prepare(site_for(path)).wells
    assert (well.x, well.y) == pytest.approx(on_map(*valley.WELL_XY, -20), abs=0.01)
    (well,) = prepare(site_for(path, {"origin": [1000, 2000], "rotation": 90})).wells
    assert (well.x, well.y) == pytest.approx((1000 - 385, 2000 + 570))


def test_undeclared_units_must_be_stated(tmp_path):
    path = write(tmp_path, length="ft", time="s")
    edit(tmp_path / "valley.dis", "LENGTH_UNITS  feet", "")
    edit(tmp_path / "sim.tdis", "TIME_UNITS  seconds", "")
    with pytest.raises(InputError) as error:
        prepare(site_for(path))
    assert [problem.place for problem in error.value.problems] == ["existing.length_unit", "existing.time_unit"]
    model = prepare(site_for(path, {"length_unit": "ft", "time_unit": "s"}))
    assert model.kh[:, 0] == pytest.approx(valley.K)


def test_wells_are_named_by_cell_or_point(tmp_path):
    path = write(tmp_path, "mf2005")
    for place in ({"row": 5, "column": 7}, {"x": 565, "y": 380}):
        assert prepare(site_for(path, {"wells": [{"name": "Brunn Å", **place}]})).wells[0].name == "Brunn Å"
    with pytest.raises(InputError, match=r"existing.wells.B.*no working well in that cell.*row 5, column 7"):
        prepare(site_for(path, {"wells": [{"name": "B", "row": 7, "column": 5}]}))


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_a_well_in_a_fixed_head_is_no_well(tmp_path, engine):
    path = write(tmp_path / "model", engine)
    edit(path.with_name("valley.wel"), *(("3 5 7", "1 5 1") if engine == "mf6" else ("3         5         7", "1 5 1")))
    model, flow = solved(site_for(path), tmp_path)
    assert not model.wells and "wells" not in {kind for kind, _ in flow.exchange}
    assert any("fixed head" in note and "r5c1" in note for note in model.repairs)


@pytest.mark.parametrize(("period", "rate"), [(None, valley.RATE), (2, 2 * valley.RATE)])
def test_the_long_run_of_a_transient_model(tmp_path, period, rate):
    _, flow = solved(site_for(write(tmp_path / "model", "mfnwt", transient=True), {"period": period}), tmp_path)
    step = flow.typical() if flow.typical else flow.steady
    assert -step.rates_of("wells").sum() == pytest.approx(rate)
    assert abs(sum(term.rates.sum() for term in step.terms)) < 0.1


@pytest.mark.parametrize("engine", ENGINES)
def test_multipliers_equal_a_model_written_with_them(tmp_path, engine):
    zones = [{"name": "base", "layers": [3], "k_factor": 3}, {"name": "all", "k_factor": 0.5}]
    path = write(tmp_path / "model", engine, "ft", extras=["external", "binary"])
    model, flow = solved(site_for(path, {"zones": zones}), tmp_path)
    k = valley.K * [0.5, 0.5, 1.5]
    np.testing.assert_allclose(flow.heads(0), own_heads(write(tmp_path / "other", engine, k=k), engine), atol=1e-3)
    assert model.kh[:, 0] == pytest.approx(k, rel=1e-5)


@pytest.mark.parametrize("engine", ENGINES)
def test_recharge_and_conductance_in_a_polygon(tmp_path, engine):
    east = "POLYGON((860 0, 1200 0, 1200 800, 860 800, 860 0))"
    zones = [{"name": "east", "geometry": east, "recharge_factor": 2, "conductance_factor": 0.5}]
    _, flow = solved(site_for(write(tmp_path / "model", engine, transient=True), {"zones": zones}), tmp_path)
    more = valley.RECHARGE * 280 * valley.HEIGHTS.sum()
    assert flow.exchange["recharge", "recharge"][0] == pytest.approx(RECHARGED + more, rel=1e-4)
    step = flow.step(8)
    leakage = valley.HEIGHTS * (19 - step.heads[0, 12::13])
    assert step.rates_of("rivers")[0, 12::13] == pytest.approx(leakage, rel=1e-3)


@pytest.mark.parametrize("engine", ENGINES[:2])
def test_storage_and_anisotropy_factors_reach_the_engine(tmp_path, engine):
    factors = {"specific_yield_factor": 0.5, "specific_storage_factor": 3, "anisotropy_factor": 4}
    path = write(tmp_path / "model", engine, transient=True)

    def by_hand(whole):
        if engine == "mf6":
            model = whole.get_model()
            model.sto.sy, model.sto.ss, model.npf.k33 = 0.075, 3e-4, list(valley.K / 20)
        else:
            whole.lpf.sy, whole.lpf.ss, whole.lpf.vka = 0.075, 3e-4, valley.K / 20

    ours = solved(site_for(path, {"zones": [{"name": "all", **factors}]}), tmp_path)[1].heads(4)
    assert np.abs(ours - solved(site_for(path), tmp_path)[1].heads(4)).max() > 0.1
    np.testing.assert_allclose(ours, solved(site_for(path), tmp_path, by_hand)[1].heads(4), atol=1e-4)


@pytest.mark.parametrize(
    ("extras", "asked", "words"),
    [
        (["bcf"], {"zones": [{"name": "z", "k_factor": 2}]}, "k_factor: cannot be applied.*BCF"),
        ([], {"zones": [{"name": "z", "specific_yield_factor": 2}]}, "it is steady"),
        (["sfr"], {"zones": [{"name": "z", "conductance_factor": 2}]}, "no river, drain or general head"),
        ([], {"zones": [{"name": "z", "layers": [4], "k_factor": 2}]}, "names layer 4, but the model's last is 3"),
        ([], {"period": 2}, "existing.period: is 2, but the model's last is 1"),
    ],
)
def test_what_the_model_cannot_do_is_refused(tmp_path, extras, asked, words):
    with pytest.raises(InputError, match=words):
        prepare(site_for(write(tmp_path, "mf2005", extras=extras), asked))
