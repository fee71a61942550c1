"""MODFLOW's output is the authority: on the budget, on the wet cells, and on what Esker cannot read."""

from dataclasses import replace

import flopy
import numpy as np
import pytest

from orchestrator import Results, Site, init, run
from orchestrator.checks.balance import listed_budget
from orchestrator.study.steps import prepare, solver_for
from tests.existing.valley import RATE, answered, edit, site_for, solved, write

mf, six = flopy.modflow, flopy.mf6
YEAR = {"times": ["1 yr"]}


def older(folder, layers=1, bottoms=0, top=20, ibound=1, head=25, **flow):
    """Recharge of 10 m³/d a cell, on 7 by 9 cells, drains to constant heads in the east."""
    model = mf.Modflow("m", model_ws=folder, exe_name=None)
    mf.ModflowDis(model, layers, 7, 9, delr=100, delc=100, top=top, botm=bottoms)
    mf.ModflowBas(model, ibound=ibound, strt=head, hnoflo=flow.pop("hnoflo", -999), ichflg=True)
    mf.ModflowLpf(model, **({"hk": 20} | flow))
    mf.ModflowRch(model, rech=0.001)
    heads = [[layers - 1, row, 8, head, head] for row in range(7)]
    mf.ModflowChd(model, stress_period_data={0: heads})
    mf.ModflowPcg(model, mxiter=200, hclose=1e-5, rclose=1e-3)
    return model


def simulation(folder):
    whole = six.MFSimulation(sim_ws=folder, verbosity_level=0)
    six.ModflowTdis(whole, time_units="days")
    six.ModflowIms(whole, outer_dvclose=1e-8, inner_dvclose=1e-9, linear_acceleration="bicgstab")
    return whole


def flow_model(whole, name, bottoms=(0,), k=20, **place):
    model = six.ModflowGwf(whole, modelname=name)
    grid = {"nlay": len(bottoms), "nrow": 7, "ncol": 9, "delr": 100, "delc": 100, "top": 20, "botm": list(bottoms)}
    six.ModflowGwfdis(model, length_units="meters", **grid, **place)
    six.ModflowGwfnpf(model, k=k)
    six.ModflowGwfic(model, strt=25)
    six.ModflowGwfrcha(model, recharge=0.001)
    return model


def shore(model, slope=0.0, layer=0, head=25):
    cells = [((layer, row, 8), head - slope * row) for row in range(7)]
    six.ModflowGwfchd(model, stress_period_data=cells, pname=f"shore{layer}", filename=f"{model.name}{layer}.chd")


def verdicts(answers):
    return {check.id: check.verdict for check in answers.checks}


@pytest.mark.parametrize("engine", ["mf6", "mf2005"])
def test_flow_from_one_constant_head_to_the_next_is_not_in_the_budget(tmp_path, engine):
    if engine == "mf6":
        whole = simulation(tmp_path / "model")
        shore(flow_model(whole, "m", k=[[[5] * 8 + [200]] * 7]), slope=0.02)
        whole.write_simulation(silent=True)
    else:
        model = older(tmp_path / "model", hk=np.array([[[5] * 8 + [200]] * 7]))
        model.chd.stress_period_data[0]["shead"] = model.chd.stress_period_data[0]["ehead"] = 25 - np.arange(7) / 50
        model.write_input(check=False)
    _, flow = solved(site_for(tmp_path / "model"), tmp_path)
    assert flow.total("fixed_heads") == pytest.approx([0, 7 * 8 * 10], abs=0.1)
    assert listed_budget(flow)[0].verdict == "pass"


