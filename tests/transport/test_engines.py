"""The two transport engines against closed-form solutions, conservation and each other."""

import numpy as np
import pytest
import shapely
from scipy.special import k0e

from orchestrator.analytic import ogata_banks
from orchestrator.checks.transport import mass_error_percent
from orchestrator.engines.failure import Failure
from orchestrator.engines.mt3d.simulation import Mt3d
from orchestrator.errors import EngineError
from orchestrator.model.window import Window
from orchestrator.runtime import conda_forge
from orchestrator.transport.plumes import follow
from orchestrator.transport.runs import ENGINES as WRITERS
from orchestrator.transport.sketch import Sketch
from tests.plumes import CHLORIDE, ENGINES, ROAD_LOAD, column, flowing, largest_gap, plumes_of, road, valley
from tests.sites import YEAR, wkt

SPRING_FLOOD = {"monthly": [0, 0, 0, 2400, 1200, 0, 0, 0, 300, 600, 300, 0], "unit": "mm/yr"}
# The water table lies near 9.5 m, so the top layer is dry and the second wets and dries.
LAYERED = [
    {"name": "gravel", "bottom": 14, "k": "60 m/d", "porosity": 0.3},
    {"name": "sand", "bottom": 10.1, "k": "30 m/d", "porosity": 0.25, "specific_yield": 0.1},
    {"name": "fine sand", "bottom": 0, "layers": 2, "k": "30 m/d", "porosity": 0.2, "specific_yield": 0.1},
]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("settings", "retardation", "half_life"),
    [
        ({}, 1, np.inf),
        ({"dispersivity": 10}, 1, np.inf),
        ({"kd": "0.125 l/kg", "bulk_density": "2000 kg/m3"}, 2, np.inf),
        ({"half_life": "30 d"}, 1, 30),
        ({"retardation": 2, "half_life": "100 d"}, 2, 100),
    ],
)
def test_a_column_follows_ogata_and_banks(tmp_path, engine, settings, retardation, half_life):
    plumes = plumes_of(column(tmp_path, engine=engine, **settings), tmp_path)
    expected = ogata_banks(100, plumes.days, 1, settings.get("dispersivity", 2), retardation, np.log(2) / half_life)
    assert plumes.curves[0, 0] == pytest.approx(expected, abs=0.02 * expected.max())
    assert abs(mass_error_percent(plumes)) < 0.1


def test_a_sharp_front_takes_the_tvd_scheme_and_stays_sharp(tmp_path):
    plumes = plumes_of(column(tmp_path, dispersivity=0.5), tmp_path)
    assert plumes.numerics.scheme == "tvd"
    assert plumes.curves[0, 0] == pytest.approx(ogata_banks(100, plumes.days, 1, 0.5), abs=0.02)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_dated_pulse_is_the_difference_of_two_fronts(tmp_path, engine):
    tables = column(tmp_path, engine=engine, start="2020-01-01")
    tables["transport"]["sources"][0] |= {"start": "2020-01-31", "end": "2020-03-31"}
    plumes = plumes_of(tables, tmp_path)
    expected = ogata_banks(100, plumes.days - 30, 1, 2) - ogata_banks(100, plumes.days - 90, 1, 2)
    assert plumes.curves[0, 0] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("degrees", [30, -30, 210])
