"""Synthetic AGS files, with the breaches of the rules that real ones have."""

import numpy as np
import pytest
import shapely

from orchestrator.errors import InputError
from orchestrator.geology.boreholes import unit_bottoms
from orchestrator.geology.descriptions.main_soil import read_soils
from orchestrator.geology.logs import read_logs
from orchestrator.inputs import ags
from orchestrator.site.boreholes import Boreholes

AGS4 = """\
"GROUP","PROJ"
"HEADING","PROJ_ID","PROJ_NAME"
"DATA","1","Synthetic, at 20°C"

"GROUP","LOCA"
"HEADING","LOCA_ID","LOCA_NATE","LOCA_NATN","LOCA_GL"
"UNIT","","m","m","m"
"TYPE","ID","2DP","2DP","2DP"
"DATA","BH1","100.00","200.00","40.00"
"DATA","BH2","300.00","400.00","41.50"

"GROUP","GEOL"
"HEADING","LOCA_ID","GEOL_TOP","GEOL_BASE","GEOL_DESC"
"UNIT","","m","m",""
"TYPE","ID","2DP","2DP","X"
"DATA","BH1","0.00","3.00","Firm CLAY, 2"" bands"
"DATA","BH1","3.00","10.00","SAND. Gravel is of granite."
"DATA","BH2","0.00","8.00","Dense SAND"
"""
AGS3 = """\
"**HOLE"
"*HOLE_ID","*HOLE_NATE",
"*HOLE_NATN","*HOLE_GL","*?HOLE_INCL"
"<UNITS>","m",
"m","m","deg"
"BH1","100.00","200.00","40.00","0"
"BH2","300.00","400.00","41.50","-90"

"**GEOL"
"*HOLE_ID","*GEOL_TOP","*GEOL_BASE","*GEOL_DESC"
"<UNITS>","m","m",""
"BH1","0.00","3.00","Firm CLAY, 2" bands"
"BH1","3.00","10.00","SAND. Gravel is of gra"
"<CONT>","","","nite."
"BH2","0.00","8.00","Dense SAND"
"""
HORN = '\n"GROUP","HORN"\n"HEADING","LOCA_ID","HORN_TOP","HORN_BASE","HORN_INCL"\n"DATA","BH1","3","10","{}"\n'
EXPECTED = [
    ["BH1", 100, 200, 40, 0, 3, 'Firm CLAY, 2" bands'],
    ["BH1", 100, 200, 40, 3, 10, "SAND. Gravel is of granite."],
    ["BH2", 300, 400, 41.5, 0, 8, "Dense SAND"],
]


@pytest.fixture
def read(tmp_path):
    def read(content, name="site.ags", **settings):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        read.notes = []
        logs = read_logs(Boreholes(file=path, **settings), read.notes)
        return logs[["id", "x", "y", "ground", "from", "to", "soil"]].to_numpy().tolist()

    return read


@pytest.mark.parametrize(
    "content",
    [
        AGS4,
        AGS3,
        AGS4.replace("\n", "\r\n").encode("utf-8-sig"),
        AGS4.encode("utf-16"),
        AGS4.replace("\n\n", "\n"),
        AGS4.replace("\n", "\n\n"),
        AGS4.replace('2""', '2"'),
        AGS4.replace("Gravel is", "Gravel\nis"),
        AGS4.replace('","', '", "'),
        AGS4.replace('","', '";"').replace(".00", ",00"),
        AGS4.replace('"\n', '",,\n').replace('"DATA"', "DATA"),
        AGS4.replace('"m","m","m"', '"m","m","mAOD"'),
        AGS4.replace('"1","Synthetic', '"1","2","3,Synthetic'),
    ],
    ids=range(13),
)
def test_the_same_logs_however_they_were_saved(read, content):
    assert read(content) == EXPECTED
    assert read.notes == []


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (AGS4.encode("cp1252"), "read as Windows-1252"),
        (AGS4.replace("NATE", "LOCX").replace("NATN", "LOCY"), "on a local grid"),
        (AGS4.replace("LOCA_GL", "LOCA_LOCZ"), "on a local datum"),
        (AGS4.replace('"UNIT","","m","m",""\n', ""), "no unit for GEOL_TOP, GEOL_BASE; metres were assumed"),
        (AGS4 + '"DATA","BH1","4.00","4.20","band of CLAY"\n', "strata overlap in BH1 (row 19)"),
        (AGS4.replace('"3.00","10.00"', '"2.50","10.00"'), "strata overlap in BH1 (row 17)"),
        (AGS4 + '"DATA","BH3","0.00","4.00","CLAY"\n', "left out BH3, with no place"),
        (AGS4 + '"DATA","BH2","9.00","4.00","CLAY"\n', "left out row 19"),
    ],
    ids=range(8),
)
def test_what_is_assumed_or_repaired_is_noted(read, content, note):
    assert read(content) == EXPECTED
    (only,) = read.notes
    assert note in only


