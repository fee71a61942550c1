"""A converging tracer test: the flow to a well with short screens, and the arrival of what it carries."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, interpolate

from orchestrator.analytic.delayed_yield import Screen
from orchestrator.analytic.wells import Array, Interval, _positive, partial_penetration, theis

_STEP = 0.015  # of the distance to the axis, for one step of the random walk
_MOST_STEPS = 20_000


@dataclass(frozen=True)
class ScreenedWell:
    """A well with one or more screens, each (top depth, bottom depth, rate), in an aquifer with no regional flow.

    Depths are in metres below the top of the aquifer, rates in m³/d, and the horizontal `conductivity` in m/d.
    `anisotropy` is Kh/Kv and `porosity` the effective one. Water has arrived once it is within `radius` of the axis.
    Velocities and travel times use the flow field as it stands `time` days after the start of pumping.
    """

    screens: Sequence[Screen]
    thickness: float
    conductivity: float
    storativity: float
    porosity: float
    anisotropy: float = 1.0
    radius: float = 0.1

    def __post_init__(self) -> None:
        for name in ("thickness", "conductivity", "storativity", "porosity", "anisotropy", "radius"):
            _positive(name, getattr(self, name))
        if not len(self.screens):
            raise ValueError("there must be at least one screen")
        _positive("the rate of a screen", [rate for _, _, rate in self.screens])

    def drawdown(self, distance: ArrayLike, depth: ArrayLike | Interval, time: ArrayLike) -> Array:
        """s = Σ Q/(4πT) (W(u) + f) in metres, summed over the screens (Hantush, 1961); see `partial_penetration`."""
        transmissivity = self.conductivity * self.thickness
        extra = sum(
            rate * partial_penetration(distance, self.thickness, (top, bottom), depth, self.anisotropy)
            for top, bottom, rate in self.screens
        )
        total = sum(rate for _, _, rate in self.screens)
        return theis(total, transmissivity, self.storativity, distance, time) + extra / (4 * np.pi * transmissivity)

    def pore_velocity(self, distance: ArrayLike, depth: ArrayLike, time: float) -> tuple[Array, Array]:
        """v = K ∇s/n in m/d, as (outwards, downwards)."""
        r, z = np.broadcast_arrays(np.asarray(distance, float), np.asarray(depth, float))
        step = 1e-4 * np.minimum(r, self.thickness)
        # Mirrored at the top and the base, which no water crosses.
        depths = self._reflect(np.stack([z, z, z + step, z - step]))
        outer, inner, lower, upper = self.drawdown(np.stack([r + step, r - step, r, r]), depths, time)
        scale = self.conductivity / (2 * step * self.porosity)
        return scale * (outer - inner), scale * (lower - upper) / self.anisotropy

    def travel_time(self, distance: float, depth: float, time: float) -> float:
        """Days for water to reach the well from this point, by advection alone."""
        self._check_start(distance, depth, time)

        def along_path(_: float, state: Array) -> Array:
            # Stepping by length over distance keeps the steps even as the water speeds up.
            r = max(state[0], self.radius / 2)
            velocity = np.array(self.pore_velocity(r, state[1], time))
            return np.append(velocity, 1) * r / np.hypot(*velocity)

        def arrived(_: float, state: Array) -> float:
            return float(state[0] - self.radius)

        arrived.terminal = True  # type: ignore[attr-defined]
        path = integrate.solve_ivp(along_path, (0, 1e3), [distance, depth, 0], events=arrived, rtol=1e-6, atol=1e-8)
        if path.status != 1:
            raise ValueError("water from this point does not reach the well")
        return float(path.y[2, -1])

    def arrival_times(
        self,
        distance: float,
        depth: float | Interval,
        time: float,
        dispersivity: float,
        transverse_dispersivity: float = 0.0,
        particles: int = 2000,
        seed: int = 0,
    ) -> Array:
        """Sorted arrival times (d) of a pulse let in at a depth, or evenly along a screen, by a seeded random walk.

        dX = (v + ∇·(rD)/r) dt + √(2D dt) ξ in the plane of distance and depth, with D = α|v| along and across the
        flow (Kinzelbach, 1988); dispersivities are in metres. The histogram, times the mass over the total rate, is
        the concentration in the pumped water. A particle that never arrives has an infinite time.
        """
        top, bottom = depth if isinstance(depth, tuple) else (depth, depth)
        self._check_start(distance, [top, bottom], time)
        if not min(dispersivity, transverse_dispersivity) >= 0 or particles < 1:
            raise ValueError("dispersivities cannot be negative, and there must be at least one particle")
        spread = np.array([dispersivity, transverse_dispersivity])
        field = self._walk_field(2 * distance + 20 * spread.max(), time, spread)
        random = np.random.default_rng(seed)
        depths = top + (bottom - top) * (np.arange(particles) + 0.5) / particles
        position = np.column_stack([np.full(particles, float(distance)), depths])
        clock, arrivals = np.zeros(particles), []
        for _ in range(_MOST_STEPS):
            velocity, drift = field(position)
            speed, length = np.hypot(*velocity.T)[:, None], _STEP * position[:, :1]
            step = length / speed * np.minimum(1, 8 * length / max(spread.max(), 1e-12))
            jump = np.sqrt(2 * spread * speed * step) * random.standard_normal(position.shape) / speed
            position = position + field(position + drift * step / 2)[1] * step
            position += jump[:, :1] * velocity + jump[:, 1:] * velocity[:, ::-1] * [1, -1]
            position[:, 1] = self._reflect(position[:, 1])
            clock += step[:, 0]
            moving = position[:, 0] > self.radius
            arrivals.append(clock[~moving])
            position, clock = position[moving], clock[moving]
            if not len(clock):
                break
        return np.sort(np.concatenate([*arrivals, np.full(len(clock), np.inf)]))

    def _walk_field(self, reach: float, time: float, spread: Array) -> Callable[[Array], tuple[Array, Array]]:
        """Velocity and drift at any points, from a grid that is finest near the axis and the ends of the screens."""
        r = np.geomspace(self.radius / 2, reach, 120)
        z = [0.0]
        ends = np.array([screen[:2] for screen in self.screens])
        while z[-1] < self.thickness:
            z.append(z[-1] + min(self.radius / 4 + 0.05 * np.abs(ends - z[-1]).min(), self.thickness / 50))
        depths = np.array(z) / z[-1] * self.thickness
        velocity = np.stack(self.pore_velocity(r[:, None], depths, time), axis=-1)
        speed = np.maximum(np.linalg.norm(velocity, axis=-1), 1e-100)[..., None, None]
        along = velocity[..., :, None] * velocity[..., None, :] / speed
        weight = r[:, None, None]
        tensor = (spread[1] * speed * np.eye(2) + (spread[0] - spread[1]) * along) * weight[..., None]
        divergence = np.gradient(tensor[..., 0], r, axis=0) + np.gradient(tensor[..., 1], depths, axis=1)
        # Times r, both are nearly constant, so they interpolate well.
        table = np.concatenate([velocity * weight, velocity * weight + divergence], axis=-1)
        lookup = interpolate.RegularGridInterpolator((r, depths), table)

        def field(position: Array) -> tuple[Array, Array]:
            inside = np.clip(position, [r[0], 0], [r[-1], depths[-1]])
            values = lookup(inside) / inside[:, :1]
            return values[:, :2], values[:, 2:]

        return field

    def _reflect(self, depth: Array) -> Array:
        return self.thickness - np.abs(self.thickness - np.abs(depth) % (2 * self.thickness))

    def _check_start(self, distance: float, depth: ArrayLike, time: float) -> None:
        if not distance > self.radius:
            raise ValueError(f"distance must exceed the radius, {self.radius:g} m")
        self.drawdown(distance, np.asarray(depth), _positive("time", time))
