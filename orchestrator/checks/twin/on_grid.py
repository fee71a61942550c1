"""The twin as a `Model` on the site's own cells, solved by the site's own writer and engine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from orchestrator.checks.twin.exchanges import Exchange
from orchestrator.checks.twin.parts import Part
from orchestrator.checks.twin.rim import RIM
from orchestrator.flow.convergence import convergence_for
from orchestrator.flow.solver import Solver
from orchestrator.mesh.quadtree import QuadtreeMesh
from orchestrator.model.model import Boundary, Model, Patch
from orchestrator.model.packages import constant_heads, rivers
from orchestrator.model.packages.package import Face
from orchestrator.model.solution import Flow
from orchestrator.model.timeline import Timeline

STILL = 1e-3  # m: with a smaller range of heads, the water stands still
_UNIT = "twin"
_UNDER_THE_LEVELS = 100.0  # m: the aquifer's top
_OUT_OF_REACH = 1e5  # m from a river's level down to its bed, so that it never loses contact
_CLOSER = 100  # times the usual closure, since a small well's drawdown may be a millimetre
_STORAGE = 1e-5  # 1/m; a steady model has no use for it


@dataclass(frozen=True, eq=False)
class Solved:
    """Both solutions of the twin."""

    parts: list[Part]
    model: Model
    flow: Flow
    cells: np.ndarray  # for each cell of the twin's mesh, the site's
    held: np.ndarray  # the site's cells in which a boundary holds the head

    def on_site(self, values: np.ndarray) -> np.ndarray:
        """Values of the twin's cells in the site's; NaN elsewhere."""
        spread = np.full(len(self.held), np.nan)
        spread[self.cells] = values
        return spread


def solve_on_grid(
    parts: list[Part], exchanges: Sequence[Exchange], held: np.ndarray, solver: Solver, folder: Path
) -> Solved:
    site = parts[0].window.model
    wanted = np.any([part.window.cells for part in parts], axis=0)
    subset = site.mesh.subset(wanted)
    numbers = np.full(site.mesh.cell_count, -1)
    numbers[subset.cells] = np.arange(len(subset.cells))

    def in_plan(value_of: Callable[[Part], float]) -> np.ndarray:
        values = np.full(len(subset.cells), value_of(parts[0]))
        for part in parts:
            values[numbers[part.window.cells]] = value_of(part)
        return values

    boundaries = _boundaries(parts, exchanges, held, numbers)
    levels = np.hstack([boundary.levels for boundary in boundaries])
    thickness = in_plan(lambda part: part.window.mean(part.window.aquifer.thickness))
    top = np.full(len(thickness), np.floor(levels.min() - _UNDER_THE_LEVELS))
    porosity = in_plan(lambda part: part.elements.pore_depth) / thickness
    properties = {
        "k": in_plan(lambda part: part.elements.transmissivity) / thickness,
        "anisotropy": np.ones(len(top)),
        "porosity": porosity,
        "specific_yield": porosity,
        "specific_storage": np.full(len(top), _STORAGE),
    }
    recharge = in_plan(lambda part: part.elements.recharge) * (wanted & ~held)[subset.cells]
    screen = (top[0], top[0] - thickness.max())
    model = Model(
        mesh=subset.mesh,
        crs=site.crs,
        domain=site.domain,
        timeline=Timeline(),
        top=top,
        bottoms=(top - thickness)[None],
        active=wanted[subset.cells][None],
        confined=np.array([True]),
        units=(_UNIT,),
        layer_units=np.array([0]),
        unit_fractions=[{0: np.ones(len(top))}],
        properties={name: [[Patch((), values)]] for name, values in properties.items()},
        values={},
        recharge_patches=[Patch((), recharge)] if recharge.any() else [],
        boundaries=boundaries,
        wells=[replace(well, cell=int(numbers[well.cell]), screen=screen) for part in parts for well in part.wells],
    )
    return Solved(parts, model, _solve(model, solver, folder, levels.mean()), subset.cells, held)


def drawdown_on_grid(solved: Solved, solver: Solver, folder: Path) -> np.ndarray:
    """In the site's cells. The twin is linear, so that is its flow with the wells alone, and all levels at zero."""
    boundaries = []
    for boundary in solved.model.boundaries:
        levels = np.zeros(len(boundary.nodes))
        if boundary.name == RIM:
            levels = -np.hstack([part.elements.drawdown(*_rim_points(part, solved.held)) for part in solved.parts])
        boundaries.append(replace(boundary, levels=levels, beds=_beds(boundary.kind, levels)))
    of_wells = replace(solved.model, boundaries=boundaries, recharge_patches=[])
    return solved.on_site(-_solve(of_wells, solver, folder, 0.0).heads(0)[0])


def _solve(model: Model, solver: Solver, folder: Path, start: float) -> Flow:
    usual = convergence_for(model)
    return solver.solve(model, folder, np.full(model.shape, start), replace(usual, head=usual.head / _CLOSER))


def _boundaries(
    parts: Sequence[Part], exchanges: Sequence[Exchange], held: np.ndarray, numbers: np.ndarray
) -> list[Boundary]:
    """The rim is held at the elements' heads, so that both solve one problem whatever the steps of its outline."""
    free = np.any([part.window.inner | (part.window.rim & held) for part in parts], axis=0)
    boundaries = []
    for exchange in exchanges:
        own = free[exchange.cells] & (exchange.conductances > 0)
        package = exchange.package
        kind = rivers.PACKAGE.kind if package.face is Face.TOP else package.kind
        levels = exchange.levels[own]
        conductance = None if package.holds_head else Patch((), exchange.conductances[own])
        place = (exchange.line or shapely.Polygon(), numbers[exchange.cells[own]])
        boundaries.append(Boundary(kind, exchange.name, *place, levels, np.zeros(1), conductance, _beds(kind, levels)))
        free[exchange.cells] &= not package.holds_head
    nodes = np.hstack([numbers[part.window.rim & ~held] for part in parts])
    heads = np.hstack([part.elements.head(*_rim_points(part, held)) for part in parts])
    boundaries.append(Boundary(constant_heads.PACKAGE.kind, RIM, shapely.Polygon(), nodes, heads, np.zeros(1)))
    return [boundary for boundary in boundaries if len(boundary.nodes)]


def _beds(kind: str, levels: np.ndarray) -> np.ndarray | None:
    return levels - _OUT_OF_REACH if kind == rivers.PACKAGE.kind else None


def _rim_points(part: Part, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return head_points(part, part.window.rim & ~held)


def head_points(part: Part, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the heads of these cells of the site hold."""
    mesh = part.window.model.mesh
    if isinstance(mesh, QuadtreeMesh):
        return part.within(*mesh.frame.to_map(*mesh.head_points[cells].T))
    return part.within(*mesh.centres_of(cells))
