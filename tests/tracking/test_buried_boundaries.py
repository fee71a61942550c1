"""A boundary's water enters or leaves where the boundary is, and does not cross the aquitards above it."""

import flopy
import numpy as np
import pytest

from orchestrator import Site, run
from orchestrator.model.packages.package import Face
from orchestrator.model.solution import crossings
from orchestrator.sequences import GOLDEN
from orchestrator.tracking import on_grid
from orchestrator.tracking.releases import Releaser
from orchestrator.tracking.tracker import Ending, Releases
from orchestrator.tracking.trackers import steady_tracker, taken_on_the_way, transient_tracker
from tests.existing.valley import site_for, solved

SECONDS = 120
POROSITY = 0.25
PORE_DEPTH = POROSITY * 10  # of each unit
TRANSMISSIVITY = 200  # of each aquifer
AQUIFER = {"k": "20 m/d", "porosity": POROSITY, "confined": True}
AQUITARD = {"k": "1e-7 m/d", "porosity": POROSITY, "confined": True}
UNITS = [
    {"name": "upper", "bottom": 40, **AQUIFER},
    {"name": "clay", "bottom": 30, **AQUITARD},
    {"name": "middle", "bottom": 20, **AQUIFER},
    {"name": "marl", "bottom": 10, **AQUITARD},
    {"name": "lower", "bottom": 0, **AQUIFER},
]
DEPTHS = {"middle": [20, 30], "lower": [40, 50]}
on_both_grids = pytest.mark.parametrize("grid", [{"cell_size": 50}, {"kind": "quadtree"}], ids=["stated", "designed"])


def box(west, south, east, north):
    return f"POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))"


def across(x):
    return f"LINESTRING({x} 0, {x} 1500)"


def three_aquifers(**tables):
    """1,500 m square, with a lake on the west side that cuts all units."""
    lake = {"name": "lake", "geometry": across(0), "head": 60}
    usual = {"domain": {"boundary": box(0, 0, 1500, 1500), "surface": 50}, "units": UNITS, "fixed_heads": [lake]}
    return Site(name="Three aquifers", **usual | tables)


def well_in(unit, x=760, rate=300):
    return {"name": "W", "x": x, "y": 760, "rate": f"{rate} m3/d", "screen_depth": DEPTHS[unit]}


def evenly_fed(unit, grid):
    """A head so high and far off that it gives the unit 1 mm/d everywhere. The top aquifer gets as much recharge."""
    source = {"name": "deep", "geometry": box(100, 100, 1400, 1400), "head": 10_060, "leakance": "1e-7 1/d"}
    return three_aquifers(
        grid=grid,
        recharge={"rate": "1 mm/d"},
        general_heads=[source | {"units": [unit]}],
        wells=[well_in(unit)],
        capture={"times": ["1 yr"]},
    )


def with_tunnel(grid, conductance, **tables):
    """The water flows west from a spring line, and a tunnel crosses its way in the middle aquifer."""
    heads = [
        {"name": "lake", "geometry": across(0), "head": 60},
        {"name": "hill", "geometry": across(1500), "head": 70},
    ]
    tunnel = {"name": "tunnel", "geometry": across(725), "elevation": 25, "conductance": f"{conductance} m2/d"}
    units = [unit | {"layers": 1} for unit in UNITS]
    return three_aquifers(grid=grid, units=units, fixed_heads=heads, drains=[tunnel], **tables)


def in_layer(layer, x, y):
    """At heights that are spread through it."""
    heights = (0.5 + GOLDEN * np.arange(len(y))) % 1
    return Releases(np.full(len(y), x), y, np.full(len(y), layer), heights, np.zeros(len(y)))


def in_the_middle_aquifer(model, x, count=1000):
    (layer,) = np.flatnonzero(model.layer_units == model.units.index("middle"))
    return in_layer(layer, x, np.linspace(600, 900, count))


def term_named(step, name):
    return next(term for term in step.terms if term.name == name)


