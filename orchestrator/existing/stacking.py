"""The nodes of a DISU model, stacked in layers on one plan."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from orchestrator.existing.faces import Faces, pair_codes
from orchestrator.existing.numbering import Numbering
from orchestrator.existing.source import Source
from orchestrator.existing.vertex_grids import renumbered
from orchestrator.mesh.mesh import Mesh
from orchestrator.mesh.recognition import as_quadtree
from orchestrator.mesh.rectangular import RectangularMesh
from orchestrator.mesh.tiling import common_plan

_SAME_AREA = 0.02
_SAME_LEVEL = 0.01  # of a node's thickness


@dataclass(frozen=True, eq=False)
class Nodes:
    """What a DISU file holds besides levels. It lists each connection from both ends."""

    areas: np.ndarray
    first: np.ndarray
    second: np.ndarray
    is_horizontal: np.ndarray
    polygons: np.ndarray | None  # if it has VERTICES and CELL2D
    centres: np.ndarray


def stacked(source: Source, nodes: Nodes) -> Source:
    """`source` has all its nodes in one row of one layer."""
    if nodes.polygons is None:
        return _in_a_row(source, nodes, "its DISU file has no VERTICES and CELL2D, which tell where the cells lie")
    misfits = ~shapely.is_valid(nodes.polygons) | ~(np.abs(shapely.area(nodes.polygons) / nodes.areas - 1) < _SAME_AREA)
    if misfits.any():
        return _in_a_row(source, nodes, f"the vertices of node {misfits.argmax() + 1} do not enclose its AREA")
    mesh, owners, cells = _plan(nodes.polygons, nodes.centres)
    layers = _layers(source, nodes, owners, cells)
    table = np.full((layers.max() + 1, mesh.cell_count), -1)
    table[layers[owners], cells] = owners
    offsets = np.column_stack(mesh.centres)[cells] - nodes.centres[owners]
    from_the_centres = np.lexsort((np.hypot(*offsets.T), owners))
    _, nearest = np.unique(owners[from_the_centres], return_index=True)
    numbering = Numbering(table, layers * mesh.cell_count + cells[from_the_centres[nearest]], source.bottoms.shape)
    layered = _with_levels(renumbered(source, numbering), numbering, source.top)
    obstacle = layered.untraceable or _faceless(nodes, source.domain.ravel() > 0, layered, numbering, mesh)
    return replace(layered, vertex_grid=mesh, untraceable=obstacle, names_nodes=True)


def _in_a_row(source: Source, nodes: Nodes, why: str) -> Source:
    """A stand-in for the plan, which is good for budgets alone."""
    height = np.sqrt(nodes.areas.mean())
    mesh = RectangularMesh(nodes.areas / height, np.array([height]))
    numbering = Numbering.reordered(np.arange(mesh.cell_count), 1)
    return replace(source, vertex_grid=mesh, numbering=numbering, untraceable=why, has_plan=False, names_nodes=True)


def _plan(polygons: np.ndarray, centres: np.ndarray) -> tuple[Mesh, np.ndarray, np.ndarray]:
    """As `common_plan`."""
    mesh, owners, cells = common_plan(polygons, centres)
    found = as_quadtree(mesh)
    return (found[0], owners, np.argsort(found[1])[cells]) if found else (mesh, owners, cells)


def _layers(source: Source, nodes: Nodes, owners: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Of each node. Those that are joined sideways share one, unless some of them lie above others."""
    count = len(nodes.areas)
    middles = (source.top + source.bottoms).ravel()
    downward = np.lexsort((owners, -middles[owners], cells))
    in_one_column = np.diff(cells[downward]) == 0
    upper = owners[downward[:-1]][in_one_column]
    lower = owners[downward[1:]][in_one_column]
    sideways = (nodes.first[nodes.is_horizontal], nodes.second[nodes.is_horizontal])
    _, sheets = connected_components(sparse.coo_matrix((np.ones(len(sideways[0])), sideways), (count, count)))
    over = sparse.coo_matrix((np.ones(len(upper)), (sheets[upper], sheets[lower])), (count, count))
    in_a_circle = connected_components(over, connection="strong")[0] < count or over.diagonal().any()
    if in_a_circle:
        sheets = np.arange(count)
    depths = np.zeros(count, int)
    while (depths[sheets[lower]] <= depths[sheets[upper]]).any():
        np.maximum.at(depths, sheets[lower], depths[sheets[upper]] + 1)
    return depths[sheets]


def _with_levels(source: Source, numbering: Numbering, own_tops: np.ndarray) -> Source:
    """A place with no node has no thickness, or fills the gap between two. Other gaps become confining beds."""
    has_node = numbering.nodes >= 0
    tops = numbering.spread(own_tops, np.nan)
    bottoms = np.where(has_node, source.bottoms[:, 0], np.nan)
    for layer in reversed(range(len(tops) - 1)):
        tops[layer] = np.where(has_node[layer], tops[layer], tops[layer + 1])
        bottoms[layer] = np.where(has_node[layer], bottoms[layer], tops[layer + 1])
    for layer in range(1, len(tops)):
        tops[layer] = np.where(has_node[layer], tops[layer], bottoms[layer - 1])
        bottoms[layer] = np.where(np.isnan(bottoms[layer]), tops[layer], bottoms[layer])
    between = ~has_node & (np.cumsum(has_node, axis=0) > 0) & (np.cumsum(has_node[::-1], axis=0)[::-1] > 0)
    domain = np.where(between[:, None], -1, source.domain)
    gaps = (bottoms[:-1] - tops[1:]) * (domain[1:, 0] > 0)
    rounding = _SAME_LEVEL * (tops - bottoms)[1:]
    kv = source.properties["k"] / np.where(has_node[:, None], source.properties["anisotropy"], 1)
    beds = {int(layer): (tops[layer + 1], kv[layer + 1]) for layer in np.flatnonzero((gaps > rounding).any(axis=1))}
    overlapping = numbering.nodes[1:][gaps < -rounding]
    obstacle = f"node {overlapping[0] + 1} reaches up into the one above it" if len(overlapping) else ""
    return replace(source, top=tops[:1], bottoms=bottoms[:, None], domain=domain, beds=beds, untraceable=obstacle)


def _faceless(nodes: Nodes, active: np.ndarray, source: Source, numbering: Numbering, mesh: Mesh) -> str:
    """Of a connection that no face between the places stands for; empty if there is none."""
    faces = np.r_[Faces.lateral(numbering, mesh).pairs, Faces.downward(numbering, mesh, source.domain[:, 0]).pairs]
    either_way = (pair_codes(nodes.first, nodes.second), pair_codes(nodes.second, nodes.first))
    lacking = ~np.isin(either_way, faces).any(axis=0) & active[nodes.first] & active[nodes.second]
    if not lacking.any():
        return ""
    first, second = nodes.first[lacking][0] + 1, nodes.second[lacking][0] + 1
    return f"its nodes {first} and {second} are connected, but are not neighbours in one layer or one column"
