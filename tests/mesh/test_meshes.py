"""Every kind of mesh keeps the same promises. Expected values come from geometry, or from the other kind."""

import pickle

import numpy as np
import pytest
import shapely

from orchestrator.mesh.box import Box, Limit
from orchestrator.mesh.frame import Frame
from orchestrator.mesh.needs import Need
from orchestrator.mesh.overlay import chain, coverage, pieces
from orchestrator.mesh.polygons import PolygonMesh
from orchestrator.mesh.quadtree_design import quadtree_for
from orchestrator.mesh.rectangular import RectangularMesh

FRAME = Frame((370_000.0, 6_430_000.0), 20)
GRADED = RectangularMesh(np.arange(1.0, 13), np.arange(2.0, 14), frame=FRAME)
BOX = shapely.box(0, 0, 78, 90)


def of_polygons(polygons, centres):
    corners, owners = shapely.get_coordinates(polygons, return_index=True)
    vertices, numbers = np.unique(corners.round(8), axis=0, return_inverse=True)
    rings = [numbers.ravel()[owners == cell].tolist() for cell in range(len(polygons))]
    return PolygonMesh.of_polygons(np.array([shapely.Polygon(vertices[list(ring)]) for ring in rings]), centres, FRAME)


def voronoi():
    centres = np.random.default_rng(0).uniform((0, 0), (78, 90), (200, 2))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(centres), extend_to=BOX, ordered=True))
    return of_polygons(shapely.intersection(cells, BOX), centres)


def quadtree(seed=0):
    random = np.random.default_rng(seed)
    points = np.column_stack(FRAME.to_map(*random.uniform((0, 0), (78, 90), (12, 2)).T))
    need = Need("", "", points, random.uniform(0.3, 4, len(points)))
    limit = Limit(max_cells=10**6, layer_count=1, halvings=0, size_is_stated=False)
    return quadtree_for(Box(FRAME, (12, 15), (6.5, 6.0)), FRAME.shape_to_map(BOX), [need], limit)


TWIN = of_polygons(GRADED.local_polygons(np.arange(GRADED.cell_count)), np.column_stack(GRADED.local_centres))
MESHES = {"rectangular": GRADED, "its polygons": TWIN, "voronoi": voronoi(), "quadtree": quadtree()}


@pytest.fixture(params=MESHES)
def mesh(request):
    return MESHES[request.param]


def test_points_lie_in_the_cells_that_are_found_for_them(mesh):
    x, y = np.random.default_rng(1).uniform((-10, -10), (88, 100), (500, 2)).T
    inside = shapely.contains_xy(BOX, x, y)
    assert (mesh.covers(*FRAME.to_map(x, y)) == inside).all()
    found = mesh.local_polygons(mesh.locate(*FRAME.to_map(x[inside], y[inside])))
    assert shapely.contains_xy(found, x[inside], y[inside]).all()


def test_a_plane_is_interpolated_exactly(mesh):
    def plane(x, y):
        return 3 + 0.2 * (x - 370_000) - 0.1 * (y - 6_430_000)

    points = FRAME.to_map(*np.random.default_rng(2).uniform(15, 65, (2, 50)))
    assert mesh.interpolate(plane(*mesh.centres), *points) == pytest.approx(plane(*points), abs=1e-6)


def test_uniform_flow_is_recovered_from_the_connections(mesh):
    links = mesh.connections
    flows = links.widths * (0.3 * np.cos(np.radians(links.angles)) - 0.7 * np.sin(np.radians(links.angles)))
    inner = ~mesh.rim(np.ones(mesh.cell_count, bool))
    assert (inner == ~shapely.dwithin(mesh.local_polygons(np.arange(mesh.cell_count)), BOX.boundary, 1e-6)).all()
    assert mesh.gather(flows, -flows)[inner] == pytest.approx(0, abs=1e-6)
    along_x, along_y = mesh.discharge(flows)
    assert (along_x[inner], along_y[inner]) == (pytest.approx(0.3), pytest.approx(-0.7))


