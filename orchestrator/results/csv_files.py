"""CSV files that a spreadsheet opens safely."""

from pathlib import Path

import pandas as pd


def _as_text(value: object) -> object:
    starts_formula = isinstance(value, str) and value.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if starts_formula else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 with the mark that Excel needs. Text that looks like a formula gets a leading apostrophe."""
    safe = table.rename(columns=_as_text)
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        safe[column] = safe[column].map(_as_text)
    safe.to_csv(path, index=False, encoding="utf-8-sig", float_format="%.10g", lineterminator="\n")
