"""Where particles start, and what their ends say about the water."""

from collections.abc import Sequence

import numpy as np
import shapely

from orchestrator.engines.modpath import AT_STOP_CELL, UNDER_WAY, Ends, Starts, Tracker
from orchestrator.engines.tracking_field import outer_sides, through_top
from orchestrator.model.model import Model
from orchestrator.model.overlay import nearest_active

GOLDEN = (np.sqrt(5) - 1) / 2
_JUST_INSIDE = 1 - 1e-6


def joined(parts: Sequence[Starts]) -> Starts:
    return Starts(
        np.concatenate([part.nodes for part in parts]),
        np.concatenate([part.within for part in parts]),
        np.concatenate([np.broadcast_to(part.delay, len(part.nodes)) for part in parts]),
    )


def path_on_map(model: Model, path: np.ndarray) -> np.ndarray:
    """A tracked path, with its x and y in map coordinates."""
    return np.column_stack([*model.grid.to_map(*path.T[:2]), path[:, 2:]])


def around_well(tracker: Tracker, well: str, count: int) -> tuple[Starts, np.ndarray]:
    """About `count` particles on the faces of the well's cell, and the share of its water that each stands for."""
    (row, column), faces = tracker.split.well_cells[well], tracker.faces
    rates = -tracker.split.well_rates(tracker.step, well)
    inflows = np.maximum(
        [faces.x[:, row, column], -faces.x[:, row, column + 1], faces.y[:, row, column], -faces.y[:, row + 1, column]],
        0,
    )
    flows = inflows / np.maximum(inflows.sum(axis=0), 1e-300) * np.maximum(rates, 0)
    parts, weights = [Starts(np.zeros(0, int), np.zeros((0, 3)))], [np.zeros(0)]
    for side, layer in zip(*np.nonzero(flows), strict=True):
        share = flows[side, layer] / flows.sum()
        number = int(np.ceil(share * count))
        shift = (0.5 + GOLDEN * layer) % 1  # so that the layers' paths do not coincide in plan
        along, up = (np.arange(number) + shift) / number, (0.5 + GOLDEN * np.arange(number)) % 1
        across = np.full(number, (_JUST_INSIDE, 1 - _JUST_INSIDE, 1 - _JUST_INSIDE, _JUST_INSIDE)[side])
        cell = (layer, row + (0, 0, -1, 1)[side], column + (-1, 1, 0, 0)[side])
        within = np.column_stack([across, along, up] if side < 2 else [along, across, up])
        parts.append(Starts(np.full(number, np.ravel_multi_index(cell, tracker.split.shape)), within))
        weights.append(np.full(number, share / number))
    return joined(parts), np.concatenate(weights)


