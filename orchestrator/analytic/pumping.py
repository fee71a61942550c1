"""What an aquifer test consists of, and what its analysis gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.analytic.arguments import Array, Depth, Screen, positive
from orchestrator.analytic.estimates import Estimate


@dataclass(frozen=True)
class Pumping:
    """The pumped well.

    Args:
        rates: In m³/d, positive out. Each holds from its start until the next.
        starts: In days, one for each rate.
        screens: Each (top depth, bottom depth, weight), with depths in m. The rate is shared in proportion to the
            weights. Without screens the well spans the aquifer.
        well_radius: Of the screen, in m. With zero the well is a line.
        casing_radius: Where the level moves and water is stored, in m. It needs a `well_radius` too.
    """

    rates: Sequence[float]
    starts: Sequence[float] = (0.0,)
    screens: Sequence[Screen] = ()
    well_radius: float = 0.0
    casing_radius: float = 0.0

    def __post_init__(self) -> None:
        if len(self.rates) != len(self.starts) or not np.all(np.diff(self.starts) > 0):
            raise ValueError("each rate needs a start, and the starts must increase")
        if not (np.all(np.isfinite(self.rates)) and np.any(self.rates)):
            raise ValueError("the rates must be finite, and not all zero")
        if self.casing_radius and not self.well_radius:
            raise ValueError("a casing_radius needs a well_radius")

    @property
    def changes(self) -> list[tuple[float, float]]:
        """The time (d) and the size (m³/d) of each change of rate."""
        steps = np.diff(self.rates, prepend=0.0)
        return [(float(start), float(step)) for start, step in zip(self.starts, steps, strict=True) if step]

    def rate_at(self, time: Array) -> Array:
        """The rate (m³/d) just before each `time` (d)."""
        rates_from_rest = np.append(0.0, self.rates)
        return rates_from_rest[np.searchsorted(self.starts, time)]

    def since_change(self, time: Array) -> Array:
        """Days from the latest change of rate to each `time` (d); negative before the first."""
        starts = np.array([start for start, _ in self.changes])
        latest = np.maximum(np.searchsorted(starts, time) - 1, 0)
        return time - starts[latest]

    def log_time(self, time: Array) -> Array:
        """Σ ΔQ ln(t - t_i) over the changes before each `time` (d): what drawdown is linear in, once u is small."""
        total = np.zeros(np.shape(time))
        for start, step in self.changes:
            elapsed = np.where(time > start, time - start, 1)
            total += step * np.log(elapsed)
        return total


@dataclass(frozen=True)
class Readings:
    """Drawdown against time in one observation well.

    Args:
        time: In days, increasing, on the clock of `Pumping`.
        drawdown: In m, positive down.
        distance: From the pumped well, in m.
        depth: Of a piezometer in m, or (top, bottom) of a screen. None spans the aquifer.
        name: For messages.
    """

    time: Array
    drawdown: Array
    distance: float | None = None
    depth: Depth = None
    name: str = "well"

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", positive(f"{self.name}: time", self.time))
        object.__setattr__(self, "drawdown", np.asarray(self.drawdown, float))
        if self.time.ndim != 1 or self.time.shape != self.drawdown.shape or not np.all(np.isfinite(self.drawdown)):
            raise ValueError(f"{self.name}: each time needs one finite drawdown")
        if not self.time.size or np.any(np.diff(self.time) <= 0):
            raise ValueError(f"{self.name}: there must be readings, at increasing times")
        if self.distance is not None:
            positive(f"{self.name}: distance", self.distance)

    @property
    def radius(self) -> float:
        """The distance (m), for a model that cannot do without it."""
        if self.distance is None:
            raise ValueError(f"{self.name}: this model needs the distance to the pumped well")
        return self.distance


@dataclass(frozen=True)
class AquiferFit:
    """`parameters` holds those of transmissivity (m²/d), storativity, resistance (d), specific_yield and anisotropy
    (Kh/Kv) that the model fits. `simulated` has an array for each well, with NaN at readings that were not used.
    """

    model: str
    parameters: dict[str, Estimate]
    simulated: list[Array]
    rmse: float
    independent_readings: float
    warnings: list[str] = field(default_factory=list)
    by_well: list[Estimate] = field(default_factory=list)  # transmissivity, where each well has its own line

    @property
    def readings(self) -> int:
        return sum(int(np.isfinite(values).sum()) for values in self.simulated)


def unresolved(parameters: dict[str, Estimate]) -> list[str]:
    """A warning for each parameter that the data do not fix."""
    warnings = []
    for name, estimate in parameters.items():
        label = name.replace("_", " ")
        if estimate.low is None:
            warnings.append(f"The data do not fix the {label}: do not use its value.")
        elif not estimate.resolved:
            warnings.append(f"The data do not fix the {label} to within a factor of ten.")
    return warnings


def split_by_well(values: Array, wells: Sequence[Readings]) -> list[Array]:
    """From one value for each reading of all the wells in turn."""
    ends = np.cumsum([len(well.time) for well in wells])
    return np.split(values, ends[:-1])


def jacob_correction(drawdown: ArrayLike, thickness: float) -> Array:
    """The drawdown (m) that a confined aquifer would show: s' = s - s²/(2D) (Jacob, 1944).

    Args:
        drawdown: s in m. It must be positive downwards: with the other sign the formula makes it larger.
        thickness: D, the saturated thickness before pumping, in m.
    """
    measured = np.asarray(drawdown, float)
    if np.any(measured >= positive("thickness", thickness)):
        raise ValueError(f"a drawdown of {measured.max():g} m is not less than the thickness, {thickness:g} m")
    return measured - measured**2 / (2 * thickness)


def log_derivative(time: ArrayLike, drawdown: ArrayLike, window: float = 0.2) -> tuple[Array, Array]:
    """Times, and ds/d(ln t) at them (Bourdet and others, 1989). Radial flow levels off at Q/(4πT).

    Args:
        time: t, above zero, in any unit. The times returned have the same.
        drawdown: s in m.
        window: In log10 cycles. Readings are first averaged in bins this wide, which keeps a logger's noise out of
            the slope.
    """
    log_time = np.log(positive("time", time))
    window_numbers = np.floor(log_time / np.log(10) / window)
    _, bins, counts = np.unique(window_numbers, return_inverse=True, return_counts=True)
    if len(counts) < 3:  # a central difference needs a bin on each side
        return np.empty(0), np.empty(0)
    mean_log_time = np.bincount(bins, log_time) / counts
    mean_drawdown = np.bincount(bins, np.asarray(drawdown, float)) / counts
    slope = np.gradient(mean_drawdown, mean_log_time)
    return np.exp(mean_log_time[1:-1]), slope[1:-1]