def test_lines_and_polygons_keep_their_size(mesh):
    everywhere = np.ones(mesh.cell_count, bool)
    line = FRAME.shape_to_map(shapely.LineString([(3, 4), (50, 61), (70, 20)]))
    ring = FRAME.shape_to_map(shapely.Point(40, 45).buffer(30).difference(shapely.Point(45, 45).buffer(9)))
    assert pieces(mesh, line, everywhere).sizes.sum() == pytest.approx(line.length)
    assert coverage(mesh, ring) @ mesh.areas == pytest.approx(ring.area, rel=1e-6)


def test_no_water_passes_a_chain(mesh):
    barrier = chain(mesh, FRAME.shape_to_map(shapely.LineString([(-1, 20), (40, 50), (79, 43)]))).cells
    parts = mesh.parts(~np.isin(np.arange(mesh.cell_count), barrier))
    south, north = mesh.locate(*FRAME.to_map([40, 40], [1, 89]))
    assert parts[south] != parts[north]


def test_the_outline_of_cells_has_their_area_and_is_valid(mesh):
    mask = np.random.default_rng(0).random(mesh.cell_count) < 0.6
    shape = mesh.outline(mask)
    assert shape.is_valid
    assert shape.area == pytest.approx(mesh.areas[mask].sum())
    assert (shapely.contains_xy(shape, *mesh.centres) == mask).all()


def test_a_subset_keeps_its_cells_and_connections_in_place(mesh):
    wanted = np.hypot(mesh.local_centres[0] - 40, mesh.local_centres[1] - 50) < 20
    part = mesh.subset(wanted)
    assert set(np.flatnonzero(wanted)) <= set(part.cells) < set(range(mesh.cell_count))
    assert np.array(part.mesh.centres) == pytest.approx(np.array(mesh.centres_of(part.cells)), abs=1e-6)
    assert part.mesh.connections.widths == pytest.approx(mesh.connections.widths[part.connections])
    assert (part.cells[part.mesh.connections.second] == mesh.connections.second[part.connections]).all()


def test_rows_and_columns_agree_with_the_same_cells_as_polygons():
    links = GRADED.connections
    same = TWIN.connection_between(links.first, links.second)
    assert sorted(same) == list(range(GRADED.connection_count))
    for name in ("widths", "lengths", "angles"):
        assert getattr(TWIN.connections, name)[same] == pytest.approx(getattr(links, name))
    assert GRADED.connection_between(np.array([11, 0]), np.array([12, 13])).tolist() == [-1, -1]
    mask = np.random.default_rng(3).random(GRADED.cell_count) < 0.2
    assert (GRADED.grown(mask) == TWIN.grown(mask)).all()
    assert (GRADED.within_reach(mask, 7.3) == TWIN.within_reach(mask, 7.3)).all()


@pytest.mark.parametrize("seed", range(5))
def test_a_quadtree_is_balanced_and_connected_as_its_polygons_are(seed):
    mesh = quadtree(seed)
    polygons = mesh.local_polygons(np.arange(mesh.cell_count))
    first, second = shapely.STRtree(polygons).query(polygons, "touches")
    shared = shapely.intersection(polygons[first], polygons[second])
    faces = (first < second) & (shapely.length(shared) > 0)
    found = mesh.connection_between(first[faces], second[faces])
    assert sorted(found) == list(range(mesh.connection_count))
    assert mesh.connections.widths[found] == pytest.approx(shapely.length(shared[faces]))
    assert np.abs(mesh.levels[first] - mesh.levels[second]).max() == 1
    assert mesh.areas.sum() == pytest.approx(BOX.area)


def test_a_mesh_is_sent_without_what_it_has_computed(mesh):
    areas = mesh.areas
    sent = pickle.loads(pickle.dumps(mesh))
    assert "areas" not in vars(sent)
    assert sent.areas == pytest.approx(areas)
