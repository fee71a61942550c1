"""The docs' own commands and code, run as they are written."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from orchestrator import Results
from orchestrator.cli import app

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page, language):
    return "\n".join(re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL))


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in filter(None, blocks("tutorial.md", "sh").splitlines()):
        done = CliRunner().invoke(app, shlex.split(line)[1:])
        assert done.exit_code == 0, (line, done.output)
    assert tomllib.loads(blocks("tutorial.md", "toml")) == tomllib.loads(Path("valley/site.toml").read_text("utf-8"))
    fitted = Results("valley/fitted").summary["calibration"]["parameters"]
    for key, truth in (("units.sand.k", 4e-4), ("recharge.rate", 320)):
        assert fitted[key]["low"] < truth < fitted[key]["high"] < 1.3 * truth
    again = CliRunner().invoke(app, ["run", "valley", "--out", "valley/fitted"])
    assert (again.exit_code, "holds a calibration" in again.stderr) == (2, True)
    total = Results("valley/more").summary["capture"]["B1"]
    assert total["recharge_area_m2"] * 0.32 / 365.25 == pytest.approx(
        15 * 86.4 * total["sources"]["recharge"], rel=0.05
    )


def test_the_python_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("results.md", "python"), {})
    plain, dried = (Results(f"valley/{name}").summary["flow"] for name in ("results", "with-evaporation"))
    assert dried["head_range_m"][1] < plain["head_range_m"][1] - 0.1
    assert abs(dried["discrepancy_percent"]) < 0.1
