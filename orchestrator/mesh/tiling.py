"""One plan for polygons that lie in several layers, and may be divided differently in each."""

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from orchestrator.mesh.frame import Frame
from orchestrator.mesh.polygons import PolygonMesh

_ROUNDING = 2e-3  # of the smallest polygon's side: nearer points are one


def common_plan(polygons: np.ndarray, centres: np.ndarray) -> tuple[PolygonMesh, np.ndarray, np.ndarray]:
    """The cells that all their outlines cut the plan into. Then each pair of a polygon and a cell within it."""
    tolerance = _ROUNDING * np.sqrt(shapely.area(polygons).min())
    polygons = shapely.transform(polygons, lambda points: _merged(points, tolerance))
    _, distinct = np.unique(shapely.to_wkb(shapely.normalize(polygons)), return_index=True)
    outlines = shapely.boundary(_with_hanging_corners(polygons[distinct], tolerance))
    cells = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(outlines))))
    held, owners = shapely.STRtree(polygons).query(shapely.point_on_surface(cells), "within")
    kept, held = np.unique(held, return_inverse=True)  # the others are holes in the model
    cells = cells[kept]
    cell_centres = shapely.get_coordinates(shapely.centroid(cells))
    undivided = np.bincount(owners)[owners] == 1
    cell_centres[held[undivided]] = centres[owners[undivided]]
    return PolygonMesh.of_polygons(cells, cell_centres, Frame()), owners, held


def _merged(points: np.ndarray, tolerance: float) -> np.ndarray:
    distinct, places = np.unique(points, axis=0, return_inverse=True)
    pairs = KDTree(distinct).query_pairs(tolerance, output_type="ndarray")
    near = sparse.coo_matrix((np.ones(len(pairs)), pairs.T), (len(distinct), len(distinct)))
    _, groups = connected_components(near, directed=False)
    _, firsts = np.unique(groups, return_index=True)
    return distinct[firsts[groups[places.ravel()]]]


def _with_hanging_corners(polygons: np.ndarray, tolerance: float) -> np.ndarray:
    """Each gets the corners of others that lie on its sides, so that no slivers are left between them."""
    corners = np.unique(shapely.get_coordinates(polygons), axis=0)
    owners, near = shapely.STRtree(shapely.points(corners)).query(shapely.boundary(polygons), "dwithin", tolerance)
    return shapely.snap(polygons, shapely.multipoints(corners[near], indices=owners), tolerance)
