from dataclasses import replace

import numpy as np
import pytest
import shapely

from orchestrator import Site
from orchestrator.analytic import zone_area, zone_reach
from orchestrator.checks.flow import flow_checks
from orchestrator.engines.modpath import files as modpath_files
from orchestrator.study.steps import answer, prepare, solve, solver_for
from tests.sites import YEAR, on_map, small, strip, uniform_flow, wkt

RECHARGE = 0.3 / YEAR


def answers(tables, folder):
    site = Site(**{"capture": {}} | tables)
    model = prepare(site)
    solver = solver_for(site, model)
    return answer(site, model, solver, solve(model, solver, folder), folder)


def verdicts(checks):
    return {check.name.partition(":")[0]: check.verdict for check in checks}


@pytest.fixture(scope="module")
def uniform(tmp_path_factory):
    hazards = [
        {"name": "upstream", "geometry": wkt("LINESTRING", [(1702.5, 1000), (1702.5, 3000)], 33)},
        {"name": "downstream", "geometry": wkt("POINT", [(2500, 2000)], 33)},
    ]
    tables = uniform_flow(33, capture={"times": ["100 d", "2 yr"]}, hazards=hazards)
    return answers(tables, tmp_path_factory.mktemp("uniform"))


@pytest.fixture(scope="module")
def recharged(tmp_path_factory):
    return answers(strip(capture={"times": ["10 yr"]}), tmp_path_factory.mktemp("recharged"))


def assert_bear_and_jacobs(capture, degrees):
    for days in (100, 2 * YEAR):
        zone = capture.zones[days]
        assert zone.is_valid
        assert zone.area == pytest.approx(500 * days / (0.25 * 20), rel=0.01)
        along = (shapely.get_coordinates(zone) - on_map(2002.5, 2002.5, degrees)) @ np.array(
            on_map(1, 0, degrees, (0, 0))
        )
        assert (-along.min(), along.max()) == pytest.approx(zone_reach(500, days, 0.25, 20, 0.8), rel=0.03)
    assert capture.sources == pytest.approx({"upstream": 1})


def test_a_well_in_uniform_flow_on_a_turned_grid(uniform):
    assert_bear_and_jacobs(uniform.captures["W"], 33)
    assert {check.verdict for check in uniform.checks if "of the" in check.name and "zone" in check.name} == {"pass"}


@pytest.mark.parametrize("engine", ["mf6", "mf2005", "mfnwt"])
def test_a_well_in_uniform_flow_on_each_engine(tmp_path, engine):
    found = answers(uniform_flow(capture={"times": ["100 d", "2 yr"]}, flow={"engine": engine}), tmp_path)
    assert_bear_and_jacobs(found.captures["W"], 0)


def test_travel_time_from_a_hazard(uniform):
    stagnation, speed = 500 / (2 * np.pi * 0.8), 0.8 / (0.25 * 20)
    hazards = uniform.captures["W"].hazards
    assert hazards["upstream"].fastest_d == pytest.approx(
        (300 - stagnation * np.log1p(300 / stagnation)) / speed, rel=0.02
    )
    assert (hazards["downstream"].share, hazards["downstream"].fastest_d) == (0, None)


def test_recharge_alone_fills_the_total_zone_and_gives_exponential_ages(recharged):
    capture = recharged.captures["B1"]
    assert capture.zones[None].area * RECHARGE == pytest.approx(500, rel=0.01)
    assert capture.zones[None].buffer(1e-6).contains(capture.zones[10 * YEAR])
    assert capture.fates == pytest.approx({"traced": 1, "under_way": 0, "stranded": 0})
    assert capture.age(0.5) == pytest.approx(
        np.log(2) * 0.25 * 26 / RECHARGE, rel=0.05
    )  # Haitjema (1995), b about 26 m


@pytest.mark.parametrize(
    "changes",
    [
        pytest.param(
            {"grid": {"cell_size": 200}, "wells": [{"name": "B1", "x": 3050, "y": 930, "rate": "60 m3/d"}]},
            id="weak sink",
        ),
        pytest.param(
            {
                "units": [{"name": "sand", "bottom": 0, "k": "3e-4 m/s", "layers": 8, "anisotropy": 20}],
                "wells": [{"name": "B1", "x": 3005, "y": 995, "rate": "60 m3/d", "screen_depth": [35, 40]}],
            },
            id="deep screen under dry layers",
        ),
    ],
)
def test_the_total_zone_holds_the_rate(tmp_path, changes):
    assert answers(strip(**changes), tmp_path).captures["B1"].zones[None].area * RECHARGE == pytest.approx(60, rel=0.03)


