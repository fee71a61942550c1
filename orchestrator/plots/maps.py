"""Maps: north up, on the user's basemap or the terrain, with the site's features."""

import io
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PIL import Image

from orchestrator.model.packages.package import Symbol
from orchestrator.plots import furniture, style
from orchestrator.plots.labels import Label, Labeller
from orchestrator.plots.sheet import Feature, Field, Sheet

# From the bottom up. The zones lie over the boundaries, and let them show through.
BACKDROP, BASEMAP, FIELD, BOUNDARIES, ZONES, LINES, OUTLINES, POINTS = range(8)
# The order in which names get their places.
WELL_NAMES, MAIN_NAMES, OTHER_NAMES, CONTOUR_VALUES, BASEMAP_NAMES = range(5)

_DETAIL = 6000  # lines are true to this part of the map's width, so that they bear zooming
_MOST_MAIN_NAMES = 40  # and of hazards
_MOST_NAMES = 15  # of each other kind
_MOST_BASEMAP_NAMES = 80
_MARKER_REACH = 2.5  # points
_CONTOUR_COLOUR = "#4a7399"
HAZARD_COLOUR = "#a3387a"
_BASEMAP_COLOUR = "#6f7278"


def layer_id(name: str) -> str:
    return "layer-" + re.sub(r"[^a-z0-9]+", "_", name.lower()) + "-"


