"""Site files that are too large, too deep or damaged."""

import random
from contextlib import suppress

import pytest
import tomlkit

from orchestrator import InputError, Site
from orchestrator.site import row_reading
from orchestrator.site.keys import parse_setting
from orchestrator.site.limits import MOST_BYTES
from orchestrator.study.loading import as_site
from tests.sites import strip

TABLE = 'id,x,y,q (l/s),top,wkt\nA,10,10,1,5,"LINESTRING(0 0, 9 9)"\nB,20,20,2,6,"LINESTRING(9 9, 50 9)"\n'
BOUNDED = {"value": 1, "min": 0.1, "max": 10}
TABLES = strip(
    wells=[
        {
            "each": {"file": "t.csv", "columns": {"x": "x", "y": "y"}, "changes": {"A": {"radius": 1}}},
            "name": {"column": "id"},
            "rate": {"column": "q"},
            "screen_depth": [0, {"column": "top"}],
        }
    ],
    rivers=[
        {
            "each": {"file": "t.csv", "where": {"id": ["A", "B"]}},
            "stage": {"below_surface": {"column": "top"}},
            "conductance": {"column": "top", "unit": "m/d", "factor": BOUNDED},
        }
    ],
    capture={"wells": {"where": {"id": "A"}}},
)
ODD_VALUES = [0, -1, 1e308, "", "*", "t.csv", True, [], [[]], [1, "a"], {}, {"column": "q"}, {"column": 1}, {"a": {}}]


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 100_000, "a = " + "[" * 99 + "]" * 99, "a = " + "{b=" * 5000, "a." * 500_000 + "b = 1"],
    ids=["open", "closed", "tables", "dots"],
)
def test_deep_nesting_is_refused(tmp_path, text):
    (tmp_path / "site.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="nested more than 32 deep"):
        Site.load(tmp_path)
    with pytest.raises(InputError, match="nested more than 32 deep"):
        Site().with_changes(dict([parse_setting(text)]))


def test_a_huge_file_and_too_many_rows_are_refused(tmp_path, monkeypatch):
    (tmp_path / "site.toml").write_bytes(b" " * (MOST_BYTES + 1))
    with pytest.raises(InputError, match="larger than 10 MB"):
        Site.load(tmp_path)
    (tmp_path / "t.csv").write_text(TABLE, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(row_reading, "MOST_ROWS", 1)
    with pytest.raises(InputError, match="has 2 rows for this site, and the limit is 1"):
        Site(**TABLES)


def damaged(text, chance):
    start = chance.randrange(len(text))
    end = start + chance.choice([0, 1, 1, 5, 40])
    return text[:start] + chance.choice(["", *'[]{}".,=\n\\\0-e', "9" * 400, "nan", text[start:end] * 2]) + text[end:]


def keys_of(node, path=()):
    pairs = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, inner in pairs:
        yield (*path, key)
        yield from keys_of(inner, (*path, key))


def with_an_odd_value(text, chance):
    tables = node = tomlkit.parse(text).unwrap()
    *way, last = chance.choice(list(keys_of(tables)))
    for key in way:
        node = node[key]
    node[last] = chance.choice(ODD_VALUES)
    return tomlkit.dumps(tables)


@pytest.mark.parametrize("seed", range(4))
def test_damaged_text_gives_a_site_or_an_input_error(tmp_path, seed):
    chance = random.Random(seed)
    text = tomlkit.dumps(TABLES)
    sound = 0
    for _ in range(40):
        harm = chance.choice(["text", "value", "value", "table", "setting"])
        site_text = {"text": damaged, "value": with_an_odd_value}.get(harm, lambda text, _: text)(text, chance)
        (tmp_path / "site.toml").write_text(site_text, encoding="utf-8")
        (tmp_path / "t.csv").write_text(damaged(TABLE, chance) if harm == "table" else TABLE, encoding="utf-8")
        key = chance.choice(["wells.A.rate", "wells.*.each.changes", "rivers.t.stage.factor", "capture.wells", "wells"])
        with suppress(InputError):
            site = as_site(tmp_path, {key: chance.choice(ODD_VALUES)} if harm == "setting" else {})
            sound += isinstance(site, Site)
    assert 0 < sound < 40
