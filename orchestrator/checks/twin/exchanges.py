"""The site's boundaries in plan, made linear: a drain that flows is a river, and one that is dry is left out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from orchestrator.checks.surroundings import Aquifer
from orchestrator.model.model import Boundary, Model
from orchestrator.model.packages.package import BoundaryPackage, Package
from orchestrator.model.packages.storage import STORAGE
from orchestrator.model.packages.streams import STREAMS
from orchestrator.model.packages.wells import WELLS
from orchestrator.model.solution import Term

_LAKES = "lakes"  # of an existing model; its other unlisted kinds act over an area
_LEAST_DROP = 1e-4  # m across a bed; a conductance cannot be told from less
_LEAST_TRANSMISSIVITY = 1e-6  # m²/d


@dataclass(frozen=True, eq=False)
class Exchange:
    """One boundary. Arrays have a value for each of its cells in plan."""

    name: str
    package: Package
    cells: np.ndarray
    levels: np.ndarray
    conductances: np.ndarray  # zero where it is dry, and infinite for a constant head
    line: shapely.Geometry | None = None  # unless it is known by its cells alone
    per_metre: float | np.ndarray = np.inf  # the conductance that the site gives that line, perhaps in each cell


def exchanges_of(aquifer: Aquifer) -> tuple[list[Exchange], np.ndarray]:
    """Those that have a line or a shore, constant heads first. And the inflow to each cell (m³/d) from all the rest."""
    model = aquifer.model
    placed_wells = {well.name for well in model.wells}
    boundaries = {(boundary.kind, boundary.name): boundary for boundary in model.boundaries}
    by_name: dict[tuple[str, str], list[Term]] = {}
    for term in aquifer.step.terms:
        if term.kind != STORAGE and not (term.kind == WELLS and term.name in placed_wells):
            by_name.setdefault((term.kind, term.name), []).append(term)
    exchanges = []
    spread = np.zeros(model.mesh.cell_count)
    for (kind, name), terms in by_name.items():
        term = Term(kind, name, np.hstack([each.nodes for each in terms]), np.hstack([each.rates for each in terms]))
        inflows = _in_plan(model, term.nodes, term.rates)
        if (isinstance(term.package, BoundaryPackage) and not term.package.is_diffuse) or kind == _LAKES:
            exchange = _exchange(aquifer, term, boundaries.get((kind, name)))
            inflows[exchange.cells] = 0
            if exchange.conductances.any():
                exchanges.append(exchange)
        spread += inflows
    return sorted(_one_head_in_a_cell(exchanges), key=lambda exchange: not exchange.package.holds_head), spread


def _one_head_in_a_cell(exchanges: list[Exchange]) -> Iterator[Exchange]:
    """An existing model may hold its layers at different heads. In the twin's one layer, the first holds."""
    held = np.zeros(0, int)
    for exchange in exchanges:
        if exchange.package.holds_head and exchange.line is None:
            free = ~np.isin(exchange.cells, held)
            held = np.r_[held, exchange.cells]
            kept = {name: getattr(exchange, name)[free] for name in ("cells", "levels", "conductances")}
            exchange = replace(exchange, **kept)
        if len(exchange.cells):
            yield exchange


def _exchange(aquifer: Aquifer, term: Term, boundary: Boundary | None) -> Exchange:
    model = aquifer.model
    package = term.package
    acting = _in_plan(model, term.nodes, (term.rates != 0) | package.supplies_water) > 0
    levels = np.full(model.mesh.cell_count, np.nan)
    if boundary:
        levels[model.cells_of(boundary.nodes)] = boundary.levels + np.nan_to_num(boundary.variation[0])
    if boundary is None or model.is_existing:
        levels, conductances = _inferred(aquifer, term, levels)
    else:
        conductances = _in_plan(model, boundary.nodes, model.conductances(boundary))
        if boundary.kind == STREAMS:
            return _stream(model, boundary, conductances)
        is_polygon = boundary.geometry.area > 0
        if package.holds_head or not is_polygon:
            cells = np.unique(model.cells_of(boundary.nodes))
            line = boundary.geometry.boundary if is_polygon else boundary.geometry
            keys = boundary.conductance.keys if boundary.conductance else ()
            per_metre = float(np.prod([model.values[key] for key in keys])) if keys else np.inf
            strengths = np.ones(model.mesh.cell_count)
            if boundary.strengths is not None:
                strengths[model.cells_of(boundary.nodes)] = boundary.strengths
            flowing = np.where(acting, conductances, 0)
            return Exchange(
                term.name, package, cells, levels[cells], flowing[cells], line, per_metre * strengths[cells]
            )
    shore = shore_of(model, acting)
    cells = np.flatnonzero((acting if package.holds_head and shore.any() else shore) & np.isfinite(levels))
    return Exchange(term.name, package, cells, levels[cells], conductances[cells])


def _stream(model: Model, stream: Boundary, conductances: np.ndarray) -> Exchange:
    """Its reaches in each cell act as one."""
    assert model.routing is not None
    first = sum(len(each.nodes) for each in model.streams[: model.streams.index(stream)])
    lengths = _in_plan(model, stream.nodes, model.routing.lengths[first : first + len(stream.nodes)])
    cells = np.unique(model.cells_of(stream.nodes))
    weights = np.maximum(model.conductances(stream), _LEAST_TRANSMISSIVITY)
    levels = (
        _in_plan(model, stream.nodes, weights * stream.levels)[cells] / _in_plan(model, stream.nodes, weights)[cells]
    )
    per_metre = conductances[cells] / lengths[cells]
    return Exchange(stream.name, stream.package, cells, levels, conductances[cells], stream.geometry, per_metre)


def shore_of(model: Model, cells: np.ndarray) -> np.ndarray:
    return cells & model.footprint & model.mesh.grown(model.footprint & ~cells)


def _inferred(aquifer: Aquifer, term: Term, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The levels and conductances in plan that give the solved flow, for a boundary that Esker did not write."""
    model = aquifer.model
    heads = np.full(model.mesh.cell_count, np.nan)
    heads[model.cells_of(term.nodes)] = aquifer.step.heads.flat[term.nodes]
    if term.package.holds_head:
        return heads, np.full(len(heads), np.inf)
    inflows = _in_plan(model, term.nodes, term.rates)
    drops = levels - heads
    known = (np.abs(drops) > _LEAST_DROP) & (inflows * drops > 0)
    # Where the flow tells nothing, the bed is as the others are, or else as open as the aquifer.
    conductances = np.maximum(aquifer.transmissivity, _LEAST_TRANSMISSIVITY)
    if known.any():
        conductances[:] = np.median(inflows[known] / drops[known])
        conductances[known] = inflows[known] / drops[known]
    return heads + inflows / conductances, conductances


def _in_plan(model: Model, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.bincount(model.cells_of(nodes), values, model.mesh.cell_count).astype(float)
