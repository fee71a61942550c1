"""Esker's values for the published studies are pinned by docs/validation.md, so that a change also corrects the page.

After a change that is meant to move them, `python docs/validation/make.py` writes the page again.
"""

from decimal import Decimal

import pytest

from docs.validation.make import PAGE

ENGINE_NOISE = 1e-3  # relative; another build of an engine stops its iterations elsewhere


def page_rows(study):
    """Esker's value as printed, and the basis, for each figure of a study."""
    section = PAGE.read_text(encoding="utf-8").split(f"\n### {study}\n")[1].split("\n### ")[0]
    lines = [line for line in section.splitlines() if line.startswith("| ")]
    rows = {}
    for line in lines[1:]:
        what, _, _, value, basis, _ = (cell.strip() for cell in line[1:-1].split("|"))
        rows[what] = (value, basis)
    return rows


def _to_its_last_digit(printed):
    value = Decimal(printed.replace(",", ""))
    third_digit = value.adjusted() - 2  # the page gives at least three, but drops zeros at the end
    last_digit = min(value.as_tuple().exponent, third_digit)
    rounding = 10.0**last_digit / 2
    return pytest.approx(float(value), abs=rounding + ENGINE_NOISE * abs(float(value)))


def assert_as_on_the_page(study, rows):
    assert rows
    page = page_rows(study)
    for row in rows:
        printed, basis = page[row["what"]]
        assert row["ours"] == _to_its_last_digit(printed), row["what"]
        assert row["basis"] == basis, row["what"]