def existing_model(folder, general_heads, wells):
    """Two aquifers with a clay between them. The upper has recharge, and a constant head on its west side."""
    simulation = flopy.mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
    flopy.mf6.ModflowTdis(simulation, time_units="days")
    flopy.mf6.ModflowIms(simulation, outer_dvclose=1e-8, inner_dvclose=1e-9, inner_maximum=500)
    model = flopy.mf6.ModflowGwf(simulation, modelname="m", save_flows=True)
    plan = {"nrow": 15, "ncol": 15, "delr": 100, "delc": 100}
    flopy.mf6.ModflowGwfdis(model, length_units="meters", nlay=3, top=40, botm=[20, 10, 0], **plan)
    flopy.mf6.ModflowGwfnpf(model, k=[20, 1e-4, 20])
    flopy.mf6.ModflowGwfic(model, strt=45)
    flopy.mf6.ModflowGwfrcha(model, recharge=0.001)
    flopy.mf6.ModflowGwfchd(model, stress_period_data=[((0, row, 0), 41) for row in range(15)])
    flopy.mf6.ModflowGwfghb(model, stress_period_data=general_heads)
    flopy.mf6.ModflowGwfwel(model, stress_period_data=wells)
    saved = [("HEAD", "ALL"), ("BUDGET", "ALL")]
    flopy.mf6.ModflowGwfoc(model, head_filerecord="m.hds", budget_filerecord="m.cbc", saverecord=saved)
    simulation.write_simulation(silent=True)
    return folder / "mfsim.nam"


def sources_of(water):
    return {name: water.weights @ shares for name, shares in water.tracks.receptors.items()}


def test_a_well_in_an_existing_model_that_is_fed_from_below_gets_no_recharge(tmp_path):
    """The clay leaks upward everywhere."""
    below = [((2, row, column), 50, 2) for row in range(1, 14) for column in range(1, 14)]
    path = existing_model(tmp_path / "model", below, [((2, 7, 7), -300)])
    results = run(site_for(path, capture={"times": ["10 yr"]}), tmp_path / "results")
    well = results.summary["capture"]["r8c8"]
    assert well["sources"] == pytest.approx({"general_heads": 1, "recharge": 0})
    assert not well["recharge_area_m2"]


def test_the_other_wells_of_an_existing_model_take_the_water_of_their_own_aquifer(tmp_path):
    """What the general heads give leaves by the wells and through the clay, and the particles divide likewise."""
    east_side = [((2, row, 14), 60, 100) for row in range(15)]
    wells = [((2, row, column), -3.0) for row in range(15) for column in range(13)]
    model, flow = solved(site_for(existing_model(tmp_path / "model", east_side, wells)), tmp_path)
    step = flow.steady
    y = np.linspace(0, 1500, 3002)[1:-1]
    releases = in_layer(2, 1499.99, y)
    tracks = steady_tracker(model, step, tmp_path / "paths", SECONDS).forward("inflow", releases)
    expected = term_named(step, "other wells").outflow / term_named(step, "general_heads").inflow
    assert tracks.receptors["other wells"].mean() == pytest.approx(expected, rel=0.03)
    assert set(model.layers_of(tracks.nodes[tracks.receptors["other wells"] > 0])) == {2}


@on_both_grids
@pytest.mark.parametrize("unit", ["middle", "lower"])
def test_an_aquifer_that_is_fed_evenly_gives_water_of_exponential_age(tmp_path, unit, grid):
    """The mean age is n b / w, wherever in its depth the aquifer gets the water (Haitjema 1995)."""
    model, flow = solved(evenly_fed(unit, grid), tmp_path)
    water = steady_tracker(model, flow.steady, tmp_path / "paths", SECONDS).backward("sources", ["W"], 2000)
    sources = sources_of(water)
    assert sources["deep"] == pytest.approx(1, abs=0.005)
    assert sources.get("recharge", 0) < 0.001
    mean_age = PORE_DEPTH / 0.001
    for share in (0.25, 0.5, 0.9):
        younger = water.tracks.days < -mean_age * np.log(1 - share)
        assert water.weights @ younger == pytest.approx(share, abs=0.02)


def test_the_zone_of_a_well_in_an_evenly_fed_aquifer_is_not_thinned(tmp_path):
    """Its area is Q / w (1 - exp(-w t / n b))."""
    well = run(evenly_fed("middle", {"cell_size": 50}), tmp_path).summary["capture"]["W"]
    expected = 300 / 0.001 * -np.expm1(-0.001 * 365.25 / PORE_DEPTH)
    assert well["zones"][0]["area_m2"] == pytest.approx(expected, rel=0.03)
    assert not well["recharge_area_m2"]


