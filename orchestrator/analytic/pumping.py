"""What an aquifer test consists of, and what its analysis gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.analytic.delayed_yield import Depth, Screen
from orchestrator.analytic.estimates import Estimate
from orchestrator.analytic.wells import Array, _positive


@dataclass(frozen=True)
class Pumping:
    """The pumped well. Each rate (m³/d, positive out) holds from its start (d) until the next.

    `screens` are (top depth, bottom depth, weight); the rate is shared in proportion to the weights. Without them
    the well spans the aquifer. Water stored in a casing of `casing_radius` (m) needs a `well_radius` too.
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
        """(time, change of rate)"""
        steps = np.diff(self.rates, prepend=0.0)
        return [(float(start), float(step)) for start, step in zip(self.starts, steps, strict=True) if step]

    def rate_at(self, time: Array) -> Array:
        return np.append(0.0, self.rates)[np.searchsorted(self.starts, time)]

    def since_change(self, time: Array) -> Array:
        starts = np.array([start for start, _ in self.changes])
        return time - starts[np.maximum(np.searchsorted(starts, time) - 1, 0)]

    def log_time(self, time: Array) -> Array:
        """Σ ΔQ ln(t - t_i) over the changes so far: what drawdown is linear in, once u is small."""
        return np.asarray(sum(step * np.log(np.where(time > start, time - start, 1)) for start, step in self.changes))


@dataclass(frozen=True)
class Readings:
    """Drawdown (m, positive down) against time (d, on the clock of `Pumping`) in one observation well.

    `depth` is that of a piezometer, or (top, bottom) of a screen; None spans the aquifer.
    """

    time: Array
    drawdown: Array
    distance: float | None = None
    depth: Depth = None
    name: str = "well"

    def __post_init__(self) -> None:
        object.__setattr__(self, "time", _positive(f"{self.name}: time", self.time))
        object.__setattr__(self, "drawdown", np.asarray(self.drawdown, float))
        if self.time.ndim != 1 or self.time.shape != self.drawdown.shape or not np.all(np.isfinite(self.drawdown)):
            raise ValueError(f"{self.name}: each time needs one finite drawdown")
        if not self.time.size or np.any(np.diff(self.time) <= 0):
            raise ValueError(f"{self.name}: there must be readings, at increasing times")
        if self.distance is not None:
            _positive(f"{self.name}: distance", self.distance)

    @property
    def radius(self) -> float:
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
    return [
        f"The data do not fix the {name.replace('_', ' ')}"
        + (": do not use its value." if estimate.low is None else " to within a factor of ten.")
        for name, estimate in parameters.items()
        if not estimate.resolved
    ]


def jacob_correction(drawdown: ArrayLike, thickness: float) -> Array:
    """The drawdown (m) that a confined aquifer would show: s' = s - s²/(2D) (Jacob, 1944).

    D is the saturated thickness before pumping, in m. Drawdown must be positive downwards: with the other sign the
    formula makes it larger.
    """
    measured = np.asarray(drawdown, float)
    if np.any(measured >= _positive("thickness", thickness)):
        raise ValueError(f"a drawdown of {measured.max():g} m is not less than the thickness, {thickness:g} m")
    return measured - measured**2 / (2 * thickness)


def log_derivative(time: ArrayLike, drawdown: ArrayLike, window: float = 0.2) -> tuple[Array, Array]:
    """Times, and ds/d(ln t) at them (Bourdet and others, 1989). Radial flow levels off at Q/(4πT).

    Readings are first averaged in bins of `window` log10 cycles, which keeps a logger's noise out of the slope.
    """
    log_time = np.log(_positive("time", time))
    _, bins, counts = np.unique(np.floor(log_time / np.log(10) / window), return_inverse=True, return_counts=True)
    if len(counts) < 3:
        return np.empty(0), np.empty(0)
    x, y = (np.bincount(bins, values) / counts for values in (log_time, np.asarray(drawdown, float)))
    return np.exp(x[1:-1]), np.gradient(y, x)[1:-1]
