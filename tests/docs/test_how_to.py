"""The examples of the how-to guides make valid sites and commands. No engine runs."""

import re
import shlex
import tomllib
from pathlib import Path

import flopy
import pytest
import tomlkit
from typer.testing import CliRunner

from orchestrator import Site, init, validate
from orchestrator.cli import app
from orchestrator.study import jobs
from tests.docs.pages import DOCS, blocks, fenced

GUIDES = sorted(path.name for path in DOCS.glob("how-to/*.md") if path.name != "index.md")
COARSE_GRID = {"cell_size": 100}  # a designed one takes seconds


class Validated(BaseException):
    """Ends a command where its engines would start."""


def validate_only(site, *_, **__):
    validate(site)
    raise Validated


def write_model(folder):
    """A MODFLOW 6 model with no units and no position."""
    simulation = flopy.mf6.MFSimulation(sim_ws=folder)
    flopy.mf6.ModflowTdis(simulation)
    flopy.mf6.ModflowIms(simulation)
    model = flopy.mf6.ModflowGwf(simulation)
    flopy.mf6.ModflowGwfdis(model, nrow=20, ncol=20, delr=50, delc=50, top=20, botm=0)
    flopy.mf6.ModflowGwfic(model, strt=15)
    flopy.mf6.ModflowGwfnpf(model, k=10)
    flopy.mf6.ModflowGwfchd(model, stress_period_data=[((0, row, 0), 15) for row in range(20)])
    flopy.mf6.ModflowGwfwel(model, stress_period_data=[((0, 8, 15), -100)])
    simulation.write_simulation(silent=True)


def edit_site(path, example):
    """A section of the example replaces the site's section of the same name."""
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    for key, value in tomllib.loads(example).items():
        if key == "units":
            changed = {unit["name"]: unit for unit in value}
            value = [changed.get(unit["name"], unit) for unit in tables["units"]]
        tables[key] = value
    if "existing" not in tables:
        tables.setdefault("grid", COARSE_GRID)
    path.write_text(tomlkit.dumps(tables), encoding="utf-8")


def assert_accepted(line, site_file):
    # Only a calibration writes this file. It has the keys of the site that was fitted.
    line = line.replace("valley/fitted/calibrated.toml", str(site_file))
    _, command, *arguments = shlex.split(line)
    if command in ("run", "calibrate"):
        with pytest.raises(Validated):
            done = CliRunner().invoke(app, [command, *arguments])
            pytest.fail(f"{line}: {done.output}")
    else:
        done = CliRunner().invoke(app, [command, *arguments])
        assert done.exit_code == 0, (line, done.output)


def follow(guide):
    if guide == "existing-model.md":
        write_model("model")
        site_file = Path("town/site.toml")
    else:
        site_file = init("valley", "tutorial")
    for language, code, prose in fenced(f"how-to/{guide}"):
        if language == "csv":
            name = re.findall(r"`(\S+\.csv)`", prose)[-1]
            (site_file.parent / name).write_text(code, encoding="utf-8")
        elif language == "toml":
            edit_site(site_file, code)
        else:
            assert language == "sh"
            for line in code.splitlines():
                assert_accepted(line, site_file)
    return site_file


@pytest.fixture(autouse=True)
def without_engines(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(jobs, "run", validate_only)
    monkeypatch.setattr(jobs, "calibrate", validate_only)


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide_ends_in_a_command_that_accepts_its_site(guide):
    languages = [language for language, _, _ in fenced(f"how-to/{guide}")]
    assert "toml" in languages
    assert languages[-1] == "sh", "the last example would go unchecked"
    follow(guide)


def test_the_table_of_wells_gives_the_wells_that_the_guide_says():
    assert "closed" in blocks("how-to/many-wells.md", "csv")
    site = Site.load(follow("many-wells.md"))
    assert [well.name for well in site.wells] == ["B1", "B2", "Farm"]
    assert site.capture.wells == ["B1", "B2"]
