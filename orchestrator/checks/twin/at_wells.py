"""The twin's two solutions, compared at one well."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import shapely

from orchestrator.analytic.elements.zones import Capture
from orchestrator.checks.check import TINY, Check, Criterion, of_well, require
from orchestrator.checks.twin.on_grid import head_points
from orchestrator.checks.twin.parts import Part
from orchestrator.checks.twin.slack import Coarseness
from orchestrator.checks.twin.verdicts import BOTH, judged
from orchestrator.model.model import Well
from orchestrator.tracking.capture import WellCapture, zone_name
from orchestrator.wording import number

_DRAWDOWN = 0.05  # the tolerances, as shares of the elements' value
_AREA = 0.05
_TIME = 0.10
_APART = 10  # % of the zone's area
_SHARE = 3  # points
_RING = (1.2, 3.2)  # cells from the well; nearer, no grid follows the cone
_LEAST_SHARE = 1.0  # %: the elements' paths can tell no less
_TIMED_SHARE = 5.0  # %: with less, too few paths come from a boundary to find the fastest
_TITLES = {
    "twin_drawdown": ("Twin's drawdown", "m"),
    "twin_zone_area": ("Twin's zone area", "m2"),
    "twin_zone_overlap": ("Twin's zone in the right place", "%"),
    "twin_boundary_share": ("Twin's share from a boundary", "%"),
    "twin_fastest_time": ("Twin's fastest time from a boundary", "d"),
}


def criteria(well: str) -> dict[str, Criterion]:
    return {id: of_well(id, "analytic", title, unit, well) for id, (title, unit) in _TITLES.items()}


@dataclass(frozen=True)
class ZonePair:
    """One travel-time zone of the twin, drawn both ways and cut alike at its rim."""

    days: float
    on_grid: shapely.Geometry
    by_elements: shapely.Geometry

    @property
    def area_error(self) -> float:
        return abs(self.on_grid.area / max(self.by_elements.area, TINY) - 1)

    @cached_property
    def apart(self) -> float:
        """The area that lies in only one of them, as a share of the elements' zone."""
        return self.on_grid.symmetric_difference(self.by_elements).area / max(self.by_elements.area, TINY)


class AtWell:
    def __init__(self, part: Part, well: Well) -> None:
        self._part = part
        self._well = well
        self._site = part.window.model
        self._criteria = criteria(well.name)
        self._coarseness = Coarseness(part, well)
        x, y = self._site.mesh.centres
        self._distances = np.hypot(x - well.x, y - well.y)
        self._cell_size = float(self._site.mesh.sizes[well.cell])

    def drawdown(self, on_grid: np.ndarray, held: np.ndarray) -> Check:
        """`on_grid` has it in each of the site's cells."""
        criterion = self._criteria["twin_drawdown"]
        nearest, farthest = np.multiply(_RING, self._cell_size)
        ring = self._part.window.inner & ~held & (self._distances >= nearest) & (self._distances <= farthest)
        ring[[well.cell for well in self._part.wells]] = False
        if not ring.any():
            return criterion.not_applicable("no cell near the well is free of wells and constant heads")
        expected = float(self._part.elements.drawdown(*head_points(self._part, ring)).mean())
        note = f"The mean from {number(nearest, 2)} to {number(farthest, 2)} m from the well {BOTH}"
        figures = (on_grid[ring].mean(), expected, _DRAWDOWN * abs(expected))
        return judged(criterion, figures, note, self._site, partial(self._coarseness.of_drawdown, expected))

    def zone_pairs(self, on_grid: WellCapture, by_elements: Capture) -> list[ZonePair]:
        beyond = self._part.window.beyond
        pairs = [
            ZonePair(days, on_grid.zones[days].difference(beyond), zone.difference(beyond))
            for days, zone in by_elements.zones.items()
        ]
        require(all(pair.by_elements.area or pair.on_grid.area for pair in pairs), "a zone of the twin is empty")
        return pairs

    def zone_area(self, pairs: list[ZonePair]) -> Check:
        pair = max(pairs, key=lambda pair: pair.area_error)
        figures = (pair.on_grid.area, pair.by_elements.area, _AREA * pair.by_elements.area)
        note = f"The {_which(pair, pairs)} {BOTH}"
        slacks = partial(self._coarseness.of_area, pair.by_elements)
        return judged(self._criteria["twin_zone_area"], figures, note, self._site, slacks)

    def zone_overlap(self, pairs: list[ZonePair]) -> Check:
        pair = max(pairs, key=lambda pair: pair.apart)
        note = f"What lies in only one drawing of the {_which(pair, pairs)} {BOTH}"
        figures = (100 * pair.apart, 0, _APART)
        slacks = partial(self._coarseness.of_outline, pair.by_elements, 100 / max(pair.by_elements.area, TINY))
        return judged(self._criteria["twin_zone_overlap"], figures, note, self._site, slacks)

    def from_boundaries(self, on_grid: WellCapture, by_elements: Capture) -> list[Check]:
        """The share and the fastest time, each for the boundary where the two differ most."""
        share, time = (self._criteria[id] for id in ("twin_boundary_share", "twin_fastest_time"))
        paths = self._part.before_rim(by_elements.paths)
        elements = self._part.elements
        names = {line.name for line in (*elements.line_sinks, *elements.rim)} | set(on_grid.sources)
        names &= {term.name for term in self._part.window.aquifer.step.terms if term.package.is_boundary}
        expected = paths.shares()
        shares = {name: 100 * np.array([on_grid.sources.get(name, 0), expected.get(name, 0)]) for name in sorted(names)}
        feeding = [name for name, both in shares.items() if both.max() >= _LEAST_SHARE]
        if not feeding:
            return [each.not_applicable("no boundary feeds the well in the twin") for each in (share, time)]
        name = max(feeding, key=lambda name: np.ptp(shares[name]))
        note = f'The share of its water from "{name}" {BOTH}'
        figures = (shares[name][0], shares[name][1], float(_SHARE))
        checks = [judged(share, figures, note, self._site, self._coarseness.of_share)]

        timed = [name for name in feeding if shares[name].min() > 0 and shares[name].max() >= _TIMED_SHARE]
        if not timed:
            return [*checks, time.not_applicable("no boundary gives the well enough water to time in the twin")]
        fastest = paths.fastest()
        name = max(timed, key=lambda name: abs(on_grid.fastest[name] / fastest[name] - 1))
        figures = (on_grid.fastest[name], fastest[name], _TIME * fastest[name])
        slacks = partial(self._coarseness.of_time, fastest[name])
        return [*checks, judged(time, figures, f'From "{name}" {BOTH}', self._site, slacks)]


def _which(pair: ZonePair, pairs: list[ZonePair]) -> str:
    return zone_name(pair.days) + (", which differs most," if len(pairs) > 1 else "")
