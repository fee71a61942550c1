"""What the writers of the two transport engines share."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from orchestrator.engines.modpath_files import array_text
from orchestrator.engines.solute_flows import Window


@dataclass(frozen=True, eq=False)
class Setup:
    """All but the sources of a run. Arrays are in the window's box."""

    window: Window
    scheme: str
    cross_terms: bool
    lengths: np.ndarray  # of the periods
    steps: np.ndarray  # in each period
    saved_every: int  # steps; the end of each period is saved too
    transient: bool
    along: np.ndarray  # the dispersivity
    typical_along: float
    across: float
    vertical: float
    decay: float


@dataclass(frozen=True, eq=False)
class Stresses:
    """The sources of one period, in flat indices of the box."""

    nodes: np.ndarray
    loads: np.ndarray  # g/d
    held_nodes: np.ndarray
    held: np.ndarray  # g/m³


@dataclass(frozen=True)
class Saved:
    """The concentrations at the end of a step, and the bytes that they came from."""

    period: int
    day: float
    values: np.ndarray
    raw: bytes


@dataclass(frozen=True)
class Budget:
    """An engine's own account of a run, in grams. The first three are net."""

    loaded: float
    held: float  # from cells of fixed concentration
    lost: float  # to sinks and decay
    moved: float  # the larger of all that came and all that went

    @classmethod
    def of(cls, terms: Mapping[str, np.ndarray], loading: str, holding: str) -> "Budget":
        """From the mass in and out under each of the engine's labels, storage apart."""
        net = {label: float(both[0] - both[1]) for label, both in terms.items()}
        loaded, held = (
            sum(mass for label, mass in net.items() if label.startswith(word)) for word in (loading, holding)
        )
        return cls(loaded, held, loaded + held - sum(net.values()), float(np.sum([*terms.values()], axis=0).max()))


def fortran_number(text: str) -> float:
    """Fortran drops the E from an exponent of three digits."""
    return float(re.sub(r"(?<=\d)(?=[-+]\d{3})", "E", text))


def free_format(values: np.ndarray) -> str:
    """Every value, for Fortran's list-directed input."""
    title, _, body = array_text(np.reshape(values, (-1, values.shape[-1]))).partition("\n")
    return body or f"{values.size}*{title.split()[1]}"


def block(name: str, *lines: str) -> str:
    """As MODFLOW 6 reads it."""
    return "\n".join([f"BEGIN {name}", *lines, f"END {name.split()[0]}"])


def griddata(title: str = "griddata", /, **arrays: np.ndarray | float) -> str:
    lines = []
    for name, values in arrays.items():
        numbers = np.ravel(values).tolist()
        rows = (" ".join(f"{number:.10g}" for number in numbers[at : at + 50]) for at in range(0, len(numbers), 50))
        lines += [name, f"CONSTANT {numbers[0]:.10g}"] if np.ptp(values) == 0 else [name, "INTERNAL", *rows]
    return block(title, *lines)


def saved_steps(path: Path, window: Window, header: np.dtype, only_active: bool) -> Iterator[Saved]:
    """One step at a time from a file of concentrations, whose numbers have the precision of the header's `day`."""
    records, *shape = (1, int(window.active.sum())) if only_active else window.shape
    record = np.dtype([("header", header), ("values", header["day"], tuple(shape))])
    with path.open("rb") as file:
        while len(raw := file.read(records * record.itemsize)) == records * record.itemsize:
            found, values = np.frombuffer(raw, record), np.zeros(window.shape)
            values[window.active] = found["values"][0 if only_active else window.active]
            yield Saved(int(found["header"]["period"][0]) - 1, float(found["header"]["day"][0]), values, raw)
