"""Boundaries and wells as the lists of cells that every MODFLOW takes."""

from dataclasses import dataclass

import numpy as np

from orchestrator.model.model import Model


@dataclass(frozen=True)
class StressList:
    """All the cells of one kind. Each has a row of values in MODFLOW's order, in each period where they change."""

    nodes: np.ndarray
    owners: list[tuple[str, int]]  # each name, and how many of the rows are its
    values: dict[int, np.ndarray]

    def rows(self, period: int, shape: tuple[int, ...]) -> list[tuple]:
        """((layer, row, column), value, ...) for each cell."""
        cells = zip(*(index.tolist() for index in np.unravel_index(self.nodes, shape)), strict=True)
        return [(cell, *values) for cell, values in zip(cells, self.values[period].tolist(), strict=True)]


def well_shares(model: Model, heads: np.ndarray) -> np.ndarray:
    """Each layer's share of each well's rate, as (well, layer)."""
    shares = [model.screen_shares(heads, well.row, well.column, well.screen) for well in model.wells]
    return np.reshape(shares, (len(model.wells), model.shape[0]))


def stress_lists(model: Model, shares: np.ndarray) -> dict[str, StressList]:
    """A list for each kind that the model has: fixed_heads, rivers, drains, general_heads, wells."""
    periods = range(model.timeline.periods)
    parts: dict[str, list[tuple[str, np.ndarray, list[np.ndarray]]]] = {}
    for boundary in model.boundaries:
        steady = [model.evaluate(boundary.conductance)] if boundary.conductance else []
        steady += [] if boundary.beds is None else [boundary.beds]
        tables = [np.column_stack([boundary.levels + boundary.variation[period], *steady]) for period in periods]
        parts.setdefault(boundary.kind, []).append((boundary.name, boundary.nodes, tables))
    for well, share in zip(model.wells, shares, strict=True):
        layers = np.flatnonzero(share)
        nodes = np.ravel_multi_index((layers, well.row, well.column), model.shape)
        tables = [-well.rates[period] * share[layers, None] for period in periods]
        parts.setdefault("wells", []).append((well.name, nodes, tables))
    lists = {}
    for kind, members in parts.items():
        tables = [np.concatenate([tables[period] for _, _, tables in members]) for period in periods]
        lists[kind] = StressList(
            np.concatenate([nodes for _, nodes, _ in members]),
            [(name, len(nodes)) for name, nodes, _ in members],
            changes(tables),
        )
    return lists


def changes(tables: list[np.ndarray]) -> dict[int, np.ndarray]:
    """The tables that differ from the one before, by period."""
    return {at: table for at, table in enumerate(tables) if at == 0 or not np.array_equal(table, tables[at - 1])}


def time_steps(model: Model) -> list[tuple[float, int, float]]:
    """Length, steps and their growth for each period. The steady one has a nominal day."""
    timeline = model.timeline
    return [(1.0, 1, 1.0), *((float(days), timeline.steps, timeline.growth) for days in np.diff(timeline.edges))]
