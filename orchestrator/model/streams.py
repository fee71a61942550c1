"""The site's streams as boundaries of the model, and the routing between their reaches."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from orchestrator.errors import refuse
from orchestrator.geology.stream_network import NOWHERE
from orchestrator.model.boundaries import SURFACE_KEYS, Outline
from orchestrator.model.model import Boundary, Model, Patch, held_nodes
from orchestrator.model.packages.package import CLEARANCE
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.reaches import Reaches, cut_into_reaches
from orchestrator.model.reading import Reader
from orchestrator.model.routing import Routing
from orchestrator.model.stream_courses import Courses
from orchestrator.model.stream_inflows import stream_inflows
from orchestrator.site.site import Site

_AS_RIVERS = (
    "streams: this engine takes them for rivers, at the depth of their mean flow. They are not routed, and can lose "
    'more than they carry. The engine "mf6" routes them.'
)


def stream_outlines(courses: Courses) -> list[Outline]:
    """What the design of a grid needs to know."""
    outlines = []
    for index, item in enumerate(courses.items):
        lines = courses.shapes[courses.inside & (courses.item_of == index)]
        outlines.append(Outline(STREAMS, item.described, _joined(lines)))
    return outlines


def with_streams(model: Model, courses: Courses, site: Site, reader: Reader) -> Model:
    assert site.domain
    reaches = cut_into_reaches(courses, model.mesh, model.footprint, site.domain.surface, reader)
    channel = {
        name: courses.values([item.channel[name] for item in courses.items])[reaches.links]
        for name in courses.items[0].channel
    }
    beds = reaches.floors - channel["bed_thickness"]
    model = _deepened(model, courses, reaches, beds, reader)
    layers = (model.bottoms[:, reaches.cells] < beds - CLEARANCE / 2).argmax(axis=0)
    nodes = model.nodes_at(layers, reaches.cells)
    areas = reaches.lengths * channel["width"]
    conductances = areas * channel["bed_k"] / channel["bed_thickness"]
    conductances[np.isin(nodes, held_nodes(model.boundaries))] = 0  # a constant head holds there

    stream_of, names = pd.factorize(courses.values([item.names for item in courses.items])[reaches.links])
    _check_names(names, courses.item_of[reaches.links], stream_of, site, model)
    by_stream = np.argsort(stream_of, kind="stable")
    is_solved = site.flow.engine == "mf6"
    routing = _routing(reaches, channel, by_stream, *stream_inflows(courses, reaches, reader), is_solved)
    stages = routing.floors + routing.depths(routing.expected_flows(model.total_recharge))
    if not is_solved:
        reader.notes.append(_AS_RIVERS)

    streams = []
    for name, places in zip(names, _runs(np.bincount(stream_of)), strict=True):
        own = by_stream[places]
        item = courses.items[courses.item_of[reaches.links[own[0]]]]
        stream = Boundary(
            kind=STREAMS,
            name=name,
            geometry=_joined(courses.shapes[np.unique(reaches.links[own])]),
            nodes=nodes[own],
            levels=stages[places],
            variation=np.zeros(model.timeline.periods),
            conductance=Patch((item.bed_k_key,), conductances[own]),
            beds=beds[own],
        )
        streams.append(stream)
    return replace(model, boundaries=[*model.boundaries, *streams], routing=routing)


def _joined(lines: np.ndarray) -> shapely.Geometry:
    return shapely.line_merge(shapely.multilinestrings(lines), directed=True)


def _runs(counts: np.ndarray) -> list[slice]:
    ends = np.cumsum(counts).tolist()
    return [slice(end - count, end) for end, count in zip(ends, counts.tolist(), strict=True)]


def _deepened(model: Model, courses: Courses, reaches: Reaches, beds: np.ndarray, reader: Reader) -> Model:
    """MODFLOW wants the bed inside a cell. In a ravine it can lie under the mean base of a large one."""
    base = model.bottoms[-1]
    for index, item in enumerate(courses.items):
        own = courses.item_of[reaches.links] == index
        is_stated_level = not hasattr(item.described.bed, "below_surface")
        if is_stated_level and (reaches.floors[own] < base[reaches.cells[own]]).all():
            message = f"is at most {reaches.floors[own].max():.2f} m, below the base of the aquifer everywhere"
            remedy = "Give it as a level, or as a depth with { below_surface = 1 }."
            raise refuse(f"{item.key}.bed", message, remedy, SURFACE_KEYS)
    lowered = base.copy()
    np.minimum.at(lowered, reaches.cells, beds - CLEARANCE)
    if count := np.count_nonzero(lowered < base):
        reader.notes.append(
            f"streams: the bed lies under the base of the aquifer in {count:,} cells, which were deepened by up to "
            f"{(base - lowered).max():.1f} m."
        )
    return replace(model, bottoms=np.vstack([model.bottoms[:-1], lowered]))


def _check_names(names: np.ndarray, items: np.ndarray, streams: np.ndarray, site: Site, model: Model) -> None:
    """Those that come from an attribute are known only now."""
    taken = {"recharge", "seepage", *(each.name for each in model.boundaries), *(well.name for well in site.wells)}
    owners = np.bincount(np.unique(np.column_stack([streams, items]), axis=0)[:, 0])
    stated = {stream.name for stream in site.streams}
    for name, owner_count in zip(names, owners, strict=True):
        if (name in taken and name not in stated) or owner_count > 1:
            raise refuse("streams", f'"{name}" also names another source of water, or a well', "Rename one of them.")


def _routing(
    reaches: Reaches,
    channel: dict[str, np.ndarray],
    by_stream: np.ndarray,
    fed: np.ndarray,
    inflow_rates: np.ndarray,
    is_solved: bool,
) -> Routing:
    """With the reaches numbered stream by stream."""
    numbers = np.r_[np.argsort(by_stream), NOWHERE]
    point_order = np.argsort(numbers[reaches.point_reaches], kind="stable")
    return Routing(
        is_solved=is_solved,
        downstream=numbers[reaches.downstream[by_stream]],
        order=numbers[:-1],
        lengths=reaches.lengths[by_stream],
        widths=channel["width"][by_stream],
        slopes=reaches.slopes[by_stream],
        floors=reaches.floors[by_stream],
        roughness=channel["roughness"][by_stream],
        heights=(reaches.floors - reaches.terrain)[by_stream],
        points=reaches.points[point_order],
        point_reaches=numbers[reaches.point_reaches][point_order],
        fed=numbers[fed],
        inflow_rates=inflow_rates,
    )
