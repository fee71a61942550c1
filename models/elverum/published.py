"""Our figures beside those of Cadran and Salva (2011). The report's year has 365 days."""

import shapely

import orchestrator
from orchestrator import analytic

YEAR, DAY = 365, 86400
RATE, RECHARGE = 2_098_467 / YEAR, 0.260 / YEAR  # m³/d and m/d
CHLORIDE = 0.6066  # of NaCl
WELL = "Well 1"


def comparisons(results: orchestrator.Results) -> list[dict]:
    rows = [*site_figures(results), *test_problems(), *loads(), *sediment_and_leaves()]
    return [dict(zip(("what", "unit", "published", "ours", "basis", "reason"), row, strict=True)) for row in rows]


def independent(what: str, unit: str, published: float, ours: float, reason: str = "") -> tuple:
    return what, unit, published, float(ours), "independent", reason


def site_figures(results: orchestrator.Results) -> list[tuple]:
    summary, zones = results.summary, results.capture_zones
    zone, road = zones.geometry[zones.time_d.isna()].iloc[0], results.layer("solute_sources").geometry.iloc[0]
    left, bottom, _, top = zone.bounds
    upstream = zone.intersection(shapely.box(left, bottom, road.bounds[0], top))
    corrected, as_published = (
        run["transport"]["wells"][WELL] for run in (summary, summary["scenarios"]["as published"])
    )
    both = "The recharge on 8.07 km² is the well's whole rate, which leaves no room for river water."
    return [
        ("River water in the well", "%", 13, 100 * summary["capture"][WELL]["sources"]["river"], "fitted", ""),
        ("Road in the capture zone", "m", 800, zone.intersection(road).length, "fitted", ""),
        ("Flow under that road", "m³/s", 0.05, upstream.area * RECHARGE / DAY, "fitted", ""),
        independent("Capture area", "km²", 8.07, zone.area / 1e6, both),
        independent("Capture area, of the catchment", "%", 5, 100 * zone.area / 155.76e6, both),
        independent(
            "Peak in the well, with the report's load",
            "mg/l",
            2.43,
            as_published["peak_mg_l"],
            "The report's load gives a long-run mean of 2.22 mg/l, so its peak includes a seasonal swing. "
            "Ours has almost none after a travel time of four years, and loses some salt to the river by dispersion.",
        ),
        independent(
            "Measured mean chloride, against year 12 with the corrected load",
            "mg/l",
            2.66,
            corrected["last_year_mean_mg_l"],
            "All of one year's salt is taken to reach the water table every year; the measurements imply about 60%.",
        ),
    ]


def test_problems() -> list[tuple]:
    """The report's strip of 200 x 100 m, by formula."""
    divide, middle = analytic.dupuit_strip([0, 100], 200, 10, 1 / YEAR, 1e-4 * DAY)
    front = 0.2185 * analytic.ogata_banks(100, 1e7 / DAY, 1e-5 * DAY, 1e-5 * DAY)
    elverum, gol = analytic.least_domain_area([RATE, 564_651 / YEAR], [0.520 / YEAR, 0.855 / YEAR], 0.05) / 1e6
    return [
        independent("Strip: head at the divide", "m", 10.615, divide),
        independent("Strip: head at 100 m", "m", 10.465, middle),
        independent(
            "Strip: capture width of a central well",
            "m",
            20.5,
            6.34e-5 * DAY / (100 / YEAR),
            "Ours is Q over the flow at the well; theirs was read from paths.",
        ),
        independent(
            "Column: concentration at 100 m after 1e7 s",
            "mol/m³",
            0.109,
            front,
            "The report takes half the inlet value, which drops the second term of Ogata and Banks.",
        ),
        independent(
            "Column: plateau of the summed pulses",
            "mol/m³",
            0.219,
            4372 / (100 * 1e-5 * 1e6),
            "The published value follows only if the stated mass is split into 20 pulses.",
        ),
        independent("Least model area, Elverum", "km²", 81, elverum),
        independent("Least model area, Gol", "km²", 13.2, gol),
    ]


def loads() -> list[tuple]:
    from_air, from_road = 0.6126 * 8.07e6 * RECHARGE / DAY, 16.9e6 * 0.8 / YEAR / DAY
    return [
        independent("Background load on the zone", "g/s", 0.041, from_air),
        independent("Road salt on the zone", "g/s", 0.43, from_road),
        independent(
            "Road over background", "", 10, from_road * CHLORIDE / from_air, "The report compares NaCl with chloride."
        ),
    ]


def sediment_and_leaves() -> list[tuple]:
    volume, density = (1 - 0.37) * 180 * 800 * 100, 1.525e6
    own_kd = 13.52e6 / (volume * density) / 2.66
    leaf_area = 1.45e6 * 0.3 * 10
    biomass = leaf_area / 0.0225 * 5
    tenfold = "The report's volume of sediment is ten times the product of its own factors."
    balance = "Ours is a mass balance of the chloride; the report's days could not be derived from its inputs."
    rows = [
        independent("Sediment by the road", "m³", 9.072e7, volume, tenfold),
        independent(
            "Partition coefficient", "m³/kg", 3.79e-5, 1e3 * own_kd, f"{tenfold} Neither is a measured sorption."
        ),
        independent(
            "Retardation by sediment, from the published coefficient",
            "",
            1.098,
            analytic.retardation_factor(3.79e-8, density, 0.37),
            "The report uses a bulk density as that of the grains.",
        ),
        independent(
            "Sodium adsorption ratio",
            "",
            0.31,
            analytic.sodium_adsorption_ratio(1.78, 4.55, 1.12),
            "The report divides in mg/l, without the root. Both are far below the 13 of a sodic soil.",
        ),
        independent("Leaf area by the roads", "m²", 4.35e6, leaf_area),
        independent("Dry mass of those leaves", "kg", 966_667, biomass / 1e3),
        independent("Chloride lost to the air", "g/d", 6.8, 7 * biomass / 1e6, "The report takes 967 t for 0.97 t."),
    ]
    for uptake, published in ((1, 11), (0.5, 21), (0.05, 201)):
        days = analytic.days_to_leaf_death(5.2e6 * CHLORIDE, uptake, biomass)
        rows.append(independent(f"Days to leaf death, at {uptake:.0%} uptake", "d", published, days, balance))
    return rows
