"""A map of codes, raster or polygons, as the share of each class in each cell. Codes are never interpolated."""

import numpy as np
import pyproj
import shapely

from orchestrator.errors import refuse
from orchestrator.inputs.class_codes import class_code
from orchestrator.inputs.coordinates import Bounds, explain_miss
from orchestrator.inputs.paths import is_netcdf, is_raster
from orchestrator.inputs.rasters import RasterMap, gaps_filled, raster_map
from orchestrator.inputs.text_files import some
from orchestrator.inputs.vectors import attribute_name, read_features
from orchestrator.mesh.mesh import Mesh
from orchestrator.model.cell_means import pixels_in
from orchestrator.site.values import DataFile

_MOST_CODES_SHOWN = 30
_ACROSS_A_CELL = 10  # samples of polygons along a cell's side


class _Polygons:
    """Samples as a raster does, with each polygon's rank among the `codes`. Of two that overlap, the smaller holds."""

    def __init__(self, source: DataFile, crs: pyproj.CRS | None, notes: list[str]) -> None:
        self.path = source.file
        features = read_features(self.path, crs, notes=notes, layer=source.layer, where=source.where, dimensions=(2,))
        column = attribute_name(features, source.column or "", self.path)
        coded = features[features[column].notna() & (features[column].astype(str).str.strip() != "")]
        if coded.empty:
            raise refuse(self.path, f'has no values in "{column}"', "Name the attribute with the codes as `column`.")
        if len(coded) < len(features):
            notes.append(f"{self.path.name}: left out {len(features) - len(coded):,} polygons with no {column}.")
        largest_first = np.argsort(-shapely.area(coded.geometry.to_numpy()), kind="stable")
        self._shapes = coded.geometry.to_numpy()[largest_first]
        shapely.prepare(self._shapes)
        self.codes, self._ranks = np.unique(
            coded[column].map(class_code).to_numpy()[largest_first], return_inverse=True
        )

    @property
    def bounds(self) -> Bounds:
        return shapely.total_bounds(self._shapes)

    def sampled(self, x: np.ndarray, y: np.ndarray, categorical: bool) -> np.ndarray:
        ranks = np.full(len(x), np.nan)
        order = np.argsort(x)
        sorted_x = x[order]
        sorted_y = y[order]
        west, south, east, north = shapely.bounds(self._shapes).T
        firsts = np.searchsorted(sorted_x, west)
        lasts = np.searchsorted(sorted_x, east, side="right")
        for index in np.flatnonzero(lasts > firsts):
            strip = slice(firsts[index], lasts[index])
            near = order[strip][(sorted_y[strip] >= south[index]) & (sorted_y[strip] <= north[index])]
            ranks[near[shapely.intersects_xy(self._shapes[index], x[near], y[near])]] = self._ranks[index]
        return ranks

    def filled(self, x: np.ndarray, y: np.ndarray, notes: list[str], categorical: bool) -> np.ndarray:
        ranks = self.sampled(x, y, categorical)
        if len(x) and np.isnan(ranks).all():
            remedy = explain_miss(self.bounds, (x.min(), y.min(), x.max(), y.max()))
            raise refuse(self.path, "lies outside the domain", remedy)
        return gaps_filled(ranks, x, y, np.ones(len(x), bool), self.path, notes)


class ClassMap:
    """Its methods give a class as its index among the source's classes."""

    def __init__(self, source: DataFile, crs: pyproj.CRS | None, notes: list[str]) -> None:
        self._source = source
        self._map: RasterMap | _Polygons
        if is_netcdf(source.file):
            raise refuse(source.file, "cannot be read as a map of codes", "Export it as a GeoTIFF.")
        if is_raster(source.file):
            self._map = raster_map(source.tiles, crs, target=None, notes=notes)
        else:
            self._map = _Polygons(source, crs, notes)
        self._indices = {code: index for index, code in enumerate(source.class_values)}
        self._values = np.array([*source.class_values.values(), np.nan])

    def pixel_size(self, x: np.ndarray | float, y: np.ndarray | float) -> float:
        return self._map.pixel_size(x, y) if isinstance(self._map, RasterMap) else 0.0

    def sampled(self, x: np.ndarray, y: np.ndarray, categorical: bool = True) -> np.ndarray:
        """The classes' values; NaN where there is no class."""
        return self._values[self._classes(self._map.sampled(x, y, True), strict=False)]

    def filled(self, x: np.ndarray, y: np.ndarray, notes: list[str]) -> np.ndarray:
        """The classes' values, with small gaps filled."""
        return self._values[self._classes(self._map.filled(x, y, notes, True), strict=True)]

    def shares(self, mesh: Mesh, mask: np.ndarray, notes: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each pair of a cell in the mask and a class in it: the cell, the class and its share."""
        cells = np.flatnonzero(mask)
        centres = mesh.centres_of(mask)
        pixel = self.pixel_size(*centres) or mesh.sizes[cells] / _ACROSS_A_CELL
        owners, x, y = pixels_in(pixel, mesh, cells)
        codes = self._map.sampled(x, y, True)
        known = np.isfinite(codes)
        owners = owners[known]
        blank = np.flatnonzero(np.bincount(owners, minlength=len(cells)) == 0)
        nearest = self._map.filled(*centres, notes, True)[blank] if len(blank) else np.zeros(0)
        owners = np.r_[owners, blank]
        classes = self._classes(np.r_[codes[known], nearest], strict=True)
        pairs, counts = np.unique(owners * len(self._values) + classes, return_counts=True)
        holders, members = np.divmod(pairs, len(self._values))
        return cells[holders], members, counts / np.bincount(owners)[holders]

    def _classes(self, stored: np.ndarray, strict: bool) -> np.ndarray:
        """-1 for a gap, and unless `strict` for a code with no class."""
        known = np.isfinite(stored)
        distinct = np.unique(stored[known])
        if isinstance(self._map, _Polygons):
            codes = list(self._map.codes[distinct.astype(int)])
        else:
            codes = [class_code(f"{number:f}") for number in distinct]
        unknown = [code for code in codes if code not in self._indices]
        if unknown and strict:
            message = f"has codes with no class in the domain: {some(unknown, _MOST_CODES_SHOWN)}"
            raise refuse(self._source.file, message, "Give each a value under `classes`, or mark it as nodata.")
        indices = np.array([*(self._indices.get(code, -1) for code in codes), -1])
        return indices[np.searchsorted(distinct, stored)]  # NaN sorts last
