"""A user's matrix of error covariances."""

from collections import Counter
from pathlib import Path

import numpy as np

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.tables.cells import read_sheets
from orchestrator.inputs.tables.numbers import decimal_marks, is_number, parse_number
from orchestrator.inputs.text_files import name_rows
from orchestrator.site.keys import suggestion

_LAYOUT = "Put the names along the top and down the side, with a number in every other cell."


def read_covariance(path: Path, labels: list[str], notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Which of the labelled measurements the matrix covers, and the matrix."""
    rows = {number: [cell for cell in cells if cell] for number, cells in read_sheets(path, notes)[0].rows.items()}
    numbers = [number for number, cells in rows.items() if len(cells) > 1 and all(map(is_number, cells[1:]))]
    size = len(rows[max(numbers)]) - 1 if numbers else 0
    numbers = [number for number in rows if number <= max(numbers, default=0)][-size - 1 :]
    body = {number: rows[number] for number in numbers[1:]}
    names = [cells[0] for cells in body.values()]
    if not size or len(body) < size:
        raise refuse(path, "is not a square table with names", _LAYOUT)
    if uneven := [number for number, cells in body.items() if len(cells) != size + 1]:
        raise refuse(f"{path}, {name_rows(uneven)}", f"does not hold a name and {size} numbers", _LAYOUT)
    top = [name.casefold() for name in rows[numbers[0]][-size:]]
    if missing := [name for name in names if name.casefold() not in top]:
        raise refuse(path, f'has "{missing[0]}" down the side but not along the top', _LAYOUT)
    problems, counts, matrix = Problems(), Counter(labels), []
    marks = decimal_marks(cell for cells in body.values() for cell in cells[1:]) or {"."}
    for number, (name, *cells) in body.items():
        place = f"{path}, {name_rows([number])}"
        if name not in counts:
            problems.add(place, f'no measurement is named "{name}"', suggestion(name, counts))
        elif counts[name] > 1 or names.count(name) > 1:
            problems.add(place, f'"{name}" stands for several measurements', "Give each its own name or date.")
        try:
            matrix.append([parse_number(cell, marks) for cell in cells])
        except ValueError as error:
            problems.add(place, f"a cell {error}", "Write a plain number such as 0.04.")
    problems.raise_if_any()
    order = (
        range(size) if top == [name.casefold() for name in names] else [top.index(name.casefold()) for name in names]
    )
    return np.array([labels.index(name) for name in names]), _checked(np.array(matrix)[:, order], names, path)


def _checked(matrix: np.ndarray, names: list[str], path: Path) -> np.ndarray:
    if not np.isfinite(matrix).all() or (np.diag(matrix) <= 0).any():
        raise refuse(path, "has a gap, or a variance that is not above zero", "Put each sd squared on the diagonal.")
    correlation = matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    if len(uneven := np.argwhere(np.abs(correlation - correlation.T) > 1e-3)):
        first, second = (names[index] for index in uneven[0])
        raise refuse(path, f'has two covariances for "{first}" and "{second}"', "Make the matrix symmetric.")
    if np.linalg.eigvalsh(correlation)[0] < 1e-8:
        remedy = "Keep each covariance below the product of the two sd, and leave out measurements that repeat others."
        raise refuse(path, "is not positive definite", remedy)
    return (matrix + matrix.T) / 2
