"""Damaged and oversized input gives a result or an InputError, and nothing else."""

import io
import math
import random
import time
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.errors import InputError
from orchestrator.inputs.aquifer_test import as_drawdown, read_readings, read_samples, read_schedule
from orchestrator.inputs.climate import read_weather
from orchestrator.inputs.gauges import read_flows
from orchestrator.inputs.points import read_points
from orchestrator.inputs.quantities import convert
from orchestrator.inputs.series import read_series
from orchestrator.inputs.tables import limits
from orchestrator.inputs.water_levels import read_levels
from orchestrator.model.observations import flow_observations
from orchestrator.site.observations import FlowTable
from tests.inputs import exports
from tests.inputs.damage import ROUNDS, damaged
from tests.inputs.exports import LEVELS, TIMES

MONTHS = pd.date_range("2020-01-01", periods=3, freq="MS")


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def levels(path):
    return read_levels(path, mapping={}, notes=[])


def drawdown(path):
    readings = read_readings(path, start=TIMES[0].to_pydatetime(), mapping={}, units={}, notes=[])
    return as_drawdown(readings, 49, path, [])


def weather(path):
    return read_weather(path, ["precipitation"], ["temperature"], mapping={}, notes=[])


def points(path):
    return read_points(path, notes=[])


LAYOUTS = ("solinst_csv", "solinst_xle", "solinst_lev", "diver_mon", "diver_csv", "sgu", "dino", "nwis_levels")
CASES = {
    **{name: (levels, getattr(exports, name)(TIMES, LEVELS)) for name in LAYOUTS},
    "dated test": (drawdown, exports.solinst_csv(TIMES, LEVELS)),
    "timed test": (drawdown, "# time (min) drawdown (ft)\n1 0.5\n2 0.7\n5 0.9\n"),
    "seklima": (weather, exports.seklima(MONTHS, "mnd", "%m.%Y")),
    "smhi": (weather, exports.smhi(MONTHS, [1, 2, 3], "Nederbördsmängd", "millimeter")),
    "months": (weather, "year,month,rain (mm),temp (°F)\n2020,1,50,40\n2020,2,60,41\n"),
    "points": (points, "Units: ft\nname;x;y;z\nA;100;200;1,5\nB;300;400;2,5\n"),
    "workbook": (points, workbook([["x", "y", "z"], [100, 200, 1.5]])),
    "series": (
        lambda path: read_series(path, "m3/d", unit=None, mapping={}, notes=[]),
        "date,rate,unit\n2020-01-01T00:00+01:00,5,l/s\n2020-02-01T00:00+02:00,6,l/s\n",
    ),
    "schedule": (lambda path: read_schedule(path, start=None, units={}, notes=[]), "time_h,rate_gpm\n0,5\n2,0\n"),
    "samples": (lambda path: read_samples(path, mapping={}, units={}, notes=[]), "name,d10,d60\nA,0.2,0.5\nB,0.3,1\n"),
    "gauges": (
        lambda path: read_flows(path, mapping={}, units={}, notes=[]),
        "year,upstream (cfs),downstream (cfs)\n2019,5,6\n2020,6,8\n",
    ),
    "flows": (
        lambda path: flow_observations(FlowTable(file=path, places=path, sd="10%"), []),
        "name,x,y,flow_cfs,sd,date\nA,1,2,3,0.5,2020-01-01\nB,5,6,7,,2020-01-02\n",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_damaged_table_gives_a_result_or_an_input_error(tmp_path, case):
    read, content = CASES[case]
    whole = content if isinstance(content, bytes) else content.encode()
    path = tmp_path / "table.csv"
    path.write_bytes(whole)
    assert len(read(path))
    chance = random.Random(case)
    for _ in range(ROUNDS):
        path.write_bytes(damaged(whole, chance))
        try:
            read(path)
        except InputError as error:
            assert all("table.csv" in problem.place and problem.remedy for problem in error.problems)


PIECES = [*"0123456789 .,-+−/*^·×x()%²⁻⁴٣\n", "10", "e", "e999", "m", "km9", "t", "per", "cubic ", "MGD", "nan", "H2O"]


@settings(max_examples=500, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=9) | st.floats() | st.just(10**400),
    st.sampled_from(["", "m", "m3/d"]),
)
def test_a_damaged_quantity_gives_a_finite_number_or_a_reason(value, target):
    for written in (value, f"1 {value}"):
        with suppress(ValueError):  # which the site and the flags turn into an InputError
            assert math.isfinite(convert(written, target))


@pytest.mark.parametrize(
    ("piece", "count", "message"),
    [
        (b"1,2\n", limits.MOST_ROWS + 1, "more than 5,000,000 rows"),
        (b"1,", limits.MOST_COLUMNS + 1, "more than 16,384 columns"),
        (b"1", limits.LONGEST_LINE + 1, "characters in a line"),
        (b"," * 999 + b"\n", 50_001, "more than 50,000,000 cells"),
    ],
    ids=["rows", "columns", "line", "cells"],
)
def test_a_table_past_a_limit_is_refused_within_seconds(tmp_path, piece, count, message):
    path = tmp_path / "large.csv"
    path.write_bytes(piece * count)
    start = time.process_time()
    with pytest.raises(InputError, match=message):
        points(path)
    assert time.process_time() - start < 5


def test_the_size_of_a_file_and_of_a_workbook_when_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 100_000)
    path = tmp_path / "large.xlsx"
    path.write_bytes(workbook([["x", "y", "z"], *np.ones((2000, 3)).tolist()]))
    assert path.stat().st_size < limits.MOST_BYTES < sum(entry.file_size for entry in zipfile.ZipFile(path).infolist())
    with pytest.raises(InputError, match="when unpacked, the limit for a table"):
        points(path)
    path.write_bytes(b"1,2,3\n" * 20_000)
    with pytest.raises(InputError, match="MB, the limit for a table"):
        points(path)
