"""Heads at the observation points and in the wells."""

import numpy as np
import pandas as pd

from orchestrator.model.model import Model
from orchestrator.model.probes import Probes
from orchestrator.model.solution import Flow

_SCREEN = ["name", "top", "bottom"]
_PLACE = ["x", "y", "top", "bottom"]


def observed_heads(model: Model, flow: Flow) -> pd.DataFrame:
    """The observations with a column `simulated`: on each one's day, or else in the steady state."""
    table = model.observations
    if table is None:
        return pd.DataFrame(columns=["name", "x", "y", "simulated"])
    dated = table.day.notna().to_numpy()
    step_count = len(flow.ends) if dated.any() else 1
    history = _history(model, flow, table.drop_duplicates(_SCREEN), step_count)
    screen_of_row = table.groupby(_SCREEN, sort=False, dropna=False).ngroup().to_numpy()
    simulated = history[0, screen_of_row]
    for screen in np.unique(screen_of_row[dated]):
        rows = dated & (screen_of_row == screen)
        simulated[rows] = np.interp(table.day[rows], flow.ends, history[:, screen], left=np.nan, right=np.nan)
    return table.assign(simulated=simulated)


def hydrographs(model: Model, flow: Flow) -> pd.DataFrame:
    """The head at the end of each step (columns name, time_d, date, head_m), in observation points and wells' cells."""
    columns = ["name", *_PLACE]
    rows = [] if model.observations is None else model.observations[columns].to_numpy().tolist()
    rows += [(well.name, *model.mesh.centres_of(well.cell), *well.screen) for well in model.wells]
    points = pd.DataFrame(rows, columns=columns).drop_duplicates("name")
    days = np.tile(flow.ends, len(points))
    heads = _history(model, flow, points, len(flow.ends)).T.ravel() if len(points) else np.zeros(0)
    names = np.repeat(points.name.to_numpy(), len(flow.ends))
    return pd.DataFrame({"name": names, "time_d": days, "date": model.timeline.date(days), "head_m": heads})


def _history(model: Model, flow: Flow, points: pd.DataFrame, step_count: int) -> np.ndarray:
    """As (step, point)."""
    probes = Probes(model, *points[_PLACE].to_numpy(float).T)
    return np.array([probes.read(heads, heads) for heads in map(flow.heads, range(step_count))])
