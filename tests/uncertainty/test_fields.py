"""Random fields, against Whittle's correlation; and their passage to another mesh."""

import numpy as np
import pytest
from scipy.special import k1

from orchestrator import Site
from orchestrator.study.steps import prepare
from orchestrator.uncertainty.random_fields import RandomField, random_fields
from orchestrator.uncertainty.regridding import Regridding
from tests.calibration.twins import valley


def mesh_of(**grid):
    return prepare(Site(**valley(grid=grid, capture={"times": []}))).mesh


def covariances(field, cell):
    """With each cell, exactly."""
    (by_noise,) = field.by_noise(np.eye(1, field.mesh.cell_count, cell))
    return field.of(by_noise)


@pytest.mark.parametrize("grid", [{"cell_size": 20}, {"kind": "quadtree", "cell_size": 40}], ids=["rows", "quadtree"])
def test_a_field_has_its_sd_and_whittles_correlation_also_at_the_rim(grid):
    mesh = mesh_of(**grid)
    field = RandomField(mesh, sd=0.7, range=400)
    x, y = mesh.centres
    middle, side, corner = mesh.locate([1250, 5, 5], [550, 500, 5])
    distances = np.hypot(x - x[middle], y - y[middle]) / 100
    apart = (distances > 0.5) & (distances < 4)
    assert covariances(field, middle)[apart] / 0.49 == pytest.approx(distances[apart] * k1(distances[apart]), abs=0.04)
    for cell, tolerance in ((middle, 0.03), (side, 0.1), (corner, 0.15)):
        assert np.sqrt(covariances(field, cell)[cell]) == pytest.approx(0.7, rel=tolerance)


def test_a_cell_far_wider_than_the_range_varies_as_the_mean_of_its_ground():
    """That variance is the integral of the covariance, 4π σ² / κ², over the cell's area."""
    field = RandomField(mesh_of(cell_size=200), sd=1, range=20)
    assert covariances(field, 24)[24] == pytest.approx(4 * np.pi / (4 / 20) ** 2 / 200**2, rel=0.02)


def test_every_unit_is_uneven_unless_it_says_otherwise():
    units = [{"name": "sand", "bottom": 9, "k": "1 m/d"}, {"name": "clay", "bottom": 0, "k": "1 m/d"}]
    site = Site(**valley(units=units)).with_changes({"units.clay.heterogeneity.sd_ln_k": 0})
    fields = random_fields(site, prepare(site).mesh)
    assert {unit: (field.sd, field.range) for unit, field in fields.items()} == {"sand": (1, 300)}


def test_a_field_keeps_its_means_on_finer_and_coarser_cells():
    coarse = mesh_of(cell_size=100)
    fine = mesh_of(cell_size=25)
    random = np.random.default_rng(0)
    old = random.standard_normal(coarse.cell_count)
    fresh = random.standard_normal(fine.cell_count)

    def between(first, second):
        return Regridding(np.column_stack([*first.centres, first.sizes]), second)

    refined = between(coarse, fine).field(old, fresh)
    assert refined.var() == pytest.approx(old.var() + 15 / 16, rel=0.05)
    assert between(fine, coarse).field(refined, np.zeros_like(old)) == pytest.approx(old)
    assert between(coarse, coarse).field(old, old[::-1]) == pytest.approx(old)
