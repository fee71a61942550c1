"""The site's values as numbers: geometries, fields in cells, and series by period."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pyproj
import shapely

from orchestrator.errors import Problems, refuse
from orchestrator.geology.interpolation import interpolate_table
from orchestrator.inputs.points import read_points
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.rasters import RASTER_SUFFIXES, pixel_size, raw_samples, sample_raster
from orchestrator.inputs.series import is_dated, read_series
from orchestrator.inputs.vectors import read_geometry
from orchestrator.mesh.mesh import Mesh
from orchestrator.model.cell_means import Sampler, both_means, over_cells, over_shape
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
    notes: list[str] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)
    spare_wells: set[str] = field(default_factory=set)  # are left out where they have no place

    @classmethod
    def for_site(cls, site: Site) -> "Reader":
        """One that starts with the problems between the site's sections."""
        reader = cls(pyproj.CRS.from_user_input(site.crs) if site.crs else None)
        reader.problems.found += inconsistencies(site)
        reader.notes += [note for template in templates_of(site) for note in template.notes]
        return reader

    def geometry(self, shape: Shape, dimensions: tuple[int, ...] = (0, 1, 2)) -> shapely.Geometry:
        source = shape.file or shape.wkt or ""
        geometry = read_geometry(source, self.crs, notes=self.notes, layer=shape.layer, where=shape.where)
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
        unit_in_header = _has_unit_in_header(value)
        if measure.needs_unit and not (value.unit or unit_in_header):
            unit = measure.example.split()[-1]
            raise refuse(value.file, "has no unit", f'Write {{ file = "{value.file.name}", unit = "{unit}" }}.')
        if _is_raster(value):
            values = sample_raster(value.file, x, y, self.crs, notes=self.notes)
        else:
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
        pixel = pixel_size(value.file, self.crs, *mesh.centres_of(int(mask.argmax())))
        # Between a pixel of sand and one of clay there is no blend of the two, which would be sand.
        sample = self._sampler(value, measure, blended=not geometric)
        cells = np.flatnonzero(mask)
        if geometric:
            means, arithmetic = both_means(sample, pixel, mesh, cells)
            self._note_contrasts(value, means, arithmetic, mesh.areas[cells])
        else:
            means = np.full(len(cells), np.nan)
            large = mesh.sizes[cells] > pixel
            means[large] = over_cells(sample, pixel, mesh, cells[large])
        return np.where(np.isnan(means), at_centres, means)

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
        """For a raster, what reads its pixels, and their size at this point."""
        if not isinstance(value, DataFile) or not _is_raster(value):
            return None
        return self._sampler(value, measure, blended=False), pixel_size(value.file, self.crs, x, y)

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
            spacing = pixel_size(level.file, self.crs, *mesh.centres_of(cells[0]))
            sample = self._sampler(level, METRES, blended=True)
        else:
            spacing = np.inf
            sample = partial(Reader(self.crs).pattern, level, measure=METRES)  # its notes are told already
        means = over_shape(sample, spacing, mesh, cells, shape) * level.factor
        return np.where(np.isnan(means), otherwise, means)

    def _sampler(self, raster: DataFile, measure: Measure, blended: bool) -> Sampler:
        conversion = unit_factor(raster.unit, measure.unit) if raster.unit else 1

        def sample(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            values = raw_samples(raster.file, x, y, self.crs, categorical=not blended) * conversion
            return np.where(measure.admits(values), values, np.nan)

        return sample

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
    return source.file.suffix.lower() in RASTER_SUFFIXES


def _has_unit_in_header(source: DataFile) -> bool:
    if _is_raster(source):
        return False
    points = read_points(source.file, mapping=source.columns, unit=source.unit, notes=[])
    return "value" in points.attrs["units"]


def _require_in_range(source: DataFile, values: np.ndarray, x: np.ndarray, y: np.ndarray, measure: Measure) -> None:
    admitted = measure.admits(values)
    if not np.all(admitted):
        first = np.argmin(admitted)
        message = f"is {values[first]:.3g} at x {x[first]:.0f}, y {y[first]:.0f}, but must be {measure.range}"
        raise refuse(source.file, message, "Correct the file, or mark such cells as nodata.")
