import csv
import io
from datetime import datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orchestrator.errors import InputError
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table

WELLS = [Column("name", "text"), Column("x", unit="m"), Column("y", unit="m"), Column("head", unit="m")]
TEST = [Column("time", unit="d"), Column("drawdown", unit="m")]
SERIES = [Column("date", "date"), Column("value")]
CLEAN = "name,x,y,head\nÅ1,372100.5,6434200,98.125\nB2,372250,6434310.25,-1.5\n"
EXPECTED = [["Å1", 372100.5, 6434200, 98.125], ["B2", 372250, 6434310.25, -1.5]]
NORDIC = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, columns=WELLS, **options):
        path = tmp_path / "brunnar å.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        read.notes = []
        return read_table(path, columns, notes=read.notes, **options)

    return read


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "mixed encodings": b"Gr\xe4ns\n" + CLEAN.encode(),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": NORDIC,
    "declared separator": "sep=;\n" + NORDIC,
    "tabs": NORDIC.replace(";", "\t"),
    "blanks": CLEAN.replace(",", "   "),
    "blanks and decimal commas": NORDIC.replace(";", " "),
    "spaced thousands": NORDIC.replace("6434", "6\xa0434 ").replace("-", "−"),
    "quoted decimal commas": 'name,x,y,head\nÅ1,"372100,5",6434200,"98,125"\nB2,372250,"6434310,25","-1,5"',
    "titles": "Peiling 2021, Storehagen\nBrunn;alla\n\n" + NORDIC.replace("\nB2", "\n;;;\n\nB2"),
    "comments": "# levelled\n% in 2021\n" + CLEAN,
    "commented header": "# wells\n#" + CLEAN,
    "swedish": NORDIC.replace("name;x;y;head", "Brunn;Öst (SWEREF99 TM);Norr;Grundvattennivå (m ö.h.)"),
    "norwegian": NORDIC.replace("name;x;y;head", "NAVN;ØST;NORD;Vannstand [moh]"),
    "suffixes": CLEAN.replace("x,y,head", "x_m,y_m,Head m a.s.l."),
    "row of units": CLEAN.replace("head\n", "head\n,m,m,(m)\n"),
    "no header": CLEAN.partition("\n")[2],
    "repeated header": CLEAN.replace("B2", "name,x,y,head\nB2"),
    "total": CLEAN + "Summa,744350.5,12868510.25,96.625\n",
    "units in cells": CLEAN.replace("98.125", "98.125 m"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(read, form):
    assert read(FORMS[form]).to_numpy().tolist() == EXPECTED


def test_workbook_with_a_cover_sheet(read):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Nivåer")
    for row in (["Title"], [], ["Datum", "Värde"], [datetime(2021, 3, 4, 12), 1.234], ["2021-03-05", "2,5"]):
        sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    table = read(content.getvalue(), SERIES)
    assert table.value.to_dict() == {4: 1.234, 5: 2.5}
    assert list(table.date) == [datetime(2021, 3, 4, 12), datetime(2021, 3, 5)]
    assert '"Nivåer" was read' in read.notes[0]


def test_skipped_rows_and_missing_values_are_told(read):
    table = read("name,x,y,head\n#1,1,2,-999\n# B2,1,2,3\n007,1,2,\n")
    assert table.name.to_dict() == {2: "#1", 4: "007"}
    assert table["head"].isna().all()
    assert "skipped row 3" in read.notes[0]
    assert '-999 under "head" was taken as missing, in row 2' in read.notes[1]


@pytest.mark.parametrize("header", ["# time(min) drawdown(cm)", "% time (minutes), drawdown [cm]", "Tid_min s_cm"])
def test_units_in_headers_are_converted(read, header):
    table = read(f"{header}\n144 50\n288 75\n", TEST)
    assert table.to_numpy().ravel() == pytest.approx([0.1, 0.5, 0.2, 0.75])
    assert table.attrs["units"]["drawdown"] == "cm"


def test_mapping_and_given_units(read):
    table = read("a,b,time\n12,1,9\n", TEST, mapping={"time": "A", "drawdown": "b"}, units={"time": "h"})
    assert table.to_numpy().tolist() == [[0.5, 1]]


@pytest.mark.parametrize(
    "spelling",
    [
        "2021-03-14",
        "2021/3/14",
        "20210314",
        "14.03.2021",
        "14/3/2021",
        "3/14/21",
        "14 mars 2021",
        "Mar 14, 2021",
        "44269",
    ],
)
def test_dates(read, spelling):
    assert read(f"date;value\n{spelling};1\n", SERIES).date.iloc[0] == datetime(2021, 3, 14)


@pytest.mark.parametrize(
    "text",
    [
        "date;value\n2021-03-04T13:05:00+01:00;1",
        "date;value\n4.3.2021 kl. 13.05;1",
        "date (mm/dd/yyyy);value\n3/4/2021 1:05 PM;1",
        "Datum;Tid;Värde\n2021-03-04;13:05;1",
        "date value\n2021-03-04 13:05 1",
    ],
)
def test_times_of_day(read, text):
    assert read(text, SERIES).date.iloc[0] == datetime(2021, 3, 4, 13, 5)


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("date,value\n01/02/2021,1\n", SERIES, 'row 2: "01/02/2021" under "date" may have the day or the month first'),
        ("date,value\n2021-02-30,1\n", SERIES, "row 2: .* not a day of the calendar"),
        ('date,value\n2021-01-01,"1,234"\n', SERIES, "row 2: .* comma that may mark decimals or thousands"),
        ("date;value\n2021-01-01;1,5\n2021-01-02;1.234\n", SERIES, "row 3: .* point that may mark decimals"),
        ("date,z,head\n2021-01-01,1,2\n", SERIES, r'columns 2 \("z"\) and 3 \("head"\) may each be value'),
        (CLEAN.replace("98.125", "dry").replace("372250", "?"), WELLS, '(?s)row 3: "\\?".*row 2: "dry" under "head"'),
        (CLEAN.replace("98.125", "98,125"), WELLS, "row 2: there are more cells than the 4 columns"),
        (CLEAN.replace("Å1", '"Å1'), WELLS, "row 2: a quotation mark is never closed"),
        ("name x y head\nA 1 2 3\nB 1 3\nC 1 2 3\n", WELLS, "row 3: there are fewer cells"),
        (CLEAN.replace("head", "depth"), WELLS, 'has no column "head"; its columns are name, x, y, depth'),
        ("a,b\n1,2\n", TEST, 'has no column "time"'),
        ("time,drawdown\n1,2\n", TEST, 'the column "time" has no unit'),
        ("time (m),drawdown\n1,2\n", TEST, 'the unit "m" cannot be converted to d'),
        ("name,x,y,head\n", WELLS, "has a header but no rows"),
        ("", WELLS, "has no rows"),
        (b"\xd0\xcf\x11\xe0", WELLS, "old or password-protected Excel"),
        (b"PK\x03\x04 broken", WELLS, "not a workbook that can be read"),
    ],
)
def test_refusals_name_the_row_and_the_cause(read, text, columns, message):
    with pytest.raises(InputError, match=message):
        read(text, columns)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    rows=st.lists(
        st.lists(st.floats(-900, 1e7).map(lambda v: round(v, 2)), min_size=3, max_size=3), min_size=1, max_size=5
    ),
    separator=st.sampled_from(";,\t "),
    mark=st.sampled_from(".,"),
)
def test_numbers_survive_any_separator_and_decimal_mark(tmp_path_factory, rows, separator, mark):
    path = tmp_path_factory.getbasetemp() / "numbers.txt"
    text = io.StringIO()
    cells = [[str(value).replace(".", mark) for value in row] for row in rows]
    csv.writer(text, delimiter=separator).writerows([["x", "y", "value"], *cells])
    path.write_text(text.getvalue(), encoding="utf-8", newline="")
    assert read_table(path, [Column("x"), Column("y"), Column("value")], notes=[]).to_numpy().tolist() == rows


