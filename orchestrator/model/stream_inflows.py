"""The water that is led into the streams, reach by reach."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from orchestrator.errors import refuse
from orchestrator.geology.stream_network import NOWHERE
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells, rows_where
from orchestrator.inputs.text_files import at_rows, name_rows
from orchestrator.model.reaches import Reaches
from orchestrator.model.reading import Reader
from orchestrator.model.stream_courses import Courses, places_text
from orchestrator.model.stream_places import FURTHEST, nearest_reaches, reach_lines
from orchestrator.site.streams import STREAM_FLOW, Inflow

_COLUMNS = (
    Column("flow", unit="m3/d", aliases=("inflow", "rate", "discharge", "q", "flöde", "vannføring")),
    Column("id", "text", required=False, aliases=("line_id", "line", "reach", "comid")),
    Column("x", unit="m", required=False),
    Column("y", unit="m", required=False),
    Column("date", "text", required=False),
)
Fed = tuple[int, np.ndarray]  # a reach, and its inflow in each period


def stream_inflows(courses: Courses, reaches: Reaches, reader: Reader) -> tuple[np.ndarray, np.ndarray]:
    """The reaches that are fed, and their rates as (period, reach)."""
    feeder = _Feeder(courses, reaches, reader)
    found: list[Fed] = []
    for index, item in enumerate(courses.items):
        stream = item.described
        if stream.inflow is not None:
            with reader.problems.at(key := f"{item.key}.inflow"):
                found.append((feeder.head_of(index), reader.over_time(key, stream.inflow, STREAM_FLOW)))
        for number, inflow in enumerate(stream.inflows, 1):
            with reader.problems.at(key := f"{item.key}.inflows[{number}]"):
                found += feeder.from_table(inflow, index) if inflow.file else [feeder.at_point(key, inflow, index)]
    fed = np.array([reach for reach, _ in found], int)
    rates = np.reshape([rates for _, rates in found], (len(found), reader.timeline.periods)).T
    if (rates < 0).any():
        reader.problems.add("streams", "an inflow is negative", "Give only water that enters; none can be diverted.")
    feeder.note_unfed(fed)
    return fed, rates


@dataclass(frozen=True, eq=False)
class _Feeder:
    courses: Courses
    reaches: Reaches
    reader: Reader

    @cached_property
    def _lines(self) -> np.ndarray:
        return reach_lines(self.reaches.points, self.reaches.point_reaches)

    @cached_property
    def _items(self) -> np.ndarray:
        return self.courses.item_of[self.reaches.links]

    def _heads(self, among: np.ndarray) -> np.ndarray:
        """Those of these reaches that none of them flows into."""
        return np.setdiff1d(among, self.reaches.downstream[among])

    def _places(self, reaches: np.ndarray) -> str:
        return places_text(shapely.get_coordinates(shapely.get_point(self._lines[reaches], 0)))

    def head_of(self, item: int) -> int:
        heads = self._heads(np.flatnonzero(self._items == item))
        entering = heads[self.courses.enters[self.reaches.links[heads]]]
        choices = entering if len(entering) else heads
        if len(choices) > 1:
            remedy = 'Say where the water enters: inflows = [{ x = 0, y = 500, rate = "0.5 m3/s" }].'
            raise refuse("", f"the stream has several heads, at {self._places(choices)}", remedy)
        if len(heads) > 1:
            self.reader.notes.append(
                f"{self.courses.items[item].key}.inflow enters at {self._places(choices)}, the only one of the "
                "stream's heads that lies at the edge or at other water. `inflows` can put it elsewhere."
            )
        return int(choices[0])

    def _nearest(self, item: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """NOWHERE for a point far from the item's own reaches."""
        own = np.flatnonzero(self._items == item)
        nearest, _, distances = nearest_reaches(self._lines[own], x, y)
        return np.where(distances <= FURTHEST, own[nearest], NOWHERE)

    def at_point(self, key: str, inflow: Inflow, item: int) -> Fed:
        assert inflow.rate is not None
        (reach,) = self._nearest(item, np.array([inflow.x]), np.array([inflow.y]))
        if reach == NOWHERE:
            raise refuse("", f"lies over {FURTHEST:g} m from the stream in the domain", "Check x and y.")
        return reach, self.reader.over_time(f"{key}.rate", inflow.rate, STREAM_FLOW)

    def from_table(self, inflow: Inflow, item: int) -> Iterator[Fed]:
        path = inflow.file
        assert path
        table = read_table(path, _COLUMNS, mapping=inflow.columns, units=inflow.units, notes=self.reader.notes)
        if "date" in table and table["date"].nunique() > 1:
            remedy = f'Write inflow = "{path.name}", or inflows = [{{ x = 0, y = 500, rate = "{path.name}" }}].'
            raise refuse(path, "is a series of dates, and not a table of places", remedy)
        by_id = "id" in table and self.courses.items[item].described.id
        if not by_id and not {"x", "y"} <= set(table):
            remedy = "Give it the columns x and y, or a column id and the stream the attribute `id`."
            raise refuse(path, "does not say where the water enters", remedy)
        require_cells(table, ["flow", "id"] if by_id else ["flow", "x", "y"], path)
        if by_id:
            table["reach"] = [self._head_of_line(item, name) for name in table["id"]]
        else:
            table["reach"] = self._nearest(item, table.x.to_numpy(), table.y.to_numpy())
        astray = rows_where(table.reach == NOWHERE)
        if len(astray) == len(table):
            raise refuse(at_rows(path, astray), "no stream in the domain is there", "Check the ids or the coordinates.")
        if astray:
            self.reader.notes.append(f"{path.name}: left out {name_rows(astray)}, where no stream in the domain is.")
        for reach, flow in table.drop(astray)[["reach", "flow"]].itertuples(index=False):
            yield reach, np.full(self.reader.timeline.periods, flow)

    def _head_of_line(self, item: int, name: str) -> int:
        courses = self.courses
        lines = np.flatnonzero(courses.items[item].ids == name.strip().removesuffix(".0"))
        links = np.flatnonzero((courses.item_of == item) & np.isin(courses.line_of, lines))
        links = links[courses.inside[links]] if courses.inside[links].any() else links
        return int(self.reaches.link_heads[links[0]]) if len(links) else NOWHERE

    def note_unfed(self, fed: np.ndarray) -> None:
        """Those that come from outside, and have no inflow before they join another."""
        downstream = self.reaches.downstream
        tributaries = np.bincount(downstream[downstream != NOWHERE], minlength=len(downstream))
        heads = self._heads(np.arange(len(downstream)))
        fed_links = set(self.reaches.links[fed].tolist())
        unfed = []
        for head in heads[self.courses.enters[self.reaches.links[heads]]].tolist():
            reach = head
            while reach != NOWHERE and tributaries[reach] < 2 and self.reaches.links[reach] not in fed_links:
                reach = downstream[reach]
            if reach == NOWHERE or self.reaches.links[reach] not in fed_links:
                unfed.append(head)
        if unfed:
            self.reader.notes.append(
                f"streams: no inflow is given where a stream comes from the edge or other water, so it starts dry: "
                f"{self._places(np.array(unfed))}. Water passes a lake only if a line is drawn through it."
            )
