"""Cells and periods that do not map one to one onto Esker's."""

import datetime

import flopy
import numpy as np
import pytest

from orchestrator import run
from orchestrator.errors import InputError
from orchestrator.flow.heads import observed_heads
from orchestrator.study.steps import prepare
from tests.existing import valley
from tests.existing.valley import answered, edit, own_heads, site_for, solved, write
from tests.sites import on_map


def changed(path, change):
    simulation = flopy.mf6.MFSimulation.load(sim_ws=path.parent, verbosity_level=0)
    change(simulation.get_model())
    simulation.write_simulation(silent=True)
    return path


def holds_its_recharge(answers):
    capture = answers.captures["r5c7"]
    expected = valley.RATE * capture.sources["recharge"]
    return capture.fates["traced"] > 0.99 and abs(capture.recharge_area.area * valley.RECHARGE / expected - 1) < 0.05


def test_particles_pass_through_a_layer_that_pinches_out(tmp_path):
    def pinch(model):
        domain, bottoms = np.ones(valley.SHAPE, int), model.dis.botm.array
        domain[1, :, 4:9], bottoms[1, :, 4:9] = -1, 10
        model.dis.idomain, model.dis.botm = domain, list(bottoms)

    assert holds_its_recharge(answered(site_for(changed(write(tmp_path / "model"), pinch), capture={}), tmp_path))


def test_zones_under_cells_that_modflow_2005_dried(tmp_path):
    path = write(tmp_path / "model", "mf2005")
    model = flopy.modflow.Modflow.load(path.name, exe_name=None, model_ws=path.parent, check=False)
    bottoms = model.dis.botm.array
    bottoms[0, :, 5:8] = 24
    model.dis.botm = bottoms
    model.dis.write_file(check=False)
    answers = answered(site_for(path, capture={}), tmp_path)
    assert np.isnan(answers.model.mesh.in_rows(answers.flow.heads(0))[0, :, 5:8]).all()
    assert holds_its_recharge(answers)


def test_a_model_that_starts_transient(tmp_path):
    path = write(tmp_path / "model", transient=True)
    edit(path.with_name("valley.sto"), "STEADY-STATE", "TRANSIENT")
    _, flow = solved(site_for(path), tmp_path)
    assert flow.ends[-1] == pytest.approx(301) and (flow.heads(0) == 20).all()
    assert -flow.typical().rates_of("wells").sum() == pytest.approx(valley.RATE)
    with pytest.raises(InputError, match=r"existing\.start: is missing"):
        prepare(site_for(path, capture={"date": datetime.date(2012, 6, 1)}))


def test_a_dated_zone_holds_the_water_pumped_until_then(tmp_path):
    """On day 100 the well has had twice its mean rate, so it has drawn twice the water, some of it from above."""
    path, start = write(tmp_path / "model", "mfnwt", transient=True), {"start": datetime.date(2012, 1, 1)}
    usual, dated = (
        answered(site_for(path, start, capture={"times": ["30 d"], **date}), tmp_path).captures["r5c7"].zones[30].area
        for date in ({}, {"date": datetime.date(2012, 4, 10)})
    )
    assert 1.8 < dated / usual < 2
    assert usual == pytest.approx(valley.RATE * 30 / (valley.POROSITY * 15), rel=0.1)


def test_hundreds_of_wells_count_together(tmp_path):
    cells = [((2, row, column), -1.0 - row) for row in range(9) for column in range(13)]
    path = changed(write(tmp_path / "model"), lambda model: model.wel.stress_period_data.set_data({0: cells}))
    model, flow = solved(site_for(path, {"wells": [{"name": "small", "row": 1, "column": 1}]}), tmp_path)
    assert len(model.wells) == 101
    assert flow.exchange["wells", "small"][1] == pytest.approx(1)
    assert flow.exchange["wells", "other wells"][1] == pytest.approx(12 + 4 * 2)


def test_a_turned_vertex_grid_in_feet_gives_the_heads_of_the_same_rows_and_columns(tmp_path):
    path = write(tmp_path / "model", length="ft", rotation=25)
    expected = own_heads(path, "mf6")[0, 2 * 13 + 9] * 0.3048
    in_rows = run(site_for(path, regimes={}), tmp_path / "rows").summary["regimes"]["area_m2"]

    def as_vertices(model):
        dis, lists = model.dis, [model.wel, model.get_package("lake"), model.riv]
        kept = {key: getattr(dis, key).get_data() for key in ("xorigin", "yorigin", "angrot", "length_units")}
        cells = flopy.utils.gridutil.get_disv_kwargs(3, 9, 13, dis.delr.array, dis.delc.array, 82.0, dis.botm.array)
        rows = [
            [((k, 13 * i + j), *rest) for (k, i, j), *rest in each.stress_period_data.get_data(0)] for each in lists
        ]
        k, recharge = model.npf.k.array[:, 0, 0], model.rch.recharge.get_data(0)[0, 0]
        for package in (dis, model.npf, model.ic, model.rch, *lists):
            model.remove_package(package)
        flopy.mf6.ModflowGwfdisv(model, **cells, **kept)
        flopy.mf6.ModflowGwfnpf(model, icelltype=[1, 0, 0], k=list(k), k33=list(k / 5))
        flopy.mf6.ModflowGwfic(model, strt=65.0)
        flopy.mf6.ModflowGwfrcha(model, recharge=float(recharge))
        for package, own in zip(lists, rows, strict=True):
            type(package)(model, stress_period_data=own)

    x, y = on_map(valley.WIDTHS[:9].sum() + 40, valley.HEIGHTS[3:].sum() + 37.5, 25)
    (tmp_path / "heads.csv").write_text(f"name,x,y,screen_top,screen_bottom\nP,{x},{y},8,10\n", encoding="utf-8")
    well = dict(zip("xy", on_map(*valley.WELL_XY, 25), strict=True), name="B1")
    site = site_for(changed(path, as_vertices), {"wells": [well]}, observations={"heads": str(tmp_path / "heads.csv")})
    model, flow = solved(site, tmp_path)
    assert observed_heads(model, flow).simulated.iloc[0] == pytest.approx(expected, abs=0.005)
    assert flow.exchange["wells", "B1"][1] == pytest.approx(valley.RATE)
    in_polygons = run(site_for(path, regimes={}), tmp_path / "polygons").summary["regimes"]["area_m2"]
    for aquifer, methods in in_rows.items():
        assert in_polygons[aquifer]["sole"] == pytest.approx(methods["sole"])
