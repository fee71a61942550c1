"""An aquifer of wells, line sinks, recharge and uniform flow, solved without a grid."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from orchestrator.analytic.arguments import Array, positive
from orchestrator.analytic.elements.equations import Equations
from orchestrator.analytic.elements.field import Field
from orchestrator.analytic.elements.lines import LineSink, area_within, joined
from orchestrator.analytic.elements.paths import Paths
from orchestrator.analytic.elements.tracking import Tracker
from orchestrator.analytic.elements.zones import Capture, captures


class ElementModel:
    """Steady flow in one confined aquifer, by analytic elements (Strack, 1989; Haitjema, 1995).

    T h = Σ Q/(2π) ln r + Σ σ/(2π) ∫ ln r ds - N r²/4 - q·r + C, over the wells and the segments of the lines. The
    strengths σ are solved for at once, as the model is made.

    Args:
        transmissivity: T in m²/d.
        pore_depth: nb in m: the effective porosity times the thickness.
        wells: For each name, x and y in m and the rate Q in m³/d; positive is abstraction.
        line_sinks: Rivers, ditches and shores, with the aquifer on both sides.
        rim: Lines that together close around the aquifer, which lies on their left: anticlockwise, and clockwise
            around a hole. A conductance of zero makes a no-flow boundary. Outside it, all results are NaN.
        recharge: N in m/d, everywhere. Without a rim it spreads from the middle of the elements.
        uniform_flow: q in m²/d along x and y: transmissivity times gradient. A rim overrides it.
        reference: x, y and the head there, in m, for an aquifer without a rim. Without either, the line sinks give
            all that the wells take.
    """

    def __init__(
        self,
        transmissivity: float,
        pore_depth: float,
        wells: Mapping[str, tuple[float, float, float]] | None = None,
        line_sinks: Sequence[LineSink] = (),
        rim: Sequence[LineSink] = (),
        recharge: float = 0.0,
        uniform_flow: tuple[float, float] = (0.0, 0.0),
        reference: tuple[float, float, float] | None = None,
    ) -> None:
        self.transmissivity = float(positive("transmissivity", transmissivity))
        self.pore_depth = float(positive("pore_depth", pore_depth))
        self.wells = dict(wells or {})
        self.line_sinks = tuple(line_sinks)
        self.rim = tuple(rim)
        self.recharge = recharge
        x, y, rates = np.reshape(np.array(list(self.wells.values()), float), (-1, 3)).T
        places = x + 1j * y
        every_point = np.concatenate([places, *(line.corners for line in (*line_sinks, *rim))])
        self._origin = complex(every_point.mean()) if len(every_point) else 0j
        self._line_names, lines = joined(line_sinks, rim, self._origin)
        self.area = area_within(rim) if rim else None
        if rim and reference:
            raise ValueError("a rim sets the heads by itself, so leave out the reference")
        if not reference and not lines.conductances.any():
            raise ValueError("nothing sets the heads: give a line with a conductance above zero, or a reference")
        self._require_inside("wells must lie", places - self._origin)

        point = complex(*reference[:2]) - self._origin if reference else None
        self._equations = Equations(lines, self.transmissivity, point)
        aquifer = (self.transmissivity, self.pore_depth, recharge, complex(*uniform_flow))
        unsolved = Field(*aquifer, places - self._origin, rates, lines, unknowns=np.zeros(0))
        self._field = self._equations.solved(unsolved, reference[2] if reference else 0.0)
        outflows = self._equations.outflows(self._field)
        self._tracker = Tracker(self._field, outflows, (*self._line_names, *self.wells), self._origin)

    def head(self, x: ArrayLike, y: ArrayLike) -> Array:
        """In m, at points whose x and y (m) broadcast."""
        points = self._points(x, y)
        return self._inside(points, self._field.heads(points.ravel()))

    def drawdown(self, x: ArrayLike, y: ArrayLike) -> Array:
        """How far (m) all the wells together lower the head at these points."""
        points = self._points(x, y)
        return self._inside(points, -self._of_wells.heads(points.ravel()))

    def discharge(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """The flow for each metre of width (m²/d) along x and along y, at these points."""
        points = self._points(x, y)
        discharge = self._field.discharge(points.ravel())
        return self._inside(points, discharge.real), self._inside(points, discharge.imag)

    def inflows(self) -> dict[str, Array]:
        """For each line's name, what each of its segments gives the aquifer, in m³/d."""
        owners = self._field.lines.owners
        return {name: -self._tracker.outflows[owners == index] for index, name in enumerate(self._line_names)}

    def track(self, x: ArrayLike, y: ArrayLike, *, backward: bool = False, longest: float = np.inf) -> Paths:
        """Follow the water at these points, at the speed q/(nb), until none of it remains in the aquifer.

        Deep water passes under a line sink unless the flow across the line turns (Strack, 1984). A given head takes
        all the water that reaches it.

        Args:
            x: In m.
            y: In m.
            backward: Whether to go to where the water came from.
            longest: The time in days after which no path takes another step.
        """
        points = self._points(x, y).ravel()
        self._require_inside("paths must start", points)
        return self._tracker.from_points(points, backward, longest)

    def capture(self, wells: Sequence[str], times: Sequence[float] = (), paths: int = 96) -> dict[str, Capture]:
        """The travel-time zones and the sources of each of these wells.

        Args:
            wells: Their names.
            times: Of the zones, in days.
            paths: How many go back from each well. A share is good to about one over this.
        """
        positive("times", times)
        pumping = [name for name, (_, _, rate) in self.wells.items() if rate > 0]
        if idle := [name for name in wells if name not in pumping]:
            raise ValueError(f"wells must be among those that abstract, {pumping}, not {idle}")
        indices = [list(self.wells).index(name) for name in wells]
        found = captures(self._tracker, indices, list(times), paths) if wells else []
        return {name: self._within_rim(capture) for name, capture in zip(wells, found, strict=True)}

    def _inside(self, points: np.ndarray, values: np.ndarray) -> Array:
        """The values in the shape of the points, and NaN outside the rim."""
        places = points + self._origin
        inside = True if self.area is None else shapely.contains_xy(self.area, places.real, places.imag)
        return np.where(inside, values.reshape(points.shape), np.nan)

    def _require_inside(self, what: str, points: np.ndarray) -> None:
        outside = points[np.isnan(self._inside(points, points.real))] + self._origin
        if len(outside):
            raise ValueError(f"{what} within the rim, not at ({outside[0].real:g}, {outside[0].imag:g})")

    def _within_rim(self, capture: Capture) -> Capture:
        if self.area is None:
            return capture
        # A buffer of nothing drops the lines and points where a zone only touches the rim.
        zones = {days: zone.intersection(self.area).buffer(0) for days, zone in capture.zones.items()}
        return replace(capture, zones=zones)

    @cached_property
    def _of_wells(self) -> Field:
        return self._equations.solved(self._field.without_all_but_wells(), 0.0)

    def _points(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        return np.asarray(np.asarray(x, float) + 1j * np.asarray(y, float) - self._origin)