def test_a_plume_across_the_grid_has_the_right_width(tmp_path, engine, degrees):
    """A point source in uniform flow, once steady: c = M exp(x/2αL) K0(r/2αL) / (2π q b √(αL αT)) (Bear, 1972)."""
    outline = [(0, 0), (300, 0), (300, 200), (0, 200), (0, 0)]
    tables = column(tmp_path, engine=engine, dispersivity=10, transverse_ratio=0.3, duration="600 d") | {
        "domain": {"boundary": wkt("POLYGON", outline, degrees), "surface": 10},
        "grid": {"cell_size": 6},
        "observations": {},
        "fixed_heads": [
            {"name": "in", "geometry": wkt("LINESTRING", outline[3:], degrees), "head": 23},
            {"name": "out", "geometry": wkt("LINESTRING", outline[1:3], degrees), "head": 20},
        ],
    }
    point = wkt("POINT", [(70, 100)], degrees)
    tables["transport"]["sources"] = [{"name": "leak", "geometry": point, "load": "1 kg/d", "substance": "tracer"}]
    plumes = plumes_of(tables, tmp_path)
    model = plumes.window.model
    places = model.mesh.centres[0] + 1j * model.mesh.centres[1]
    offsets = (places - places.flat[model.solute.sources[0].cells[0]]) * np.exp(-1j * np.radians(degrees))
    far = (offsets.real > 80) & (offsets.real < 160) & (abs(offsets.imag) < 60)
    x, y = offsets.real[far], offsets.imag[far]
    reach = np.hypot(x, y * np.sqrt(10 / 3)) / 20
    expected = 1000 / (2 * np.pi * 0.25 * 10 * np.sqrt(30)) * np.exp(x / 20 - reach) * k0e(reach)
    assert plumes.window.spread(plumes.final[0])[0][far] == pytest.approx(expected, abs=0.05 * expected.max())


@pytest.mark.parametrize(
    ("engine", "scheme"),
    [("mt3d", "central"), ("mt3d", "tvd"), ("mt3d", "upstream"), ("gwt", "central"), ("gwt", "tvd")],
)
def test_an_even_inflow_gives_an_even_aquifer_whatever_its_thickness(tmp_path, engine, scheme):
    (tmp_path / "base.csv").write_text(
        "x,y,value\n"
        + "".join(
            f"{x},{y},{5 * (x // 40 % 2) + 2 * (y // 40 % 2)}\n" for x in range(20, 400, 40) for y in range(20, 200, 40)
        ),
        encoding="utf-8",
    )
    rain = {"name": "rain", "boundary": "recharge", "concentration": "12 mg/l"}
    tables = valley(
        crs=None,
        domain={"boundary": "POLYGON((0 0, 400 0, 400 200, 0 200, 0 0))", "surface": 20},
        grid={"cell_size": 40, "refine": {"cell_size": 20, "within": 20}},
        units=[{"name": "sand", "bottom": {"file": str(tmp_path / "base.csv"), "method": "linear"}, "k": "10 m/d"}],
        fixed_heads=[{"name": "lake", "geometry": "LINESTRING(400 0, 400 200)", "head": 10}],
        wells=[{"name": "W", "x": 150, "y": 90, "rate": "30 m3/d"}],
        transport={"engine": engine, "scheme": scheme, "dispersivity": 10, "duration": "60 yr", "sources": [rain]},
    )
    plumes = plumes_of(tables, tmp_path)
    assert plumes.window.mesh.in_rows(plumes.final)[0, 0, :, :-2] == pytest.approx(10, rel=0.01)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("grid", [{"cell_size": 130, "rotation": 17}, {"cell_size": 100, "refine": {"cell_size": 25}}])
def test_every_kind_of_load_enters_whole_under_dry_cells(tmp_path, engine, grid):
    field = wkt("POLYGON", [(100, 100), (333, 120), (250, 290), (100, 100)])
    sources = [
        road(months=[11, 12, 1, 2, 3]),
        {"name": "field", "geometry": field, "load": "30 kg/ha/yr", "substance": "MgCl2"},
        {"name": "depot", "geometry": wkt("POINT", [(0, 800)]), "load": "2 t/yr", "substance": "CaCl2"},
    ]
    tables = valley(grid=grid, units=LAYERED, transport={"engine": engine, "duration": "2 yr", "sources": sources})
    plumes = plumes_of(tables, tmp_path)
    yearly = [1e6 * CHLORIDE, 3 * shapely.from_wkt(field).area * 0.7447, 2e6 * 0.6389]
    assert [run.budget.loaded for run in plumes.runs] == pytest.approx(2 * np.array(yearly), rel=1e-3)
    assert plumes.stored + sum(plumes.fates.values()) == pytest.approx(2 * np.array(yearly), rel=0.005)


