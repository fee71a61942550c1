"""The long run and the recovery are where the curve's own scheme leads, and the checks' advice can be followed."""

import re
from dataclasses import replace

import numpy as np
import pytest

from orchestrator.checks import transport as checks
from orchestrator.engines.failure import Failure
from orchestrator.transport import settling
from orchestrator.transport.breakthrough import last_day_above
from orchestrator.transport.runs import ENGINES as WRITERS
from orchestrator.transport.transport import solve_transport
from tests.plumes import CHLORIDE, ENGINES, ROAD_LOAD, answers_of, column, flowing, plumes_of, road, valley
from tests.sites import YEAR

RATE = 172.8  # m³/d
ALL_OF_IT = 50e6 * CHLORIDE / YEAR / RATE  # mg/l, if the well took the whole load
PLACES = {"inside": (1250, 1050), "fringe": (1250, 1150), "outside": (1150, 1350)}
DEPOT = {"name": "depot", "geometry": "POINT (850 650)", "load": "50 t/yr"}


def diagonal(place="outside", cell_size=100, **transport):
    """Flow across the grid at 45 degrees, in cells so coarse that each scheme gives a plume of another width."""
    x, y = PLACES[place]
    return {
        "name": "Diagonal",
        "domain": {"boundary": "POLYGON ((1000 0, 2000 1000, 1000 2000, 0 1000, 1000 0))", "surface": 30},
        "grid": {"cell_size": cell_size},
        "units": [{"name": "sand", "bottom": 0, "k": "1e-3 m/s"}],
        "fixed_heads": [
            {"name": "upper", "geometry": "LINESTRING (1000 0, 0 1000)", "head": 25},
            {"name": "lower", "geometry": "LINESTRING (2000 1000, 1000 2000)", "head": 20},
        ],
        "wells": [{"name": "W", "x": x, "y": y, "rate": f"{RATE} m3/d"}],
        "transport": {"duration": "30 yr", "dispersivity": 12, "sources": [DEPOT]} | transport,
    }


def summer_pumping(years, **transport):
    """The plume swings to and fro."""
    tables = diagonal("outside", duration=None, **transport)
    tables["wells"][0]["rate"] = {"monthly": [0] * 6 + [9000] * 2 + [0] * 4, "unit": "m3/d"}
    return tables | {"time": {"start": "2001-01-01", "end": f"{2001 + years}-01-01"}}


def transport_of(tables, folder):
    _, model, _, flow = flowing(tables, folder)
    return solve_transport(model, flow, flow.long_run, folder / "transport", 120)


def last_year(plumes):
    days = np.clip(np.cumsum(plumes.lengths) - plumes.periods.sum() + YEAR, 0, plumes.lengths)
    return np.average(plumes.curves.sum(axis=0)[0], weights=days)


def check_of(answers, id):
    return next(check for check in answers.checks if check.id == id)


def test_a_well_that_the_curve_never_reaches_stays_clean(tmp_path):
    answers = answers_of(diagonal(), tmp_path)
    well = answers.transport.wells["W"]
    assert well.long_run == pytest.approx(well.last_year_mean, abs=0.01)
    assert well.long_run < 0.05
    assert check_of(answers, "long_run_on_curve").verdict == "not_applicable"
    assert not [check.name for check in answers.checks if check.verdict == "fail"]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("place", PLACES)
def test_the_long_run_is_where_a_longer_curve_settles(tmp_path, engine, place):
    alike = {"engine": engine} | ({"time_step": "2.4 d"} if engine == "mt3d" else {})  # its spreading goes by the step
    long = transport_of(diagonal(place, duration="12 yr", **alike), tmp_path / "long")
    short = transport_of(diagonal(place, duration="1 yr", **alike), tmp_path / "short")
    settled = long.wells["W"].total[-1]
    assert long.plumes.numerics.scheme == short.plumes.numerics.scheme == "tvd"
    assert long.wells["W"].long_run == pytest.approx(settled, rel=0.01, abs=0.01)
    assert short.wells["W"].total[-1] < settled / 2 + 0.01
    assert short.wells["W"].long_run == pytest.approx(settled, rel=0.05, abs=0.001 * ALL_OF_IT)
    assert not short.notes


@pytest.mark.parametrize("engine", ENGINES)
def test_the_largest_load_at_the_fringe_just_meets_the_limit(tmp_path, engine):
    well = transport_of(diagonal("fringe", engine=engine), tmp_path / "given").wells["W"]
    largest = DEPOT | {"load": f"{50 * well.bearable(np.array([True]))} t/yr"}
    plumes = plumes_of(diagonal("fringe", engine=engine, sources=[largest]), tmp_path / "largest")
    assert plumes.curves.max() == pytest.approx(250, rel=0.01)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("background", [0, 3])
