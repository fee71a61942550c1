"""The boundary kind that docs/architecture.md adds, added just so to a copy of the package."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from orchestrator import Site, run
from tests.sites import site_file, small

ROOT = Path(__file__).parents[2]
DITCH = {"name": "ditch", "geometry": "LINESTRING(500 300, 900 1700)", "elevation": 25, "conductance": "2 m2/d"}
PIPE = {"name": "pipe", "geometry": "LINESTRING(2000 300, 2000 1700)", "elevation": 15, "conductance": "0.1 m2/d"}


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extended")
    shutil.copytree(ROOT / "orchestrator", folder / "orchestrator", ignore=shutil.ignore_patterns("__pycache__"))
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    package, key = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    (folder / "orchestrator/model/packages/tunnels.py").write_text(package, encoding="utf-8")
    site = folder / "orchestrator/site/site.py"
    wells = "    wells: list[Well] = []\n"
    site.write_text(site.read_text(encoding="utf-8").replace(wells, f"    {key}{wells}"), encoding="utf-8")
    return folder


@pytest.mark.parametrize("engine", ["mf6", "mfnwt"])
def test_a_tunnel_in_one_layer_acts_as_the_drain_that_it_then_is(extended, tmp_path, engine):
    hazards = [{"name": "road", "geometry": "LINESTRING(1700 300, 1700 1700)", "receptors": ["pipe"]}]
    common = {"flow": {"engine": engine}, "hazards": hazards}
    path = site_file(tmp_path, small(drains=[DITCH], tunnels=[PIPE], **common))
    command = [sys.executable, "-m", "orchestrator", "run", path, "--json"]
    found = json.loads(subprocess.run(command, cwd=extended, capture_output=True, check=True).stdout)
    expected = run(Site(**small(drains=[DITCH, PIPE], **common)), tmp_path / "drains")
    taken = expected.table("budget").set_index("name").out_m3_d
    budget = found["flow"]["budget_m3_d"]
    assert taken["pipe"] > 100
    assert (budget["drains"]["out"], budget["tunnels"]["out"]) == pytest.approx((taken["ditch"], taken["pipe"]))
    assert found["hazards"]["road"]["pipe"] == pytest.approx(expected.summary["hazards"]["road"]["pipe"])
    assert ">Tunnel<" in (tmp_path / "results/report.html").read_text(encoding="utf-8")
