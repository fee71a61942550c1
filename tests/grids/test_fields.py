"""Refining a grid does not change the ground that it stands for."""

import numpy as np
import pytest

from orchestrator import Site
from orchestrator.study.steps import prepare
from tests.grids.sites import designed_strip, raster, v_valley
from tests.plumes import flowing

GRIDS = [{"cell_size": 250}, {"cell_size": 100, "refine": {"cell_size": 7}}, None]
DITCH = {"name": "ditch", "geometry": "LINESTRING (200 0, 200 2000)", "elevation": 39, "conductance": "1 m2/d"}


def chequered(folder, name, low, high):
    """Squares of 10 m, so that a value read at a cell's centre would be all one or the other."""

    def values_at(x, y):
        return np.where((x // 10 + y // 10) % 2, low, high)

    return raster(folder / f"{name}.tif", values_at, (0, 0, 4000, 2000), 10)


@pytest.mark.parametrize("grid", GRIDS)
def test_fields_keep_their_means(tmp_path, grid):
    """A chequerboard conducts as the geometric mean of its two conductivities (Keller, 1964)."""
    changes = {
        "units.sand.k": {"file": chequered(tmp_path, "k", 1.0, 100.0), "unit": "m/d"},
        "units.sand.porosity": {"file": chequered(tmp_path, "porosity", 0.1, 0.3)},
        "units.sand.bottom": chequered(tmp_path, "bottom", -4.0, 0.0),
        "recharge.rate": {"file": chequered(tmp_path, "recharge", 0.0, 2e-3), "unit": "m/d"},
    }
    model = prepare(Site(**designed_strip(grid=grid)).with_changes(changes))
    inland = model.footprint & (model.mesh.centres[0] < 3700)

    def mean(values):
        return np.average(values[inland], weights=model.mesh.areas[inland])

    assert np.exp(mean(np.log(model.kh[0]))) == pytest.approx(10, rel=0.02)
    assert mean(model.porosity[0]) == pytest.approx(0.2, rel=0.01)
    assert mean(model.bottoms[-1]) == pytest.approx(-2, rel=0.02)
    assert mean(model.recharge()) == pytest.approx(1e-3, rel=0.02)
    assert model.kh[0, inland & (model.mesh.sizes > 70)] == pytest.approx(10, rel=0.15)


def with_a_channel(folder, **changes):
    """Gravel 40 m wide runs between two constant heads, through ground that conducts a hundredth as well."""
    k = raster(folder / "k.tif", lambda x, y: np.where(abs(y - 1013) < 20, 300.0, 3.0), (0, 0, 4000, 2000), 5)
    ends = [{"name": f"at {x}", "geometry": f"LINESTRING ({x} 0, {x} 2000)", "head": x / 1000} for x in (0, 4000)]
    units = [{"name": "sand", "thickness": 10, "confined": True, "k": {"file": k, "unit": "m/d"}}]
    return designed_strip(units=units, fixed_heads=ends, recharge=None, wells=[], capture=None, **changes)


def test_a_narrow_channel_in_a_map_carries_its_water(tmp_path):
    *_, flow = flowing(with_a_channel(tmp_path), tmp_path)
    by_darcy = (300 * 40 + 3 * 1960) * 10 / 1000
    assert flow.total("fixed_heads")[0] == pytest.approx(by_darcy, rel=0.05)


def test_a_channel_that_a_stated_grid_averages_away_is_told(tmp_path):
    repairs = prepare(Site(**with_a_channel(tmp_path, grid={"cell_size": 100}))).repairs
    assert any("k.tif varies within cells" in note for note in repairs)


@pytest.mark.parametrize("grid", GRIDS)
def test_a_level_under_the_terrain_is_taken_along_the_line(tmp_path, grid):
    model = prepare(Site(**v_valley(tmp_path, grid=grid)))
    (stream,) = model.boundaries
    x, _ = model.mesh.centres_of(model.cells_of(stream.nodes))
    along_the_cell = model.mesh.sizes.max() / 2 / 200
    between_pixels = 0.15 * 5 / 2  # the valley's sharp bottom may lie half a pixel from the nearest value
    assert stream.levels == pytest.approx(109.5 - x / 200, abs=between_pixels + along_the_cell)


def test_values_near_a_straight_edge_come_from_nearby_cells():
    mesh = prepare(Site(**designed_strip(drains=[DITCH]))).mesh
    x = np.arange(10.0, 4000, 10)
    for y in (5, 15, 25, 35):
        curved = mesh.interpolate(mesh.centres[0] ** 2, x, np.full(len(x), y))
        assert np.sqrt(curved) == pytest.approx(x, abs=mesh.sizes.max())
