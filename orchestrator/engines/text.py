"""Numbers as the Fortran programs read and write them."""

import re
from pathlib import Path

import numpy as np

_SAME = 1e-12  # values that differ by less are written as a run of one


def write_text(path: Path, *lines: object) -> None:
    path.write_text("\n".join(map(str, lines)) + "\n", encoding="ascii")


def free_format(values: np.ndarray, digits: int = 8) -> str:
    """Every value, a line for each row. A run of one value is written once, which is quicker to read."""
    if (values == values.flat[0]).all():
        return f"{values.size}*{values.flat[0]:.{digits}g}"
    rows = values.reshape(-1, values.shape[-1])
    changes = np.ones(rows.shape, bool)
    changes[:, 1:] = np.abs(np.diff(rows.astype(float))) > _SAME
    starts = np.flatnonzero(changes)
    counts = np.diff(starts, append=rows.size)
    ends_row = (starts + counts) % rows.shape[1] == 0
    pattern = "".join(np.where(ends_row, f"%d*%.{digits}g\n", f"%d*%.{digits}g ").tolist())
    numbers = np.column_stack([counts, rows.flat[starts]]).ravel().tolist()
    return (pattern % tuple(numbers)).rstrip("\n")


def fortran_number(text: str) -> float:
    """Fortran drops the E from an exponent of three digits."""
    return float(re.sub(r"(?<=\d)(?=[-+]\d{3})", "E", text))
