import json
import subprocess
import sys

import flopy
import pytest
import rasterio
from typer.testing import CliRunner

from orchestrator import Results
from orchestrator.cli import app
from orchestrator.model.solution import Flow
from tests.sites import YEAR, site_file, small


def esker(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites") / "Västra åsen nr 2"
    assert esker("init", folder).exit_code == 0
    return folder, esker("run", folder, "--json", "--set", "wells.B1.rate=5 l/s")


def test_the_starter_runs_and_prints_its_result_alone(starter):
    folder, done = starter
    summary = json.loads(done.stdout)
    assert done.exit_code == 0
    assert "Solving the flow" in done.stderr
    assert summary == Results(folder / "results").summary
    assert summary["flow"]["budget_m3_d"]["wells"] == pytest.approx({"in": 0, "out": 5 * 86.4})
    assert summary["flow"]["budget_m3_d"]["recharge"]["in"] == pytest.approx(8e6 * 0.3 / YEAR, rel=0.01)
    assert [zone["time_d"] for zone in summary["capture"]["B1"]["zones"]] == [14, 100, YEAR, None]
    assert summary["provenance"]["engines"].keys() == {"mf6", "mp7"}


def test_the_files_agree_with_each_other_and_open_in_other_programs(starter):
    results = Results(starter[0] / "results")
    areas = [zone["area_m2"] for zone in results.summary["capture"]["B1"]["zones"]]
    assert list(results.capture_zones.area) == pytest.approx(areas)
    assert list(results.table("capture_zones").area_m2) == pytest.approx(areas)
    model = flopy.mf6.MFSimulation.load(sim_ws=results.folder / "engines/flow", verbosity_level=0).get_model()
    cell = model.modelgrid.intersect(1010, 510)
    centre = model.modelgrid.xcellcenters[cell], model.modelgrid.ycellcenters[cell]
    head = model.output.head().get_data()[0, 0, cell]
    with rasterio.open(results.folder / "rasters/water_table_m.tif") as raster:
        assert next(raster.sample([centre]))[0] == pytest.approx(head, abs=0.02)


def test_init_never_overwrites(starter):
    done = esker("init", starter[0])
    assert done.exit_code == 2
    assert "exists already" in done.stderr


def test_bad_input_is_told_all_at_once(tmp_path):
    tables = small(units=[{"name": "sand", "bottom": 0, "k": 3e-4, "porosty": 0.2}])
    tables["wells"][0]["x"] = 9000
    for command in ("validate", "run"):
        done = esker(command, site_file(tmp_path, tables))
        assert done.exit_code == 2
        for told in ("3 problems", "units.sand.k", '"porosity"', "wells.B1"):
            assert told in done.stderr
    assert not (tmp_path / "results").exists()


def test_a_failed_check_has_its_own_exit_status(tmp_path, monkeypatch):
    monkeypatch.setattr(Flow, "discrepancy_percent", 5.0)
    done = esker("run", site_file(tmp_path, small(capture={})))
    assert done.exit_code == 3
    assert "1 fail" in done.stdout
    assert "Do not rely on them" in (tmp_path / "results/report.html").read_text(encoding="utf-8")


def test_help_loads_no_heavy_library():
    code = "import sys, orchestrator.cli; print(*{'numpy', 'pandas', 'pydantic', 'flopy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"