def test_a_small_well_upstream_leaves_a_hole(tmp_path):
    wells = [
        {"name": "B1", "x": 3005, "y": 995, "rate": "1500 m3/d"},
        {"name": "small", "x": 1500, "y": 995, "rate": "40 m3/d"},
    ]
    units = [{"name": "sand", "bottom": 0, "k": "3e-4 m/s", "layers": 4}]
    wells[1]["screen_elevation"] = [30, 20]
    captures = answers(strip(wells=wells, units=units), tmp_path).captures
    large, small = (captures[name].zones[None] for name in ("B1", "small"))
    assert len(large.interiors) == 1
    assert shapely.Polygon(large.interiors[0]).area * RECHARGE == pytest.approx(40, rel=0.05)
    assert large.intersection(small).area < 0.05 * small.area


@pytest.mark.parametrize("kind", ["fixed_heads", "general_heads", "rivers"])
def test_the_share_of_a_shore_follows_the_image_well(tmp_path, kind):
    shore = {"name": "downstream", "geometry": wkt("LINESTRING", [(4000, 0), (4000, 4000)]), "head": 37}
    tables = uniform_flow(wells=[dict(zip("xy", on_map(3902.5, 2002.5), strict=True), name="W", rate="500 m3/d")])
    tables["grid"]["refine"]["within"] = 110
    tables["fixed_heads"] = tables["fixed_heads"][:1]
    if kind != "fixed_heads":
        shore["conductance"] = "1e4 m2/d"
    if kind == "rivers":
        shore["stage"] = shore.pop("head")
    tables[kind] = [*tables.get(kind, []), shore]
    # Wilson (1993), for a well at a distance d from a shore that gains q: b = Q / (pi d q).
    b = 500 / (np.pi * 97.5 * 0.1)
    expected = 2 / np.pi * (np.arctan(np.sqrt(b - 1)) - np.sqrt(b - 1) / b)
    sources = answers(tables, tmp_path).captures["W"].sources
    assert sources == pytest.approx({"downstream": expected, "upstream": 1 - expected}, abs=0.015)


def test_a_dated_zone_holds_the_water_pumped_before_that_day(tmp_path):
    rate = {"monthly": [200] * 6 + [800] * 6, "unit": "m3/d"}
    tables = uniform_flow(
        time={"start": "2021-01-01", "end": "2022-07-01"}, capture={"times": ["100 d"], "date": "2022-06-30"}
    )
    tables["fixed_heads"][0]["head"] = 30.1
    tables["wells"][0]["rate"] = rate
    tables["grid"] = {"cell_size": 160, "refine": {"cell_size": 10, "within": 50}}
    capture = answers(tables, tmp_path).captures["W"]
    assert capture.zones[100].area == pytest.approx(zone_area(200, 100, 0.25, 20), rel=0.03)
    assert capture.envelopes[100].area == pytest.approx(zone_area(800, 100, 0.25, 20), rel=0.03)


