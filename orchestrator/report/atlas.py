"""From the model to what a map is drawn from: its sheet, and values in cells as pixels or contours."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import contourpy
import numpy as np
import pandas as pd
import shapely
from matplotlib.ticker import MaxNLocator

from orchestrator.answers import Answers
from orchestrator.inputs.basemap import Basemaps
from orchestrator.mesh.mesh import Subset
from orchestrator.plots.sheet import Bounds, Feature, Field, Sheet, bounds_around
from orchestrator.plots.units import Units
from orchestrator.report.backdrop import DETAILED, PLAIN, Backdrops
from orchestrator.report.phrases import rate_words, time_words
from orchestrator.results.protection import hazard_ranking
from orchestrator.tracking.capture import largest_first

MOST_NAMED_HAZARDS = 6  # more go by their rank
_OFF_THE_LEVEL = 1e-5  # m
_STILL = 1e-3  # m; heads that differ less get no contours
_DETAIL = 6000  # shapes are kept true to this part of the map's width
_MOST_BASEMAP_POINTS = 40_000
_MOST_DETAILED = 5  # maps whose backdrop bears zooming


class Atlas:
    def __init__(self, answers: Answers, basemaps: Basemaps | None = None) -> None:
        self.units = Units(answers.site.report.units == "us")
        self._answers = answers
        self._model = answers.model
        self._basemaps = basemaps
        self._detailed_count = 0
        self._parts: dict[Bounds, Subset] = {}

    def sheet(self, around: shapely.Geometry | None = None, *, bare: bool = False, detailed: bool = False) -> Sheet:
        """Of the whole domain, or of the part around a geometry. A `bare` one has no backdrop and no hazards."""
        model = self._model
        bounds = bounds_around(model.domain, around)
        self._detailed_count += detailed
        size = DETAILED if detailed and self._detailed_count <= _MOST_DETAILED else PLAIN
        main_wells, other_wells = self._wells
        boundaries = [
            Feature(each.name, each.geometry, f"{each.name} ({each.package.symbol.label.lower()})", each.package.symbol)
            for each in model.outlined
        ]
        return Sheet(
            bounds,
            model.domain,
            wells=within(bounds, main_wells),
            other_wells=within(bounds, other_wells),
            boundaries=within(bounds, boundaries),
            hazards=() if bare else within(bounds, self._hazards),
            backdrop=b"" if bare else self._backdrops.jpeg(bounds, size),
            basemap=() if bare else self._basemap(bounds),
            units=self.units,
        )

    def seen(self, sheet: Sheet) -> np.ndarray:
        """The cells that may reach into the map."""
        mesh = self._model.mesh
        left, bottom, right, top = sheet.bounds
        x, y = mesh.centres
        beyond = np.maximum.reduce([left - x, x - right, bottom - y, y - top])
        return mesh.grown(beyond <= np.maximum(mesh.sizes, beyond.min()))

    def field(self, sheet: Sheet, values: np.ndarray) -> Field:
        part = self._part(sheet)
        pixels = part.mesh.image(np.where(self._model.footprint, values, np.nan)[part.cells])
        frame = part.mesh.frame
        return Field(pixels.astype(np.float32), part.mesh.local_hull.bounds, frame.origin, frame.rotation)

    def lines_at(self, sheet: Sheet, values: np.ndarray, level: float) -> shapely.Geometry:
        return _contours(self._lattice(sheet, values), [level]).get(level, shapely.MultiLineString())

    def head_contours(self, sheet: Sheet) -> dict[float, shapely.Geometry]:
        """At round levels in the reader's unit."""
        water_table = self._model.water_table(self._answers.long_run.heads)
        x, y, heads = self._lattice(sheet, self.units.of(water_table, "m"))
        left, bottom, right, top = sheet.bounds
        known = heads[(x >= left) & (x <= right) & (y >= bottom) & (y <= top) & np.isfinite(heads)]
        if not known.size or np.ptp(known) < _STILL:
            return {}
        # Steep ground at the edges must not leave the flat part, where the wells are, without lines.
        low, high = np.percentile(known, [1, 80])
        first, second = MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(low, high + _STILL)[:2]
        levels = np.round(first + (second - first) * np.arange(-3, 15), 6) + 0.0  # no minus before a zero
        # A lake may stand exactly at a level, and its rounding errors would fill it with lines.
        contours = _contours((x, y, heads - _OFF_THE_LEVEL), levels.tolist())
        return {level: clipped(sheet.bounds, lines) for level, lines in contours.items()}

    def _part(self, sheet: Sheet) -> Subset:
        """Of the mesh, so that a close-up gets all the pixels."""
        if sheet.bounds not in self._parts:
            mesh = self._model.mesh
            seen = self.seen(sheet)
            whole = Subset(mesh, np.arange(mesh.cell_count), np.arange(mesh.connection_count))
            self._parts[sheet.bounds] = whole if seen.all() else mesh.subset(seen)
        return self._parts[sheet.bounds]

    def _lattice(self, sheet: Sheet, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        part = self._part(sheet)
        return part.mesh.lattice(values[part.cells])

    @cached_property
    def _backdrops(self) -> Backdrops:
        return Backdrops(self._answers.site, self._model, self._basemaps.images if self._basemaps else [])

    @cached_property
    def _wells(self) -> tuple[list[Feature], list[Feature]]:
        """Those that have zones, the largest first, and the others."""
        features = {}
        for well in self._model.wells:
            rate = self._model.mean_of(well.rates)
            tip = f"{well.name}: {'takes' if rate >= 0 else 'injects'} {rate_words(abs(rate), self.units)}"
            features[well.name] = Feature(well.name, shapely.Point(well.x, well.y), tip)
        with_zones = [capture.name for capture in largest_first(self._answers.captures.values())] or list(features)
        return [features.pop(name) for name in with_zones], list(features.values())

    @cached_property
    def _hazards(self) -> list[Feature]:
        shapes = self._model.hazards
        has_numbers = len(shapes) > MOST_NAMED_HAZARDS and bool(self._model.wells)
        features = []
        for row in hazard_ranking(self._answers).itertuples():
            arrival = f": {time_words(row.fastest_d)} to {row.well}" if pd.notna(row.well) else ""
            label = str(row.rank) if has_numbers else row.hazard
            features.append(Feature(label, shapes[row.hazard], row.hazard + arrival))
        return features

    def _basemap(self, bounds: Bounds) -> list[Feature]:
        """The largest features first, and as many as a page can bear."""
        if not self._basemaps or not self._basemaps.layers:
            return []
        table = pd.concat(self._basemaps.layers)
        shapes = clipped(bounds, table.geometry.to_numpy(), _DETAIL / 3)
        sizes = np.where(shapely.get_dimensions(shapes) == 0, np.inf, shapely.length(shapes))
        order = [index for index in np.argsort(-sizes, kind="stable") if not shapes[index].is_empty]
        count = np.searchsorted(np.cumsum(shapely.get_num_coordinates(shapes[order])), _MOST_BASEMAP_POINTS) + 1
        labels = table.label.to_numpy()
        return [Feature(" ".join(labels[index].split()), shapes[index]) for index in order[:count]]


def clipped(bounds: Bounds, shapes: shapely.Geometry | np.ndarray, detail: float = _DETAIL) -> shapely.Geometry:
    """A little beyond the bounds, so that the cut does not show as an outline."""
    left, bottom, right, top = bounds
    margin = 0.01 * (right - left)
    cut = shapely.clip_by_rect(shapes, left - margin, bottom - margin, right + margin, top + margin)
    return shapely.simplify(cut, (right - left) / detail)


def within(bounds: Bounds, features: Sequence[Feature]) -> list[Feature]:
    shapes = clipped(bounds, np.array([feature.shape for feature in features], object))
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    pairs = zip(features, shapes, strict=True)
    return [Feature(each.name, shape, each.tip, each.symbol) for each, shape in pairs if not shape.is_empty]


def _contours(net: tuple[np.ndarray, np.ndarray, np.ndarray], levels: Iterable[float]) -> dict[float, shapely.Geometry]:
    x, y, values = net
    if min(values.shape) < 2:
        return {}
    generator = contourpy.contour_generator(x, y, np.ma.masked_invalid(values), line_type="Separate")
    lines = {level: [line for line in generator.lines(level) if len(line) > 1] for level in levels}
    return {level: shapely.MultiLineString(own) for level, own in lines.items() if own}
