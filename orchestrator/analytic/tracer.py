"""A converging tracer test: the flow to a well with short screens, and the arrival of what it carries."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, interpolate

from orchestrator.analytic.arguments import Array, Interval, Screen, as_interval, positive
from orchestrator.analytic.wells import partial_penetration, theis

_STEP = 0.015  # of the distance to the axis, for one step of the random walk
_MOST_STEPS = 20_000
_DIFFERENCE_STEP = 1e-4  # of the distance or the thickness, for a gradient
_LONGEST_PATH = 1e3  # in lengths over the distance to the axis
_GRID_DISTANCES = 120

_Field = Callable[[Array], tuple[Array, Array]]  # from points to their velocity and drift, all (points, 2)


@dataclass(frozen=True)
class ScreenedWell:
    """A well with one or more screens, in an aquifer with no regional flow.

    Args:
        screens: Each (top depth, bottom depth, rate), in m below the top of the aquifer and in m³/d.
        thickness: Of the aquifer, in m.
        conductivity: The horizontal one, in m/d.
        storativity: Without unit.
        porosity: The effective one.
        anisotropy: Kh/Kv.
        radius: In m. Water has arrived once it is this close to the axis.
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
            positive(name, getattr(self, name))
        if not len(self.screens):
            raise ValueError("there must be at least one screen")
        positive("the rate of a screen", [rate for _, _, rate in self.screens])

    def drawdown(self, distance: ArrayLike, depth: ArrayLike | Interval, time: ArrayLike) -> Array:
        """s = Σ Q/(4πT) (W(u) + f) in metres, summed over the screens (Hantush, 1961); see `partial_penetration`.

        Args:
            distance: From the axis, in m.
            depth: In m below the top of the aquifer; or (top, bottom) of an observation screen.
            time: Days since the pump started.
        """
        transmissivity = self.conductivity * self.thickness
        penetration_term = sum(
            rate * partial_penetration(distance, self.thickness, (top, bottom), depth, self.anisotropy)
            for top, bottom, rate in self.screens
        )
        total_rate = sum(rate for _, _, rate in self.screens)
        if_fully_screened = theis(total_rate, transmissivity, self.storativity, distance, time)
        return if_fully_screened + penetration_term / (4 * np.pi * transmissivity)

    def pore_velocity(self, distance: ArrayLike, depth: ArrayLike, time: float) -> tuple[Array, Array]:
        """v = K ∇s/n in m/d, as (outwards, downwards).

        Args:
            distance: From the axis, in m.
            depth: In m below the top of the aquifer.
            time: Days since the pump started.
        """
        r, z = np.broadcast_arrays(np.asarray(distance, float), np.asarray(depth, float))
        step = _DIFFERENCE_STEP * np.minimum(r, self.thickness)
        distances = np.stack([r + step, r - step, r, r])
        depths = self._reflect(np.stack([z, z, z + step, z - step]))
        outer, inner, lower, upper = self.drawdown(distances, depths, time)
        scale = self.conductivity / (2 * step * self.porosity)
        return scale * (outer - inner), scale * (lower - upper) / self.anisotropy

    def travel_time(self, distance: float, depth: float, time: float) -> float:
        """Days for water to reach the well from a point, by advection alone.

        Args:
            distance: From the axis, in m.
            depth: In m below the top of the aquifer.
            time: Days since the pump started. The flow field is taken as it stands then.
        """
        self._check_start(distance, depth, time)

        # The state is the distance, the depth and the days travelled.
        def along_path(_: float, state: Array) -> Array:
            # Stepping by length over distance keeps the steps even as the water speeds up.
            r = max(state[0], self.radius / 2)
            outwards, downwards = self.pore_velocity(r, state[1], time)
            return np.array([outwards, downwards, 1]) * r / np.hypot(outwards, downwards)

        def arrived(_: float, state: Array) -> float:
            return float(state[0] - self.radius)

        arrived.terminal = True  # type: ignore[attr-defined]
        start = [distance, depth, 0]
        path = integrate.solve_ivp(along_path, (0, _LONGEST_PATH), start, events=arrived, rtol=1e-6, atol=1e-8)
        ended_by_event = path.status == 1
        if not ended_by_event:
            raise ValueError("water from this point does not reach the well")
        _, _, days = path.y[:, -1]
        return float(days)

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
        """Sorted arrival times (d) of a pulse, by a seeded random walk.

        dX = (v + ∇·(rD)/r) dt + √(2D dt) ξ in the plane of distance and depth, with D = α|v| along and across the
        flow (Kinzelbach, 1988). The histogram, times the mass over the total rate, is the concentration in the pumped
        water. A particle that never arrives has an infinite time.

        Args:
            distance: From the axis to where the pulse is let in, in m.
            depth: In m below the top of the aquifer; or (top, bottom) of a screen, along which it is let in evenly.
            time: Days since the pump started. The flow field is taken as it stands then.
            dispersivity: α along the flow, in m.
            transverse_dispersivity: α across the flow, in m.
            particles: How many walk.
            seed: Of the random numbers. The same seed gives the same times.
        """
        top, bottom = as_interval(depth)
        self._check_start(distance, [top, bottom], time)
        if not min(dispersivity, transverse_dispersivity) >= 0 or particles < 1:
            raise ValueError("dispersivities cannot be negative, and there must be at least one particle")
        dispersivities = np.array([dispersivity, transverse_dispersivity])
        reach = 2 * distance + 20 * dispersivities.max()
        field = self._walk_field(reach, time, dispersivities)
        random = np.random.default_rng(seed)

        depths = top + (bottom - top) * (np.arange(particles) + 0.5) / particles
        position = np.column_stack([np.full(particles, float(distance)), depths])
        clock = np.zeros(particles)
        arrivals = []
        for _ in range(_MOST_STEPS):
            position, duration = _walk_step(position, field, dispersivities, random)
            position[:, 1] = self._reflect(position[:, 1])
            clock += duration
            on_the_way = position[:, 0] > self.radius
            arrivals.append(clock[~on_the_way])
            position = position[on_the_way]
            clock = clock[on_the_way]
            if not len(clock):
                break
        arrivals.append(np.full(len(clock), np.inf))
        return np.sort(np.concatenate(arrivals))

    def _walk_field(self, reach: float, time: float, dispersivities: Array) -> _Field:
        """Velocity and drift at any points, from a grid that is finest near the axis and the ends of the screens."""
        distances = np.geomspace(self.radius / 2, reach, _GRID_DISTANCES)
        depths = self._grid_depths()
        velocity = np.stack(self.pore_velocity(distances[:, None], depths, time), axis=-1)

        # Times r, velocity and drift are nearly constant, so they interpolate well.
        r = distances[:, None, None]
        r_velocity = velocity * r
        r_dispersion = _dispersion_tensor(velocity, dispersivities) * r[..., None]
        radial_change = np.gradient(r_dispersion[..., 0], distances, axis=0)
        vertical_change = np.gradient(r_dispersion[..., 1], depths, axis=1)
        r_drift = r_velocity + (radial_change + vertical_change)
        table = np.concatenate([r_velocity, r_drift], axis=-1)
        lookup = interpolate.RegularGridInterpolator((distances, depths), table)

        def field(position: Array) -> tuple[Array, Array]:
            inside = np.clip(position, [distances[0], 0], [distances[-1], depths[-1]])
            values = lookup(inside) / inside[:, :1]
            return values[:, :2], values[:, 2:]

        return field

    def _grid_depths(self) -> Array:
        screen_ends = np.array([(top, bottom) for top, bottom, _ in self.screens])
        depths = [0.0]
        while depths[-1] < self.thickness:
            to_screen_end = np.abs(screen_ends - depths[-1]).min()
            spacing = min(self.radius / 4 + 0.05 * to_screen_end, self.thickness / 50)
            depths.append(depths[-1] + spacing)
        return np.array(depths) / depths[-1] * self.thickness

    def _reflect(self, depth: Array) -> Array:
        """Mirrored at the top and the base, which no water crosses."""
        return self.thickness - np.abs(self.thickness - np.abs(depth) % (2 * self.thickness))

    def _check_start(self, distance: float, depth: ArrayLike, time: float) -> None:
        if not distance > self.radius:
            raise ValueError(f"distance must exceed the radius, {self.radius:g} m")
        self.drawdown(distance, np.asarray(depth), positive("time", time))


