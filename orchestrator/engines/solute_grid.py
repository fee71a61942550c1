"""A window as an unstructured grid for GWT.

On a structured grid, GWT's central scheme loses mass between cells of unequal size, since each of the two weighs the
face as if it were the first. Here each face is declared to lie midway between the centres, so that both agree.
"""

import numpy as np

from orchestrator.engines.solute_files import block, griddata
from orchestrator.engines.solute_flows import FILM, Window, before


def after(values: np.ndarray, axis: int) -> np.ndarray:
    """For each cell, the value of the next one on this axis; zero at the edge."""
    return np.flip(before(np.flip(values, axis), axis), axis)


def with_neighbours(values: np.ndarray) -> list[np.ndarray]:
    """A cell's own value and its neighbours', in order of number: above, north, west, east, south, below."""
    return [values, *(before(values, axis) for axis in (0, 1, 2)), *(after(values, axis) for axis in (2, 1, 0))]


def links(window: Window) -> np.ndarray:
    """Which of those seven each cell has, on a last axis."""
    return np.stack(with_neighbours(window.active), axis=-1) & window.active[..., None]


def cell_heights(window: Window) -> np.ndarray:
    return np.fmax((window.model.tops - window.model.bottoms)[window.box], FILM)


def node_numbers(window: Window) -> np.ndarray:
    """From one, for the active cells."""
    return window.active.cumsum().reshape(window.shape)


def grid_blocks(window: Window) -> list[str]:
    grid, box, active, linked = window.model.grid, window.box, window.active, links(window)
    tall = cell_heights(window)
    wide, long = (np.broadcast_to(sizes, window.shape) for sizes in (window.widths, window.heights[:, None]))
    ground = np.nan_to_num(window.model.tops[box][0], posinf=0, neginf=0)
    levels = np.concatenate([ground[None], ground - tall.cumsum(axis=0)])

    def by_link(*values: np.ndarray | int) -> np.ndarray:
        return np.stack([np.broadcast_to(each, window.shape) for each in values], axis=-1)[linked]

    north, west = (before(long, 1) + long) / 4, (before(wide, 2) + wide) / 4
    connections = {
        "iac": linked.sum(axis=-1)[active],
        "ja": by_link(*with_neighbours(node_numbers(window))),
        "ihc": by_link(1, 0, 1, 1, 1, 1, 0),
        "cl12": by_link(0, tall / 2, north, west, after(west, 2), after(north, 1), tall / 2),
        "hwva": by_link(0, wide * long, wide, long, long, wide, wide * long),
        "angldegx": by_link(0, 0, 90, 180, 0, 270, 0),
    }
    x, y = np.r_[0, window.widths.cumsum()], np.r_[0, window.heights[::-1].cumsum()][::-1]
    corners = (f"{row * len(x) + at + 1} {x[at]:.10g} {y[row]:.10g}" for row in range(len(y)) for at in range(len(x)))
    cells = []
    for number, (_, row, at) in enumerate(np.argwhere(active).tolist(), start=1):
        centre, first = f"{(x[at] + x[at + 1]) / 2:.10g} {(y[row] + y[row + 1]) / 2:.10g}", row * len(x) + at + 1
        cells.append(f"{number} {centre} 4 {first} {first + 1} {first + len(x) + 1} {first + len(x)}")
    east, south = grid.to_map(grid.x_edges[box[2].start], grid.y_edges[box[1].stop])
    return [
        block(
            "options", "length_units meters", "nogrb", f"xorigin {east}", f"yorigin {south}", f"angrot {grid.rotation}"
        ),
        block("dimensions", f"nodes {len(cells)}", f"nja {linked.sum()}", f"nvert {len(x) * len(y)}"),
        griddata(top=levels[:-1][active], bot=levels[1:][active], area=(wide * long)[active]),
        griddata("connectiondata", **connections),
        block("vertices", *corners),
        block("cell2d", *cells),
    ]