def test_a_load_at_depth_enters_there(tmp_path):
    sources = [road(name=name, depth=depth) for name, depth in (("deep", [16, 19]), ("shallow", [1, 2]))]
    plumes = plumes_of(valley(units=LAYERED, transport={"duration": "20 d", "sources": sources}), tmp_path)
    deep, shallow = (plumes.window.spread(each).sum(axis=1) for each in plumes.final)
    assert deep[3] > 0.9 * deep.sum()
    assert shallow[3] < 0.05 * shallow.sum()
    assert plumes.stored == pytest.approx(20 * ROAD_LOAD, rel=0.005)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return plumes_of(valley(), tmp_path_factory.mktemp("reference"))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("flow_engine", ["mf6", "mfnwt", "mf2005"])
def test_any_flow_engine_carries_either_transport_engine(tmp_path, reference, flow_engine, engine):
    plumes = plumes_of(valley(flow={"engine": flow_engine}, transport={"engine": engine}), tmp_path)
    assert largest_gap(reference, plumes) < (0.005 if engine == "mt3d" else 0.05)
    assert abs(mass_error_percent(plumes)) < 0.1


def test_the_default_step_is_as_good_as_a_tenth_of_it(tmp_path):
    salted = {"sources": [road(months=[1, 2, 3])], "duration": "5 yr"}
    plumes = plumes_of(valley(transport=salted), tmp_path / "default")
    fine = plumes_of(valley(transport=salted | {"time_step": f"{plumes.numerics.step / 10} d"}), tmp_path / "fine")
    assert largest_gap(plumes, fine) < 0.02


def test_leaving_out_the_cells_beyond_the_plume_changes_nothing(tmp_path, reference, monkeypatch):
    monkeypatch.setattr(Sketch, "window", lambda self, *_: Window(self.model, self.model.active))
    whole = plumes_of(valley(), tmp_path)
    assert reference.window.active.sum() < whole.window.active.sum() - 100
    assert largest_gap(whole, reference) < 0.002


def test_a_plume_that_leaves_its_cells_is_solved_again_on_all(tmp_path, reference, monkeypatch):
    def cramped(self, days, heads, also):
        return Window(self.model, self.model.active & also)

    monkeypatch.setattr(Sketch, "window", cramped)
    assert largest_gap(reference, plumes_of(valley(), tmp_path)) < 0.002


@pytest.mark.parametrize(
    ("flow_engine", "engine", "scheme"),
    [("mf6", "mt3d", "central"), ("mf6", "mt3d", "tvd"), ("mf6", "gwt", "tvd"), ("mfnwt", "gwt", "central")],
)
def test_salt_is_kept_while_cells_wet_and_dry(tmp_path, flow_engine, engine, scheme):
    tables = valley(
        units=LAYERED,
        grid={"cell_size": 80},
        flow={"engine": flow_engine},
        recharge={"rate": SPRING_FLOOD},
        time={"start": "2001-01-01", "end": "2004-01-01"},
        transport={"engine": engine, "scheme": scheme, "duration": None, "retardation": 1.3},
    )
    _, model, _, flow = flowing(tables, tmp_path)
    wet = np.array([model.saturated_thickness(flow.heads(step))[1] > 0 for step in range(37)])
    assert wet.any(axis=0).flat[model.solute.sources[0].cells].all()
    assert not wet.all(axis=0).flat[model.solute.sources[0].cells].any()
    plumes = follow(model, flow, [model.solute.sources], tmp_path / "transport", 120)
    assert abs(mass_error_percent(plumes)) < 0.5
    assert plumes.stored + sum(plumes.fates.values()) == pytest.approx(1095 * ROAD_LOAD, rel=0.005)
    if engine == "mt3d":  # left to itself, it would take many more steps beside thin cells
        log = (tmp_path / "transport" / "run_1" / "mt3dusgs.log").read_text(encoding="latin-1")
        assert log.count("Transport Step:") == plumes.steps


@pytest.mark.parametrize("engine", ENGINES)
def test_a_front_in_changing_flow_moves_with_the_water_that_has_passed(tmp_path, engine):
    """With no storage, and dispersion in proportion to speed, Ogata and Banks holds in the distance travelled."""
    tables = column(tmp_path, engine=engine, duration=None) | {"time": {"start": "2001-01-01", "end": "2001-09-01"}}
    tables["fixed_heads"][0]["head"] = {"monthly": [21.5, 21.5, 24.5, 24.5, *[21.5] * 8]}
    tables["units"][0]["specific_storage"] = 1e-9
    plumes = plumes_of(tables, tmp_path)
    travelled = np.interp(plumes.days, [0, 59, 120, 243], np.cumsum([0, 59 * 0.5, 61 * 1.5, 123 * 0.5]))
    assert plumes.curves[0, 0] == pytest.approx(ogata_banks(100, travelled, 1, 2), abs=0.02)