def _dispersion_tensor(velocity: Array, dispersivities: Array) -> Array:
    """D = αT |v| I + (αL - αT) v vᵀ/|v|, over the last axis of the velocity."""
    longitudinal, transverse = dispersivities
    speed = np.maximum(np.linalg.norm(velocity, axis=-1), 1e-100)[..., None, None]
    along_flow = velocity[..., :, None] * velocity[..., None, :] / speed
    return transverse * speed * np.eye(2) + (longitudinal - transverse) * along_flow


def _walk_step(
    position: Array, field: _Field, dispersivities: Array, random: np.random.Generator
) -> tuple[Array, Array]:
    """The particles' next positions, and the days that each took. The drift is that at the middle of the step."""
    velocity, drift = field(position)
    speed = np.hypot(*velocity.T)[:, None]
    length = _STEP * position[:, :1]
    shortening = np.minimum(1, 8 * length / max(dispersivities.max(), 1e-12))  # where jumps would dwarf the length
    duration = length / speed * shortening

    _, middle_drift = field(position + drift * duration / 2)
    jump_sizes = np.sqrt(2 * dispersivities * speed * duration)
    jumps = jump_sizes * random.standard_normal(position.shape) / speed
    across_flow = velocity[:, ::-1] * [1, -1]
    scatter = jumps[:, :1] * velocity + jumps[:, 1:] * across_flow
    return position + middle_drift * duration + scatter, duration[:, 0]
