"""The docs' own commands and code, run as they are written."""

import json
import shlex
import tomllib
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from typer.testing import CliRunner

from orchestrator import Results, Site
from orchestrator.cli import app
from tests.docs.pages import DOCS, blocks, fenced


@pytest.fixture
def figures():
    """Keeps the examples' figures off the screen, and closes them afterwards."""
    plt.switch_backend("agg")
    plt.close("all")
    yield plt.get_fignums
    plt.close("all")


def follow_the_tutorial(site_file):
    for language, code, prose in fenced("tutorial.md"):
        if language == "sh":
            done = CliRunner().invoke(app, shlex.split(code)[1:])
            assert done.exit_code == 0, (code, done.output)
        elif "Add these lines to the end" in prose:
            with site_file.open("a", encoding="utf-8") as file:
                file.write(f"\n{code}")


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    site_file = Path("valley/site.toml")
    follow_the_tutorial(site_file)
    assert tomllib.loads(blocks("tutorial.md", "toml")) == tomllib.loads(site_file.read_text(encoding="utf-8"))
    assert Results("valley/results").summary["trust"]["level"] == "serious"

    results = Results("valley/fitted")
    fitted = results.summary["calibration"]["parameters"]
    for key, truth in (("units.sand.k", 4e-4), ("recharge.rate", 320)):
        assert fitted[key]["low"] < truth < fitted[key]["high"] < 1.3 * truth
    well = results.summary["capture"]["B1"]
    recharge_m3_d = well["recharge_area_m2"] * 0.32 / 365.25
    assert recharge_m3_d == pytest.approx(10 * 86.4 * well["sources"]["recharge"], rel=0.05)

    outlines = results.layer("protection_zones").set_index("name").geometry
    likely = results.layer("probability_zones").query("confidence == 0.95").set_index("time_d").geometry
    assert likely.loc[100].difference(outlines["primary"]).area < 1
    assert likely.loc[365.25].difference(outlines["secondary"]).area < 1
    assert Path("valley/fitted/report.docx").is_file()

    again = CliRunner().invoke(app, ["run", "valley", "--out", "valley/fitted"])
    assert (again.exit_code, "holds a calibration" in again.stderr) == (2, True)


def test_the_python_example(tmp_path, monkeypatch, figures):
    monkeypatch.chdir(tmp_path)
    exec(blocks("python.md", "python"), {})
    plain, dried = (Results(f"valley/{name}").summary["flow"] for name in ("results", "with-evaporation"))
    assert dried["head_range_m"][1] < plain["head_range_m"][1] - 0.1
    assert abs(dried["discrepancy_percent"]) < 0.1
    assert len(figures()) == 1


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_the_notebook(tmp_path, monkeypatch, figures):
    monkeypatch.chdir(tmp_path)
    notebook = json.loads((DOCS / "notebook.ipynb").read_text(encoding="utf-8"))
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert not any(cell["outputs"] for cell in cells), "clear the notebook's outputs"
    names = {}
    for cell in cells:
        exec("".join(cell["source"]), names)

    assert len(figures()) == 3
    assert "fail" not in set(names["results"].checks.verdict)
    # Each well takes only recharge, so its zone of contribution is its rate over the recharge.
    whole_zones = names["zones"][names["zones"].time_d.isna()].set_index("well")
    recharge_m_d = 0.3 / 365.25
    expected = {"B1": 4.0 * 86.4 / recharge_m_d, "B2": 2.5 * 86.4 / recharge_m_d}
    assert whole_zones.area.to_dict() == pytest.approx(expected, rel=0.1)
    assert names["cells"].depth_m.min() > 0
    assert [well.name for well in Site.load("plain").wells] == ["B1", "B2"]
