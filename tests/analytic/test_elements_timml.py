"""Analytic elements against TimML, on a bent river with a bed, a lake shore, two wells and recharge."""

import importlib.util
import json
import os
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
import shapely

from orchestrator.analytic import ElementModel, LineSink

K, THICKNESS, POROSITY, RECHARGE = 20.0, 15.0, 0.25, 4e-4
WELLS = {"A": (0, 0, 900), "B": (-260, 180, 300)}
ALONG = np.linspace(-900, 900, 37)
RIVER = np.column_stack([170 + 60 * np.sin(ALONG / 200), ALONG])
STAGES = np.linspace(20.5, 19.5, 36)
LAKE = np.linspace((-800, -700), (-700, 800), 21)
REFERENCE = (0, 3000, 20)
POINTS = np.random.default_rng(1).uniform(-900, 900, (25, 2))
STARTS = np.array([(-300, -200), (100, 120), (-500, 260)])


@pytest.fixture(scope="module")
def ours():
    lines = [LineSink("river", RIVER, STAGES, conductance=8 / 5), LineSink("lake", LAKE, 21)]
    more = {"recharge": RECHARGE, "uniform_flow": (0.3, 0), "reference": REFERENCE}
    return ElementModel(K * THICKNESS, POROSITY * THICKNESS, WELLS, lines, **more)


def solve_with_timml():
    import timml

    model = timml.ModelMaq(kaq=K, z=[THICKNESS, 0], npor=POROSITY)
    for x, y, rate in WELLS.values():
        timml.Well(model, x, y, rate, rw=0.1)
    for start, end, stage in zip(RIVER[:-1], RIVER[1:], STAGES, strict=True):
        timml.River(model, *start, *end, hls=stage, res=5, wh=8)
    for start, end in pairwise(LAKE):
        timml.River(model, *start, *end, hls=21)
    middle = np.vstack([[well[:2] for well in WELLS.values()], RIVER, LAKE]).mean(axis=0)
    timml.CircAreaSink(model, *middle, R=5000, N=RECHARGE)
    timml.Uflow(model, slope=0.3 / (K * THICKNESS), angle=0)
    timml.Constant(model, *REFERENCE)
    model.solve(silent=True)
    settings = {"hstepmax": 2, "nstepmax": 2000, "silent": True, "metadata": True}
    return {
        "heads": [model.head(x, y)[0] for x, y in POINTS],
        "discharge": [model.disvec(x, y)[:, 0].tolist() for x, y in POINTS],
        "traces": [timml.timtraceline(model, x, y, THICKNESS / 2, **settings)["trace"].tolist() for x, y in STARTS],
    }


@pytest.fixture(scope="module")
def theirs():
    """In a process of its own, since compiling TimML takes ten times as long as interpreting it."""
    if not importlib.util.find_spec("timml"):
        pytest.skip("needs timml")
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, __file__], env=environment, capture_output=True, check=True, timeout=300)
    return json.loads(done.stdout)


def test_heads_and_discharge(ours, theirs):
    assert ours.head(*POINTS.T) == pytest.approx(theirs["heads"], abs=1e-6)
    assert np.column_stack(ours.discharge(*POINTS.T)) == pytest.approx(np.array(theirs["discharge"]), abs=1e-5)


def test_paths_and_times(ours, theirs):
    paths = ours.track(*STARTS.T)
    for index, trace in enumerate(map(np.array, theirs["traces"])):
        assert paths.days[-1, index] == pytest.approx(trace[-1, 3], rel=0.005)
        points = shapely.points(paths.x[:, index], paths.y[:, index])
        assert shapely.distance(shapely.LineString(trace[:, :2]), points).max() < 0.5


if __name__ == "__main__":
    json.dump(solve_with_timml(), sys.stdout)
