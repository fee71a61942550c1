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
from orchestrator.geology.logs import Hole, match_soils, read_logs, split_into_holes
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
    name, cells = boreholes.file.name, np.column_stack([x, y]).astype(float)
    surface = np.broadcast_to(np.asarray(surface, dtype=float), len(cells))
    logs = read_logs(boreholes, notes)
    require_near(logs, domain.bounds, boreholes.file)
    logs["material"], fits = match_soils(logs, boreholes, units, notes)
    finder = KDTree(cells, balanced_tree=False, compact_nodes=False)
    logs["ground"] = _ground_levels(logs, surface[finder.query(logs[["x", "y"]])[1]], domain, name, notes)
    holes = split_into_holes(logs, fits, (logs.material != UNKNOWN).to_numpy())
    heads = logs.drop_duplicates("hole")
    used = _one_at_each_place(holes, heads, name, notes)
    if len(used) > MOST_POINTS:
        raise refuse(boreholes.file, f"has {len(used):,} holes", f"Keep the {MOST_POINTS:,} nearest or deepest.")

    points = heads[["x", "y"]].to_numpy()
    rim = _rim(boreholes.perimeter_depth, units, domain, finder, surface, points)
    layering = Layering([holes[index] for index in used], rim, boreholes.interpolate == "depth", boreholes.method)
    contacts = layering.contacts()
    notes += (f"{name}: {remark}" for remark in _doubts(layering, contacts, units, heads.id.to_numpy()[used]))
    levels = layering.bottoms(contacts, np.vstack([cells, points]), np.append(surface, heads.ground))
    depths = (heads.ground.to_numpy() - levels[:, len(cells) :]).T
    honoured = sum(map(fitting_length, holes, depths)) / sum(map(logged_length, holes))
    intervals, misfits = _describe(logs, fits, depths, [unit for unit, _ in units])
    if len(misfits):
        notes.append(
            f"{name}: {len(misfits)} of {len(holes)} logs do not fit the sequence of units ({some(list(misfits.id))}); "
            f"{honoured:.1%} of the logged length is honoured."
        )
    return Ground(levels[:, : len(cells)], intervals, misfits, honoured, layering)


def _doubts(
    layering: Layering, contacts: np.ndarray, units: Sequence[tuple[str, str]], ids: np.ndarray
) -> Iterator[str]:
    odd = layering.oddities(contacts)
    for index, (unit, material) in enumerate(units):
        tied = layering.rim and layering.rim.unit == index
        if np.isnan(contacts[:, index]).all() and classify(material) != BEDROCK and not tied:
            yield f"no hole reaches the base of {unit}; unless the site gives it, it ends with the deepest hole."
        if first_odd := list(ids[odd[:, index] & ~odd[:, :index].any(axis=1)]):
            yield f"the base of {unit} in {some(first_odd)} is far from that nearby; a `unit` column can settle it."


def _ground_levels(
    logs: pd.DataFrame, terrain: np.ndarray, domain: shapely.Geometry, name: str, notes: list[str]
) -> pd.Series:
    if missing := list(logs.id[logs.ground.isna()].unique()):
        notes.append(f"{name}: the ground level of {some(missing)} was taken from the nearest cell's surface.")
    gap = (logs.ground - terrain).abs().where(shapely.contains_xy(domain, logs.x, logs.y))
    if far := list(logs.id[gap > _GROUND_TOLERANCE].unique()):
        notes.append(
            f"{name}: the ground level of {some(far)} differs from the surface by up to {gap.max():.1f} m; "
            "check that both use the same height system."
        )
    return logs.ground.where(logs.ground.notna(), terrain)


def _one_at_each_place(holes: list[Hole], heads: pd.DataFrame, name: str, notes: list[str]) -> np.ndarray:
    """The holes that shape the surfaces: of several at one place the deepest, and none with nothing logged."""
    table = pd.DataFrame({"place": places(heads), "end": [hole.edges[-1] for hole in holes], "id": heads.id.to_numpy()})
    used = table[table.end > 0].sort_values("end", ascending=False, kind="stable").drop_duplicates("place").index
    if unused := list(table.id.drop(used)):
        notes.append(f"{name}: left out {some(unused)}, with no known soil or at the same place as a deeper hole.")
    return np.sort(used)


def _rim(
    depth: float | None,
    units: Sequence[tuple[str, str]],
    domain: shapely.Geometry,
    cells: KDTree,
    surface: np.ndarray,
    holes: np.ndarray,
) -> Rim | None:
    """The outermost cells at even steps, but none beside a hole, whose log says more than an assumed depth."""
    if depth is None:
        return None
    rings = shapely.MultiLineString(list(shapely.get_exterior_ring(shapely.get_parts(domain))))
    step = rings.length / _RIM_POINTS
    outline = shapely.get_coordinates(shapely.line_interpolate_point(rings, np.arange(_RIM_POINTS) * step))
    distance, nearest = cells.query(outline)
    nearest = np.unique(nearest[distance <= max(step, 3 * np.median(distance))])
    nearest = nearest[KDTree(holes).query(cells.data[nearest])[0] > step / 2]
    soil = [index for index, (_, material) in enumerate(units) if classify(material) != BEDROCK]
    return Rim(cells.data[nearest], surface[nearest], max(soil, default=0), depth)


def _describe(
    logs: pd.DataFrame, fits: np.ndarray, depths: np.ndarray, names: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each interval with its unit, and the logs with intervals that lie in a unit of another material."""
    limits = np.pad(depths[logs.hole], ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
    inside = np.diff(limits.clip(logs[["from"]].to_numpy(), logs[["to"]].to_numpy()), axis=1)
    wrong = inside * ~fits
    fitting = wrong.sum(axis=1) < 1e-3
    unit = np.array([*names, None])[np.where(fitting, inside.argmax(axis=1), fits.argmax(axis=1))]
    unit[~fits.any(axis=1) | (logs.material == UNKNOWN).to_numpy()] = None
    intervals = logs[["id", "x", "y"]].assign(
        top=logs.ground - logs["from"], bottom=logs.ground - logs.to, soil=logs.soil, unit=unit, fits=fitting
    )
    hosts = np.array([*(f"lies within {name}" for name in names), "lies below the lowest unit"])[wrong.argmax(axis=1)]
    bad = logs.assign(host=hosts, length=wrong.sum(axis=1), homeless=~fits.any(axis=1))[~fitting]
    same = bad[["hole", "soil", "host"]].eq(bad[["hole", "soil", "host"]].shift()).all(axis=1)
    runs = bad.groupby((~same | ((bad["from"] - bad.to.shift()).abs() > 1e-6)).cumsum())
    bad = runs.first().assign(to=runs.to.last(), length=runs.length.sum())
    reasons = [
        f"{soil} at {top:g} to {bottom:g} m {host}" + f" (no unit is of {material})" * homeless
        for soil, top, bottom, host, material, homeless in zip(
            *(bad[name] for name in ("soil", "from", "to", "host", "material", "homeless")), strict=True
        )
    ]
    misfits = bad.assign(reason=reasons).groupby("id", sort=False, as_index=False)
    summary = {"x": ("x", "first"), "y": ("y", "first"), "length_m": ("length", "sum")}
    return intervals, misfits.agg(**summary, reason=("reason", lambda each: some(list(each), 3)))
