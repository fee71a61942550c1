"""What the page's script needs to zoom a map, and to tell what lies under the pointer."""

from collections.abc import Callable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes

from orchestrator.mesh.frame import Frame
from orchestrator.plots.maps import content_of, layer_id
from orchestrator.plots.sheet import Bounds, Field

_POINTS_AN_INCH = 72
_STEPS = 4000  # across the map, in which shapes are given
_READOUT_COLUMNS = 200


def frame_of(ax: Axes) -> list[float]:
    """The x, y, width and height of the axes in the SVG file."""
    box = ax.get_position()
    width, height = ax.get_figure(root=True).get_size_inches() * _POINTS_AN_INCH  # type: ignore[union-attr]
    return [round(each, 3) for each in (box.x0 * width, (1 - box.y1) * height, box.width * width, box.height * height)]


def map_data(ax: Axes, wording: Callable[[str], str]) -> dict[str, Any]:
    content = content_of(ax)
    bounds = content.sheet.bounds
    tips = [
        [layer_id(layer), wording(text), int(shapely.get_dimensions(shape)), _path(shape, bounds)]
        for layer, text, shape in content.tips
    ]
    return {
        "frame": frame_of(ax),
        "bounds": bounds,
        "steps": _STEPS,
        "us": content.sheet.units.is_us,
        "anchors": {name: _in_steps(np.array(point), bounds).tolist() for name, point in content.anchors.items()},
        "tips": sorted(tips, key=lambda tip: tip[2]),
        "readouts": [[layer_id(layer), text, _rows(field, bounds)] for layer, text, field in content.readouts],
    }


def _in_steps(points: np.ndarray, bounds: Bounds) -> np.ndarray:
    """From the upper left corner."""
    left, _, right, top = bounds
    return np.round((points - (left, top)) * (1, -1) * _STEPS / (right - left)).astype(int)


def _path(shape: shapely.Geometry, bounds: Bounds) -> str:
    """In the notation of SVG. A point is a line of no length."""
    parts = shapely.get_parts(shapely.get_parts(shape.simplify((bounds[2] - bounds[0]) / _STEPS)))
    lines = shapely.get_rings(parts) if shape.area else parts
    points, owners = shapely.get_coordinates(lines, return_index=True)
    steps = _in_steps(points, bounds)
    moves = np.diff(steps, axis=0, prepend=steps[:1]).tolist()
    is_first = np.diff(owners, prepend=-1) > 0
    return "".join(
        f"M{x} {y}l0 .1" if first else f" {across} {down}"
        for first, (x, y), (across, down) in zip(is_first, steps.tolist(), moves, strict=True)
    )


def _rows(field: Field, bounds: Bounds) -> list[str]:
    """The values on square pixels, from the north, in two digits and between commas."""
    left, bottom, right, top = bounds
    size = (right - left) / _READOUT_COLUMNS
    x, y = np.meshgrid(np.arange(left + size / 2, right, size), np.arange(top - size / 2, bottom, -size))
    local_x, local_y = Frame(field.origin, field.rotation).to_local(x, y)
    first_x, first_y, last_x, last_y = field.extent
    row_count, column_count = field.pixels.shape
    rows = np.floor((local_y - first_y) / (last_y - first_y) * row_count).astype(int)
    columns = np.floor((local_x - first_x) / (last_x - first_x) * column_count).astype(int)
    values = np.pad(field.pixels, 1, constant_values=np.nan)[
        rows.clip(-1, row_count) + 1, columns.clip(-1, column_count) + 1
    ]
    return [",".join("" if value != value else f"{value:.2g}" for value in row) for row in values.tolist()]
