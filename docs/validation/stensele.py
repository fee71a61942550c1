"""Esker's recharge methods beside the figures published for Stensele.

Olsson, T. (1980): Ground-water-level fluctuations as a measure of the effective porosity and ground-water recharge.
SGU Rapporter och meddelanden 21, Uppsala.

The study prints no series of weather or levels, and no grain sizes. Its effective porosity of 4%, its percolation
times and its invented example therefore cannot be computed again, and the rest needs the weather assumed below.
"""

import calendar

import numpy as np

from orchestrator import analytic

LATITUDE = 65.07
# °C, the normals of 1961-1990 in the climate table of Wikipedia's "Stensele". The study used 1931-1960.
TEMPERATURE = [-12.8, -10.7, -5.9, -0.3, 6.2, 11.8, 13.5, 11.6, 6.8, 1.7, -5.6, -10.4]
# mm/yr, fitted: the study's recharge of 115 mm/yr is 20 to 30% of the precipitation (section 7.3).
PRECIPITATION = 115 / 0.25
# mm, published (Table 3).
THORNTHWAITE = np.array([0, 0, 0, 0, 44, 71, 86, 76, 51, 12, 0, 0])


def comparisons() -> list[dict]:
    return [*_evapotranspiration(), *_soil_water(), _pore_flow()]


def _row(
    what: str, unit: str, published: float | str, ours: float, reason: str = "", basis: str = "independent"
) -> dict:
    return {"what": what, "unit": unit, "published": published, "ours": float(ours), "basis": basis, "reason": reason}


def _evapotranspiration() -> list[dict]:
    months = np.arange("1961-01", "1962-01", dtype="datetime64[M]")
    true_days, even_days = (1000 * analytic.thornthwaite(months, TEMPERATURE, latitude) for latitude in (LATITUDE, 0))
    daylight = (
        "Thornthwaite's formula scales by the length of the day, up to 21 h here. The study does not print its "
        "formula, but its figures are close to those of 12 h days."
    )
    chosen = (
        "Days of 12 h were chosen to match the study's figures. The temperatures are the normals of 1961-1990, "
        "whereas the study used those of 1931-1960."
    )
    periods = {"year": slice(None)} | {calendar.month_name[at + 1]: at for at in np.flatnonzero(THORNTHWAITE)}
    rows = [_row("Thornthwaite evapotranspiration, year", "mm", THORNTHWAITE.sum(), true_days.sum(), daylight)]
    for name, part in periods.items():
        what = f"Thornthwaite evapotranspiration with 12 h days, {name}"
        rows.append(_row(what, "mm", THORNTHWAITE[part].sum(), even_days[part].sum(), chosen, "fitted"))
    return rows


def _soil_water() -> list[dict]:
    available, recharge, fall = _balance(np.ones(12))
    wet_available, wet_recharge, wet_fall = _balance(np.array([1, 1, 1, 1, 1, 2, 2, 2, 2, 1, 1, 1]))
    derived = (
        f"The study prints no precipitation. The {PRECIPITATION:.0f} mm/yr used here is derived from its recharge, "
        "and is assumed to fall evenly. With June to September twice as wet as the other months, Esker gives "
        f"{wet_available:.0f} mm/yr of available precipitation and {wet_recharge:.0f} mm/yr of recharge."
    )
    seasonal = f"The precipitation is assumed to fall evenly. With a summer twice as wet, Esker gives {wet_fall:.0f}%."
    return [
        _row("Available precipitation", "mm/yr", "164 to 192", available, derived, "fitted"),
        _row("Recharge by soil-moisture balance", "mm/yr", "115 to 170", recharge, derived, "fitted"),
        _row("Fall in evapotranspiration with a soil store of 50 mm for 250 mm", "%", "under 10", fall, seasonal),
    ]


def _balance(wetness: np.ndarray) -> tuple[float, float, float]:
    """For the study's soil store of 250 mm, and its own evapotranspiration: the three figures of `_soil_water`."""
    precipitation = PRECIPITATION / 1000 * wetness / wetness.sum()
    thick, thin = (
        analytic.soil_moisture_balance(precipitation, THORNTHWAITE / 1000, TEMPERATURE, capacity)
        for capacity in (0.25, 0.05)
    )
    fall = 1 - thin.evapotranspiration.sum() / thick.evapotranspiration.sum()
    return 1000 * thick.available.sum(), 1000 * thick.recharge.sum(), 100 * fall


def _pore_flow() -> dict:
    diameters = np.array([1e-4, 2e-4])
    narrow, wide = analytic.pore_conductivity(diameters) * diameters**2
    return _row("Flow in a pore twice as wide", "times", 16, wide / narrow)
