import json
import tomllib

import pytest
from typer.testing import CliRunner

from orchestrator.cli import app

# Synthetic, and with no places.
LOGS = """\
Hole;Start;End;Description
B1;0;10;Firm CLAY
B1;10;40;Dense SAND. Gravel is of granite.
B1;40;45;sand or rock
B2;0;20;Firm CLAY
"""
COLUMNS = ("--column", "from=Start", "--column", "to=End")


def run(*arguments):
    return CliRunner().invoke(app, ["boreholes", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def logs(tmp_path):
    path = tmp_path / "logs.csv"
    path.write_text(LOGS, encoding="utf-8")
    return path


def test_json_has_each_description_with_the_doubtful_first(logs):
    result = json.loads(run(logs, *COLUMNS, "--unit", "ft", "--json").stdout)
    assert result["soils"] == {"sand or rock": None, "Firm CLAY": "clay", "Dense SAND. Gravel is of granite.": "sand"}
    first = result["descriptions"][0]
    assert (first["remark"], first["length_m"], first["rows"]) == ("may be sand or bedrock", 1.524, [4])
    assert result["columns"]["to"] == {"header": "End", "unit": "ft"}
    assert result["holes"][1] == {"id": "B2", "x": None, "y": None, "ground_m": None, "depth_m": 6.096}


def test_the_remedy_can_be_pasted_into_a_site_file(logs):
    shown = run(logs, *COLUMNS).stdout
    assert "m (assumed)" in shown
    assert shown.index("sand or rock") < shown.index("Firm CLAY")
    assert tomllib.loads(shown[shown.index("[boreholes") :]) == {"boreholes": {"soils": {"sand or rock": "unknown"}}}
    assert "Doubtful" not in run(logs, *COLUMNS, "--soil", "Sand or rock=sand").stdout


def test_faulty_flags_are_refused_together(logs):
    done = run(logs, "--unit", "kg", "--unit", "depth=m", "--soil", "Z")
    assert (done.exit_code, "3 problems" in done.stderr) == (2, True)


def test_utrecht(shared_data):
    """The counts are those of its SOURCE.md. Its GM is "no sample", and must not become a silty gravel."""
    done = run(shared_data / "boreholes_utrecht" / "borehole_logs.csv", "--soil", "Z=sand", "--json")
    result = json.loads(done.stdout)
    assert (len(result["holes"]), result["intervals"]) == (67, 1398)
    assert result["soils"] == {"Z": "sand"} | dict.fromkeys(["K", "GM", "V", "L", "SHE", "G", "NBE"])
    assert len(result["descriptions"][-1]["rows"]) == 983
