import numpy as np
import pytest
import rasterio

from orchestrator import Site, run
from orchestrator.analytic import toth_section
from orchestrator.errors import InputError
from orchestrator.flow.regimes import ABSENT, AQUITARD, DRY, EDGE, STAGNANT, VARIANTS, Fluxes, aquifer_fluxes
from orchestrator.site.regimes import Regimes
from orchestrator.study.steps import prepare
from tests.existing.valley import site_for, solved, write
from tests.sites import YEAR, strip

SHALLOW = {"length": 40_000, "depth": 100, "slope": 0.002, "amplitude": 1, "wavelength": 10_000}
DEEP = {"length": 6000, "depth": 900, "slope": 0.02, "amplitude": 15, "wavelength": 1500}


def fluxes_of(site, folder, *units):
    model, flow = solved(site, folder)
    return model, *(aquifer_fluxes(model, flow.steady, [unit], 0.01) for unit in units)


def toth_site(basin, columns):
    """One row of cells: a skin that holds the water table, and two aquifers below it."""
    length, depth, cell = basin["length"], basin["depth"], basin["length"] / columns
    x = np.linspace(0, length, 2 * columns + 1)
    table = depth + basin["slope"] * x + basin["amplitude"] * np.sin(2 * np.pi * x / basin["wavelength"])
    units = (("skin", depth, 1), ("upper", 0.8 * depth, 8), ("lower", 0, 16))
    line = f"LINESTRING(0 {cell / 2}, {length} {cell / 2})"
    return Site(
        name="Tóth",
        domain={"boundary": f"POLYGON((0 0, {length} 0, {length} {cell}, 0 {cell}, 0 0))", "surface": depth + 0.01},
        grid={"cell_size": cell, "min_thickness": 0.005},
        units=[{"name": n, "bottom": z, "layers": count, "k": "5 m/d", "confined": True} for n, z, count in units],
        fixed_heads=[{"name": "water table", "geometry": line, "head": table.tolist(), "units": ["skin"]}],
    )


@pytest.mark.parametrize(("basin", "constant"), [(SHALLOW, 180), (DEEP, 1)])
@pytest.mark.parametrize(("columns", "agreement"), [(80, 0.95), (320, 0.98)])
def test_classes_on_toths_section(tmp_path, basin, constant, columns, agreement):
    model, *aquifers = fluxes_of(toth_site(basin, columns), tmp_path, 1, 2)
    levels, x = basin["depth"] * np.array([[1], [0.8], [0]]), model.mesh.x_edges
    sinking = np.diff(toth_section(x, levels, **basin)[1]) / np.diff(x)
    lateral = np.abs(np.diff(toth_section(model.mesh.x_centres, levels, **basin)[1], axis=0) / np.diff(levels, axis=0))
    for fluxes, top, bottom, along in zip(aquifers, sinking, sinking[1:], lateral, strict=False):
        for variant, vertical in zip(VARIANTS, (top, (top + bottom) / 2, top - bottom), strict=True):
            exact = np.array([-2, -1, 1, 2])[np.digitize(constant * vertical / along, [-1, 0, 1])]
            assert len(set(exact)) == 4
            assert np.mean(fluxes.classes(variant, Regimes(constant=constant)) == exact) >= agreement


def test_the_limits_belong_to_transit():
    top = np.array([1.01, 1, 0, -1e-9, -1, -1.01])
    fluxes = Fluxes(top, 0 * top, np.full(6, 180.0), np.zeros(6, "i1"))
    assert fluxes.classes("sole", Regimes()).tolist() == [2, 1, 1, -1, -1, -2]
    assert fluxes.classes("threshold", Regimes(threshold="1.005 m/d")).tolist() == [2, 1, 1, -1, -1, -2]


def test_what_has_no_class(tmp_path):
    """Gravel above the water table, then sand, a lens kept at 2 cm, and clay; the lake holds the east edge."""
    units = [("gravel", 35, "50 m/d"), ("sand", 0, "25 m/d"), ("lens", -0.02, "25 m/d"), ("clay", -5, "0.01 m/d")]
    tables = strip(grid={"cell_size": 200}, wells=[], units=[{"name": n, "bottom": z, "k": k} for n, z, k in units])
    model, gravel, sand, lens, clay = fluxes_of(Site(**tables), tmp_path, 0, 1, 2, 3)
    for fluxes, reason in ((gravel, DRY), (lens, ABSENT), (clay, AQUITARD)):
        assert (fluxes.classes("sole", Regimes()) == reason).all()
        assert np.isnan(fluxes.ratio("mean", 180)).all() and np.isnan(fluxes.infiltration).all()
    shore = model.mesh.centres[0] == 4000
    assert shore.any() and (sand.undefined == EDGE * shore).all()
    _, still = fluxes_of(Site(**tables | {"recharge": None}), tmp_path, 1)
    assert (still.classes("sole", Regimes())[~shore] == STAGNANT).all()


def test_the_files_of_a_confined_strip(tmp_path):
    """The lateral flux is R x / b, so the ratio is c b / x, and recharge reaches c b = 1800 m from the divide.

    The lake's cells are centred on the shore.
    """
    units = [{"name": "Övre sand", "bottom": 30, "k": "100 m/d", "confined": True}]
    lake = [{"name": "lake", "geometry": "LINESTRING(4000 0, 4000 2000)", "head": 50}]
    results = run(Site(**strip(grid={"cell_size": 100}, wells=[], units=units, fixed_heads=lake, regimes={})), tmp_path)
    areas = results.summary["regimes"]["area_m2"]["Övre sand"]["sole"]
    expected = {"recharge": 1800, "transit_down": 2150, "transit_up": 0, "discharge": 0, "undefined": 100}
    assert areas == pytest.approx({key: length * 2000 for key, length in expected.items()}, rel=0.01)
    polygons = results.layer("flow_regimes").query("method == 'sole'").set_index("regime")
    assert polygons.geometry["recharge"].bounds == pytest.approx((0, 0, 1800, 2000))
    assert results.table("flow_regimes").query("reason == 'edge boundary'").area_m2.iloc[0] == areas["undefined"]
    for name, value in (("infiltration_ovre_sand_mm_yr", 300), ("flux_ratio_ovre_sand_sole", 1800 / 1050)):
        with rasterio.open(tmp_path / "rasters" / f"{name}.tif") as raster:
            assert next(raster.sample([(1050, 1050)]))[0] == pytest.approx(value, rel=1e-3)
    assert "Flow regimes in" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_an_existing_model_in_feet_and_seconds(tmp_path):
    forms = {"metric": (), "imperial": ("ft", "s")}
    (model, *metric), (_, *imperial) = (
        fluxes_of(site_for(write(tmp_path / key, "mf2005", *units)), tmp_path, 0, 2) for key, units in forms.items()
    )
    assert model.mesh.in_rows(imperial[0].infiltration)[:, 1:-1] * 1000 * YEAR == pytest.approx(292.2, rel=1e-4)
    assert (model.mesh.in_rows(imperial[0].classes("sole", Regimes()))[:, -1] == -2).all()
    assert imperial[1].ratio("mean", 180) == pytest.approx(metric[1].ratio("mean", 180), rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(
    ("aquifers", "words"), [(["layer 4"], 'no unit is named "layer 4"'), ([["layer 1", "layer 3"]], "neighbouring")]
)
def test_unknown_aquifers_are_refused(tmp_path, aquifers, words):
    with pytest.raises(InputError, match=words):
        prepare(site_for(write(tmp_path, "mf2005"), regimes={"aquifers": aquifers}))