@on_both_grids
def test_a_tunnel_takes_its_share_of_the_water_that_passes_it_and_none_from_above(tmp_path, grid):
    """Per metre, the hill gives T (70 - h) / 775, the lake takes T (h - 60) / 725, and the tunnel C (h - 25)."""
    spill = {"name": "spill", "geometry": "LINESTRING(1200 600, 1200 900)", "receptors": ["tunnel", "lake"]}
    hazards = [spill | {"name": "deep", "depth": [21, 29]}, spill | {"name": "shallow", "depth": [1, 9]}]
    site = with_tunnel(grid, 0.03, hazards=hazards)
    found = run(site, tmp_path).summary["hazards"]
    from_hill = TRANSMISSIVITY / 775
    to_lake = TRANSMISSIVITY / 725
    head = (70 * from_hill + 60 * to_lake + 25 * 0.03) / (from_hill + to_lake + 0.03)
    inflow = from_hill * (70 - head)
    share = 0.03 * (head - 25) / inflow
    assert found["deep"]["tunnel"]["share"] == pytest.approx(share, rel=0.03)
    assert found["deep"]["lake"]["share"] == pytest.approx(1 - share, rel=0.03)
    assert found["deep"]["tunnel"]["median_d"] == pytest.approx(475 * PORE_DEPTH / inflow, rel=0.05)
    assert found["shallow"]["tunnel"]["share"] == 0
    assert found["shallow"]["lake"]["share"] == pytest.approx(1)


def test_paths_end_in_the_tunnel_unless_any_part_of_the_water_is_asked_for(tmp_path, monkeypatch):
    model, flow = solved(with_tunnel({"cell_size": 50}, 0.03, wells=[well_in("middle", x=300, rate=1)]), tmp_path)
    step = flow.steady
    tracker = steady_tracker(model, step, tmp_path / "paths", SECONDS)
    releases = in_the_middle_aquifer(model, 1200, count=200)
    tracks = tracker.forward("all", releases, paths=True)
    taken = tracks.receptors["tunnel"] > 0
    last_points = np.array([tracks.paths[index][-1] for index in range(len(releases))])
    assert np.abs(tracks.x[taken] - 725).max() <= 25
    assert last_points[:, [0, 1, 3]] == pytest.approx(np.column_stack([tracks.x, tracks.y, tracks.days]), rel=1e-5)
    assert "tunnel" not in tracker.forward("any", releases, any_part=True).receptors
    assert tracker.has_buried_sinks
    assert taken_on_the_way(model, step, ["W"]) > 0

    monkeypatch.setattr(on_grid, "_MOST_POINTS", 3000)
    in_parts = tracker.forward("parts", releases, paths=True)
    assert in_parts.days == pytest.approx(tracks.days)
    assert in_parts.paths[199] == pytest.approx(tracks.paths[199])


def test_a_tunnel_that_draws_from_both_sides_takes_all(tmp_path):
    model, flow = solved(with_tunnel({"cell_size": 50}, 1), tmp_path)
    tracker = steady_tracker(model, flow.steady, tmp_path / "paths", SECONDS)
    releases = in_the_middle_aquifer(model, 1200)
    assert tracker.forward("all", releases).receptors["tunnel"] == pytest.approx(1)
    assert np.abs(tracker.forward("any", releases, any_part=True).x - 725).max() <= 25


@on_both_grids
def test_a_line_through_all_layers_feeds_each_aquifer_on_its_own(tmp_path, grid):
    """The well draws all that the line gives the middle aquifer, and the rest from the lake."""
    fault = {"name": "fault", "geometry": across(525), "head": 70, "conductance": "0.03 m2/d"}
    site = three_aquifers(
        grid=grid, recharge={"rate": "1 mm/d"}, general_heads=[fault], wells=[well_in("middle", x=1200, rate=500)]
    )
    model, flow = solved(site, tmp_path)
    term = term_named(flow.steady, "fault")
    in_middle = model.layer_units[model.layers_of(term.nodes)] == model.units.index("middle")
    share = term.rates[in_middle].sum() / 500
    water = steady_tracker(model, flow.steady, tmp_path / "paths", SECONDS).backward("sources", ["W"], 4000)
    sources = sources_of(water)
    assert 0.2 < share < 0.5
    assert (sources["fault"], sources["lake"]) == pytest.approx((share, 1 - share), abs=0.01)


