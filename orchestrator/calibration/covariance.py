"""A user's matrix of error covariances."""

from collections import Counter
from pathlib import Path

import numpy as np

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.tables.cells import read_sheets
from orchestrator.inputs.tables.numbers import decimal_marks, is_number, parse_number
from orchestrator.inputs.text_files import name_rows
from orchestrator.site.keys import suggestion

_Rows = dict[int, list[str]]  # the cells that are not empty, by the row's number in the file

_LAYOUT = "Put the names along the top and down the side, with a number in every other cell."
_ASYMMETRY = 1e-3  # between two correlations, that is put down to rounding
_LEAST_EIGENVALUE = 1e-8  # of the correlation matrix; below it the matrix counts as singular


def read_covariance(path: Path, labels: list[str], notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Which of the labelled measurements the matrix covers, and the matrix."""
    header, body = _square_table(path, notes)
    names = [cells[0] for cells in body.values()]
    columns = _columns_of(names, header, path)
    covariance = _numbers(body, names, labels, path)[:, columns]
    _check(covariance, names, path)
    covered = np.array([labels.index(name) for name in names])
    return covered, (covariance + covariance.T) / 2


def _square_table(path: Path, notes: list[str]) -> tuple[list[str], _Rows]:
    """The names along the top, and the rows below. It is found from its last row, as a title may stand above it."""
    sheet = read_sheets(path, notes)[0]
    rows = {number: list(filter(None, cells)) for number, cells in sheet.rows.items()}
    numeric = [number for number, cells in rows.items() if _is_name_and_numbers(cells)]
    last = max(numeric, default=0)
    size = len(rows[last]) - 1 if numeric else 0
    up_to_last = [number for number in rows if number <= last]
    if not size or len(up_to_last) < size + 1:
        raise refuse(path, "is not a square table with names", _LAYOUT)

    body = {number: rows[number] for number in up_to_last[-size:]}
    uneven = [number for number, cells in body.items() if len(cells) != size + 1]
    if uneven:
        raise refuse(f"{path}, {name_rows(uneven)}", f"does not hold a name and {size} numbers", _LAYOUT)
    top_row = rows[up_to_last[-size - 1]]
    return top_row[-size:], body


def _is_name_and_numbers(cells: list[str]) -> bool:
    return len(cells) > 1 and all(map(is_number, cells[1:]))


def _columns_of(names: list[str], header: list[str], path: Path) -> list[int]:
    """The column of each name that stands down the side."""
    top = [name.casefold() for name in header]
    side = [name.casefold() for name in names]
    if top == side:
        return list(range(len(side)))
    for name in names:
        if name.casefold() not in top:
            raise refuse(path, f'has "{name}" down the side but not along the top', _LAYOUT)
    return [top.index(name) for name in side]


def _numbers(body: _Rows, names: list[str], labels: list[str], path: Path) -> np.ndarray:
    """The body's numbers. Each row must stand for one measurement."""
    problems = Problems()
    label_counts = Counter(labels)
    marks = decimal_marks(cell for cells in body.values() for cell in cells[1:]) or {"."}
    matrix = []
    for number, (name, *cells) in body.items():
        place = f"{path}, {name_rows([number])}"
        if name not in label_counts:
            problems.add(place, f'no measurement is named "{name}"', suggestion(name, label_counts))
        elif label_counts[name] > 1 or names.count(name) > 1:
            problems.add(place, f'"{name}" stands for several measurements', "Give each its own name or date.")
        try:
            matrix.append([parse_number(cell, marks) for cell in cells])
        except ValueError as error:
            problems.add(place, f"a cell {error}", "Write a plain number such as 0.04.")
    problems.raise_if_any()
    return np.array(matrix)


def _check(covariance: np.ndarray, names: list[str], path: Path) -> None:
    variances = np.diag(covariance)
    if not np.isfinite(covariance).all() or (variances <= 0).any():
        raise refuse(path, "has a gap, or a variance that is not above zero", "Put each sd squared on the diagonal.")
    correlation = covariance / np.sqrt(np.outer(variances, variances))
    asymmetric = np.argwhere(np.abs(correlation - correlation.T) > _ASYMMETRY)
    if len(asymmetric):
        row, column = asymmetric[0]
        message = f'has two covariances for "{names[row]}" and "{names[column]}"'
        raise refuse(path, message, "Make the matrix symmetric.")
    if np.linalg.eigvalsh(correlation)[0] < _LEAST_EIGENVALUE:
        remedy = "Keep each covariance below the product of the two sd, and leave out measurements that repeat others."
        raise refuse(path, "is not positive definite", remedy)
