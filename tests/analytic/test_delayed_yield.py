import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

from orchestrator.analytic.delayed_yield import neuman
from orchestrator.analytic.wells import partial_penetration, theis


def test_it_runs_from_one_theis_curve_to_the_other():
    early, late = neuman(500, 200, 1e-4, 0.2, 10, [2e-5, 1e6], thickness=20, anisotropy=1e4)
    assert early == pytest.approx(theis(500, 200, 1e-4, 10, 2e-5), rel=5e-3)
    assert late == pytest.approx(theis(500, 200, 0.2001, 10, 1e6), rel=1e-4)


@pytest.mark.parametrize("distance", [0.1, 3])
@pytest.mark.parametrize("depth", [1.0, 7.0, (2.0, 8.0)])
def test_with_no_specific_yield_it_becomes_hantush(distance, depth):
    found = neuman(4 * np.pi, 1, 1e-4, 0, distance, 10, thickness=10, anisotropy=3, screen=(5, 10), depth=depth)
    expected = theis(4 * np.pi, 1, 1e-4, distance, 10) + partial_penetration(distance, 10, (5, 10), depth, 3)
    assert found == pytest.approx(expected, rel=1e-4)


def test_the_first_water_comes_from_the_casing():
    found = neuman(100, 10, 1e-4, 0.1, 0.1, 1e-6, thickness=10, well_radius=0.1, casing_radius=0.5)
    assert found == pytest.approx(100 * 1e-6 / (np.pi * 0.25), rel=1e-3)


def test_it_matches_a_finite_volume_model():
    """Rings and layers, with the water table as a layer of no thickness that stores the specific yield."""
    kh = 8.64
    kv = 4.32
    specific_storage = 2e-5
    specific_yield = 0.2
    layers = 30
    edges = np.geomspace(0.01, 3000, 101)
    rings = np.sqrt(edges[1:] * edges[:-1])
    areas = np.pi * np.diff(edges**2)
    dz = 10 / layers

    def chain(conductances):
        difference = sparse.csr_array(np.diff(np.eye(len(conductances) + 1), axis=0))
        return difference.T @ sparse.diags(conductances) @ difference

    heights = np.r_[0, np.full(layers, dz)]
    flow = sparse.kron(sparse.diags(heights), chain(2 * np.pi * kh / np.diff(np.log(rings))))
    flow += sparse.kron(chain(kv / np.r_[dz / 2, np.full(layers - 1, dz)]), sparse.diags(areas))
    storage = np.outer(np.r_[specific_yield, heights[1:] * specific_storage], areas).ravel()
    source = np.zeros((layers + 1, len(rings)))
    source[1 + layers // 2 :, 0] = 172.8 / (layers // 2)
    drawdown = np.zeros(len(storage))
    time = 0.0
    for step in np.geomspace(1e-6, 1e-2, 5):
        solver = splu((flow + sparse.diags(storage / step)).tocsc())
        for _ in range(100):
            drawdown = solver.solve(source.ravel() + storage / step * drawdown)
        time += 100 * step
        for layer, depth in ((5, 1.5), (23, 7.5)):
            geometry = {"thickness": 10, "anisotropy": 2, "screen": (5, 10), "depth": depth}
            expected = drawdown.reshape(source.shape)[layer, 45]
            assert neuman(172.8, 86.4, 2e-4, 0.2, rings[45], time, **geometry) == pytest.approx(expected, rel=5e-3)
