"""Users' rasters, in one file or many tiles, read a window at a time so that a national model is no burden."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyproj

from orchestrator.errors import refuse
from orchestrator.inputs.coordinates import explain_miss, longer_side
from orchestrator.inputs.paths import RASTER_SUFFIXES
from orchestrator.inputs.raster_files import RasterTile, Tile, open_raster, raster_crs, read_window
from orchestrator.inputs.text_files import some

__all__ = ["RASTER_SUFFIXES", "RasterMap", "open_raster", "raster_crs", "raster_map", "read_window", "sample_raster"]

_WINDOW = 1024  # cells along the side of the part that is read at once
_MOST_FILLED = 0.1  # of the points
_RIM = 1  # cells beyond the edge within which a point takes the value at the edge
_ROUNDING = 1e-6  # of a cell, or of an interpolation weight
_BORROWINGS = 2  # a tile borrows a cell from its neighbour, which may have to borrow one for that
_BOUNDS_MARGIN = 0.05  # of a tile's size, since its edges curve in another system


def sample_raster(
    path: str | Path,
    x: np.ndarray,
    y: np.ndarray,
    crs: pyproj.CRS | None,
    *,
    notes: list[str],
    categorical: bool = False,
) -> np.ndarray:
    """The raster at these points: bilinear and in metres, or the nearest cell if `categorical`. Gaps are filled."""
    raster = raster_map([Path(path)], crs, target=None if categorical else "m", notes=notes)
    return raster.filled(np.asarray(x, float), np.asarray(y, float), notes, categorical)


def raster_map(
    paths: Sequence[Path],
    crs: pyproj.CRS | None,
    *,
    unit: str | None = None,
    target: str | None,
    levels: bool = False,
    notes: list[str],
) -> "RasterMap":
    """`unit` and `target` are as in `RasterTile`. As `levels`, depths under a datum get their sign changed."""
    told: dict[str, list[str]] = {}  # one note for all the tiles that it holds for
    tiles = []
    for path in paths:
        own_notes: list[str] = []
        tile = RasterTile(path, crs, unit, target, own_notes)
        if levels and tile.holds_depths:
            tile.factor *= -1
            own_notes.append(f"{path.name} holds depths under its datum, which were turned into levels.")
        tiles.append(tile)
        for note in own_notes:
            told.setdefault(note.removeprefix(path.name), []).append(path.name)
    notes += (("Each of " if len(names) > 1 else "") + some(names, 3) + text for text, names in told.items())
    raster = RasterMap(tiles)
    if len(systems := sorted({tile.height_system for tile in tiles} - {""})) > 1:
        notes.append(f"{raster.name}: the tiles are in {some(systems)}, and no heights were converted between them.")
    if len({(*tile.bounds, tile.width) for tile in tiles}) < len(tiles):
        notes.append(f"{raster.name}: some of the tiles cover the same ground, and there the first was read.")
    return raster


class RasterMap:
    """Tiles as one map. Where they overlap, the finest that has a value holds, or else the first."""

    def __init__(self, tiles: Sequence[Tile]) -> None:
        self.path = tiles[0].path
        self.name = self.path.name + (f" and {len(tiles) - 1} more" if len(tiles) > 1 else "")
        self._tiles = sorted(tiles, key=_own_pixel_size) if len(tiles) > 1 else list(tiles)
        self._bounds = [tile.bounds for tile in self._tiles]

    def filled(self, x: np.ndarray, y: np.ndarray, notes: list[str], categorical: bool = False) -> np.ndarray:
        """The values at these points: bilinear, or the nearest cell if `categorical`. Small gaps are filled."""
        if not len(x):
            return np.zeros(0)
        cells_outside = np.full(len(x), np.inf)
        for tile, points in self._tiles_near(x, y):
            beyond = tile.cells_outside(*tile.position(x[points], y[points]))
            cells_outside[points] = np.minimum(cells_outside[points], beyond)
        inside = cells_outside <= 0
        near = cells_outside <= _RIM
        if 1 - near.mean() > _MOST_FILLED or not inside.any():
            bounds = np.array(self._bounds)
            remedy = explain_miss([*bounds.min(0)[:2], *bounds.max(0)[2:]], (x.min(), y.min(), x.max(), y.max()))
            raise refuse(self.path.with_name(self.name), f"covers only {inside.mean():.0%} of the domain", remedy)
        values = self.sampled(x, y, categorical)
        on_rim = np.isnan(values) & near
        values[on_rim] = self._sampled(x[on_rim], y[on_rim], categorical, _RIM, _BORROWINGS)
        if missed := np.count_nonzero(cells_outside > _ROUNDING):
            notes.append(f"{self.name} stops short of {missed:,} of {len(x):,} cells, which took the nearest value.")
        return gaps_filled(values, x, y, near, self.path.with_name(self.name), notes)

    def sampled(self, x: np.ndarray, y: np.ndarray, categorical: bool) -> np.ndarray:
        """As `filled`, but NaN in gaps and outside, and with nothing to tell."""
        return self._sampled(x, y, categorical, _ROUNDING, _BORROWINGS)

    def pixel_size(self, x: np.ndarray | float, y: np.ndarray | float) -> float:
        """The shorter side, in metres, of the finest cells at these points."""
        x, y = np.atleast_1d(x, y)
        for tile, points in self._tiles_near(x, y):
            under = points[tile.cells_outside(*tile.position(x[points], y[points])) <= _RIM]
            if len(under):
                return _pixel_size(tile, x[under][0], y[under][0])
        return _own_pixel_size(self._tiles[0])

    def _tiles_near(self, x: np.ndarray, y: np.ndarray) -> Iterator[tuple[Tile, np.ndarray]]:
        """Each tile that has points on it or beside it, with their indices."""
        if len(self._tiles) == 1:
            yield self._tiles[0], np.arange(len(x))
            return
        order = np.argsort(x)
        sorted_x = x[order]
        for tile, bounds in zip(self._tiles, self._bounds, strict=True):
            points = order
            if np.isfinite(bounds).all():
                west, south, east, north = bounds
                margin = max(_BOUNDS_MARGIN, _RIM / min(tile.width, tile.height)) * longer_side(bounds)
                strip = order[slice(*np.searchsorted(sorted_x, [west - margin, east + margin]))]
                points = strip[(y[strip] >= south - margin) & (y[strip] <= north + margin)]
            if len(points):
                yield tile, points

    def _sampled(
        self, x: np.ndarray, y: np.ndarray, categorical: bool, reach: float, borrowings: int, but: Tile | None = None
    ) -> np.ndarray:
        """`reach` is how many cells beyond a tile's edge it counts."""
        values = np.full(len(x), np.nan)
        stand_ins = values.copy()  # from beside a tile's nodata, for where no tile has a value of its own
        for tile, points in self._tiles_near(x, y):
            wanted = points[np.isnan(values[points])]
            column, row = tile.position(x[wanted], y[wanted])
            under = tile.cells_outside(column, row) <= reach
            if tile is but or not under.any():
                continue
            wanted, column, row = wanted[under], column[under], row[under]
            found, whole = _sample(tile, column, row, categorical)
            if len(self._tiles) > 1 and not categorical and not whole.all():
                edge = np.flatnonzero(~whole)
                if borrowings:
                    found[edge] = self._across_seam(tile, column[edge], row[edge], borrowings - 1)
                in_hole = edge[np.isnan(_sample(tile, column[edge], row[edge], categorical=True)[0])]
                stand_ins[wanted[in_hole]] = found[in_hole]
                found[in_hole] = np.nan
            values[wanted] = found
        return np.where(np.isnan(values), stand_ins, values)

    def _across_seam(self, tile: Tile, column: np.ndarray, row: np.ndarray, borrowings: int) -> np.ndarray:
        """Bilinear, with the cells that the tile lacks taken from the other tiles."""
        columns = np.floor(column - 0.5) + np.array([[0.5], [1.5], [0.5], [1.5]])
        rows = np.floor(row - 0.5) + np.array([[0.5], [0.5], [1.5], [1.5]])
        weights = (1 - np.abs(columns - column)) * (1 - np.abs(rows - row))
        corners = np.full(columns.shape, np.nan)
        own = tile.cells_outside(columns, rows) < 0
        corners[own], _ = _sample(tile, columns[own], rows[own], categorical=True)
        lacking = np.isnan(corners)
        x, y = tile.points(columns[lacking], rows[lacking])
        corners[lacking] = self._sampled(x, y, False, _ROUNDING, borrowings, but=tile)
        return _shared_out((np.nan_to_num(corners) * weights).sum(0), (np.isfinite(corners) * weights).sum(0))


