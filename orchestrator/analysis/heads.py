"""Heads at the observation points and in the wells."""

import numpy as np
import pandas as pd

from orchestrator.engines.flows import Flow
from orchestrator.model.model import Model
from orchestrator.model.probes import Probes


def observed_heads(model: Model, flow: Flow) -> pd.DataFrame:
    """The observations with a column `simulated`: on each one's day, or else in the steady state."""
    if model.observations is None:
        return pd.DataFrame(columns=["name", "x", "y", "simulated"])
    table = model.observations
    dated = table.day.notna().to_numpy()
    points = table.drop_duplicates(["name", "top", "bottom"])
    history = _history(model, flow, points, len(flow.ends) if dated.any() else 1)
    point = table.groupby(["name", "top", "bottom"], sort=False, dropna=False).ngroup().to_numpy()
    simulated = history[0, point]
    for index in np.unique(point[dated]):
        rows = dated & (point == index)
        simulated[rows] = np.interp(table.day[rows], flow.ends, history[:, index], left=np.nan, right=np.nan)
    return table.assign(simulated=simulated)


def hydrographs(model: Model, flow: Flow) -> pd.DataFrame:
    """The head at the end of each step (columns name, time_d, date, head_m), in observation points and wells' cells."""
    grid = model.grid
    wells = [
        (well.name, *grid.to_map(grid.x_centres[well.column], grid.y_centres[well.row]), *well.screen)
        for well in model.wells
    ]
    columns = ["name", "x", "y", "top", "bottom"]
    rows = [] if model.observations is None else model.observations[columns].to_numpy().tolist()
    points = pd.DataFrame([*rows, *wells], columns=columns).drop_duplicates("name")
    table = pd.DataFrame(
        {"name": np.repeat(points.name.to_numpy(), len(flow.ends)), "time_d": np.tile(flow.ends, len(points))}
    )
    heads = _history(model, flow, points, len(flow.ends)).T.ravel() if len(points) else np.zeros(0)
    return table.assign(date=model.timeline.date(table.time_d.to_numpy()), head_m=heads)


def _history(model: Model, flow: Flow, points: pd.DataFrame, steps: int) -> np.ndarray:
    probes = Probes(model, *(points[column].to_numpy(float) for column in ("x", "y", "top", "bottom")))
    return np.array([probes.read(heads, heads) for heads in map(flow.heads, range(steps))])
