"""A well in an aquifer with vertical flow, solved in the Laplace domain (Neuman, 1974; Moench, 1997)."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, factorial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from orchestrator.analytic.wells import Array, Interval, _fractions, _positive

Screen = tuple[float, float, float]  # top depth, bottom depth, and its rate or share of the rate
Depth = float | Interval | None

_MOST_MODES = 240
# Where the modes run out before the series has converged, fading them removes the ripple that a cut would leave.
_FADE = np.sin(np.pi / 2 * np.clip(2 - 2 * np.arange(_MOST_MODES) / _MOST_MODES, 0, 1)) ** 2


def _stehfest_weights(half: int) -> Array:
    def weight(k: int) -> float:
        terms = range((k + 1) // 2, min(k, half) + 1)
        total = sum(j ** (half + 1) * comb(half, j) * comb(2 * j, j) * comb(j, k - j) for j in terms)
        return (-1) ** (k + half) * total / factorial(half)

    return np.array([weight(k) for k in range(1, 2 * half + 1)])


_STEHFEST = _stehfest_weights(6)


def neuman(
    rate: float,
    transmissivity: float,
    storativity: float,
    specific_yield: float,
    distance: float,
    time: ArrayLike,
    *,
    thickness: float,
    anisotropy: float = 1.0,
    screen: Interval | None = None,
    depth: Depth = None,
    well_radius: float = 0.0,
    casing_radius: float = 0.0,
) -> Array:
    """Drawdown (m) in an unconfined aquifer with delayed yield (Neuman, 1974; with well storage, Moench, 1997).

    The transform is s(p) = Q/(2πTp) Σ w φ(screen) φ(depth) K0(qr), where φ is the mean of cos(ε(1 - z/D)) over an
    interval, ε tan ε = p Sy D/Kv, w = 2ε/(ε + sin ε cos ε) and q² = pS/T + (ε/D)² Kv/Kh. It is inverted by
    Stehfest's method, to about 1e-4 of Q/(4πT).

    Units are those of `theis`. `screen` and `depth` are in metres below the water table, as for
    `partial_penetration`, and span the saturated `thickness` D if left out. `anisotropy` is Kh/Kv. With a specific
    yield of zero this is Hantush's (1961) transient solution for a confined aquifer.
    """
    for name, value in [("transmissivity", transmissivity), ("storativity", storativity), ("distance", distance),
                        ("thickness", thickness), ("anisotropy", anisotropy)]:  # fmt: skip
        _positive(name, value)
    if not min(specific_yield, well_radius, casing_radius) >= 0 or (casing_radius and not well_radius):
        raise ValueError("specific_yield and the radii cannot be negative, and a casing_radius needs a well_radius")
    aquifer = Aquifer(transmissivity, storativity, specific_yield, anisotropy, thickness=thickness)
    times = np.asarray(time, float)
    drawdown = np.zeros(times.shape)
    screens = [(*screen, 1.0)] if screen else []
    drawdown[times > 0] = aquifer.response(times[times > 0], [(distance, depth)], screens, well_radius, casing_radius)[
        0
    ]
    return rate * drawdown


@dataclass(frozen=True)
class Aquifer:
    """Confined, leaky or unconfined: the first two are the third with a term more or less."""

    transmissivity: float
    storativity: float
    specific_yield: float = 0.0
    anisotropy: float = 1.0
    resistance: float = np.inf
    thickness: float = 1.0

    def response(
        self,
        time: Array,
        points: Sequence[tuple[float, Depth]],
        screens: Sequence[Screen],
        well_radius: float,
        casing_radius: float,
    ) -> Array:
        """Drawdown for a unit rate, one row for each (distance, depth). A point inside the well reads its level."""
        p = np.outer(np.log(2) / time, np.arange(1.0, len(_STEHFEST) + 1)).reshape(-1, 1)
        nearest = well_radius if casing_radius else min(distance for distance, _ in points)
        roots = self._roots(p, self._mode_count(nearest) if screens or self.specific_yield else 1)
        q = np.sqrt(
            (p * self.storativity + 1 / self.resistance) / self.transmissivity
            + (roots / self.thickness) ** 2 / self.anisotropy
        )
        pumped = sum(share * self._mean_mode(roots, (top, bottom)) for top, bottom, share in screens or self._whole)
        source = pumped * _FADE[: q.shape[1]] / (np.pi * self.transmissivity * (1 + np.sinc(2 * roots / np.pi)))
        if well_radius:
            source = source / (q * well_radius * special.k1e(q * well_radius))

        def transform(distance: float, depth: Depth) -> Array:
            inside, distance = distance <= well_radius * (1 + 1e-9), max(distance, well_radius)
            used = np.s_[:, : self._mode_count(distance)]
            decay = special.k0e(q[used] * distance) * np.exp(q[used] * (well_radius - distance))
            seen = np.asarray(pumped)[used] if inside else self._mean_mode(roots[used], depth)
            return np.sum(source[used] * seen * decay, axis=1)

        inflow = 1 / p[:, 0]
        if casing_radius:
            inflow /= 1 + np.pi * casing_radius**2 * p[:, 0] * transform(well_radius, None)
        transforms = np.array([inflow * transform(*point) for point in points])
        return transforms.reshape(len(points), len(time), len(_STEHFEST)) @ _STEHFEST * np.log(2) / time

    @property
    def _whole(self) -> list[Screen]:
        return [(0.0, self.thickness, 1.0)]

    def _mode_count(self, distance: float) -> int:
        """Enough for K0 to have fallen below 1e-8."""
        return min(_MOST_MODES, 3 + int(5.5 * self.thickness * np.sqrt(self.anisotropy) / distance))

    def _roots(self, p: Array, count: int) -> Array:
        """The first roots of ε tan ε = a, by Newton's method on ε = nπ + arctan(a/ε)."""
        base = np.pi * np.arange(count, dtype=np.float64)[None, :]
        if not self.specific_yield:
            return base
        a = p * self.specific_yield * self.thickness**2 * self.anisotropy / self.transmissivity
        roots = base + np.arctan(a / (base + np.arctan(np.sqrt(a))))
        for _ in range(2):
            roots -= (roots - base - np.arctan(a / roots)) / (1 + a / (roots**2 + a**2))
        return roots

    def _mean_mode(self, roots: Array, depth: Depth) -> Array:
        if depth is None:
            return np.asarray(np.sinc(roots / np.pi), float)
        top, bottom = _fractions("depth", depth if isinstance(depth, tuple) else (depth, depth), self.thickness)
        return np.cos(roots * (1 - (top + bottom) / 2)) * np.sinc(roots * (bottom - top) / (2 * np.pi))
