"""Wells, placed on the grid."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss
from orchestrator.mesh.mesh import Mesh
from orchestrator.model.model import Model, Well
from orchestrator.model.reading import Reader
from orchestrator.model.row_remarks import RowRemarks
from orchestrator.model.screens import Screen
from orchestrator.site import stresses
from orchestrator.site.site import Site, capture_of

_ON_THE_EDGE = 0.01  # m outside the domain, which rounding can put a point
_SCREEN_REMEDY = "Use screen_depth for depths and screen_elevation for levels."


def well_position(well: stresses.Well, domain: shapely.Geometry, reader: Reader) -> tuple[float, float]:
    point = reader.geometry(well.geometry, (0,)) if well.geometry else shapely.Point(well.x, well.y)
    if point.geom_type != "Point":
        raise refuse("", f"has {len(point.geoms)} points", "Choose one with `where`.")
    shapely.prepare(domain)
    distance = 0.0 if domain.intersects(point) else point.distance(domain)
    if distance > _ON_THE_EDGE:
        near = distance < np.sqrt(domain.area)
        remedy = "Check x and y, or widen the domain." if near else explain_miss(point.bounds, domain.bounds)
        raise refuse("", f"lies {distance:,.0f} m outside the domain, at x {point.x:.10g}, y {point.y:.10g}", remedy)
    return point.x, point.y


def spare_wells(site: Site) -> set[str]:
    """The rows of a table that no zones are asked for by name. One of them is not worth stopping the run for."""
    capture = capture_of(site)
    named = capture.wells if capture else None
    return {well.name for well in site.wells if well._row} - set(named or ())


def place_wells(site: Site, positions: Mapping[str, tuple[float, float]], model: Model, reader: Reader) -> list[Well]:
    """Problems go to the reader. What is said of the rows of a table is said once."""
    described = [well for well in site.wells if well.name in positions]
    cells = cells_at(positions, model.mesh)
    placer = _Placer(model, reader, mostly_outside=_mostly_outside(described, cells, model))
    wells = []
    for well in described:
        with reader.problems.at():
            if placed := placer.place(well, *positions[well.name], cells[well.name]):
                wells.append(placed)
    placer.remarks.tell(reader)
    return wells


def cells_at(positions: Mapping[str, tuple[float, float]], mesh: Mesh) -> dict[str, int]:
    if not positions:
        return {}
    x, y = np.transpose(list(positions.values()))
    return dict(zip(positions, mesh.locate(x, y).tolist(), strict=True))


def _mostly_outside(wells: list[stresses.Well], cells: Mapping[str, int], model: Model) -> set[str]:
    """The templates in which most of the known screens lie far outside the aquifer, as depths taken for levels do."""
    votes: Counter[str] = Counter()
    for well in wells:
        if well._row:
            screen = Screen.of(well, model, cells[well.name])
            if not screen.spans_the_aquifer:
                votes[well._row.template.key] += 1 if screen.is_far_outside else -1
    return {key for key, lead in votes.items() if lead > 0}


@dataclass
class _Placer:
    model: Model
    reader: Reader
    mostly_outside: set[str]
    remarks: RowRemarks = field(default_factory=RowRemarks)
    _series: dict[str, np.ndarray] = field(default_factory=dict)  # that several rows share

    def place(self, well: stresses.Well, x: float, y: float, cell: int) -> Well | None:
        """None for a row that has no place in the model."""
        if not self.model.footprint[cell]:
            self.remarks.add(well, "the well was left out, since it stands where the ground has no outlet")
            return None
        ends = self._row_screen(well, cell) if well._row else self._screen(well, cell)
        if ends is None or not self._is_clear_of_constant_heads(well, cell, *ends):
            return None
        return Well(well.name, x, y, cell, ends, self._rates(well), well.radius and float(well.radius))

    def _screen(self, well: stresses.Well, cell: int) -> tuple[float, float]:
        """The levels of its top and bottom, cut to the aquifer."""
        screen = Screen.of(well, self.model, cell)
        stated_as = "screen_depth" if well.screen_depth else "screen_elevation"
        key = f"wells.{well.name}.{stated_as}"
        aquifer = f"the aquifer, which spans {screen.base:.1f} to {screen.surface:.1f} m there"
        if screen.is_outside:
            message = f"the screen, at levels {screen.bottom:.1f} to {screen.top:.1f} m, lies outside {aquifer}"
            raise refuse(key, message, _SCREEN_REMEDY)
        if screen.is_cut:
            self.reader.notes.append(f"{key}: the screen was cut to {aquifer}.")
        return screen.inside

    def _row_screen(self, well: stresses.Well, cell: int) -> tuple[float, float] | None:
        assert well._row
        screen = Screen.of(well, self.model, cell)
        if not screen.is_outside:
            if screen.is_cut:
                self.remarks.add(well, "the screen was cut to the aquifer")
            return screen.inside
        if not screen.is_far_outside:
            self.remarks.add(well, "the screen lies just outside the aquifer, and was moved into it")
            return screen.moved_inside
        if well.name not in self.reader.spare_wells or well._row.template.key in self.mostly_outside:
            remedy = f"{_SCREEN_REMEDY} Check their unit, or correct single rows in `each.changes`."
            self.remarks.add(well, "the screen lies far outside the aquifer", remedy)
            return None
        if screen.top < screen.base:
            # In the long run, what is pumped from below is taken from the water above.
            statement = "the screen lies far below the base of the model, and was moved up to it"
            self.remarks.add(well, f"{statement}. If that is another aquifer, leave it out with `where`")
            return screen.moved_inside
        self.remarks.add(well, "the screen lies far above the ground, so the whole aquifer was taken in its place")
        return screen.surface, screen.base

    @cached_property
    def _constant_heads(self) -> dict[int, str]:
        """By node, their names."""
        held = [boundary for boundary in self.model.boundaries if boundary.package.holds_head]
        return {node: boundary.name for boundary in held for node in boundary.nodes.tolist()}

    def _is_clear_of_constant_heads(self, well: stresses.Well, cell: int, top: float, bottom: float) -> bool:
        model = self.model
        screened = np.flatnonzero((model.tops[:, cell] > bottom) & (model.bottoms[:, cell] < top))
        names = [name for node in model.nodes_at(screened, cell).tolist() if (name := self._constant_heads.get(node))]
        if not names:
            return True
        message = f'shares a cell with the fixed head "{names[0]}", where pumping has no effect'
        remedy = "Move the well, or describe that water as a river."
        if not model.design:
            remedy = "Use smaller cells around the well, remove [grid], or describe that water as a river."
        if well._row is None:
            raise refuse(f"wells.{well.name}", message, remedy)
        if well.name not in self.reader.spare_wells:
            self.remarks.add(well, f"the well {message}", remedy)
        else:
            self.remarks.add(well, f"the well was left out, since it {message}")
        return False

    def _rates(self, well: stresses.Well) -> np.ndarray:
        periods = self.model.timeline.periods
        if isinstance(well.rate, float):
            return np.full(periods, float(well.rate))
        key = f"{well._row.template.key}.rate" if well._row else f"wells.{well.name}.rate"
        unscaled = well.rate.model_copy(update={"factor": 1.0})
        series = f"{key} {unscaled!r}"
        if series not in self._series:
            self._series[series] = np.zeros(periods)
            with self.reader.problems.at(key):
                self._series[series] = self.reader.over_time(key, unscaled, stresses.PUMPING)
        return self._series[series] * well.rate.factor