def _pixel_size(tile: Tile, x: float, y: float) -> float:
    positions = np.array(tile.position(x + np.array([0.0, 1, 0]), y + np.array([0.0, 0, 1])))
    with np.errstate(all="ignore"):
        size = 1 / np.hypot(*(positions[:, 1:] - positions[:, :1]).T).max()
    return float(f"{size:.6g}") if size > 0 else np.inf


def _own_pixel_size(tile: Tile) -> float:
    """In its middle, and rounded so that tiles of one set compare equal."""
    x, y = tile.points(np.array([tile.width / 2]), np.array([tile.height / 2]))
    return float(f"{_pixel_size(tile, x[0], y[0]):.2g}")


def _sample(tile: Tile, column: np.ndarray, row: np.ndarray, categorical: bool) -> tuple[np.ndarray, np.ndarray]:
    """The values, and whether the tile has all the cells around each position."""
    values = np.empty(len(row))
    whole = tile.cells_outside(column, row) <= -0.5
    column = _from_first_centre(column, tile.width, categorical)
    row = _from_first_centre(row, tile.height, categorical)
    window = (row // _WINDOW) * tile.width + column // _WINDOW
    by_window = np.argsort(window, kind="stable")
    starts = np.flatnonzero(np.diff(window[by_window])) + 1
    for points in filter(len, np.split(by_window, starts)):
        totals, weights = _interpolate_in_window(tile, column[points], row[points], categorical)
        values[points] = _shared_out(totals, weights)
        whole[points] &= weights > 1 - _ROUNDING
    return values, whole


def _shared_out(totals: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Beside a hole, the cells that have a value share all of the weight."""
    return totals / np.where(weights > _ROUNDING, weights, np.nan)


def _from_first_centre(position: np.ndarray, cell_count: int, categorical: bool) -> np.ndarray:
    """A position along one axis, counted so that cell centres are whole numbers. Classes snap to a centre."""
    position = np.floor(position) if categorical else position - 0.5
    return position.clip(0, cell_count - 1)


def _interpolate_in_window(
    tile: Tile, column: np.ndarray, row: np.ndarray, categorical: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The weighted sum of the cells that have a value, and their weight."""
    from scipy.ndimage import map_coordinates

    top = int(row.min())
    bottom = int(np.ceil(row.max())) + 1
    left = int(column.min())
    right = int(np.ceil(column.max())) + 1
    cells = tile.read(slice(top, bottom), slice(left, right))
    if categorical:
        values = cells[row.astype(int) - top, column.astype(int) - left]
        return np.nan_to_num(values), np.isfinite(values) * 1.0
    in_window = [row - top, column - left]
    weight = map_coordinates(np.isfinite(cells).astype(float), in_window, order=1, mode="nearest")
    return map_coordinates(np.nan_to_num(cells), in_window, order=1, mode="nearest"), weight


def gaps_filled(
    values: np.ndarray, x: np.ndarray, y: np.ndarray, covered: np.ndarray, path: Path, notes: list[str]
) -> np.ndarray:
    """Each point without a value takes that of the nearest with one. `covered` points lie on the raster or its rim."""
    from scipy.spatial import KDTree

    gaps = np.isnan(values)
    if not gaps.any():
        return values
    holes = gaps & covered
    example = np.argmax(holes)
    place = f"x {x[example]:.0f}, y {y[example]:.0f}"
    if gaps.mean() > _MOST_FILLED:
        remedy = "Fill its nodata in a GIS, or draw the domain where it has values."
        raise refuse(path, f"has no data in {gaps.mean():.0%} of the domain, for example at {place}", remedy)
    points = np.column_stack([x, y])
    tree = KDTree(points[~gaps], balanced_tree=False, compact_nodes=False)  # quicker to build
    distance, nearest = tree.query(points[gaps])
    values[gaps] = values[~gaps][nearest]
    if holes.any():
        notes.append(
            f"{path.name} has no data at {np.count_nonzero(holes):,} of {len(x):,} cells, for example at {place}; "
            f"they took the nearest value, at most {distance.max():.0f} m away."
        )
    return values