class TestPlantedErrors:
    def verdicts(self, found, model=None, flow=None, **changes):
        captures = {name: replace(capture, **changes) for name, capture in found.captures.items()}
        flow = flow or found.flow
        return verdicts(flow_checks(model or found.model, flow, flow.steady, captures))

    def test_sound_results_pass(self, recharged):
        found = verdicts(recharged.checks)
        assert {name for name, verdict in found.items() if verdict != "pass"} == {
            "Reach of the 10 yr zone",
            "Zone clear of the edges",
            "Twin's share from a boundary",  # there is none to compare
            "Twin's fastest time from a boundary",
        }

    def test_lost_water(self, recharged):
        step = recharged.flow.steady
        leaky = replace(
            step, terms=[replace(term, rates=term.rates * (0.98 if term.kind == "wells" else 1)) for term in step.terms]
        )
        flow = replace(
            recharged.flow,
            step=lambda _: replace(leaky, terms=[term for term in leaky.terms if term.kind != "fixed_heads"]),
        )
        found = self.verdicts(recharged, flow=flow)
        assert (found["Water balance"], found["Wells get their rates"]) == ("fail", "warn")

    def test_a_swollen_total_zone(self, recharged):
        swollen = recharged.captures["B1"].recharged_cells.buffer(20)
        assert self.verdicts(recharged, recharged_cells=swollen)["Recharge on the zone of contribution"] == "fail"

    def test_a_wrong_porosity(self, uniform):
        found = self.verdicts(uniform, uniform.model.with_values({"units.sand.porosity": 0.35}))
        assert found["Size of the 100 d zone"] == found["Reach of the 2 yr zone"] == "fail"

    def test_a_wrong_conductivity(self, uniform):
        assert (
            self.verdicts(uniform, uniform.model.with_values({"units.sand.k": 25}))["Drawdown near the well"] == "fail"
        )

    def test_lost_particles(self, uniform):
        fates = {"traced": 0.9, "under_way": 0, "stranded": 0.1}
        assert self.verdicts(uniform, fates=fates)["Every particle accounted for"] == "warn"

    def test_a_doubtful_set_up(self, tmp_path):
        tables = strip(
            grid={"cell_size": 200},
            capture={"times": ["14 d"]},
            wells=[{"name": "B1", "x": 3005, "y": 995, "rate": "10 l/s"}],
        )
        tables["domain"]["surface"] = 25
        found = verdicts(answers(tables, tmp_path).checks)
        for name in ("Heads below ground", "Pumping under a tenth of recharge", "Cells smaller than the zones"):
            assert found[name] == "warn"

    def test_a_well_that_runs_dry_is_told(self, tmp_path):
        wells = [{"name": "B1", "x": 3005, "y": 995, "rate": "60 l/s", "screen_elevation": [24, 20]}]
        found = answers(
            strip(units=[{"name": "sand", "bottom": 0, "k": "3e-4 m/s", "layers": 2}], wells=wells), tmp_path
        )
        check = next(check for check in found.checks if check.name == "Wells get their rates")
        assert check.verdict == "warn"
        assert f"B1 gets {found.captures['B1'].rate / 51.84:.0f}% of its rate" in check.note

    def test_a_short_screen_with_the_wrong_anisotropy(self, tmp_path):
        tables = uniform_flow(capture=None)
        tables["grid"] = {"cell_size": 128, "refine": {"cell_size": 2, "within": 20}}
        tables["units"][0] |= {"layers": 10, "anisotropy": 2}
        tables["wells"][0]["screen_depth"] = [0, 4]
        found = answers(tables, tmp_path)
        check = next(check for check in found.checks if check.name.startswith("Drawdown"))
        assert (check.verdict, "Hantush" in check.note) == ("pass", True)
        wrong = found.model.with_values({"units.sand.anisotropy": 0.3})
        assert self.verdicts(found, wrong)["Drawdown near the well"] == "fail"

    def test_a_wrong_storage(self, tmp_path):
        time = {"start": "2021-01-01", "duration": "1 d", "period": "1 d", "steps": 30, "steady_start": "unpumped"}
        tables = uniform_flow(capture=None, time=time)
        tables["units"][0]["specific_storage"] = 1e-4
        found = answers(tables, tmp_path)
        assert verdicts(found.checks)["Drawdown over time"] == "pass"
        wrong = found.model.with_values({"units.sand.specific_storage": 4e-4})
        assert self.verdicts(found, wrong)["Drawdown over time"] == "fail"


def test_wells_in_one_place_have_a_zone_each(tmp_path):
    wells = [{"name": name, "x": 3005, "y": 995, "rate": "250 m3/d"} for name in "AB"]
    captures = answers(strip(wells=wells), tmp_path).captures
    assert [each.recharge_area.area * RECHARGE for each in captures.values()] == pytest.approx([250, 250], rel=0.03)


def test_a_general_head_beside_inactive_cells_is_a_source(tmp_path):
    shore = {"name": "shore", "geometry": "LINESTRING(0 1900, 2000 2000)", "head": 30, "conductance": "50 m2/d"}
    domain = {"boundary": "POLYGON((0 0, 4000 0, 4000 2400, 2000 2000, 0 1900, 0 0))", "surface": 40}
    wells = [{"name": "B1", "x": 1000, "y": 1700, "rate": "3000 m3/d"}]
    found = answers(strip(domain=domain, general_heads=[shore], wells=wells, recharge={"rate": "20 mm/yr"}), tmp_path)
    assert found.captures["B1"].sources["shore"] > 0.9
    assert verdicts(found.checks)["Every particle accounted for"] == "pass"


def test_modpath_reads_flows_whose_bits_spell_a_nan_in_single_precision(tmp_path, monkeypatch):
    write_budget = modpath_files._write_budget

    def with_such_bits(file, period, grid, step, flows, transient):
        for values in flows.between_cells.values():
            words = values.view(np.uint32)
            words[..., ::2] = 0xFF800001  # the last digits of each flow
        write_budget(file, period, grid, step, flows, transient)

    monkeypatch.setattr(modpath_files, "_write_budget", with_such_bits)
    monkeypatch.setattr("orchestrator.tracking.capture.upstream_area", lambda *_: None)
    capture = answers(small(grid={"cell_size": 450}), tmp_path).captures["B1"]
    assert capture.recharge_share == pytest.approx(1, abs=0.01)