def test_a_front_with_decay_settles_on_its_exponential(tmp_path, engine, background):
    """c = c0 exp(x (1 - √(1 + 4 λ α / v)) / 2α). With a background, the inlet is held below it."""
    settings = {"dispersivity": 0.5, "half_life": "100 d", "duration": "10 d", "background": f"{background} mg/l"}
    transport = transport_of(column(tmp_path, engine=engine, **settings), tmp_path)
    left = np.exp(99 * (1 - np.sqrt(1 + 2 * np.log(2) / 100)))
    assert transport.plumes.numerics.scheme == "tvd"
    assert transport.points["P100"].lasting == pytest.approx([(1 - background) * left], rel=0.02)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("years", [3, 10])
def test_winter_salt_settles_where_its_pulses_do(tmp_path, engine, years):
    def salted(years):
        winters = [DEPOT | {"months": [1, 2, 3]}]
        return diagonal("fringe", engine=engine, duration=f"{years} yr", time_step="7 d", sources=winters)

    well = transport_of(salted(years), tmp_path / "asked").wells["W"]
    settled = last_year(plumes_of(salted(12), tmp_path / "long"))
    assert well.long_run == pytest.approx(settled, rel=0.05 if years == 3 else 0.005)


@pytest.mark.parametrize("engine", ENGINES)
def test_seasonal_pumping_settles_where_its_curve_does(tmp_path, engine):
    long = transport_of(summer_pumping(12, engine=engine, time_step="8 d"), tmp_path / "long")
    short = transport_of(summer_pumping(4, engine=engine, time_step="8 d"), tmp_path / "short").wells["W"]
    well = long.wells["W"]
    assert well.long_run == pytest.approx(well.last_year_mean, rel=0.01)
    assert short.long_run == pytest.approx(well.last_year_mean, rel=0.05)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_well_that_pumps_more_than_it_did_settles_at_load_over_its_new_rate(tmp_path, engine):
    rates = tmp_path / "rates.csv"
    rates.write_text("date,value\n2001-01-01,500\n2004-01-01,1000\n2009-01-01,1000\n", encoding="utf-8")
    tables = valley(time={"start": "2001-01-01", "end": "2009-01-01"}, transport={"engine": engine, "duration": None})
    tables["wells"][0]["rate"] = {"file": str(rates), "unit": "m3/d"}
    answers = answers_of(tables, tmp_path)
    assert answers.transport.wells["W"].long_run - 2 == pytest.approx(ROAD_LOAD / 1000, rel=0.03)
    assert check_of(answers, "long_run_concentration").verdict == "pass"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("place", ["inside", "fringe"])
def test_the_recovery_is_that_of_a_source_that_ends(tmp_path, monkeypatch, engine, place):
    monkeypatch.setattr("orchestrator.transport.forecast._SLOW_RUN", 5000)  # so that it is solved in parts
    dated = {"engine": engine, "start": "2001-01-01", "time_step": "15 d"}
    well = transport_of(diagonal(place, duration="8 yr", **dated), tmp_path / "going").wells["W"]
    ending = diagonal(place, duration="16 yr", sources=[DEPOT | {"end": "2009-01-01"}], **dated)
    plumes = plumes_of(ending, tmp_path / "ending")
    curve = plumes.curves[0, 0]
    for share in (0.5, 0.1):
        expected = last_day_above(plumes.days, curve, share * curve.max()) - 8 * YEAR
        assert well.recovery_days(share) == pytest.approx(expected, rel=0.03)


def test_a_long_run_that_cannot_be_afforded_is_said_to_be_extrapolated(tmp_path, monkeypatch):
    monkeypatch.setattr(settling, "_MOST_SHORT_STEPS", 100)
    monkeypatch.setattr(settling, "_QUICK_ROUND", 0)
    transport = transport_of(column(tmp_path, dispersivity=0.5, duration="10 d"), tmp_path)
    assert any("extrapolated for P100" in note for note in transport.notes)
    assert transport.points["P100"].long_run == pytest.approx(1, rel=0.03)


def test_long_steps_that_do_not_converge_give_way_to_short_ones_of_the_same_scheme(tmp_path, monkeypatch):
    settled = plumes_of(diagonal("fringe", engine="gwt"), tmp_path / "long").curves[0, 0, -1]
    judge = WRITERS["gwt"].failure
    said = iter([None, Failure(stalled=True)])
    monkeypatch.setattr(WRITERS["gwt"], "failure", lambda *given: next(said, None) or judge(*given))
    transport = transport_of(diagonal("fringe", engine="gwt", duration="2 yr"), tmp_path / "short")
    assert transport.wells["W"].long_run == pytest.approx(settled, rel=0.05)
    assert not transport.notes


