"""Units, datums and directions, wherever a file states them. All readings are synthetic."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from orchestrator.errors import InputError
from orchestrator.inputs.aquifer_test import read_samples, read_schedule
from orchestrator.inputs.climate import read_weather
from orchestrator.inputs.series import read_series
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table
from orchestrator.inputs.water_levels import read_levels
from tests.inputs import exports
from tests.inputs.exports import FOOT, GROUND, KPA, LEVELS, TIMES


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="record.csv"):
        (tmp_path / name).write_text(text, encoding="cp1252")
        return tmp_path / name

    return saved


def levels(path, notes=None, **options):
    return read_levels(path, mapping=options.pop("mapping", {}), notes=[] if notes is None else notes, **options)


def record(header, above=""):
    return f"{above}date;{header}\n2021-03-13;2\n2021-03-14;3\n"


@pytest.mark.parametrize("export", ["solinst_csv", "solinst_xle", "solinst_lev", "diver_mon", "diver_csv", "sgu"])
def test_exports_of_levels(saved, export):
    read = levels(saved(getattr(exports, export)(TIMES, LEVELS)))
    assert list(read.index) == list(TIMES)
    assert read.to_numpy() == pytest.approx(LEVELS)


def test_dino_gives_its_levels_or_else_its_depths(saved):
    assert levels(saved(exports.dino(TIMES, LEVELS))).to_numpy() == pytest.approx(LEVELS)
    assert levels(saved(exports.dino(TIMES, LEVELS, with_nap=False))).to_numpy() == pytest.approx(LEVELS - GROUND)
    early = pd.to_datetime(["2021-02-01", "2021-03-01", "2021-04-01", "2021-05-01"])
    assert list(levels(saved(exports.dino(early, LEVELS))).index) == list(early)


def test_nwis_depths_are_in_feet(saved):
    path = saved(exports.nwis_levels(TIMES, LEVELS))
    for mapping in ({}, {"date": "lev_dt", "depth": "lev_va"}, {"head": "lev_va"}):
        assert levels(path, mapping=mapping).to_dict() == pytest.approx(dict(zip(TIMES, LEVELS - GROUND, strict=True)))
    daily = saved(exports.nwis_daily(TIMES, [10, "Eqp", 20, 30], "72019"))
    assert list(levels(daily)) == pytest.approx([-3.048, -6.096, -9.144])


def test_two_wells_are_not_woven_into_one_record(saved):
    later = TIMES + pd.Timedelta(hours=1)
    path = saved(exports.nwis_levels(TIMES, LEVELS) + exports.nwis_levels(later, LEVELS - 9, site="42"))
    with pytest.raises(InputError, match=r'several places, under "site_no".*--where'):
        levels(path)
    assert levels(path, where={"site_no": "42"}).to_numpy() == pytest.approx(LEVELS - 9 - GROUND)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *((f"water level ({unit})", -1) for unit in ("m bgl", "mbgl", "m b.g.l.", "m u my", "m.u.my.", "m btoc")),
        *((f"nivå ({unit})", -1) for unit in ("m under terreng", "m u.t.", "m u rök", "m under markytan")),
        *((f"level ({unit})", 1) for unit in ("m asl", "mAOD", "m ö.h.", "moh", "m, RH2000", "m above ground")),
        ("water level (ft below land surface)", -FOOT),
        ("Water level below ground (cm)", -0.01),
        ("water level (ft) bgs", -FOOT),
        ("level_ft_bgs", -FOOT),
        ("level_bgs_ft", -FOOT),
        ("grundvattenniva_cm_u._roroverkant", -0.01),
        ("DTW_ft", -FOOT),
        ("depth (m a.s.l.)", 1),
        ("head (ft NAVD88)", FOOT),
        ("Stand (cm t.o.v. MV)", -0.01),
        ("level (kPa)", 1 / KPA),
        ("Pressure [mbar]", 0.1 / KPA),
        ("pressure_psi", 0.703070),
        ("Pressure[cmH2O]", 0.01),
    ],
)
def test_a_header_gives_the_unit_and_the_direction(saved, header, factor):
    assert list(levels(saved(record(header)))) == pytest.approx([2 * factor, 3 * factor], rel=1e-6)


@pytest.mark.parametrize(
    ("above", "factor"),
    [
        ("# Water levels in feet below land surface\n", -FOOT),
        ("# level: ft bgs\n", -FOOT),
        ("Units: feet\n", FOOT),
        ("Unit;cm\nReference;below top of casing\n", -0.01),
        ("All values are in cm.\n", 0.01),
        ("Well 7, water level (ft)\n", FOOT),
        ("Depth to water in feet\n", -FOOT),
        ("Nivåer i cm under markytan\n", -0.01),
        ("# Levels in m above sea level, screen depths in ft below ground\n", 1),
        ("# Ground level in ft\n# Logger at 12 ft below ground\n# Well depth: 30 ft\n", 1),
        ("# Measurements are depths below top of casing, in cm\n", -0.01),
        ("Reference point: top of casing\n", -1),
        ("# Logger readings in cm\n", 0.01),
        ("# Groundwater in m, positive downwards\n", -1),
        ("# Levels in a well in May\n", 1),
    ],
)
def test_so_do_the_lines_above_it(saved, above, factor):
    assert list(levels(saved(record("level", above)))) == pytest.approx([2 * factor, 3 * factor])


def test_so_do_a_row_of_units_and_a_column_of_them(saved):
    assert list(levels(saved("date,level\n,ft bgs\n2021-03-13,10\n"))) == pytest.approx([-3.048])
    assert list(levels(saved("date,level,unit\n2021-03-13,10,ft\n"))) == pytest.approx([3.048])
    with pytest.raises(InputError, match="different units"):
        levels(saved("date,level,unit\n2021-03-13,10,ft\n2021-03-14,3,m\n"))


def test_so_do_side_files_and_sheets(saved, tmp_path):
    saved("level: feet below ground", "a_metadata.txt")
    saved(json.dumps({"tableSchema": {"columns": [{"titles": "level", "unit": "ft bgs"}]}}), "b.csv-metadata.json")
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active.append(["Levels are in feet below ground"])
    sheet = book.create_sheet("P1")
    for row in (["date", "level"], ["2021-03-13", 2], ["2021-03-14", 3]):
        sheet.append(row)
    book.save(tmp_path / "c.xlsx")
    for path in (saved(record("level"), "a.csv"), saved(record("level"), "b.csv"), tmp_path / "c.xlsx"):
        assert list(levels(path)) == pytest.approx([-2 * FOOT, -3 * FOOT])


@pytest.mark.parametrize(
    ("header", "expected", "note"),
    [
        ("flux_m3", 2, ""),
        ("flux (m3)", 2, ""),
        ("rate_l_s", 2, "as you state, though the file suggests l/s"),
        ("rate (l/s)", 172.8, "as the file says, and not in m3/d"),
    ],
)
def test_a_stated_unit_wins_over_a_guessed_one(saved, header, expected, note):
    notes = []
    _, values = read_series(saved(record(header)), "m3/d", unit="m3/d", mapping={"value": header}, notes=notes)
    assert values[0] == pytest.approx(expected)
    assert note in notes[0] if note else not notes


def test_a_default_unit_overrules_nothing(saved):
    assert read_samples(saved("d10_um\n200\n"), mapping={}, units={}, notes=[]).d10.item() == pytest.approx(2e-4)
    schedule = read_schedule(saved("time_h,rate_m3_d\n0,5\n12,0\n"), start=None, units={"time": "min"}, notes=[])
    assert list(schedule.time) == pytest.approx([0, 0.5])


def test_assumed_units_and_unread_columns_are_told_and_tidy_files_are_quiet(saved):
    notes = []
    levels(saved("date,level,temp\n2021-03-13,2,7\n"), notes)
    assert notes == [
        'record.csv states no unit for "level", so Esker assumed metres.',
        'record.csv: did not read the column "temp".',
    ]
    notes = []
    levels(saved("date,time,head (m)\n2021-03-13,09:00,2\n"), notes)
    assert notes == []


def test_depths_that_are_all_negative_need_their_direction(saved):
    path = saved("date,depth (m)\n2021-03-13,-2\n")
    with pytest.raises(InputError, match="all are negative"):
        levels(path)
    assert list(levels(path, units={"head": "m above ground"})) == [-2]


def test_readings_within_a_second_stay_apart(saved):
    read = levels(saved("Date,Time,ms,LEVEL\n2021/03/13,09:00:00,0,2\n2021/03/13,09:00:00,500,3\n"))
    assert np.diff(read.index) == np.timedelta64(500, "ms")


def test_weather_from_smhi_and_seklima(saved):
    days = pd.date_range("2020-01-01", "2020-02-29")
    notes = []
    rain = saved(exports.smhi(days, [2.5] * 60, "Nederbördsmängd", "millimeter"))
    assert list(read_weather(rain, ["precipitation"], mapping={}, notes=notes).precipitation) == [0.0025] * 60
    air = saved(exports.smhi(days, [6.5] * 60, "Lufttemperatur", "degree celsius"))
    assert list(read_weather(air, ["temperature"], mapping={}, notes=notes).temperature) == [6.5] * 60
    assert "no unit" not in " ".join(notes)
    for text, count in ((exports.seklima(days), 60), (exports.seklima(days[[0, 31]], "mnd", "%m.%Y"), 2)):
        weather = read_weather(saved(text), ["precipitation", "temperature"], mapping={}, notes=[])
        assert weather.to_numpy().tolist() == [[0.0025, 6.5]] * count


def test_the_neversink_wells_and_inflow(shared_data):
    folder = shared_data / "site_neversink/processed_data"
    wells = read_table(folder / "2009-2016_ave_pumping.csv", [Column("x", unit="m"), Column("y", unit="m")], notes=[])
    assert wells.to_numpy() == pytest.approx(pd.read_csv(folder / "2009-2016_ave_pumping.csv")[["x", "y"]].to_numpy())
    assert read_table(folder / "neversink_inflow.csv", [Column("flow", unit="m3/d")], notes=[]).flow.item() == 48931.6
