"""What only MODFLOW's output can tell of an existing model: its wet cells, and the packages that were not read."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from orchestrator.existing.native import ExistingModel
from orchestrator.existing.results import read_again
from orchestrator.existing.wells import MOST_WELLS, OTHERS
from orchestrator.model.model import Boundary, Well
from orchestrator.model.packages import package_of
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Flow

_SAME_DAY = 1e-6  # of the simulated time


def completed(model: ExistingModel, flow: Flow) -> tuple[ExistingModel, Flow]:
    whole = model
    if model.native.wettable.any():
        whole = _without_cells_never_wet(whole, flow)
    if WELLS in model.native.unread or not all(well.rates.any() for well in model.wells):
        whole = _with_wells_as_pumped(whole, flow)
    if model.native.unread:
        whole = replace(whole, boundaries=[*whole.boundaries, *_unread_boundaries(whole, flow)])
    return (model, flow) if whole is model else (whole, read_again(flow, model, whole))


def _without_cells_never_wet(model: ExistingModel, flow: Flow) -> ExistingModel:
    layout = model.native.layout
    never_wet = layout.spread(model.native.wettable) & layout.solved
    for index in range(len(flow.ends)):
        never_wet &= np.isnan(flow.heads(index))
    return model.with_own_domain(np.where(never_wet[~layout.beds], 0, layout.domain))


def _with_wells_as_pumped(model: ExistingModel, flow: Flow) -> ExistingModel:
    """Those whose rates the input does not give: a flowing well, say, or any in a package that was not read."""
    known = {well.cell: well for well in model.wells}
    rates, layers = _pumping(model, flow)
    new_cells = sorted(rates.keys() - known.keys(), key=lambda cell: -rates[cell].max())
    room = MOST_WELLS if WELLS in model.native.unread else 0
    for cell in new_cells[:room]:
        x, y = map(float, model.mesh.centres_of(cell))
        name = model.native.cell_names.of_column(model.native.layout.layers[min(layers[cell])], cell)
        known[cell] = Well(name, x, y, cell, (0, 0), np.zeros(model.timeline.periods))
    for cell, well in known.items():
        if cell in rates:
            screen = float(model.tops[min(layers[cell]), cell]), float(model.bottoms[max(layers[cell]), cell])
            known[cell] = replace(well, screen=screen, rates=rates[cell])
    names = {cell: well.name for cell, well in known.items()}
    return replace(model, wells=[known[cell] for cell in sorted(known)], native=replace(model.native, wells=names))


def _pumping(model: ExistingModel, flow: Flow) -> tuple[dict[int, np.ndarray], dict[int, set[int]]]:
    """By cell, for those wells: the mean abstraction in each period, and the layers that it comes from."""
    wanted = {OTHERS, *(well.name for well in model.wells if WELLS in model.native.unread or not well.rates.any())}
    edges = model.timeline.edges
    rates: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(model.timeline.periods))
    layers: dict[int, set[int]] = defaultdict(set)
    for index, end in enumerate(flow.ends):
        period = int(np.searchsorted(edges, end - _SAME_DAY * edges[-1])) if index else 0
        weight = (end - flow.ends[index - 1]) / (edges[period] - edges[period - 1]) if period else float(not index)
        for term in (each for each in flow.step(index).terms_of(WELLS) if each.name in wanted):
            for node, rate in zip(term.nodes[term.rates != 0].tolist(), term.rates[term.rates != 0], strict=True):
                layer, cell = divmod(node, model.mesh.cell_count)
                rates[cell][period] -= weight * rate
                layers[cell].add(layer)
    return dict(rates), layers


def _unread_boundaries(model: ExistingModel, flow: Flow) -> list[Boundary]:
    """With their cells at the start and at the end, and no levels."""
    known = {boundary.name for boundary in model.boundaries}
    kinds = {kind for kind in model.native.unread if package_of(kind).is_boundary}
    nodes: dict[tuple[str, str], set[int]] = defaultdict(set)
    for term in (*flow.steady.terms, *flow.step(len(flow.ends) - 1).terms):
        if term.kind in kinds and term.name not in known:
            nodes[term.kind, term.name].update(term.nodes.tolist())
    variation = np.full(model.timeline.periods, np.nan if model.timeline.transient else 0.0)
    boundaries = []
    for (kind, name), members in nodes.items():
        own = np.array(sorted(members))
        outline = model.mesh.outline(np.isin(np.arange(model.mesh.cell_count), model.cells_of(own)))
        boundaries.append(Boundary(kind, name, outline, own, np.full(len(own), np.nan), variation))
    return boundaries
