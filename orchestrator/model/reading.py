"""The site's values as numbers: geometries, fields in cells, and series by period."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyproj
import shapely

from orchestrator.errors import Problems, refuse
from orchestrator.geology.interpolation import interpolate_table
from orchestrator.inputs.netcdf_maps import Steps
from orchestrator.inputs.paths import is_netcdf, is_raster
from orchestrator.inputs.points import read_points
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.rasters import RasterMap, raster_map
from orchestrator.inputs.series import is_dated, read_series
from orchestrator.inputs.tables.unread import Notes
from orchestrator.inputs.vectors import read_geometry
from orchestrator.mesh.mesh import Mesh
from orchestrator.model.cell_means import Sampler, both_means, over_shape, raster_means, sampler_of
from orchestrator.model.changing_maps import by_period_in_cells, note_mean
from orchestrator.model.class_maps import ClassMap
from orchestrator.model.mixture import Mixture
from orchestrator.model.series import Dated, Seasonal, Series, by_period
from orchestrator.model.timeline import Timeline
from orchestrator.site.site import Site, inconsistencies
from orchestrator.site.templates import templates_of
from orchestrator.site.values import DataFile, Measure, Monthly, Shape

METRES = Measure("m", "1")
_NOTABLE_LOSS = 0.2  # of a map's plain mean, by geometric means
_KINDS = ("a point", "a line", "a polygon")


@dataclass
class Reader:
    """Reads what a site refers to, and gathers the problems, the repairs and the value of each key."""

    crs: pyproj.CRS | None
    timeline: Timeline = field(default_factory=Timeline)
    problems: Problems = field(default_factory=Problems)
    notes: list[str] = field(default_factory=Notes)
    values: dict[str, float] = field(default_factory=dict)
    spare_wells: set[str] = field(default_factory=set)  # are left out where they have no place
    _maps: dict[str, RasterMap | ClassMap] = field(default_factory=dict)

    @classmethod
    def for_site(cls, site: Site) -> "Reader":
        """One that starts with the problems between the site's sections."""
        reader = cls(pyproj.CRS.from_user_input(site.crs) if site.crs else None)
        reader.problems.found += inconsistencies(site)
        reader.notes += [note for template in templates_of(site) for note in template.notes]
        return reader

    def geometry(
        self, shape: Shape, dimensions: tuple[int, ...] = (0, 1, 2), prefer: int | None = None
    ) -> shapely.Geometry:
        """Of one of these dimensions: the one to `prefer`, if the shape can be read as that."""
        source = shape.file or shape.wkt or ""
        kinds = dimensions if prefer is None else (prefer,)
        geometry = read_geometry(
            source, self.crs, notes=self.notes, layer=shape.layer, where=shape.where, dimensions=kinds
        )
        dimension = shapely.get_dimensions(geometry)
        if dimension not in dimensions:
            wanted = " or ".join(_KINDS[allowed] for allowed in dimensions)
            raise refuse("", f"is {_KINDS[dimension]}", f"Give {wanted}.")
        return geometry

    def scale(self, key: str, value: float | DataFile | Monthly) -> str:
        """Record the one number by which this value can be adjusted, and return its key."""
        if isinstance(value, DataFile | Monthly):
            key = f"{key}.factor"
        self.values[key] = float(_scale_of(value))
        return key

    def pattern(self, value: float | DataFile | Monthly, x: np.ndarray, y: np.ndarray, measure: Measure) -> np.ndarray:
        """What the value's scale multiplies at these map points: a map's values, or else one."""
        if not isinstance(value, DataFile) or self.is_series(value, measure):
            return np.ones(len(x))
        if _is_raster(value):
            values = self._map(value, measure).filled(x, y, self.notes)
        else:
            unit_in_header = _has_unit_in_header(value)
            if measure.needs_unit and not (value.unit or unit_in_header):
                unit = measure.example.split()[-1]
                raise refuse(value.file, "has no unit", f'Write {{ file = "{value.file.name}", unit = "{unit}" }}.')
            values = self._interpolated(value, x, y, measure)
            if value.unit and not unit_in_header:
                values = values * unit_factor(value.unit, measure.unit)
        _require_in_range(value, values, x, y, measure)
        return values

    def field(self, value: float | DataFile, x: np.ndarray, y: np.ndarray, measure: Measure = METRES) -> np.ndarray:
        """The value at these map points."""
        return self.pattern(value, x, y, measure) * _scale_of(value)

    def pattern_in(
        self, value: float | DataFile | Monthly, mesh: Mesh, mask: np.ndarray, measure: Measure, geometric: bool = False
    ) -> np.ndarray:
        """As `pattern`, but a raster's mean over each cell in the mask."""
        at_centres = self.pattern(value, *mesh.centres_of(mask), measure)
        if not isinstance(value, DataFile) or not _is_raster(value):
            return at_centres
        raster = self._map(value, measure)
        if isinstance(raster, ClassMap):
            aside = replace(self, values={})  # only a property's classes can be adjusted
            return aside.mixture("", value, mesh, mask, geometric).means(aside.values, mesh.cell_count)[mask]
        if not geometric:
            return raster_means(raster, measure, at_centres, mesh, mask)
        # Between a pixel of sand and one of clay there is no blend of the two, which would be sand.
        sample = sampler_of(raster, measure, blended=False)
        cells = np.flatnonzero(mask)
        means, arithmetic = both_means(sample, raster.pixel_size(*mesh.centres_of(mask)), mesh, cells)
        self._note_contrasts(value, means, arithmetic, mesh.areas[cells])
        return np.where(np.isnan(means), at_centres, means)

    def patterns_in_time(
        self,
        key: str,
        value: float | DataFile | Monthly,
        mesh: Mesh,
        mask: np.ndarray,
        measure: Measure,
        geometric: bool,
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """Pairs of `pattern_in` and `time_factors` that add up to the value: one, unless a map changes with time."""
        may_change = self.timeline.transient and "monthly" in measure.forms
        if may_change and isinstance(value, DataFile) and is_netcdf(value.file):
            steps = Steps(value.tiles, value.variable, value.unit, measure.unit, self.notes)
            if len(steps.lengths) > 1:
                return by_period_in_cells(steps, self.timeline, self.crs, mesh, mask, measure, self.notes)
        pattern = self.pattern_in(value, mesh, mask, measure, geometric)
        return [(pattern, self.time_factors(key, value, measure))]

    def mixture(self, key: str, source: DataFile, mesh: Mesh, mask: np.ndarray, geometric: bool) -> Mixture:
        """The classes in the cells in the mask. The value of each that occurs is recorded."""
        class_map = self._map(source, METRES)
        assert isinstance(class_map, ClassMap)
        cells, classes, shares = class_map.shares(mesh, mask, self.notes)
        occurring, members = np.unique(classes, return_inverse=True)
        codes = np.array(list(source.class_values), object)[occurring]
        values = {f"{key}.classes.{code}": float(source.class_values[code]) for code in codes}
        self.values |= values
        mixture = Mixture(tuple(values), cells, members, shares, geometric)
        if geometric:
            both = (each.means(values, mesh.cell_count)[mask] for each in (mixture, replace(mixture, geometric=False)))
            self._note_contrasts(source, next(both), next(both), mesh.areas[mask])
        return mixture

    def _map(self, source: DataFile, measure: Measure) -> RasterMap | ClassMap:
        """Opened once, with its values in the measure's unit."""
        identity = repr((source, source.tiles, source.class_values, None if source.classes else measure))
        if identity not in self._maps:
            self._maps[identity] = self._opened(source, measure)
        return self._maps[identity]

    def _opened(self, source: DataFile, measure: Measure) -> RasterMap | ClassMap:
        if source.classes:
            self.notes += source.class_notes
            return ClassMap(source, self.crs, self.notes)
        if not is_netcdf(source.file):
            levels = measure.allowed == "any"
            return raster_map(
                source.tiles, self.crs, unit=source.unit, target=measure.unit, levels=levels, notes=self.notes
            )
        steps = Steps(source.tiles, source.variable, source.unit, measure.unit, self.notes)
        if len(steps.lengths) > 1:
            self.notes.append(note_mean(steps, source.file.name))
        return RasterMap(steps.tiles(steps.lengths[None], self.crs, self.notes))

    def _note_contrasts(
        self, raster: DataFile, geometric: np.ndarray, arithmetic: np.ndarray, areas: np.ndarray
    ) -> None:
        loss = 1 - np.nansum(geometric * areas) / max(np.nansum(arithmetic * areas), np.finfo(float).tiny)
        if loss > _NOTABLE_LOSS and np.isfinite(geometric).any():
            self.notes.append(
                f"{raster.file.name} varies within cells, and their geometric means are {loss:.0%} below its plain "
                "mean. That suits a patchwork, but weakens a narrow channel or barrier: describe such a thing as a "
                "zone of its unit, or use smaller cells."
            )

    def pixels(self, value: object, measure: Measure, x: float, y: float) -> tuple[Sampler, float] | None:
        """For a map, what reads its pixels, and their size at this point; zero for polygons."""
        if not isinstance(value, DataFile) or not _is_raster(value):
            return None
        raster = self._map(value, measure)
        return sampler_of(raster, measure, blended=False), raster.pixel_size(x, y)

    def field_in(self, value: float | DataFile, mesh: Mesh, mask: np.ndarray, measure: Measure = METRES) -> np.ndarray:
        """The value in each cell in the mask."""
        return self.pattern_in(value, mesh, mask, measure) * _scale_of(value)

    def on_shape(
        self, level: float | DataFile, shape: shapely.Geometry, mesh: Mesh, cells: np.ndarray, otherwise: np.ndarray
    ) -> np.ndarray:
        """A level's mean on the part of a line or polygon in each cell, at the resolution of its own map."""
        if not isinstance(level, DataFile):
            return otherwise
        if _is_raster(level):
            raster = self._map(level, METRES)
            spacing = raster.pixel_size(*mesh.centres_of(cells)) or np.inf
            sample = sampler_of(raster, METRES, blended=True)
        else:
            spacing = np.inf
            sample = partial(Reader(self.crs).pattern, level, measure=METRES)  # its notes are told already
        means = over_shape(sample, spacing, mesh, cells, shape) * level.factor
        return np.where(np.isnan(means), otherwise, means)

    def is_series(self, value: object, measure: Measure) -> bool:
        if isinstance(value, DataFile) and "monthly" in measure.forms:
            return not _is_raster(value) and is_dated(value.file, value.columns)
        return isinstance(value, Monthly)

    def series(self, value: DataFile | Monthly, measure: Measure) -> Series:
        """The values over time, before their factor."""
        if isinstance(value, Monthly):
            conversion = unit_factor(value.unit, measure.unit) if value.unit else 1
            return Seasonal(np.array(value.monthly) * conversion)
        if not self.is_series(value, measure):
            raise refuse(value.file, "is a map, but a series is needed here", "Give a table of dates and values.")
        dates, values = read_series(value.file, measure.unit, unit=value.unit, mapping=value.columns, notes=self.notes)
        return Dated(value.file, dates, values)

    def time_factors(self, key: str, value: object, measure: Measure) -> np.ndarray:
        """What the value's scale multiplies in each period: a series' means, or else one."""
        if not isinstance(value, DataFile | Monthly) or not self.is_series(value, measure):
            return np.ones(self.timeline.periods)
        if not self.timeline.transient:
            self.notes.append(f"{key}: the flow is steady, so the mean of the series was used. [time] makes it vary.")
        return by_period(self.series(value, measure), self.timeline)

    def over_time(self, key: str, value: float | DataFile | Monthly, measure: Measure) -> np.ndarray:
        """The value in each period, for one that cannot be a map."""
        if isinstance(value, DataFile) and not self.is_series(value, measure):
            self.series(value, measure)  # refuses a map
        return self.time_factors(key, value, measure) * _scale_of(value)

    def _interpolated(self, value: DataFile, x: np.ndarray, y: np.ndarray, measure: Measure) -> np.ndarray:
        values = interpolate_table(
            value.file,
            x,
            y,
            self.crs,
            method=value.method,
            variogram=value.variogram,
            mapping=value.columns,
            log=measure.allowed == "positive",
            unit=measure.unit,
            stated_unit=value.unit,
            notes=self.notes,
        )
        if measure.allowed == "not negative":
            return np.maximum(values, 0)  # interpolation may undershoot between zeros
        return values


def _scale_of(value: float | DataFile | Monthly) -> float:
    """The factor on a map or a series, or else the number itself."""
    return value.factor if isinstance(value, DataFile | Monthly) else value


def _is_raster(source: DataFile) -> bool:
    """Or a map of classes, which is sampled as one."""
    return is_raster(source.file) or bool(source.classes)


def _has_unit_in_header(source: DataFile) -> bool:
    points = read_points(source.file, mapping=source.columns, unit=source.unit, notes=[])
    return "value" in points.attrs["units"]


def _require_in_range(source: DataFile, values: np.ndarray, x: np.ndarray, y: np.ndarray, measure: Measure) -> None:
    admitted = measure.admits(values)
    if not np.all(admitted):
        first = np.argmin(admitted)
        message = f"is {values[first]:.3g} at x {x[first]:.0f}, y {y[first]:.0f}, but must be {measure.range}"
        raise refuse(source.file, message, "Correct the file, or mark such cells as nodata.")