def test_transport_may_outlast_the_flow(tmp_path, reference):
    plumes = plumes_of(valley(time={"start": "2001-01-01", "duration": "1 yr"}), tmp_path)
    assert plumes.days[-1] > 7.9 * YEAR
    assert largest_gap(reference, plumes) < 0.01


def test_an_engine_that_stops_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(Mt3d, "write_flow", lambda *_: None)
    with pytest.raises(EngineError, match=r"MT3D-USGS stopped.*Its files are in"):
        plumes_of(column(tmp_path), tmp_path)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("half_life", [np.inf, 100])
def test_water_cleaner_than_the_background_mirrors_a_plume_to_the_outlet(tmp_path, engine, half_life):
    decay = {"half_life": f"{half_life} d"} if half_life < np.inf else {}
    tables = column(tmp_path, places=(100, 299), engine=engine, background="2 mg/l", **decay)
    plumes = plumes_of(tables, tmp_path)
    for curve, distance in zip(plumes.curves[0], (100, 299), strict=True):
        expected = ogata_banks(distance, plumes.days, 1, 2, decay=np.log(2) / half_life)
        assert curve == pytest.approx(-expected, abs=0.04 * expected.max())
    assert abs(mass_error_percent(plumes)) < 0.1


@pytest.mark.parametrize("engine", ENGINES)
def test_a_held_concentration_may_cross_the_background(tmp_path, engine):
    tables = column(tmp_path, engine=engine, start="2021-01-01", duration="300 d", background="2 mg/l")
    tables["transport"]["sources"][0]["concentration"] = {"monthly": [3] * 2 + [1] * 10, "unit": "mg/l"}
    plumes = plumes_of(tables, tmp_path)
    expected = ogata_banks(100, plumes.days, 1, 2) - 2 * ogata_banks(100, plumes.days - 59, 1, 2)
    assert plumes.curves[0, 0] == pytest.approx(expected, abs=0.04)


def test_a_flow_file_too_large_for_the_pinned_gwt_goes_to_the_older_one(tmp_path, monkeypatch):
    monkeypatch.setenv("ESKER_BIN", str(conda_forge.install().parent))
    monkeypatch.setattr("orchestrator.engines.mf6.releases.LARGEST_FLOW_FILE", 1000)
    plumes = plumes_of(column(tmp_path, engine="gwt", half_life="30 d"), tmp_path)
    assert "6.4.1" in (tmp_path / "transport/run_1/mf6.log").read_text(encoding="latin-1")
    expected = ogata_banks(100, plumes.days, 1, 2, decay=np.log(2) / 30)
    assert plumes.curves[0, 0] == pytest.approx(expected, abs=0.02 * expected.max())


@pytest.mark.parametrize("engine", ENGINES)
def test_sources_side_by_side_give_the_same_curves_and_fall_back_together(tmp_path, monkeypatch, engine):
    sources = [road(), road(name="winter road", months=[1, 2]), road(name="pipe", depth=[12, 14])]
    _, model, _, flow = flowing(valley(transport={"engine": engine, "duration": "2 yr", "sources": sources}), tmp_path)
    groups = [[source] for source in model.solute.sources]
    in_turn = follow(model, flow, groups, tmp_path / "in_turn", 60)
    assert np.array_equal(follow(model, flow, groups, tmp_path / "together", 60, workers=2).curves, in_turn.curves)

    judge = WRITERS[engine].failure
    said = iter([Failure(stalled=True)])
    monkeypatch.setattr(WRITERS[engine], "failure", lambda *given: next(said, None) or judge(*given))
    simpler = follow(model, flow, groups, tmp_path / "simpler", 60, workers=2)
    assert not simpler.numerics.cross_terms
    assert abs(mass_error_percent(simpler)) < 0.1
