"""A program written against a release keeps working: nothing in surface.txt may go."""

import flopy
import numpy as np
import pytest

from orchestrator import Site, run
from tests.released import surface
from tests.sites import strip


def missing(prefix, today):
    promised = {line for line in surface.released() if line.startswith(f"{prefix} ")}
    assert promised
    return sorted(promised - set(today))


def test_python_names_and_arguments():
    assert missing("python", surface.python_lines()) == []


def test_commands_and_flags():
    assert missing("command", surface.command_lines()) == []


def test_site_keys():
    assert missing("site", surface.site_lines()) == []


@pytest.mark.parametrize("job", surface.JOBS)
def test_output_files_and_their_keys(job, tmp_path):
    assert missing(job, surface.output_lines(job, tmp_path)) == []


def layered(engine):
    units = [{"name": "sand", "bottom": 0, "k": "25 m/d", "layers": 2, "confined": True}]
    return Site(**strip(grid={"cell_size": 200}, units=units, flow={"engine": engine}))


def test_an_edit_of_modflow_6_names_cells_by_layer_row_and_column(tmp_path):
    def edit(simulation):
        model = simulation.get_model("flow")
        assert model.dis.botm.array.shape == (2, 10, 21)
        flopy.mf6.ModflowGwfwel(model, pname="quarry", stress_period_data=[((1, 2, 3), -300.0)])
        k = model.npf.k.array
        k[0, 7, 8] = 1.0
        model.npf.k.set_data(k)
        rows = model.get_package("wells").stress_period_data.get_data(0)
        assert [tuple(cell) for cell in rows["cellid"]] == [(0, 5, 15), (1, 5, 15)]
        rows["q"] *= 0.5
        model.get_package("wells").stress_period_data.set_data({0: rows})

    results = run(layered("mf6"), tmp_path, edit=edit)
    assert results.table("budget").set_index("name").out_m3_d[["quarry", "B1"]].tolist() == pytest.approx([300, 250])
    model = flopy.mf6.MFSimulation.load(sim_ws=tmp_path / "engines/flow", verbosity_level=0).get_model()
    assert model.npf.k.array[0, 7, 7:10].tolist() == [25, 1, 25]
    (quarry,) = model.output.budget().get_data(paknam2="QUARRY")[0]
    assert quarry["node"] - 1 == np.ravel_multi_index((1, 2, 3), (2, 10, 21))


def test_an_edit_of_the_older_engines_names_cells_by_layer_row_and_column(tmp_path):
    def edit(model):
        assert model.dis.botm.array.shape == (2, 10, 21)
        flopy.modflow.ModflowDrn(model, ipakcb=model.upw.ipakcb, stress_period_data=[[1, 2, 3, 0.0, 10.0]])

    results = run(layered("mfnwt"), tmp_path, edit=edit)
    with flopy.utils.HeadFile(tmp_path / "engines/flow/flow.hds") as heads:
        head = heads.get_data()[1, 2, 3]
    assert results.summary["flow"]["budget_m3_d"]["drains"]["out"] == pytest.approx(10 * head, rel=1e-4)
