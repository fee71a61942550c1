import json
import re
import runpy
import tomllib
from pathlib import Path

import jsonschema
import pytest

ROOT = Path(__file__).parents[2]
SITES = [
    ROOT / "benchmarks/neversink/site.toml",
    *sorted(ROOT.glob("models/**/site.toml")),
    ROOT / "orchestrator/study/starter.toml",
]
PAGES = [
    ROOT / "README.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("docs/how-to/*.md")),
    *sorted(ROOT.glob("models/**/README.md")),
]


@pytest.fixture(scope="module")
def schema():
    return json.loads((ROOT / "docs/site.schema.json").read_text(encoding="utf-8"))


def test_the_reference_is_current():
    for name, text in runpy.run_path(ROOT / "docs/reference/make.py")["FILES"].items():
        if name.endswith(".md"):  # the schema's layout is pydantic's, and changes with its version
            assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text(), "run docs/reference/make.py"


def test_the_schema_has_every_key_of_the_reference(schema):
    keys = set(re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/site-file.md").read_text(encoding="utf-8"), re.MULTILINE))
    inner = {"value", "min", "max", "log", "tied_to", "prior", "pilot_points", "spacing", "range", "spread", "points"}
    assert keys - set(re.findall(r'"(\w+)": \{', json.dumps(schema))) <= inner | {
        "classes",
        "factor",
        "monthly",
        "unit",
        "variable",
        "variogram",
    }


@pytest.mark.parametrize(
    "path", [path for path in SITES if "results" not in path.parts], ids=lambda path: path.parent.name
)
def test_the_schema_accepts_the_sites_and_no_misspelt_key(schema, path):
    tables = json.loads(json.dumps(tomllib.loads(path.read_text(encoding="utf-8")), default=str))
    jsonschema.validate(tables, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(tables | {"grid": {"cellsize": 10}}, schema)


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def test_the_picture_of_the_layers_is_current():
    drawn = runpy.run_path(ROOT / "docs/reference/layers.py")["picture"]()
    assert (ROOT / "docs/layers.svg").read_text(encoding="utf-8") == drawn, "run docs/reference/layers.py"
