"""The plume's pictures: in plan, and for a layered model in section."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from orchestrator.answers import Answers
from orchestrator.mesh.frame import rotated
from orchestrator.model.model import Model, Well
from orchestrator.plots.drawings import Drawing
from orchestrator.plots.sheet import Feature
from orchestrator.report.atlas import Atlas, within
from orchestrator.report.document import Picture
from orchestrator.report.phrases import asked_time
from orchestrator.report.profiles import Cut, ends_in_domain
from orchestrator.transport.transport import Transport
from orchestrator.wording import number

_EDGE = 0.01  # of the highest rise, where the plume is drawn to
_NO_RISE = 1e-12  # mg/l
_NEAR_THE_WELL = 1.3  # times the distance of its main source
_OVERHANG = 0.1  # of the plume's length, at each end of the section
_SECTION = "P"


def plume_pictures(answers: Answers, transport: Transport, atlas: Atlas) -> list[Picture]:
    plume = _Plume.of(answers, transport)
    if plume is None:
        return []
    after = f"The plume after {asked_time(answers.model.solute.calendar.days)}"
    caption = f"{after}: the highest rise at any depth, out to {number(plume.edge)} mg/l."
    pictures = [Picture(caption, [_in_plan(plume, atlas)])]
    if line := plume.section_line:
        pictures.append(Picture(f"{after}, in section.", [_in_section(plume, line, atlas)]))
    return pictures


@dataclass(frozen=True, eq=False)
class _Plume:
    """What both pictures show."""

    answers: Answers
    transport: Transport
    rises: dict[float, np.ndarray]  # by day, the highest at any depth
    edge: float  # the least rise that is drawn
    highest: float

    @classmethod
    def of(cls, answers: Answers, transport: Transport) -> "_Plume | None":
        """None if nothing rises above the background."""
        rises = transport.plumes.maps
        highest = max(np.nanmax(rise) for rise in rises.values())
        if highest <= _NO_RISE:
            return None
        edge = float(f"{_EDGE * highest:.1g}")  # a round number
        return cls(answers, transport, rises, edge, highest)

    @property
    def scale(self) -> tuple[float, float]:
        return self.edge, self.highest

    @property
    def last(self) -> np.ndarray:
        return self.rises[max(self.rises)]

    @property
    def reached_wells(self) -> list[Well]:
        return [well for well in self.answers.model.wells if self.transport.wells[well.name].reached]

    @cached_property
    def section_line(self) -> shapely.LineString | None:
        """Along the last plume, from west to east."""
        model = self.answers.model
        inside = self.last > self.edge
        if model.layer_count == 1 or not inside.any():
            return None
        places = np.column_stack(model.mesh.centres_of(inside))
        cell_size = _largest_cell(model, inside)
        start, end = self._axis(places, inside, cell_size)
        direction = _eastward_direction(start, end)
        along = (np.vstack([places, end]) - start) @ direction
        overhang = _OVERHANG * np.ptp(along) + cell_size
        ends = start + np.outer([along.min() - overhang, along.max() + overhang], direction)
        cut = ends_in_domain(shapely.LineString(ends), direction, model.domain)
        return None if cut is None else shapely.LineString(cut)

    def _axis(self, places: np.ndarray, inside: np.ndarray, cell_size: float) -> tuple[np.ndarray, np.ndarray]:
        """From the strongest part near the most affected well to it; with none, from the peak along the flow."""
        model = self.answers.model
        rises = self.last[inside]
        if not self.reached_wells:
            peak = places[rises.argmax()]
            along_x, along_y = model.mesh.discharge(self.answers.long_run.lateral.sum(axis=0))
            downstream = rotated(along_x[inside] @ rises, along_y[inside] @ rises, model.mesh.frame.rotation)
            return peak, peak + np.array(downstream) / (np.hypot(*downstream) or 1)
        well = max(self.reached_wells, key=lambda well: self.transport.wells[well.name].peak)
        end = np.array([well.x, well.y])
        peak_by_source = self.transport.wells[well.name].added.max(axis=1)
        main_source = model.solute.sources[peak_by_source.argmax()]
        if main_source.geometry:
            reach = _NEAR_THE_WELL * main_source.geometry.distance(shapely.Point(end)) + cell_size
            to_well = np.hypot(*(places - end).T)
            rises = rises * (to_well <= reach)
        return places[rises.argmax()], end


def _eastward_direction(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The unit vector along the line through these points."""
    east, north = end - start
    angle = np.arctan2(north, east)
    direction = np.array([np.cos(angle), np.sin(angle)])
    return direction if east >= 0 else -direction


def _in_plan(plume: _Plume, atlas: Atlas) -> Drawing:
    answers = plume.answers
    sheet = atlas.sheet(_extent(plume))
    *earlier, _ = plume.rises.items()
    edges = [
        Feature(f"Edge after {asked_time(day)}", atlas.lines_at(sheet, np.nan_to_num(rise), plume.edge))
        for day, rise in earlier
    ]
    zones = [Feature(f"Zone of contribution of {well}", each.zones[None]) for well, each in answers.captures.items()]
    sources = [Feature(source.name, source.geometry) for source in answers.model.solute.sources if source.geometry]
    inputs = {
        "sheet": sheet,
        "rises": atlas.field(sheet, np.where(plume.last > plume.edge, plume.last, np.nan)),
        "scale": plume.scale,
        "earlier_edges": edges,
        "zones": within(sheet.bounds, zones),
        "sources": within(sheet.bounds, sources),
        "sections": {_SECTION: plume.section_line} if plume.section_line else {},
    }
    return Drawing("plume", inputs)


def _in_section(plume: _Plume, line: shapely.LineString, atlas: Atlas) -> Drawing:
    """The last plume in the saturated part of each layer."""
    model = plume.answers.model
    flow = plume.answers.flow
    plumes = plume.transport.plumes
    heads = flow.heads(flow.step_on(model.solute.calendar.days))
    cut = Cut(model, line, atlas.units, stepped=True)
    rises = plumes.window.spread(plumes.final.sum(axis=0))[:, cut.cells]
    wet_tops = model.wet_tops(heads, cut.cells)
    bottoms = model.bottoms[:, cut.cells]
    inputs = {
        "profile": cut.profile(_SECTION, heads),
        "wet_tops": atlas.units.of(wet_tops, "m"),
        "bottoms": atlas.units.of(bottoms, "m"),
        "rises": np.where((wet_tops > bottoms) & (rises > plume.edge), rises, np.nan),
        "scale": plume.scale,
    }
    return Drawing("plume_section", inputs, height=3.6)


def _extent(plume: _Plume) -> shapely.Geometry:
    """Around the plume at any time, and the wells that it reaches."""
    model = plume.answers.model
    inside = np.any([rise > plume.edge for rise in plume.rises.values()], axis=0)
    x, y = model.mesh.centres_of(inside)
    wells = [shapely.Point(well.x, well.y) for well in plume.reached_wells]
    around = shapely.union_all([shapely.box(x.min(), y.min(), x.max() + 1, y.max() + 1), *wells])
    return around.buffer(_largest_cell(model, inside)).intersection(model.domain.envelope)


def _largest_cell(model: Model, inside: np.ndarray) -> float:
    return float(np.sqrt(model.mesh.areas[inside].max()))
