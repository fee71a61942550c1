"""The pieces that MODFLOW 6's input is made of."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

ARRAY_HEADER = np.dtype(
    [("step", "<i4"), ("period", "<i4"), ("into", "<f8"), ("day", "<f8"), ("text", "S16"), ("size", "<i4", 3)]
)
Files = dict[str, bytes]
_VALUES_IN_A_LINE = 50


def block(name: str, *lines: str) -> str:
    """`name` may end in a number, such as "period 3". Empty lines are left out."""
    return "\n".join([f"BEGIN {name}", *filter(None, lines), f"END {name.split()[0]}"]) + "\n"


def text_file(*blocks: str) -> bytes:
    """With the same line ends on every system, since MODFLOW 6 misreads a mixture."""
    return "\n".join(blocks).encode("ascii")


def keywords(settings: Mapping[str, object]) -> list[str]:
    return [f"{key} {value}" for key, value in settings.items()]


def rows(integers: np.ndarray, table: np.ndarray) -> str:
    """A line for each row: the whole numbers, and then the others."""
    line = " ".join(["%d"] * integers.shape[1] + ["%.12e"] * table.shape[1])
    numbers = np.column_stack([integers, table]).ravel().tolist()
    return "\n".join([line] * len(table)) % tuple(numbers)


def text_array(name: str, values: np.ndarray | float) -> str:
    numbers = np.ravel(values).tolist()
    if np.ptp(values) == 0:
        return f"{name}\nCONSTANT {numbers[0]:.12g}"
    starts = range(0, len(numbers), _VALUES_IN_A_LINE)
    lines = [" ".join(f"{number:.12g}" for number in numbers[at : at + _VALUES_IN_A_LINE]) for at in starts]
    return "\n".join([name, "INTERNAL", *lines])


def text_arrays(title: str = "griddata", /, **arrays: np.ndarray | float) -> str:
    return block(title, *(text_array(name, values) for name, values in arrays.items()))


def binary_plan(plan: np.ndarray) -> bytes:
    """The file of one layer's values, as (row, column)."""
    rows, columns = plan.shape
    header = np.array((1, 1, 1.0, 1.0, b"ARRAY".ljust(16), (columns, rows, 1)), ARRAY_HEADER)
    return header.tobytes() + plan.astype("<f8" if plan.dtype.kind == "f" else "<i4").tobytes()


def simulation_files(
    model_type: str, name: str, periods: Sequence[tuple[float, int, float]], remark: str, solver: str = "ims"
) -> Files:
    """The name file and the time steps of a simulation of one model, whose files are NAME.nam and NAME.SOLVER."""
    timing = [f"{days:.12g} {steps} {growth:.12g}" for days, steps, growth in periods]
    return {
        "mfsim.nam": text_file(
            f"# Esker: {remark}",
            block("options"),
            block("timing", f"tdis6 {name}.tdis"),
            block("models", f"{model_type} {name}.nam {name}"),
            block("exchanges"),
            block("solutiongroup 1", f"{solver}6 {name}.{solver} {name}"),
        ),
        f"{name}.tdis": text_file(
            block("options", "time_units days"),
            block("dimensions", f"nper {len(timing)}"),
            block("perioddata", *timing),
        ),
    }


def write_files(folder: Path, files: Files) -> None:
    """One that is there already is left alone, since most are the same from one forward run to the next."""
    for name, content in files.items():
        path = folder / name
        if not path.exists() or path.read_bytes() != content:
            path.write_bytes(content)
