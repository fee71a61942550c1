"""Esker's results beside those of Cadran and Salva (2011), whose year has 365 days."""

import shapely

import orchestrator
from orchestrator import analytic

YEAR = 365  # d
DAY = 86400  # s
RATE = 2_098_467 / YEAR  # m³/d
RECHARGE = 0.260 / YEAR  # m/d
CATCHMENT = 155.76e6  # m²
CHLORIDE = 0.6066  # of the mass of NaCl
WELL = "Well 1"


def comparisons(results: orchestrator.Results) -> list[dict]:
    return [*capture_zone(results), *chloride(results), *formulas()]


def _row(what: str, unit: str, published: float, ours: float, reason: str = "", basis: str = "independent") -> dict:
    return {"what": what, "unit": unit, "published": published, "ours": float(ours), "basis": basis, "reason": reason}


def capture_zone(results: orchestrator.Results) -> list[dict]:
    zones = results.capture_zones
    zone = zones.geometry[zones.time_d.isna()].iloc[0]
    road = results.layer("solute_sources").geometry.iloc[0]
    left, bottom, _, top = zone.bounds
    upstream = zone.intersection(shapely.box(left, bottom, road.bounds[0], top))
    river_share = results.summary["capture"][WELL]["sources"]["river"]
    placed = "The well, the river and the road were placed to match these three figures."
    follows = (
        "The area follows from the fitted share of river water by the water balance. The published area and share "
        "cannot both hold, since the recharge on 8.07 km² is the well's whole rate."
    )
    return [
        _row("River water in the well", "%", 13, 100 * river_share, placed, "fitted"),
        _row("Road in the zone of contribution", "m", 800, zone.intersection(road).length, placed, "fitted"),
        _row("Flow under that road", "m³/s", 0.05, upstream.area * RECHARGE / DAY, placed, "fitted"),
        _row("Zone of contribution", "km²", 8.07, zone.area / 1e6, follows, "fitted"),
        _row("Zone of contribution, of the catchment", "%", 5, 100 * zone.area / CATCHMENT, follows, "fitted"),
    ]


def chloride(results: orchestrator.Results) -> list[dict]:
    corrected = results.summary["transport"]["wells"][WELL]
    as_published = results.summary["scenarios"]["as published"]["transport"]["wells"][WELL]
    peak = (
        "The level follows from the fitted length of road, which gives a long-run mean of 2.22 mg/l by hand. The "
        "report's peak must therefore include a seasonal swing. Esker's has almost none after a travel time of four "
        "years, and dispersion carries some salt to the river."
    )
    measured = (
        "Esker's figure is the mean of the twelfth year, with the corrected load. The model lets all of the salt "
        "reach the water table every year, whereas the measurements imply about 60%."
    )
    return [
        _row("Peak in the well, with the report's load", "mg/l", 2.43, as_published["peak_mg_l"], peak, "fitted"),
        _row("Mean chloride in the well (measured)", "mg/l", 2.66, corrected["last_year_mean_mg_l"], measured),
    ]


def formulas() -> list[dict]:
    """The report's test problems and side calculations, by `orchestrator.analytic`."""
    return [*_test_problems(), *_sediment(), *_leaves()]


def _test_problems() -> list[dict]:
    divide, middle = analytic.dupuit_strip([0, 100], 200, 10, 1 / YEAR, 1e-4 * DAY)
    front = 0.2185 * analytic.ogata_banks(100, 1e7 / DAY, 1e-5 * DAY, 1e-5 * DAY)
    elverum, gol = analytic.least_domain_area([RATE, 564_651 / YEAR], [0.520 / YEAR, 0.855 / YEAR], 0.05) / 1e6
    one_term = "The report takes half the inlet concentration, which drops the second term of Ogata and Banks."
    return [
        _row("Dupuit strip: head at the divide", "m", 10.615, divide),
        _row("Dupuit strip: head at 100 m", "m", 10.465, middle),
        _row("Column: concentration at 100 m after 1e7 s", "mol/m³", 0.109, front, one_term),
        _row("Least model area, Elverum", "km²", 81, elverum),
        _row("Least model area, Gol", "km²", 13.2, gol),
    ]


def _sediment() -> list[dict]:
    retardation = analytic.retardation_factor(3.79e-8, 1.525e6, 0.37)
    ratio = analytic.sodium_adsorption_ratio(1.78, 4.55, 1.12)
    density = "The report uses a bulk density as the density of the grains."
    no_root = "The report divides concentrations in mg/l, without the square root. A sodic soil has 13 or more."
    return [
        _row("Retardation factor, from the published coefficient", "", 1.098, retardation, density),
        _row("Sodium adsorption ratio", "", 0.31, ratio, no_root),
    ]


def _leaves() -> list[dict]:
    load = 5.2e6 * CHLORIDE  # g on a day of salting
    biomass = 966_667e3  # g
    balance = "Esker's figure is a mass balance of the chloride. The report's could not be derived from its inputs."
    rows = []
    for uptake, published in {1: 11, 0.5: 21, 0.05: 201}.items():
        days = analytic.days_to_leaf_death(load, uptake, biomass)
        rows.append(_row(f"Time to leaf death, at {uptake:.0%} uptake", "d", published, days, balance))
    return rows
