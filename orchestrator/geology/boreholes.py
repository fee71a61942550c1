"""The bases of a site's units, from its borehole logs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.spatial import KDTree

from orchestrator.errors import refuse
from orchestrator.geology.correlation import fitting_length, logged_length
from orchestrator.geology.kriging import MOST_POINTS
from orchestrator.geology.layering import Layering, Rim
from orchestrator.geology.logs import Hole, read_logs, split_into_holes
from orchestrator.geology.matching import match_soils
from orchestrator.geology.misfits import compare_logs
from orchestrator.geology.soils import BEDROCK, UNKNOWN, classify
from orchestrator.inputs.points import places, require_near
from orchestrator.inputs.text_files import some
from orchestrator.site.boreholes import Boreholes

_RIM_POINTS = 200
_GROUND_TOLERANCE = 2.0  # metres between a hole's ground level and the terrain before it is worth a note


@dataclass(frozen=True)
class Ground:
    bottoms: np.ndarray
    """Elevations (units, points). They never cross, and an absent unit has no thickness."""
    logs: pd.DataFrame
    """id, x, y, top, bottom, soil, unit and fits. An interval that does not fit has the first unit of its material."""
    misfits: pd.DataFrame
    """id, x, y, length_m and reason, for each log that does not fit the sequence."""
    honoured: float
    """The share of the logged length that lies in a unit of its own material."""
    layering: Layering = field(repr=False)

    def honoured_left_out(self) -> float | None:
        """The same share when each hole is predicted from the others. It rebuilds the ground once for each hole."""
        return self.layering.left_out() if len(self.layering.holes) > 1 else None


def unit_bottoms(
    boreholes: Boreholes,
    units: Sequence[tuple[str, str]],
    x: np.ndarray,
    y: np.ndarray,
    surface: np.ndarray,
    domain: shapely.Geometry,
    crs: pyproj.CRS | None,
    *,
    notes: list[str],
) -> Ground:
    """The ground at points x, y under `surface`. `units` are (name, material) from the top down."""
    file_name = boreholes.file.name
    cells = np.column_stack([x, y]).astype(float)
    surface = np.broadcast_to(np.asarray(surface, dtype=float), len(cells))

    logs = read_logs(boreholes, notes)
    require_near(logs, domain.bounds, boreholes.file)
    logs["material"], fits = match_soils(logs, boreholes, units, notes)
    cell_finder = KDTree(cells, balanced_tree=False, compact_nodes=False)
    _, nearest_cell = cell_finder.query(logs[["x", "y"]])
    logs["ground"] = _ground_levels(logs, surface[nearest_cell], domain, file_name, notes)

    holes = split_into_holes(logs, fits, known=(logs.material != UNKNOWN).to_numpy())
    collars = logs.drop_duplicates("hole")  # the id, place and ground level of each hole
    hole_points = collars[["x", "y"]].to_numpy()
    used = _one_at_each_place(holes, collars, file_name, notes)
    if len(used) > MOST_POINTS:
        raise refuse(boreholes.file, f"has {len(used):,} holes", f"Keep the {MOST_POINTS:,} nearest or deepest.")

    layering = Layering(
        holes=[holes[index] for index in used],
        rim=_rim(boreholes.perimeter_depth, units, domain, cell_finder, surface, hole_points),
        follows_terrain=boreholes.interpolate == "depth",
        method=boreholes.method,
    )
    contacts = layering.contacts()
    for diagnostic in _diagnostics(layering, contacts, units, collars.id.to_numpy()[used]):
        notes.append(f"{file_name}: {diagnostic}")
    levels = layering.bottoms(contacts, np.vstack([cells, hole_points]), np.append(surface, collars.ground))
    at_cells, at_holes = np.hsplit(levels, [len(cells)])

    base_depths = (collars.ground.to_numpy() - at_holes).T
    honoured = sum(map(fitting_length, holes, base_depths)) / sum(map(logged_length, holes))
    intervals, misfits = compare_logs(logs, fits, base_depths, [name for name, _ in units])
    if len(misfits):
        notes.append(
            f"{file_name}: {len(misfits)} of {len(holes)} logs do not fit the sequence of units "
            f"({some(list(misfits.id))}); {honoured:.1%} of the logged length is honoured."
        )
    return Ground(at_cells, intervals, misfits, honoured, layering)


def _diagnostics(
    layering: Layering, contacts: np.ndarray, units: Sequence[tuple[str, str]], ids: np.ndarray
) -> Iterator[str]:
    outliers = layering.outliers(contacts)
    for index, (unit, material) in enumerate(units):
        never_reached = np.isnan(contacts[:, index]).all()
        tied_to_rim = layering.rim and layering.rim.unit == index
        if never_reached and classify(material) != BEDROCK and not tied_to_rim:
            yield f"no hole reaches the base of {unit}; unless the site gives it, it ends with the deepest hole."
        named_already = outliers[:, :index].any(axis=1)
        if outlying := list(ids[outliers[:, index] & ~named_already]):
            yield f"the base of {unit} in {some(outlying)} is far from that nearby; a `unit` column can settle it."


def _ground_levels(
    logs: pd.DataFrame, terrain: np.ndarray, domain: shapely.Geometry, file_name: str, notes: list[str]
) -> pd.Series:
    if missing := list(logs.id[logs.ground.isna()].unique()):
        notes.append(f"{file_name}: the ground level of {some(missing)} was taken from the nearest cell's surface.")
    in_domain = shapely.contains_xy(domain, logs.x, logs.y)
    gap = (logs.ground - terrain).abs().where(in_domain)
    if far := list(logs.id[gap > _GROUND_TOLERANCE].unique()):
        notes.append(
            f"{file_name}: the ground level of {some(far)} differs from the surface by up to {gap.max():.1f} m; "
            "check that both use the same height system."
        )
    return logs.ground.where(logs.ground.notna(), terrain)


def _one_at_each_place(holes: list[Hole], collars: pd.DataFrame, file_name: str, notes: list[str]) -> np.ndarray:
    """The holes that shape the surfaces: of several at one place the deepest, and none with nothing logged."""
    depths = [hole.depth for hole in holes]
    table = pd.DataFrame({"place": places(collars), "depth": depths, "id": collars.id.to_numpy()})
    deepest_first = table[table.depth > 0].sort_values("depth", ascending=False, kind="stable")
    used = deepest_first.drop_duplicates("place").index
    if unused := list(table.id.drop(used)):
        notes.append(f"{file_name}: left out {some(unused)}, with no known soil or at the same place as a deeper hole.")
    return np.sort(used)


def _rim(
    depth: float | None,
    units: Sequence[tuple[str, str]],
    domain: shapely.Geometry,
    cell_finder: KDTree,
    surface: np.ndarray,
    hole_points: np.ndarray,
) -> Rim | None:
    """The outermost cells at even steps, but none beside a hole, whose log says more than an assumed depth."""
    if depth is None:
        return None
    rings = shapely.get_exterior_ring(shapely.get_parts(domain))
    outline = shapely.MultiLineString(list(rings))
    step = outline.length / _RIM_POINTS
    stations = shapely.line_interpolate_point(outline, np.arange(_RIM_POINTS) * step)

    to_cell, nearest_cell = cell_finder.query(shapely.get_coordinates(stations))
    has_cell_nearby = to_cell <= max(step, 3 * np.median(to_cell))
    rim_cells = np.unique(nearest_cell[has_cell_nearby])
    to_hole, _ = KDTree(hole_points).query(cell_finder.data[rim_cells])
    rim_cells = rim_cells[to_hole > step / 2]

    soil_units = [index for index, (_, material) in enumerate(units) if classify(material) != BEDROCK]
    return Rim(cell_finder.data[rim_cells], surface[rim_cells], unit=max(soil_units, default=0), depth=depth)