@on_both_grids
def test_in_transient_flow_a_buried_boundary_acts_while_it_flows(tmp_path, grid):
    """It takes 5 mm/d in February and gives 10 mm/d in April, so exp(-w t / n b) of the water is spared by each."""
    rise = {"monthly": [0, -5000, 0, 10_000] + [0] * 8}
    leak = {"name": "leak", "geometry": box(100, 100, 1400, 1400), "head": 60, "leakance": "1e-6 1/d"}
    site = three_aquifers(
        grid=grid,
        general_heads=[leak | {"units": ["middle"], "variation": rise}],
        wells=[well_in("middle", x=1000, rate=50)],
        time={"start": "2021-01-01", "end": "2021-06-01"},
    )
    model, flow = solved(site, tmp_path)
    steps = [lambda index=index: flow.step(index) for index in range(1, len(flow.ends))]
    tracker = transient_tracker(model, steps, np.diff(flow.ends), model.footprint, tmp_path / "paths", SECONDS)

    def turnover(step):  # from the budget, since the head in the aquifer counts too
        term = term_named(flow.step(step), "leak")
        return max(term.inflow, term.outflow) / 1300**2 / PORE_DEPTH

    tracks = tracker.forward("on", in_the_middle_aquifer(model, 700, count=4000), longest=90)
    taken = tracks.endings == Ending.IN_BURIED
    assert taken.mean() == pytest.approx(-np.expm1(-28 * turnover(2)), rel=0.03)
    assert np.quantile(tracks.days[taken], [0.02, 0.98]) == pytest.approx([31, 59], abs=1)
    water = tracker.backward("back", ["W"], 4000, arrivals=[150])
    given = water.tracks.endings == Ending.IN_BURIED
    assert water.weights @ given == pytest.approx(-np.expm1(-30 * turnover(4)), rel=0.03)
    assert np.quantile(water.tracks.days[given], [0.02, 0.98]) == pytest.approx([30, 60], abs=1)


@pytest.mark.parametrize("depth", [2.5, 12])
def test_a_river_cuts_through_the_layers_above_its_bed(tmp_path, depth):
    units = [{"name": "sand", "bottom": 30, "layers": 20, **AQUIFER}]
    river = {"name": "river", "geometry": across(725), "stage": 50, "depth": depth, "conductance": "5 m2/d"}
    site = three_aquifers(grid={"cell_size": 150}, units=units, rivers=[river])
    model, flow = solved(site, tmp_path)
    faces = {term.name: faces for term, faces in crossings(model, flow.steady)}
    assert model.layers_of(term_named(flow.steady, "river").nodes).min() >= 2
    assert set(faces["river"]) == {Face.TOP}


@pytest.mark.parametrize(("elevation", "face"), [(46.5, Face.TOP), (10, Face.THROUGHOUT)], ids=["ditch", "tunnel"])
def test_under_a_thin_cover_the_level_of_a_drain_tells_a_ditch_from_a_tunnel(tmp_path, elevation, face):
    units = [{"name": "clay", "bottom": 47, **AQUITARD}, {"name": "rock", "bottom": 0, **AQUIFER}]
    drain = {"name": "drain", "geometry": across(725), "elevation": elevation, "conductance": "0.03 m2/d"}
    model, flow = solved(three_aquifers(grid={"cell_size": 150}, units=units, drains=[drain]), tmp_path)
    faces = {term.name: faces for term, faces in crossings(model, flow.steady)}
    assert set(faces["drain"]) == {face}


@pytest.mark.parametrize("engine", ["mf6", "mfnwt"])
def test_under_a_water_table_the_particles_divide_as_the_budget_does(tmp_path, engine):
    """All the water is recharge, and the top layers are dry."""
    units = [{"name": "sand", "bottom": 0, "k": "5 m/d", "anisotropy": 30, "layers": 10}]
    tunnel = {"name": "tunnel", "geometry": across(725), "elevation": 12, "conductance": "0.03 m2/d"}
    site = three_aquifers(
        grid={"cell_size": 50},
        flow={"engine": engine},
        units=units,
        recharge={"rate": "1 mm/d"},
        fixed_heads=[{"name": "lake", "geometry": across(0), "head": 32}],
        drains=[tunnel],
    )
    model, flow = solved(site, tmp_path)
    step = flow.steady
    x = np.linspace(0, 1500, 3002)[1:-1]
    releases, _ = Releaser(model, step).water_table(x, np.full(len(x), 760))
    tracks = steady_tracker(model, step, tmp_path / "paths", SECONDS).forward("recharge", releases)
    assert tracks.receptors["tunnel"].mean() == pytest.approx(term_named(step, "tunnel").outflow / 2250, rel=0.03)
    assert set(model.layers_of(tracks.nodes[tracks.receptors["tunnel"] > 0])) == {7}
