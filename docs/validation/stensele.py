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
# mm/yr, assumed: the study's recharge of 115 mm/yr is 20 to 30% of the precipitation (section 7.3).
PRECIPITATION = 115 / 0.25
# mm, published (Table 3).
THORNTHWAITE = np.array([0, 0, 0, 0, 44, 71, 86, 76, 51, 12, 0, 0])


def comparisons() -> list[dict]:
    return [*_evapotranspiration(), *_soil_water(), _pore_flow()]


def _row(what: str, unit: str, published: float, ours: float, reason: str = "", basis: str = "independent") -> dict:
    figures = {"published": float(published), "ours": float(ours)}
    return {"what": what, "unit": unit, **figures, "basis": basis, "reason": reason}


def _evapotranspiration() -> list[dict]:
    months = np.arange("1961-01", "1962-01", dtype="datetime64[M]")
    true_days, even_days = (1000 * analytic.thornthwaite(months, TEMPERATURE, latitude) for latitude in (LATITUDE, 0))
    daylight = (
        "Thornthwaite's formula scales by the length of the day, up to 21 h here. The study does not print its "
        "formula, but its figures are those of 12 h days, as the next rows show."
    )
    periods = {"year": slice(None)} | {calendar.month_name[at + 1]: at for at in np.flatnonzero(THORNTHWAITE)}
    rows = [_row("Thornthwaite evapotranspiration, year", "mm", THORNTHWAITE.sum(), true_days.sum(), daylight)]
    for name, part in periods.items():
        published, ours = THORNTHWAITE[part].sum(), even_days[part].sum()
        reason = "Our temperatures are of 1961-1990, not 1931-1960." * bool(abs(ours / published - 1) > 0.03)
        rows.append(_row(f"The same with 12 h days, {name}", "mm", published, ours, reason, "fitted"))
    return rows


def _soil_water() -> list[dict]:
    published = {
        "Available precipitation (published: 164 to 192)": ("mm/yr", 115 / 0.65),
        "Recharge by soil balance (published, from levels: 115, or up to 170)": ("mm/yr", 115),
        "Fall in evapotranspiration with a soil store of 50 mm for 250 mm (published: under 10)": ("%", 10),
    }
    even, wet_summer = _balance(np.ones(12)), _balance(np.array([1, 1, 1, 1, 1, 2, 2, 2, 2, 1, 1, 1]))
    reason = (
        "The study prints no precipitation, so {:.0f} mm/yr is assumed to fall evenly, and the result turns on the "
        "season. With June to September twice as wet as the other months, ours is {:.0f} {}."
    )
    return [
        _row(what, unit, figure, ours, reason.format(PRECIPITATION, other, unit))
        for (what, (unit, figure)), ours, other in zip(published.items(), even, wet_summer, strict=True)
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