class MapContent(Artist):
    """Draws nothing. It stays with the axes, and tells the page what the map holds."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.sheet = sheet
        self.layers: list[str] = []
        self.tips: list[tuple[str, str, shapely.Geometry]] = []  # layer, text and shape
        self.readouts: list[tuple[str, str, Field]] = []  # layer, text with {} for the value, and values
        self.anchors: dict[str, tuple[float, float]] = {}  # of the names, by their ids
        self.backdrop: AxesImage | None = None
        self.room_below = furniture.TICK_ROOM  # inches


def content_of(ax: Axes) -> MapContent:
    return next(artist for artist in ax.artists if isinstance(artist, MapContent))


class Map:
    """Draw on `ax` inside `layer` blocks, with labels for the legend, and end with `finish`."""

    def __init__(self, ax: Axes, sheet: Sheet) -> None:
        self.ax = ax
        self.sheet = sheet
        self._content = MapContent(sheet)
        self._ids = itertools.count()
        self._layer = ""
        self._labels: list[Label] = []
        self._markers: list[np.ndarray] = []
        self._legend: dict[str, Artist] = {}
        ax.add_artist(self._content)
        self._frame()
        self._ground()

    @contextmanager
    def layer(self, name: str) -> Iterator[None]:
        """What is drawn in the block can be switched off in the page."""
        before = set(self.ax.get_children())
        self._layer = name
        yield
        self._layer = ""
        drawn = [artist for artist in self.ax.get_children() if artist not in before]
        for artist in drawn:
            artist.set_gid(self._new_id(name))
        if drawn and name not in self._content.layers:
            self._content.layers.append(name)

    def shape(self, shape: shapely.Geometry, label: str = "", **look: Any) -> None:
        """Polygons, lines or points in map coordinates. `label` is for the legend."""
        left, _, right, _ = self.sheet.bounds
        parts = shapely.get_parts(shapely.get_parts(shape))
        parts = shapely.simplify(parts[~shapely.is_empty(parts)], (right - left) / _DETAIL)
        if not len(parts):
            return
        dimensions = shapely.get_dimensions(parts)
        parts = parts[dimensions == dimensions.max()]
        artist: Artist
        if dimensions.max() == 2:
            artist = self.ax.add_artist(PathPatch(_path(shapely.get_rings(shapely.orient_polygons(parts))), **look))
        elif dimensions.max() == 1:
            points, owners = shapely.get_coordinates(parts, return_index=True)
            parted = np.insert(points, np.flatnonzero(np.diff(owners)) + 1, np.nan, axis=0)
            (artist,) = self.ax.plot(*parted.T, **look)
        else:
            self._markers.append(shapely.get_coordinates(parts))
            (artist,) = self.ax.plot(*self._markers[-1].T, **{"marker": "s", **look, "linestyle": "none"})
        if label:
            self.key(label, artist)

    def shapes(self, features: Sequence[Feature], label: str = "", **look: Any) -> None:
        """As one shape, with the tip of each."""
        self.shape(shapely.GeometryCollection([feature.shape for feature in features]), label, **look)
        for feature in features:
            self.tip(feature.tip or feature.name, feature.shape)

    def key(self, label: str, artist: Artist) -> None:
        """An entry in the legend."""
        self._legend.setdefault(label, artist)

    def tip(self, text: str, shape: shapely.Geometry) -> None:
        if text and not shape.is_empty:
            self._content.tips.append((self._layer, text, shape))

    def name(self, text: str, shape: shapely.Geometry, rank: int = MAIN_NAMES, **look: Any) -> None:
        """It is written at the end, if there is room."""
        settings = {"colour": style.INK, "may_have_leader": rank <= MAIN_NAMES} | look
        self._labels.append(Label(text, shape, self._layer, rank, **settings))  # type: ignore[arg-type]

    def field(self, field: Field, readout: str = "", **look: Any) -> AxesImage:
        """`readout` is what the page tells under the pointer, with {} for the value."""
        left, bottom, right, top = field.extent
        to_map = Affine2D().rotate_deg(field.rotation).translate(*field.origin) + self.ax.transData
        settings: dict[str, Any] = {"origin": "lower", "interpolation": "nearest", "zorder": FIELD, "alpha": 0.85}
        if readout:
            self._content.readouts.append((self._layer, readout, field))
        return self.ax.imshow(field.pixels, extent=(left, right, bottom, top), transform=to_map, **settings | look)

    def colour_bar(self, image: ScalarMappable, label: str) -> Colorbar:
        self._content.room_below += furniture.COLOUR_BAR_ROOM
        return furniture.colour_bar(self.ax, image, label)

    def contours(self, lines: Mapping[float, shapely.Geometry], what: str) -> None:
        """By their level, in the sheet's unit of length."""
        unit = self.sheet.units.name("m")
        features = [Feature(f"{level:.10g}", shape, f"{what} {level:.10g} {unit}") for level, shape in lines.items()]
        self.shapes(features, f"{what} ({unit})", color=_CONTOUR_COLOUR, linewidth=0.55, zorder=LINES)
        for feature in features:
            self.name(feature.name, feature.shape, CONTOUR_VALUES, colour=_CONTOUR_COLOUR, size=7, is_along=True)

    def features(self, **boundary_look: Any) -> None:
        self.boundaries(**boundary_look)
        self.hazards()
        self.wells()

    def boundaries(self, **own_look: Any) -> None:
        boundaries = self.sheet.boundaries
        with self.layer("Boundaries"):
            for (symbol, is_area), alike in _grouped(boundaries).items():
                assert symbol
                look: dict[str, Any] = _look_of(symbol) | ({"alpha": 0.3, "linewidth": 0.8} if is_area else {})
                self.shapes(alike, zorder=BOUNDARIES, **look | own_look)
            for each in boundaries if len(boundaries) <= _MOST_NAMES else ():
                assert each.symbol
                self.name(each.name, each.shape, OTHER_NAMES, colour=style.darker(each.symbol.colour), style="italic")

    def hazards(self) -> None:
        looks: list[dict[str, Any]] = [
            {"marker": "D", "markersize": 4.5, "markeredgecolor": "white", "markeredgewidth": 0.6, "zorder": POINTS},
            {"linewidth": 1.6, "linestyle": (0, (4, 1.2)), "zorder": LINES},
            {"fill": False, "hatch": "///", "linewidth": 0.9, "zorder": LINES},
        ]
        with self.layer("Hazards"):
            for dimension, look in enumerate(looks):
                alike = [each for each in self.sheet.hazards if shapely.get_dimensions(each.shape) == dimension]
                self.shapes(alike, ("Hazard", "Hazard, line", "Hazard, area")[dimension], color=HAZARD_COLOUR, **look)
            for hazard in self.sheet.hazards[:_MOST_MAIN_NAMES]:
                self.name(hazard.name, hazard.shape, colour=HAZARD_COLOUR)

    def wells(self) -> None:
        wells = self.sheet.wells
        others = self.sheet.other_wells
        look: dict[str, Any] = {"marker": "o", "markeredgewidth": 0.7, "zorder": POINTS + 0.5}
        with self.layer("Wells"):
            self.shapes(others, "Other well", markersize=3.5, color=style.INK, markerfacecolor="white", **look)
            self.shapes(wells, "Well", markersize=5, color=style.INK, markeredgecolor="white", **look)
            for well in wells[:_MOST_MAIN_NAMES]:
                has_room = len(wells) <= _MOST_NAMES
                self.name(well.name, well.shape, WELL_NAMES, weight="bold", may_have_leader=has_room)
            for well in others if len(others) <= _MOST_NAMES else ():
                self.name(well.name, well.shape, OTHER_NAMES, size=7)

    def finish(self) -> Axes:
        ax = self.ax
        self._frame()
        furniture.frame(ax)
        labeller = Labeller(ax, self.sheet.bounds)
        furniture.scale_bar(ax, self.sheet, labeller)
        furniture.north_arrow(ax, self.sheet, labeller)
        self._write_names(labeller)
        self._legend["Model edge"] = self._legend.pop("Model edge")
        self._content.room_below += furniture.legend(ax, self._legend, self._content.room_below)
        return ax

    def _write_names(self, labeller: Labeller) -> None:
        for x, y in itertools.chain.from_iterable(self._markers):
            labeller.keep_clear(x, y, *[_MARKER_REACH] * 4)
        written = set()
        for label in sorted(self._labels, key=lambda label: label.rank):
            is_repeated = label.text in written and label.rank in (OTHER_NAMES, BASEMAP_NAMES)
            if not is_repeated and (text := labeller.write(label)):
                written.add(label.text)
                name_id = self._new_id(label.layer)
                self._content.anchors[name_id] = text.xy
                text.set_gid(name_id)
                if text.arrow_patch:
                    text.arrow_patch.set_gid(f"{name_id}-leader")

    def _new_id(self, layer: str) -> str:
        return f"{layer_id(layer)}{next(self._ids)}"

    def _frame(self) -> None:
        left, bottom, right, top = self.sheet.bounds
        self.ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")

    def _ground(self) -> None:
        sheet = self.sheet
        left, bottom, right, top = sheet.bounds
        with self.layer("Basemap"):
            if sheet.backdrop:
                pixels = Image.open(io.BytesIO(sheet.backdrop)).convert("RGB")
                self._content.backdrop = self.ax.imshow(pixels, extent=(left, right, bottom, top), zorder=BACKDROP)
            self._basemap()
        with self.layer("Model edge"):
            if not sheet.backdrop:
                self.shape(sheet.domain, facecolor="#f5f3ee", edgecolor="none", zorder=BACKDROP)
            self.shape(sheet.domain.boundary, "Model edge", color="#555d68", linewidth=0.9, zorder=BOUNDARIES)

    def _basemap(self) -> None:
        looks: list[dict[str, Any]] = [
            {"marker": ".", "markersize": 3, "color": _BASEMAP_COLOUR},
            {"linewidth": 0.6, "color": _BASEMAP_COLOUR},
            {"linewidth": 0.4, "edgecolor": _BASEMAP_COLOUR, "facecolor": f"{_BASEMAP_COLOUR}20"},
        ]
        for dimension, look in enumerate(looks):
            alike = [each for each in self.sheet.basemap if shapely.get_dimensions(each.shape) == dimension]
            self.shapes(alike, zorder=BASEMAP, **look)
        self._markers.clear()  # names may cover these
        for feature in [each for each in self.sheet.basemap if each.name][:_MOST_BASEMAP_NAMES]:
            self.name(feature.name, feature.shape, BASEMAP_NAMES, colour="#44474d", size=7)


def _path(rings: np.ndarray) -> Path:
    points, owners = shapely.get_coordinates(rings, return_index=True)
    codes = np.full(len(points), Path.LINETO)
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    codes[starts] = Path.MOVETO
    codes[starts - 1] = Path.CLOSEPOLY
    return Path(points, codes)


def _grouped(boundaries: Sequence[Feature]) -> dict[tuple[Symbol | None, bool], list[Feature]]:
    groups: dict[tuple[Symbol | None, bool], list[Feature]] = {}
    for boundary in boundaries:
        groups.setdefault((boundary.symbol, bool(boundary.shape.area)), []).append(boundary)
    return groups


def _look_of(symbol: Symbol) -> dict[str, Any]:
    look = {"label": symbol.label, "color": style.NAMED[symbol.colour], "linewidth": symbol.width}
    return look | {"linestyle": "--"} if symbol.dashed else look