def test_nor_is_it_in_a_model_that_esker_builds(tmp_path):
    site = Site(
        name="Sloping shore",
        domain={"boundary": "POLYGON((0 0, 900 0, 900 700, 0 700, 0 0))", "surface": 40},
        grid={"cell_size": 100},
        units=[{"name": "sand", "bottom": 0, "k": "20 m/d", "layers": 1}],
        recharge={"rate": "1 mm/d"},
        fixed_heads=[{"name": "shore", "geometry": "LINESTRING(850 0, 850 700)", "head": [25, 24.8]}],
    )
    model = prepare(site)
    flow = solver_for(site, model).solve(model, tmp_path)
    assert flow.total("fixed_heads") == pytest.approx([0, 7 * 8 * 10], abs=0.1)


@pytest.mark.parametrize("engine", ["mf6", "mf2005", "mfnwt"])
def test_the_listing_finds_a_term_that_is_misread(tmp_path, engine):
    path = write(tmp_path / "model", engine, "ft", "s", transient=True, extras=["sfr", "evt", "screen"])
    _, flow = solved(site_for(path), tmp_path)
    assert listed_budget(flow)[0].verdict == "pass" and len(flow.listed()) == 3

    def without_evaporation(index):
        step = flow.step(index)
        return replace(step, terms=[term for term in step.terms if term.kind != "evapotranspiration"])

    (check,) = listed_budget(replace(flow, step=without_evaporation))
    assert check.verdict == "fail" and "outflow to evapotranspiration" in check.note


@pytest.mark.parametrize("hnoflo", [-999, 0])
def test_cells_that_modflow_wets_are_those_of_a_model_that_starts_wet(tmp_path, hnoflo):
    found = []
    for ibound in (0, 1):
        wetting = {"laytyp": [1, 0], "laywet": [1, 0], "wetdry": -1, "wetfct": 1, "hk": [0.5, 20], "vka": [0.002, 2]}
        bottoms = np.array([[[20] * 8 + [50]] * 7, [[0] * 9] * 7])  # the shore's upper cells stay dry
        model = older(tmp_path / f"model{ibound}", 2, bottoms, 60, [ibound, 1], 30, hnoflo=hnoflo, **wetting)
        mf.ModflowWel(model, stress_period_data={0: [[1, 3, 4, -200]]})
        model.write_input(check=False)
        found.append(answered(site_for(model.model_ws, capture=YEAR), tmp_path / f"out{ibound}"))
    rewetted, wet = found
    assert rewetted.model.solved_count == 7 * 8 + 7 * 9 and "fail" not in verdicts(rewetted).values()
    assert np.nanmax(rewetted.long_run.heads) == pytest.approx(np.nanmax(wet.long_run.heads), abs=0.02)
    assert rewetted.model.for_other_values().solved_count == wet.model.solved_count
    assert rewetted.captures["r4c5"].sources == pytest.approx({"recharge": 1})
    assert rewetted.captures["r4c5"].age(0.5) == pytest.approx(wet.captures["r4c5"].age(0.5), rel=0.01)


def test_swt_stores_nothing_in_a_steady_period(tmp_path):
    path = write(tmp_path / "model", "mf2005", transient=True)
    arrays = [f"CONSTANT {value}" for value in (0, 1.7, 2.0, 5, 0.01, 0.25, 0.8, 1, 15, 15, 15)]
    lines = ["0 1 1 0 0 1 0", "3", "0 " * 10, *arrays, "0 " * 26, "1 3 1 4 " + "0 " * 26, ""]
    path.with_name("valley.swt").write_text("\n".join(lines), encoding="utf-8")
    edit(path, "OC ", "SWT 44 valley.swt\nOC ")
    _, flow = solved(site_for(path), tmp_path)
    assert not flow.steady.terms_of("storage") and listed_budget(flow)[0].verdict == "pass"


def test_a_barrier_in_modflow_2005_is_not_taken_for_one_of_modflow_6(tmp_path):
    model = older(tmp_path / "model")
    mf.ModflowHfb(model, nhfbnp=1, hfb_data=[[0, 3, 3, 3, 4, 1e-3]])
    model.write_input(check=False)
    _, flow = solved(site_for(tmp_path / "model"), tmp_path)
    assert not flow.engine_faults and listed_budget(flow)[0].verdict == "pass"


