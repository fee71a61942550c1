"""A figure as the page and the Word file need it."""

import base64
import io
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from orchestrator.plots import style
from orchestrator.plots.drawings import WIDTH
from orchestrator.plots.maps import content_of
from orchestrator.report.document import Picture
from orchestrator.report.map_data import frame_of, map_data

_PRINT_DPI = 220
_LEGEND_ROOM = 0.3  # inches
_NO_METADATA = {"Date": None, "Creator": None, "Format": None, "Type": None}


@dataclass(frozen=True)
class Rendered:
    svg: str
    image: bytes  # PNG, or JPEG if it has a backdrop; empty unless it was asked for
    shape: float  # height over width
    layers: list[str] = field(default_factory=list)  # of a map, which can be switched off
    data: dict[str, Any] | None = None  # for the page's script


def render(picture: Picture, with_image: bool, wording: Callable[[str], str] = str) -> Rendered:
    """`wording` is applied to what a map tells under the pointer."""
    with style.settings():
        figure = Figure()
        first, *others = picture.drawings
        if others:
            _draw_panels(figure, picture)
        else:
            first.alone(figure)
        shape = figure.get_figheight() / figure.get_figwidth()
        has_backdrop = first.is_map and bool(first.inputs["sheet"].backdrop)
        image = _image(figure, "jpeg" if has_backdrop else "png") if with_image else b""
        if not first.is_map:
            return Rendered(_svg(figure), image, shape)
        ax = figure.axes[0]
        return Rendered(_map_svg(figure, ax), image, shape, content_of(ax).layers, map_data(ax, wording))


def _draw_panels(figure: Figure, picture: Picture) -> None:
    """With one legend for all, if they have theirs beside them."""
    rows = math.ceil(len(picture.drawings) / picture.columns)
    figure.set_size_inches(WIDTH, rows * picture.drawings[0].height + _LEGEND_ROOM)
    figure.set_layout_engine("constrained")
    panels: list[Axes] = []
    for place, drawing in enumerate(picture.drawings, start=1):
        panels.append(drawing.on(figure.add_subplot(rows, picture.columns, place)))
    for ax in panels[1:] if picture.shares_y else ():
        ax.set(ylabel="", ylim=panels[0].get_ylim())
        ax.tick_params(labelleft=False)
    with_legends = [ax for ax in panels if ax.get_legend()]
    for ax in with_legends:
        ax.legend_.remove()  # type: ignore[union-attr]
    if entries := style.legend_entries(*with_legends):
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=4, fontsize=8)


def _image(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=_PRINT_DPI, pil_kwargs={"quality": 88} if kind == "jpeg" else {})
    return file.getvalue()


def _svg(figure: Figure) -> str:
    """An element to put straight into a page."""
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=_NO_METADATA)
    element = text.getvalue()[text.getvalue().index("<svg") :]
    element = re.sub(r"<style.*?</style>", "", element, count=1, flags=re.DOTALL)  # it would style the whole page
    element = re.sub(r' d="[^"]*"', _shorter_path, element)
    return re.sub(r'(<svg[^>]*?) width="[^"]*" height="[^"]*"', r'\1 stroke-linejoin="round"', element, count=1)


def _shorter_path(match: re.Match[str]) -> str:
    return re.sub(r"(?<=\.\d\d)\d+| (?=\n)", "", match[0])


def _map_svg(figure: Figure, ax: Axes) -> str:
    """The backdrop goes in as the JPEG file that it is, and the page draws the halos, so that names stay text."""
    content = content_of(ax)
    for text in ax.texts:
        text.set_path_effects([])
    ax.set_gid("map")
    ax.patch.set_gid("map-ground")
    if not content.backdrop:
        return _svg(figure)
    content.backdrop.set_visible(False)
    x, y, width, height = frame_of(ax)
    address = "data:image/jpeg;base64," + base64.b64encode(content.sheet.backdrop).decode()
    place = f'x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none"'
    image = f'<image id="{content.backdrop.get_gid()}" {place} href="{address}"/>'
    return re.sub(r'<g id="map-ground">.*?</g>', lambda ground: ground[0] + image, _svg(figure), count=1, flags=re.S)
