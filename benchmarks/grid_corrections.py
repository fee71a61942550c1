"""What ghost nodes and XT3D change on a designed quadtree, and what they cost under Newton's method.

Run: python benchmarks/grid_corrections.py [--sites 8]
"""

import argparse
import sys
import tempfile
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import flopy
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from orchestrator import EngineError, Site
from orchestrator.mesh.quadtree import QuadtreeMesh
from orchestrator.model.model import Model
from orchestrator.model.solution import pumped_rates
from orchestrator.runtime.supervisor import supervised
from orchestrator.study.steps import prepare, solver_for
from orchestrator.tracking.capture import capture_zones
from tests.random_sites import random_site, without_grid

VARGARDA = Path(__file__).parents[1] / "models" / "vargarda"


@dataclass(frozen=True, eq=False)
class GhostNodes:
    """Each lies in a large cell, straight across from a small one. Its head is shared with two cells further along."""

    large: np.ndarray
    small: np.ndarray
    contributors: np.ndarray  # (node, 2); one cell twice, unless they are small
    shares: np.ndarray  # of each of the two


def ghost_nodes(mesh: QuadtreeMesh, active: np.ndarray) -> GhostNodes:
    """Those whose cells are all active (Panday and others, 2013)."""
    links = mesh.connections
    uneven = np.not_equal(*mesh.at_ends(mesh.levels))
    first = links.first[uneven]
    second = links.second[uneven]
    large = np.where(mesh.levels[first] < mesh.levels[second], first, second)
    small = first + second - large
    axes = 1 - mesh.connection_sides[uneven] // 2  # along the face
    corners = np.column_stack(mesh.squares.corners(mesh.depth))
    spans = 1 << (mesh.depth - mesh.levels[large])
    onward = corners[small, axes] > corners[large, axes]

    beyond = np.tile(corners[large], (2, 1, 1))
    nodes = np.arange(len(large))
    beyond[:, nodes, axes] += np.where(onward, spans, -1)
    beyond[1, nodes, 1 - axes] += spans - 1
    contributors = mesh.holders(beyond[..., 0], beyond[..., 1]).T

    places = mesh.head_points
    offsets = places[small, axes] - places[large, axes]
    distances = places[contributors, axes[:, None]].mean(axis=1) - places[large, axes]
    usable = (contributors >= 0).all(axis=1) & active[contributors].all(axis=1) & active[large] & active[small]
    return GhostNodes(large[usable], small[usable], contributors[usable], offsets[usable] / distances[usable] / 2)


def with_ghost_nodes(model: Model, simulation: Any) -> None:
    nodes = ghost_nodes(model.mesh, model.footprint)
    cells = np.column_stack([nodes.large, nodes.small, nodes.contributors]).tolist()
    rows = [
        (*((layer, cell) for cell in four), share, share)
        for layer in range(model.layer_count)
        for four, share in zip(cells, nodes.shares, strict=True)
    ]
    flopy.mf6.ModflowGwfgnc(simulation.get_model(), numgnc=len(rows), numalphaj=2, gncdata=rows)


def with_xt3d(simulation: Any) -> None:
    simulation.get_model().npf.xt3doptions = [(True,)]


def solved(site: Site, model: Model, edit: Any) -> tuple[float, np.ndarray, np.ndarray]:
    """MODFLOW's seconds, the zones' areas and the shares from recharge."""
    with tempfile.TemporaryDirectory() as scratch, supervised() as supervisor:
        solver = replace(solver_for(site, model), edit=edit)
        step = solver.solve(model, Path(scratch, "flow")).steady
        seconds = supervisor.timing()["engine_s"]
        times = sorted(map(float, site.capture.times))
        captures = capture_zones(model, step, list(pumped_rates(step)), times, Path(scratch), solver.seconds).values()
    areas = [zone.area for capture in captures for zone in capture.zones.values()]
    return seconds, np.array(areas), np.array([capture.recharge_share for capture in captures])


def compare(name: str, site: Site) -> None:
    model = prepare(site)
    seconds, areas, shares = solved(site, model, None)
    for correction, edit in {"ghost nodes": partial(with_ghost_nodes, model), "XT3D": with_xt3d}.items():
        try:
            own_seconds, own_areas, own_shares = solved(site, model, edit)
        except EngineError:
            print(f"{name}, {correction}: no solution", flush=True)
            continue
        area_change = 100 * np.abs(own_areas / areas - 1).max()
        share_change = 100 * np.abs(own_shares - shares).max()
        changes = f"areas change by {area_change:.1f}%, and shares by {share_change:.1f} points"
        print(f"{name}, {correction}: {own_seconds / seconds:.1f} times the time; {changes}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=8)
    for seed in range(parser.parse_args().sites):
        with tempfile.TemporaryDirectory() as folder:
            compare(f"Seed {seed}", Site(**without_grid(random_site(seed, Path(folder)))))
    compare("Vårgårda", Site.load(VARGARDA, {"grid.cell_size": None}))
