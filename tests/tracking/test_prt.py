from dataclasses import replace

import numpy as np
import pytest
import shapely

from orchestrator import Site
from orchestrator.engines.failure import Failure
from orchestrator.engines.mf6 import listing
from orchestrator.engines.prt.pieces import awkward_cells, pieces_of
from orchestrator.errors import EngineError
from orchestrator.mesh.frame import Frame
from orchestrator.mesh.infill import Infill
from orchestrator.mesh.polygons import PolygonMesh
from orchestrator.study.steps import prepare, solve, solver_for
from orchestrator.tracking import prt
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.tracker import Ending
from orchestrator.tracking.trackers import steady_tracker
from tests.sites import strip

SECONDS = 100
HOOK = shapely.Polygon([(0, 0), (0, 90), (30, 90), (30, 30), (60, 30), (90, 30), (90, 0), (45, 0)])


def mesh_of(polygons):
    return PolygonMesh.of_polygons(np.array(polygons), shapely.get_coordinates(shapely.centroid(polygons)), Frame())


@pytest.fixture(scope="module")
def layered(tmp_path_factory):
    """Oblong cells, dry layers, and a flow that follows the rows."""
    units = [{"name": "sand", "bottom": 0, "k": "3e-4 m/s", "layers": 8, "anisotropy": 20}]
    wells = [{"name": "B1", "x": 3005, "y": 995, "rate": "60 m3/d", "screen_depth": [35, 40]}]
    site = Site(**strip(units=units, wells=wells, grid={"cell_size": 200, "refine": {"cell_size": 25, "within": 50}}))
    model = prepare(site)
    step = solve(model, solver_for(site, model), tmp_path_factory.mktemp("flow")).steady
    x, y = np.meshgrid(np.linspace(10, 3700, 40), np.linspace(900, 1100, 15))
    return replace(model, prefers_prt=True), step, Releaser(model, step).water_table(x.ravel(), y.ravel())[0]


def test_prt_agrees_with_modpath_forward_and_back(layered, tmp_path):
    model, step, releases = layered
    trackers = [steady_tracker(replace(model, prefers_prt=own), step, tmp_path / str(own), SECONDS) for own in (1, 0)]
    ours, theirs = (tracker.forward("down", releases) for tracker in trackers)
    assert theirs.in_wells["B1"].sum() > 20
    assert (ours.in_wells["B1"] != theirs.in_wells["B1"]).sum() <= 3
    assert np.quantile(np.abs(ours.days / theirs.days - 1), 0.95) < 0.01
    ours, theirs = (tracker.backward("up", ["B1"], 1000) for tracker in trackers)
    assert (ours.tracks.endings == Ending.AT_TOP).all()
    assert ours.weights @ ours.tracks.days == pytest.approx(theirs.weights @ theirs.tracks.days, rel=0.02)


def test_a_particle_that_stops_prt_is_stranded_alone(layered, tmp_path, monkeypatch):
    model, step, releases = layered
    releases = releases[np.arange(8)]
    tracker = steady_tracker(model, step, tmp_path, SECONDS)
    sound = tracker.forward("all", releases)
    culprit = (tmp_path / "release_1.prp").read_text("ascii").split("\n6 ")[1].split("\n")[0]

    def failure(folder, printed):
        return Failure("texit is negative") if culprit in (folder / "release_1.prp").read_text("ascii") else None

    monkeypatch.setattr(listing, "failure", failure)
    tracks = tracker.forward("halved", releases, paths=True)
    assert tracks.days == pytest.approx(sound.days * (np.arange(8) != 5))
    monkeypatch.setattr(prt, "_MOST_FAILURES", 2)
    with pytest.raises(EngineError, match="PRT stopped: texit"):
        tracker.forward("given_up", releases)


def test_an_old_modflow_is_named(layered, tmp_path, monkeypatch):
    monkeypatch.setattr(prt, "version_of", lambda _: "6.4.1")
    with pytest.raises(EngineError, match=r"PRT needs MODFLOW 6\.7\.0 or later, and this is 6\.4\.1"):
        steady_tracker(*layered[:2], tmp_path, SECONDS)


@pytest.mark.parametrize("wells", [[], [(15, 15)], [(15, 15), (15, 15), (0, 90)]])
def test_the_pieces_of_a_cell_carry_uniform_flow_exactly(wells):
    assert awkward_cells(mesh_of([HOOK])).all()
    mesh = mesh_of(pieces_of(HOOK, wells))
    assert not awkward_cells(mesh).any()
    assert mesh.areas.sum() == pytest.approx(HOOK.area)
    outer = mesh.sides.across < 0
    assert outer.sum() == len(HOOK.exterior.coords) - 1
    expected = (mesh.side_normals @ [0.3, -0.7])[None]
    found = Infill(mesh, np.zeros(mesh.cell_count, int)).completed(expected * outer, np.zeros((1, mesh.cell_count)))
    assert found == pytest.approx(expected, abs=1e-8)
