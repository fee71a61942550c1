"""A quick estimate of the steady heads, for the engines to start from."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from orchestrator.model.model import Model

_COARSE_CELLS = 6000
_ROUNDS = 12
_FILM = 0.1  # the least saturated thickness, m


def first_guess(model: Model) -> np.ndarray:
    """Heads in every cell, from Dupuit flow in a single layer of merged cells."""
    grid, wet = model.grid, model.footprint
    merge = int(np.ceil(np.sqrt(wet.sum() / _COARSE_CELLS)))
    rows, columns = (np.arange(count) // merge for count in grid.shape)
    heights, widths = np.bincount(rows, grid.heights), np.bincount(columns, grid.widths)
    block = (rows[:, None] * len(widths) + columns).ravel()
    size = len(heights) * len(widths)

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(block, (values * grid.areas * wet).ravel(), size)

    area = total(np.ones(grid.shape))
    used = area > 0
    tops, bottoms, kh = (
        np.array([total(layer) for layer in values]) / np.maximum(area, 1e-30)
        for values in (model.tops, model.bottoms, model.kh * model.active)
    )
    inflow = total(model.recharge())
    for well in model.wells:
        inflow[block[well.row * grid.shape[1] + well.column]] -= well.rates[0]
    cells = block[np.concatenate([each.nodes for each in model.boundaries]) % wet.size]
    levels = np.concatenate([each.levels + each.variation[0] for each in model.boundaries])
    drains = np.concatenate([np.full(len(each.nodes), each.kind == "drains") for each in model.boundaries])
    stiff = 1e3 * (kh * (tops - bottoms)).sum(axis=0).max()
    conductance = np.concatenate(
        [
            model.evaluate(each.conductance) if each.conductance else np.full(len(each.nodes), stiff)
            for each in model.boundaries
        ]
    )

    index = np.arange(size).reshape(len(heights), len(widths))
    one, other = (np.r_[index[:, :-1].ravel(), index[:-1].ravel()], np.r_[index[:, 1:].ravel(), index[1:].ravel()])
    shape = np.r_[
        np.outer(heights, 2 / (widths[1:] + widths[:-1])).ravel(),
        np.outer(2 / (heights[1:] + heights[:-1]), widths).ravel(),
    ] * (used[one] & used[other])
    heads = np.maximum(tops[0], levels.mean())
    for round_ in range(_ROUNDS):
        floor = np.maximum(heads, bottoms[-1] + _FILM)
        thickness = np.where(model.confined[:, None], tops, np.clip(floor, bottoms, tops)) - bottoms
        transmissivity = np.maximum((kh * thickness).sum(axis=0), 1e-12)
        links = shape * np.sqrt(transmissivity[one] * transmissivity[other])
        leaks = conductance * np.where(drains & (heads[cells] < levels), 1e-6, 1)
        diagonal = np.bincount(np.r_[one, other, cells], np.r_[links, links, leaks], size) + ~used
        between = sparse.coo_matrix((links, (one, other)), (size, size))
        matrix = sparse.diags(diagonal * (1 + 1e-12)) - between - between.T
        solved = spsolve(matrix.tocsc(), inflow + np.bincount(cells, leaks * levels, size), "MMD_AT_PLUS_A")
        lowest = levels.min() - 100 if model.confined[-1] else bottoms[-1] + _FILM
        change = np.clip(np.nan_to_num(solved), lowest, max(tops[0].max(), levels.max()) + 100) - heads
        heads = heads + change * (1 if round_ == 0 else 0.6)
        if np.abs(change[used]).max() < 0.02:
            break
    coarse = type(grid)(widths, heights)
    plan = coarse.interpolate(
        np.where(used, heads, np.nan).reshape(coarse.shape),
        *(part.ravel() for part in np.meshgrid(grid.x_centres, grid.y_centres)),
    ).reshape(grid.shape)
    if not model.confined[-1]:
        plan = np.fmax(plan, model.bottoms[-1] + _FILM)
    return np.repeat(np.where(wet, plan, model.top)[None], model.shape[0], axis=0)
