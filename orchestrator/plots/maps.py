"""Maps: north up, with the site's features, a scale bar, a north arrow and a legend."""

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from orchestrator.mesh.mesh import Subset
from orchestrator.model.model import Model
from orchestrator.model.packages.package import Symbol
from orchestrator.plots import style
from orchestrator.wording import number

Bounds = tuple[float, float, float, float]
_OFF_THE_LEVEL = 1e-5  # m
_HALO: list[Any] = [withStroke(linewidth=2.5, foreground="white")]
_MOST_NAMES = 15
_MARGIN_OF_WHOLE = 0.04  # of the longer side
_MARGIN_OF_PART = 0.15
_TALLEST = 0.85  # height over width
_FLATTEST = 0.35
_MAP_WIDTH = 500  # points


def layer_id(name: str) -> str:
    return "layer-" + re.sub(r"[^a-z0-9]+", "_", name.lower()) + "-"


class _LayerName(Artist):
    """Draws nothing, and tells that the axes have a layer of this name."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.set_in_layout(False)


def layer_names(ax: Axes) -> list[str]:
    return list(dict.fromkeys(artist.name for artist in ax.artists if isinstance(artist, _LayerName)))


def _bounds(model: Model, around: shapely.Geometry | None) -> Bounds:
    whole = around is None or around.is_empty
    left, bottom, right, top = (model.domain if around is None or whole else around).bounds
    margin = max(right - left, top - bottom, 1) * (_MARGIN_OF_WHOLE if whole else _MARGIN_OF_PART)
    needed_width = right - left + 2 * margin
    needed_height = top - bottom + 2 * margin
    width = max(needed_width, needed_height / _TALLEST)
    height = max(needed_height, needed_width * _FLATTEST)
    x = (left + right) / 2
    y = (bottom + top) / 2
    return x - width / 2, y - height / 2, x + width / 2, y + height / 2


class Map:
    """Of the whole domain, or of the part around a geometry.

    Draw on `ax` inside `layer` blocks, with labels for the legend, and end with `finish`.
    """

    def __init__(self, ax: Axes, model: Model, around: shapely.Geometry | None = None) -> None:
        self.ax = ax
        self.model = model
        self.bounds = _bounds(model, around)
        self._names: list[shapely.Polygon] = []
        self._scale = _MAP_WIDTH / (self.bounds[2] - self.bounds[0])
        self._ids = itertools.count()
        self.shape(model.domain, facecolor="#f5f3ee", edgecolor="none", zorder=0)
        self.shape(model.domain.boundary, color=style.GREY, linewidth=1, zorder=3, label="Model edge")

    @cached_property
    def seen(self) -> np.ndarray:
        """The cells that may reach into the map."""
        mesh = self.model.mesh
        left, bottom, right, top = self.bounds
        x, y = mesh.centres
        beyond = np.maximum.reduce([left - x, x - right, bottom - y, y - top])
        return mesh.grown(beyond <= np.maximum(mesh.sizes, beyond.min()))

    @cached_property
    def _part(self) -> Subset:
        """Of the mesh, so that a close-up gets all the pixels."""
        return self.model.mesh.subset(self.seen)

    def lattice(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """As the mesh's, within the map."""
        return self._part.mesh.lattice(values[self._part.cells])

    @contextmanager
    def layer(self, name: str) -> Iterator[None]:
        """What is drawn in the block can be switched off in the page."""
        before = set(self.ax.get_children())
        yield
        drawn = [artist for artist in self.ax.get_children() if artist not in before]
        for artist in drawn:
            artist.set_gid(f"{layer_id(name)}{next(self._ids)}")
        if drawn:
            self.ax.add_artist(_LayerName(name))

    def shape(self, shape: shapely.Geometry, **look: Any) -> None:
        """A polygon, line or point in map coordinates."""
        if shape.is_empty:
            return
        shape = shape.simplify((self.bounds[2] - self.bounds[0]) / 2500)
        if shapely.get_dimensions(shape) == 2:
            rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
            path = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
            self.ax.add_patch(PathPatch(path, **look))
        elif shapely.get_dimensions(shape) == 1:
            lines = [shapely.get_coordinates(line) for line in shapely.get_parts(shape)]
            self.ax.add_collection(LineCollection(lines, **look), autolim=False)
        else:
            self.ax.plot(*shapely.get_coordinates(shape).T, **{"marker": "s", **look, "linestyle": "none"})

    def field(self, values: np.ndarray, **look: Any) -> AxesImage:
        """Cell values in plan as colours; NaN is left clear. Returns what a colour bar needs."""
        mesh = self._part.mesh
        pixels = mesh.image(np.where(self.model.footprint, values, np.nan)[self._part.cells])
        left, bottom, right, top = mesh.local_hull.bounds
        to_map = Affine2D().rotate_deg(mesh.frame.rotation).translate(*mesh.frame.origin)
        settings: dict[str, Any] = {"origin": "lower", "interpolation": "nearest", "zorder": 1} | look
        return self.ax.imshow(
            pixels, extent=(left, right, bottom, top), transform=to_map + self.ax.transData, **settings
        )

    def contours(self, values: np.ndarray, label: str) -> None:
        x, y, values = self.lattice(values)
        seen = (x >= self.bounds[0]) & (x <= self.bounds[2]) & (y >= self.bounds[1]) & (y <= self.bounds[3])
        known = values[seen & np.isfinite(values)]
        if min(values.shape) < 2 or not known.size or np.ptp(known) < 1e-3:
            return
        # Steep ground at the edges must not leave the flat part, where the wells are, without lines.
        low, high = np.percentile(known, [1, 80])
        first, second = MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(low, high + 1e-3)[:2]
        levels = np.round(first + (second - first) * np.arange(-3, 15), 6) + 0.0  # no minus before a zero
        look: dict[str, Any] = {"linewidths": 0.55, "linestyles": "solid", "zorder": 2.5}
        # A lake may stand exactly at a level, and its rounding errors would fill it with lines.
        lines = self.ax.contour(x, y, np.ma.masked_invalid(values - _OFF_THE_LEVEL), levels, colors="#5d7f9e", **look)
        self._frame()
        for text in self.ax.clabel(lines, fontsize=7, fmt="%g", inline=False, colors="#3f6282"):
            text.set_path_effects(_HALO)
        self.ax.plot([], [], color="#5d7f9e", linewidth=0.55, label=label)

    def name(self, text: str, x: float, y: float, color: str = style.INK) -> None:
        """Beside the point, in the first place around it that no other name has taken."""
        scale, text = self._scale, text[:40]
        width = 4.6 * len(text)
        for across, up in ((5, 4), (-5 - width, -14), (5, -14), (-5 - width, 4), (5, -25), (5, 15)):
            box = shapely.box(x * scale + across, y * scale + up, x * scale + across + width, y * scale + up + 10)
            if not any(map(box.intersects, self._names)):
                self._names.append(box)
                look: dict[str, Any] = {"fontsize": 8, "color": color, "path_effects": _HALO, "zorder": 8}
                look |= {"va": "bottom", "ha": "left" if across > 0 else "right", "textcoords": "offset points"}
                self.ax.annotate(text, (x, y), (5 * np.sign(across), up), **look).set_in_layout(False)
                return

    def features(self) -> None:
        """Boundaries, wells and hazards."""
        model, view = self.model, shapely.box(*self.bounds)
        with self.layer("Boundaries"):
            for boundary in (each for each in model.boundaries if view.intersects(each.geometry)):
                look = _look_of(boundary.package.symbol)
                filled = {"alpha": 0.35, "linewidth": 0.8} if boundary.geometry.area else {}
                self.shape(boundary.geometry, zorder=4, **look | filled)
        self.wells()
        with self.layer("Hazards"):
            for name, shape in model.hazards.items():
                hatched: dict[str, Any] = {"fill": False, "hatch": "////", "linewidth": 1} if shape.area else {}
                look = {"color": style.PURPLE, "linewidth": 4.5, "alpha": 0.75, "zorder": 3.5, "label": "Hazard"}
                self.shape(shape, **look | hatched)
                if not (seen := shape.intersection(view)).is_empty:
                    spot = seen.point_on_surface()
                    self.name(name, spot.x, spot.y, color="#8f3d6b")

    def wells(self) -> None:
        view = shapely.box(*self.bounds)
        with self.layer("Wells"):
            wells = sorted(
                (well for well in self.model.wells if view.intersects(shapely.Point(well.x, well.y))),
                key=lambda well: -well.y,
            )
            look = {"marker": "o", "markersize": 5, "color": style.INK, "markeredgecolor": "white", "zorder": 7}
            self.shape(shapely.MultiPoint([(well.x, well.y) for well in wells]), label="Well", **look)
            self._names += [shapely.Point(well.x * self._scale, well.y * self._scale).buffer(3) for well in wells]
            for well in wells if len(wells) <= _MOST_NAMES else ():
                self.name(well.name, well.x, well.y)

    def finish(self) -> Axes:
        ax = self.ax
        self._frame()
        ax.tick_params(labelsize=7, colors=style.GREY)
        ax.tick_params(axis="y", labelrotation=90)
        for label in ax.get_yticklabels():
            label.set_verticalalignment("center")
        ax.locator_params(nbins=4)
        ax.spines[:].set(visible=True, color="#c8ccd2")
        self._scale_and_north()
        style.legend_beside(ax)
        return ax

    def _frame(self) -> None:
        left, bottom, right, top = self.bounds
        self.ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")

    def _scale_and_north(self) -> None:
        left, bottom, right, top = self.bounds
        length = max(step * 10 ** np.floor(np.log10((right - left) / 4 / step)) for step in (1, 2, 5))
        x, y = right - 0.04 * (right - left) - length, bottom + 0.05 * (top - bottom)
        look: dict[str, Any] = {"color": style.INK, "zorder": 9}
        self.ax.plot([x, x + length], [y, y], linewidth=3, solid_capstyle="butt", gid="scale-bar", **look)
        text = f"{number(length / 1000)} km" if length >= 1000 else f"{number(length)} m"
        self.ax.annotate(
            text, (x + length / 2, y), (0, 4), textcoords="offset points", ha="center", path_effects=_HALO, **look
        )
        self.ax.annotate(
            "N",
            (0.045, 0.97),
            (0, -30),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            arrowprops={"arrowstyle": "-|>", "color": style.INK},
            **look,
        )


def _look_of(symbol: Symbol) -> dict[str, Any]:
    look = {"label": symbol.label, "color": style.NAMED[symbol.colour], "linewidth": symbol.width}
    return look | {"linestyle": "--"} if symbol.dashed else look