def test_a_long_run_from_simpler_equations_has_a_note(tmp_path, monkeypatch):
    judge = WRITERS["mt3d"].failure
    said = iter([None, Failure(stalled=True)])
    monkeypatch.setattr(WRITERS["mt3d"], "failure", lambda *given: next(said, None) or judge(*given))
    transport = transport_of(diagonal("inside"), tmp_path)
    assert any("long run converged only with simpler equations" in note for note in transport.notes)


@pytest.mark.parametrize(
    ("place", "duration", "error", "right"),
    [
        ("outside", "30 yr", 16.5, "not_applicable"),
        ("fringe", "30 yr", 16.5, "pass"),
        ("inside", "30 yr", -20, "pass"),
        ("inside", "2 yr", -60, "not_applicable"),
    ],
)
def test_a_long_run_off_the_curve_fails(tmp_path, place, duration, error, right):
    _, model, _, flow = flowing(diagonal(place, duration=duration), tmp_path)
    transport = solve_transport(model, flow, flow.long_run, tmp_path / "transport", 120)
    well = transport.wells["W"]
    wrong = replace(well, lasting=well.lasting + error)
    assert checks.long_run_on_curve(flow, transport.plumes, well, RATE).verdict == right
    assert checks.long_run_on_curve(flow, transport.plumes, wrong, RATE).verdict == "fail"


@pytest.mark.parametrize("engine", ENGINES)
def test_the_advised_cells_clear_the_peclet_warning(tmp_path, engine):
    def check(cell_size):
        plumes = plumes_of(diagonal(cell_size=cell_size, engine=engine, duration="3 yr"), tmp_path / f"{cell_size}")
        return checks.peclet_number(plumes.window.model, plumes)

    coarse = check(100)
    advised = float(re.search(r"cells of ([\d.]+) m", coarse.note)[1])
    assert (coarse.verdict, check(advised).verdict) == ("warn", "pass")


@pytest.mark.parametrize("dispersivity", [40, 57, 70])
def test_the_advised_step_clears_the_courant_warning(tmp_path, dispersivity):
    def check(days):
        plumes = plumes_of(valley(transport={"time_step": f"{days} d", "dispersivity": dispersivity}), tmp_path / days)
        return checks.courant_number(plumes.window.model, plumes)

    long = check("400")
    advised = re.search(r"time_step to ([\d.]+) d", long.note)[1]
    assert (long.verdict, check(advised).verdict) == ("warn", "pass")


def test_the_advised_scheme_clears_the_ripples(tmp_path):
    def check(scheme):
        pulses = {"dispersivity": 20, "sources": [road(months=[1, 2, 3])], "duration": "3 yr", "scheme": scheme}
        return checks.oscillation(plumes_of(valley(transport=pulses), tmp_path / scheme))

    central = check("central")
    advised = re.search(r'transport.scheme to "(\w+)"', central.note)[1]
    assert (central.verdict, check(advised).verdict) == ("warn", "pass")


def test_a_remainder_of_both_signs_does_not_overflow_mt3d(tmp_path):
    """The plume is nearly at rest, so its cells gain and lose a trace."""
    well = transport_of(diagonal("inside", cell_size=22, duration="6 yr"), tmp_path).wells["W"]
    assert well.long_run == pytest.approx(well.total[-1], rel=0.005)


def test_a_plume_that_mostly_passes_the_well_still_arrives_on_time(tmp_path):
    answers = answers_of(diagonal("inside", cell_size=45, duration="6 yr"), tmp_path)
    assert answers.transport.wells["W"].long_run < ALL_OF_IT / 3
    assert check_of(answers, "breakthrough_time").verdict == "pass"


def test_the_long_run_is_in_the_flow_that_the_curve_goes_on_in(tmp_path):
    rates = tmp_path / "rates.csv"
    rates.write_text("date,value\n2001-01-01,5\n2004-01-01,1000\n2005-01-01,1000\n", encoding="utf-8")
    tables = valley(time={"start": "2001-01-01", "end": "2005-01-01"}, transport={"duration": None})
    tables["wells"][0]["rate"] = {"file": str(rates), "unit": "m3/d"}
    assert answers_of(tables, tmp_path).transport.wells["W"].long_run - 2 == pytest.approx(ROAD_LOAD / 1000, rel=0.05)