@settings(max_examples=400, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from([*',;\t \n\n"#%(-', "date", "value", "x", "1", "2,5", "1/2/2021", "2021-01-02", "(m)"]))
)
def test_any_text_gives_a_table_or_an_input_error(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "noise.txt"
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        assert list(read_table(path, SERIES, notes=[])) == ["date", "value"]
    except InputError as error:
        assert "noise.txt" in str(error)


def test_real_climate_file_agrees_with_pandas(shared_data):
    path = shared_data / "site_sagehen" / "sagehen_climate.csv"
    table = read_table(path, [Column("date", "date"), Column("precipitation")], notes=[])
    other = pd.read_csv(path, na_values=[-999], parse_dates=["date"], date_format="%m/%d/%Y")
    assert list(table.date) == list(other.date)
    assert table.precipitation.to_numpy() == pytest.approx(other.precip.to_numpy(), nan_ok=True)


def test_a_repeated_header_that_starts_like_a_summary_is_skipped_once(read):
    table = read("mean,value\n1,2\nmean,value\n", [Column("value")])
    assert table.value.tolist() == [2]


def test_utf_16_that_is_cut_is_called_so(read):
    with pytest.raises(InputError, match="is not whole as UTF-16"):
        read(CLEAN.encode("utf-16")[:-1])
