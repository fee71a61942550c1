"""Every kind of mesh, for what must know them by name."""

from orchestrator.mesh.polygons import PolygonMesh
from orchestrator.mesh.quadtree import QuadtreeMesh
from orchestrator.mesh.rectangular import RectangularMesh

MESHES = (RectangularMesh, QuadtreeMesh, PolygonMesh)