def with_mnw1(folder):
    older(folder).write_input(check=False)
    (folder / "m.mnw").write_text("1 0 0\nSKIN\n1\n1 4 5 -200 0 0.2 0\n", encoding="utf-8")
    edit(folder / "m.nam", "PCG ", "MNW1 40 m.mnw\nPCG ")
    return folder / "m.nam"


def test_an_mnw1_well_gets_the_recharge_area_of_its_rate(tmp_path):
    results = run(init(tmp_path / "site", existing=with_mnw1(tmp_path / "model")))
    capture = results.summary["capture"]["r4c5"]
    assert capture["rate_m3_d"] == pytest.approx(200)
    assert capture["recharge_area_m2"] == pytest.approx(200 / 0.001, rel=0.03)
    assert "fail" not in set(Results(results.folder).checks.verdict)


def test_such_a_well_can_be_named(tmp_path):
    named = {"wells": [{"name": "Old", "row": 4, "column": 5}]}
    answers = answered(site_for(with_mnw1(tmp_path / "model"), named, capture={"wells": ["Old"]}), tmp_path)
    assert answers.captures["Old"].rate == pytest.approx(200)


def test_a_well_of_two_packages_has_the_rate_of_both(tmp_path):
    path = with_mnw1(tmp_path / "model")
    path.with_name("m.wel").write_text("1 0\n1\n1 4 5 -20\n", encoding="utf-8")
    edit(path, "PCG ", "WEL 41 m.wel\nPCG ")
    (well,) = answered(site_for(path), tmp_path).model.wells
    assert well.rates == pytest.approx([220])


def test_a_flowing_well_gets_zones(tmp_path):
    whole = simulation(tmp_path / "model")
    model = flow_model(whole, "m")
    shore(model)
    six.ModflowGwfmaw(
        model,
        flowing_wells=True,
        packagedata=[(0, 0.1, 0, 25, "thiem", 1)],
        connectiondata=[(0, 0, (0, 3, 3), 20, 0, 1.0, 0.2)],
        perioddata=[(0, "flowing_well", 25.0, 1000.0, 0.01)],
    )
    whole.write_simulation(silent=True)
    summary = run(init(tmp_path / "site", existing=tmp_path / "model")).summary
    flowing = summary["flow"]["budget_m3_d"]["wells"]["out"]
    assert flowing > 50 and summary["capture"]["r4c4"]["recharge_area_m2"] == pytest.approx(flowing / 0.001, rel=0.03)


def test_a_well_that_leaks_to_one_of_its_layers_is_not_its_own_source(tmp_path):
    """The shore holds the upper aquifer 2 m above the lower, so water runs down the bore."""
    whole = simulation(tmp_path / "model")
    model = flow_model(whole, "m", bottoms=(10, 5, -10), k=[20, 1e-4, 20])
    shore(model)
    shore(model, layer=2, head=23)
    six.ModflowGwfmaw(
        model,
        packagedata=[(0, 0.1, -10, 25, "thiem", 2)],
        connectiondata=[(0, 0, (0, 3, 3), 20, 10, 1.0, 0.2), (0, 1, (2, 3, 3), 5, -10, 1.0, 0.2)],
        perioddata=[(0, "rate", -50)],
    )
    whole.write_simulation(silent=True)
    answers = answered(site_for(tmp_path / "model", capture=YEAR), tmp_path)
    into_aquifer, from_aquifer = answers.flow.total("wells")
    capture = answers.captures["r4c4"]
    assert into_aquifer > 20 and capture.rate == pytest.approx(50)
    assert capture.sources == pytest.approx({"recharge": 1})
    assert capture.zones[None].area == pytest.approx(from_aquifer / 0.001, rel=0.03)
    assert "fail" not in verdicts(answers).values()


