"""What the two transport engines are given, and what they give back."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, ClassVar, Protocol

import numpy as np

from orchestrator.engines.failure import Failure
from orchestrator.model.window import Water, Window


@dataclass(frozen=True, eq=False)
class Setup:
    """All but the sources of a run. Arrays are on the window."""

    window: Window
    scheme: str
    cross_terms: bool
    lengths: np.ndarray  # of the periods
    steps: np.ndarray  # in each period
    saved_every: int  # steps; the end of each period is saved too
    transient: bool
    longitudinal: np.ndarray  # dispersivity
    typical_longitudinal: float
    transverse: float
    vertical: float
    decay: float
    pore_share: np.ndarray  # of the pore volume that stores solute; decay acts on the whole


@dataclass(frozen=True, eq=False)
class Stresses:
    """The sources of one period, in nodes of the window."""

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
        net = {label: float(came - went) for label, (came, went) in terms.items()}
        loaded = sum(mass for label, mass in net.items() if label.startswith(loading))
        held = sum(mass for label, mass in net.items() if label.startswith(holding))
        moved = float(np.sum(list(terms.values()), axis=0).max())
        return cls(loaded, held, loaded + held - sum(net.values()), moved)

    def less(self, other: "Budget") -> "Budget":
        """That of the difference between two runs."""
        net = (self.loaded - other.loaded, self.held - other.held, self.lost - other.lost)
        return Budget(*net, moved=self.moved + other.moved)


class TransportEngine(Protocol):
    """The files of one set-up. The runs lie in folders of their own, beside the flow file that they share."""

    title: ClassVar[str]
    program: ClassVar[str]
    arguments: ClassVar[tuple[str, ...]]
    flow_file: ClassVar[str]
    concentration_file: ClassVar[str]
    takes_mixed_signs: ClassVar[bool]  # of the loads in one run

    def __init__(self, setup: Setup) -> None: ...

    def write_flow(self, file: BinaryIO, period: int, water: Water) -> None:
        """One period of the flow file. Every sink goes in as a well."""
        ...

    def stress_texts(self, period: int, stresses: Stresses) -> dict[str, str]:
        """What this period adds to each file of a run."""
        ...

    def write_input(self, folder: Path, start: np.ndarray, thickest: np.ndarray, scale: float) -> None:
        """`thickest` is the most water that each cell holds, in m, and `scale` a typical concentration."""
        ...

    def failure(self, folder: Path, printed: str) -> Failure | None: ...

    def budget(self, folder: Path) -> Budget: ...

    def saved_steps(self, folder: Path) -> Generator[Saved, None, None]: ...


def saved_steps(path: Path, window: Window, header: np.dtype, only_active: bool) -> Generator[Saved, None, None]:
    """One step at a time from a file of concentrations, whose numbers have the precision of the header's `day`."""
    record_count, value_count = (1, int(window.active.sum())) if only_active else window.shape
    record = np.dtype([("header", header), ("values", header["day"], (value_count,))])
    step_bytes = record_count * record.itemsize
    with path.open("rb") as file:
        while len(raw := file.read(step_bytes)) == step_bytes:
            records = np.frombuffer(raw, record)
            values = np.zeros(window.shape)
            values[window.active] = records["values"][0 if only_active else window.active]
            first = records["header"][0]
            yield Saved(int(first["period"]) - 1, float(first["day"]), values, raw)