class Columns:
    """Places particles under points in plan. Each method also returns the index of each particle's point."""

    def __init__(self, tracker: Tracker) -> None:
        split, heads = tracker.split, tracker.step.heads
        self.split, self.model = split, tracker.model
        self.thickness = split.spread(tracker.model.saturated_thickness(heads))
        present = split.spread(~np.isnan(heads))
        inflow = np.take_along_axis(tracker.faces.z, present.argmax(axis=0)[None], 0)[0]
        # Water from above passes down through dry cells with the flow, so it starts at the very top.
        self.entry = np.where(inflow > 0, present.argmax(axis=0), (self.thickness > 0).argmax(axis=0))
        self.takes_water = (inflow >= 0) & present.any(axis=0)

    def water_table(self, x: np.ndarray, y: np.ndarray, outlets: bool = False) -> tuple[Starts, np.ndarray]:
        """One particle where water would enter from above, and if asked also where the aquifer discharges."""
        points, rows, columns, place = self._locate(x, y)
        keep = self.takes_water[rows, columns] | (outlets & self.thickness[:, rows, columns].any(axis=0))
        nodes = np.ravel_multi_index((self.entry[rows, columns], rows, columns), self.split.shape)
        return Starts(nodes[keep], np.column_stack([place, np.full(len(place), _JUST_INSIDE)])[keep]), points[keep]

    def all_depths(self, x: np.ndarray, y: np.ndarray) -> tuple[Starts, np.ndarray]:
        """At least one particle in every layer that holds a hundredth of the saturated thickness."""
        points, rows, columns, place = self._locate(x, y)
        thickness = self.thickness[:, rows, columns]
        shares = thickness / np.maximum(thickness.sum(axis=0), 1e-30)
        counts = (np.ceil(shares * (2 if len(shares) == 1 else 4) - 1e-6) * (shares > 0.01)).astype(int).ravel()
        cell = np.repeat(np.arange(counts.size), counts)
        up = (np.arange(len(cell)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5) / counts[cell]
        layer, point = np.divmod(cell, max(len(points), 1))
        nodes = np.ravel_multi_index((layer, rows[point], columns[point]), self.split.shape)
        return Starts(nodes, np.column_stack([place[point], up])), points[point]

    def at_depth(self, x: np.ndarray, y: np.ndarray, depths: np.ndarray) -> tuple[Starts, np.ndarray]:
        """One particle this far below the ground, or at the nearest level that holds water."""
        points, rows, columns, place = self._locate(x, y)
        parents = self.split.rows.parents[rows], self.split.columns.parents[columns]
        level, thickness = self.model.top[parents] - depths[points], self.thickness[:, rows, columns]
        above = level - self.model.bottoms[:, parents[0], parents[1]]
        layer = np.where(thickness > 0, np.abs(above - np.clip(above, 0, thickness)), np.inf).argmin(axis=0)
        above, thickness = (values[layer, np.arange(len(points))] for values in (above, thickness))
        up, keep = np.clip(above / np.maximum(thickness, 1e-30), 1e-3, 1 - 1e-3), thickness > 0
        nodes = np.ravel_multi_index((layer, rows, columns), self.split.shape)
        return Starts(nodes[keep], np.column_stack([place, up])[keep]), points[keep]

    def _locate(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, ...]:
        grid = self.split.grid
        x, y = grid.to_local(*_on_active_ground(self.model, x, y))
        points = np.flatnonzero(grid.covers(x, y))
        rows, columns = grid.cell_at(x[points], y[points])
        across = (x[points] - grid.x_edges[columns]) / grid.widths[columns]
        up = (y[points] - grid.y_edges[rows + 1]) / grid.heights[rows]
        return points, rows, columns, np.clip(np.column_stack([across, up]), 1 - _JUST_INSIDE, _JUST_INSIDE)


def _on_active_ground(model: Model, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Local points, with those in the slivers between the cells and the domain's edge moved into the next cell."""
    grid, x, y = model.grid, np.array(x, float), np.array(y, float)
    astray = np.flatnonzero(~model.footprint[grid.cell_at(x, y)])
    astray = astray[shapely.contains_xy(model.domain, *grid.to_map(x[astray], y[astray]))]
    if len(astray):
        cells, near = nearest_active(grid, model.footprint, x[astray], y[astray])
        astray, (rows, columns) = astray[near], np.unravel_index(cells[near], grid.shape)
        across, up = 0.49 * grid.widths[columns], 0.49 * grid.heights[rows]
        x[astray] = np.clip(x[astray], grid.x_centres[columns] - across, grid.x_centres[columns] + across)
        y[astray] = np.clip(y[astray], grid.y_centres[rows] - up, grid.y_centres[rows] + up)
    return x, y


def exchanges(tracker: Tracker, ends: Ends, backward: bool) -> dict[str, np.ndarray]:
    """For particles tracked in steady flow, the share of each that comes from each source, or goes to each outlet.

    The shares of a particle add up to one, or to zero if it ended anywhere else.
    """
    model, step = tracker.model, tracker.step
    nodes, sides = tracker.split.parent_nodes(ends.nodes), outer_sides(~np.isnan(step.heads))
    stopped = ends.status == AT_STOP_CELL
    sideways = ~stopped & np.isin(ends.faces, (1, 2, 3, 4)) & (ends.status > UNDER_WAY)
    from_above = ~stopped & ~sideways & (ends.status > UNDER_WAY)
    weights: dict[str, np.ndarray] = {}
    for term in step.terms:
        top, inflow = through_top(term, model, sides), np.maximum(term.rates * (1 if backward else -1), 0)
        weight = np.bincount(term.nodes[top] % model.top.size, inflow[top], model.top.size)[nodes % model.top.size]
        weight = weight * from_above
        if not top.all():
            # A fixed head feeds its neighbours even where its net flow is outward.
            inflow = inflow + 1e-12 * (term.kind == "fixed_heads")
            here = np.bincount(term.nodes[~top], inflow[~top], model.bottoms.size)[nodes]
            weight = weight + here * (
                sideways if term.kind == "general_heads" else ~sideways & (ends.status > UNDER_WAY)
            )
        if weight.any():
            weights[term.name] = weights.get(term.name, 0) + weight
    total = np.maximum(sum(weights.values(), np.zeros(len(nodes))), 1e-300)
    return {name: weight / total for name, weight in weights.items()}