@pytest.mark.parametrize("engine", ["mf6", "mf2005"])
def test_packages_that_flopy_refuses_are_taken_from_the_output(tmp_path, engine, monkeypatch):
    path = write(tmp_path / "model", engine, transient=True)
    expected = answered(site_for(path, capture=YEAR), tmp_path / "read")

    def refusing(*_, **__):
        raise ValueError

    if engine == "mf6":
        for package in (six.ModflowGwfriv, six.ModflowGwfwel):
            monkeypatch.setattr(package, "load", refusing)
    else:
        monkeypatch.setattr("orchestrator.existing.read_mf2005._list_periods", refusing)
    answers = answered(site_for(path, capture=YEAR), tmp_path / "unread")
    assert sum("cannot be read" in note for note in answers.model.repairs) == 2
    (well,) = answers.model.wells
    assert well.rates == pytest.approx([RATE, 2 * RATE, RATE / 2], rel=1e-5)
    assert [each.kind for each in answers.model.boundaries if len(each.nodes) == 9] == ["fixed_heads", "rivers"]
    found, known = answers.captures["r5c7"], expected.captures["r5c7"]
    assert list(found.sources.values()) == pytest.approx(list(known.sources.values()), abs=0.005)
    assert found.zones[365.25].area == pytest.approx(known.zones[365.25].area, rel=0.01)


def test_a_source_on_a_shore_that_only_takes_water_gives_nothing(tmp_path):
    whole = simulation(tmp_path / "model")
    shore(flow_model(whole, "m"))
    whole.write_simulation(silent=True)
    transport = {"duration": "2 yr", "sources": [{"name": "sea", "concentration": "100 mg/l", "boundary": "shore0"}]}
    results = run(site_for(tmp_path / "model", transport=transport), tmp_path / "out")
    assert "fail" not in set(results.checks.verdict) and any("sea" in note for note in results.summary["repairs"])


def test_a_model_that_exchanges_with_itself_balances(tmp_path):
    whole = simulation(tmp_path / "model")
    shore(flow_model(whole, "ring"))
    links = [((0, row, 1), (0, row, 7), 1, 50, 50, 100) for row in range(7)]
    six.ModflowGwfgwf(whole, exgmnamea="ring", exgmnameb="ring", nexg=7, exchangedata=links)
    whole.write_simulation(silent=True)
    found = verdicts(answered(site_for(tmp_path / "model"), tmp_path))
    assert (found["water_balance"], found["listed_budget"]) == ("pass", "pass")


def test_of_two_coupled_models_each_has_the_other_as_a_boundary(tmp_path):
    whole = simulation(tmp_path / "model")
    flow_model(whole, "upland")
    lowland = flow_model(whole, "lowland", xorigin=900)
    shore(lowland)
    six.ModflowGwfwel(lowland, stress_period_data=[((0, 3, 1), -300)])
    links = [((0, row, 8), (0, row, 0), 1, 50, 50, 100) for row in range(7)]
    six.ModflowGwfgwf(whole, exgmnamea="upland", exgmnameb="lowland", nexg=7, exchangedata=links)
    whole.write_simulation(silent=True)
    site_file = init(tmp_path / "site", existing=tmp_path / "model")
    summary = run(site_file).summary  # of the model that has a well
    assert summary["flow"]["budget_m3_d"]["exchanges"] == pytest.approx({"in": 630, "out": 0}, abs=0.1)
    assert "not followed into the neighbouring models" in summary["answers"][0]

    answers = answered(site_for(tmp_path / "model", {"model": "LOWLAND"}, capture=YEAR), tmp_path)
    sources = answers.captures["r4c2"].sources
    assert sources.keys() == {"upland", "recharge"} and sum(sources.values()) == pytest.approx(1)
    assert answers.captures["r4c2"].zones[None].area * 0.001 == pytest.approx(300 * sources["recharge"], rel=0.05)
    assert verdicts(answers)["listed_budget"] == "pass"
    assert not any("could not" in note for note in answers.notes)
    assert all(file.name.isascii() and file.name.isprintable() for file in answers.flow.folder.iterdir())