def test_the_unit_row_counts_and_a_stated_unit_fills_a_blank(read):
    in_feet = AGS4.replace('"m","m",""', '"ft","ft",""')
    assert read(in_feet)[1][3:6] == pytest.approx([40, 0.9144, 3.048])
    blank = AGS4.replace('"m","m",""', '"","",""')
    assert read(blank, units={"from": "ft", "to": "ft"}) == read(in_feet)


def test_other_headings_and_another_suffix(read):
    assert read(AGS4.replace("GEOL_DESC", "GEOL_GEO2"), "export.txt", columns={"soil": "geol_geo2"}) == EXPECTED


def test_an_inclined_length_is_made_vertical(read):
    assert read(AGS4 + HORN.format(30))[1][4:6] == pytest.approx([3, 3 + 7 / 2])
    assert "inclined holes BH1" in read.notes[0]
    assert read(AGS4 + HORN.format(10)) == EXPECTED[2:]
    assert "left out BH1, inclined" in read.notes[0]


def test_units_take_their_bases_from_it(tmp_path):
    path = tmp_path / "site.ags"
    path.write_text(AGS4 + '"DATA","BH1","10.00","11.00","MUDSTONE recovered as gravel"\n', encoding="utf-8")
    units = [("clay", "clay"), ("sand", "sand")]
    x, y = np.array([[100.0], [200.0]])
    ground = unit_bottoms(Boreholes(file=path), units, x, y, 40.0, shapely.box(0, 0, 500, 500), None, notes=[])
    assert ground.bottoms.ravel() == pytest.approx([37, 30])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,x,y\n", "is not an AGS file"),
        (AGS4.replace('"GEOL"', '"SAMP"'), "the group GEOL is missing"),
        (AGS4.replace("NATE", "LON").replace("NATN", "LAT"), "none of its logged holes has an easting"),
        (AGS4.replace("GEOL_BASE", "GEOL_END"), "GEOL has no heading GEOL_BASE"),
        (AGS4.replace('"8.00"', '"deep"'), 'row 18: "deep" under GEOL_BASE is not a number'),
        (AGS4.replace('"8.00"', '"8","00"'), "row 18: has 5 cells under the 4 headings"),
        (AGS4.replace('"m","m",""', '"m","kg",""'), "for GEOL_BASE, the unit"),
        (AGS4.replace('"BH2","300', '"BH1","300'), "gives BH1 more than one place"),
        (AGS4[:-5], "row 18: a quotation mark is never closed"),
    ],
    ids=range(9),
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(("limit", "message"), [("MOST_BYTES", "the limit is"), ("MOST_ROWS", "more than 5 rows")])
def test_limits(read, monkeypatch, limit, message):
    monkeypatch.setattr(ags, limit, 5)
    with pytest.raises(InputError, match=message):
        read(AGS4)


def damaged(raw, random):
    pieces = [b"", b'"', b",", b"\n", b'""', b"-", b"\xff", b"1e999", b'"GROUP",', b"*", b"<CONT>", b"(", b" till "]
    for _ in range(random.integers(1, 4)):
        lines = raw.split(b"\n")
        line = random.integers(len(lines))
        start = random.integers(len(raw) + 1)
        raw = [
            raw[:start] + pieces[random.integers(len(pieces))] + raw[start + random.integers(6) :],
            b"\n".join(lines[:line] + lines[line + 1 :]),
            b"\n".join([*lines, lines[line]]),
            raw[:start],
        ][random.choice(4, p=[0.6, 0.2, 0.15, 0.05])]
    return raw


@pytest.mark.parametrize("text", [AGS4 + HORN.format(60), AGS3], ids=["AGS4", "AGS3"])
def test_a_damaged_file_gives_logs_or_a_refusal(read, text):
    random = np.random.default_rng(15)
    outcomes = set()
    for _ in range(100):
        try:
            rows = read(damaged(text.encode(), random))
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert all(np.isfinite([x, y]).all() and 0 <= top <= base for _, x, y, _, top, base, _ in rows)
        assert all(soil.material or soil.doubt for soil in read_soils(row[-1] for row in rows).values())
    assert outcomes == {"read", "refused"}
