"""The input of one run of PRT, and the events that it records."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from orchestrator.engines.mf6.blocks import block, simulation_files, text_array, text_arrays, text_file, write_files
from orchestrator.engines.mf6.grids import vertex_blocks
from orchestrator.engines.particles.endpoints import STOP_ZONE
from orchestrator.engines.particles.starts import Starts
from orchestrator.engines.prt.flow_file import FLOW_FILE
from orchestrator.mesh.polygons import PolygonMesh

SINCE = "6.7.0"  # the first release that ends a particle at every face with a boundary on it
MOST_DELAYS = 200  # in one run, since each needs a file that stays open
TRACK_FILE = "paths.trk"
_AT_ONCE = 1e-9  # days
# On a vertex grid, PRT swaps the sides of a rectangle, which is wrong unless it is a square. And it takes any rectangle
# with more than four vertices for a cell of a quadtree. Sheared, which changes neither areas nor times, none is left.
_SHEAR = np.array([[1, 0], [1e-3, 1]])
_EVENT = np.dtype(
    [(name, "<i4") for name in ("kper", "kstp", "imdl", "iprp", "irpt", "ilay", "icell", "izone", "istatus", "ireason")]
    + [(name, "<f8") for name in ("trelease", "t", "x", "y", "z")]
    + [("name", "S40")]
)
EVENT = np.dtype(
    [(name, int) for name in ("particle", "period", "node", "status")] + [("day", float), ("at", float, 3)]
)


class Simulation:
    """Its layers are a metre thick, from zero downward. See `flow_file`."""

    def __init__(self, folder: Path, mesh: PolygonMesh, zones: np.ndarray) -> None:
        self._folder = folder
        self._cell_count = mesh.cell_count
        self._origin = mesh.vertices.min(axis=0)
        # 6.8.1 reads beyond a cell's list of faces when the next cell has more, and may crash, unless it has met such
        # a cell before. So the first particle of every run starts in the cell with the most.
        most_sided = mesh.corner_counts.argmax(axis=0, keepdims=True)
        self._pilot = Starts(most_sided, np.c_[mesh.centroids[most_sided], 0.5])
        layer_count = len(zones)
        vertices = self._sheared(mesh.vertices)
        bottoms = "\n".join(["botm LAYERED", *(f"CONSTANT {-layer - 1}" for layer in range(layer_count))])
        packages = {
            "disv": [
                block("options", "nogrb"),
                block("dimensions", f"nlay {layer_count}", f"ncpl {mesh.cell_count}", f"nvert {len(vertices)}"),
                block("griddata", text_array("top", 0), bottoms),
                *vertex_blocks(vertices, mesh.corners, mesh.corner_counts, self._sheared(mesh.centroids)),
            ],
            "mip": [text_arrays(porosity=1, izone=zones)],
            "fmi": [block("packagedata", f"gwfbudget filein {FLOW_FILE}")],
        }
        write_files(folder, {f"paths.{name}": text_file(*blocks) for name, blocks in packages.items()})
        self._listed = [f"{name}6 paths.{name}" for name in (*packages, "oc")]

    def _sheared(self, points: np.ndarray) -> np.ndarray:
        return (points - self._origin) @ _SHEAR

    def write(self, lengths: Sequence[float], starts: Starts, paths: bool) -> None:
        """Particles are followed to the end of the last period."""
        (self._folder / TRACK_FILE).unlink(missing_ok=True)  # old output must not pass for new
        files = simulation_files("prt6", "paths", [(days, 1, 1.0) for days in lengths], "particle tracking", "ems")
        groups = _by_delay(starts)
        releases = {"pilot.prp": self._release(self._pilot, f"stoptime {_AT_ONCE}")}
        releases |= {f"release_{number}.prp": self._release(starts[own]) for number, own in enumerate(groups, 1)}
        events = ("track_release", "track_exit", "track_timestep") if paths else ()
        files["paths.oc"] = text_file(block("options", f"track fileout {TRACK_FILE}", "track_terminate", *events))
        files["paths.nam"] = text_file(block("packages", *self._listed, *(f"prp6 {name}" for name in releases)))
        files["paths.ems"] = text_file(block("options"))
        write_files(self._folder, files | releases)

    def _release(self, starts: Starts, *more_options: str) -> bytes:
        layers, cells = np.divmod(starts.nodes, self._cell_count)
        levels = starts.within[:, 2] - layers - 1
        numbers = np.arange(len(starts)) + 1
        table = np.column_stack([numbers, layers + 1, cells + 1, self._sheared(starts.within[:, :2]), levels])
        options = (f"istopzone {STOP_ZONE}", "exit_solve_tolerance 1e-14", "coordinate_check_method none")
        return text_file(
            block("options", *options, *more_options),
            block("dimensions", f"nreleasepts {len(starts)}", "nreleasetimes 1"),
            block("packagedata", "%d %d %d %.16g %.16g %.12g\n" * len(starts) % tuple(table.ravel().tolist())),
            block("releasetimes", f"{np.ravel(starts.delays)[0]:.16g}"),
        )

    def events(self, starts: Starts) -> np.ndarray:
        """As `EVENT`, each particle's in the order of time. A place is local x and y, and the height in its layer."""
        saved = np.fromfile(self._folder / TRACK_FILE, _EVENT)
        saved = saved[saved["iprp"] > 1]
        groups = _by_delay(starts)
        firsts = np.cumsum([0, *map(len, groups)])
        events = np.zeros(len(saved), EVENT)
        events["particle"] = np.concatenate(groups)[firsts[saved["iprp"] - 2] + saved["irpt"] - 1]
        events["period"] = saved["kper"] - 1
        events["node"] = saved["icell"] - 1
        events["status"] = saved["istatus"]
        events["day"] = saved["t"]
        in_plan = np.column_stack([saved["x"], saved["y"]]) @ np.linalg.inv(_SHEAR) + self._origin
        events["at"] = np.column_stack([in_plan, np.clip(saved["z"] + saved["ilay"], 0, 1)])
        return events


def _by_delay(starts: Starts) -> list[np.ndarray]:
    delays = np.broadcast_to(starts.delays, len(starts))
    return [np.flatnonzero(delays == delay) for delay in np.unique(delays)]
