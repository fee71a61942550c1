"""The water-table-fluctuation method as it is reported, with the water balance that it is held against."""

from typing import Any

import numpy as np
import pandas as pd

from orchestrator.analytic.fluctuation import Fluctuation, Rise, effective_porosity, water_table_fluctuation
from orchestrator.analytic.soil_water import SoilBalance
from orchestrator.fieldwork.recharge import MM_A_YEAR, soil_balance, with_pet
from orchestrator.inputs.climate import DAY, by_month
from orchestrator.inputs.text_files import some
from orchestrator.plots import recharge as recharge_figures
from orchestrator.results.recharge import RechargeEstimate, site_series

_EPOCH = pd.Timestamp("1970-01-01")
_TOLERANCE = 0.05  # of precipitation: about what a gauge can miss


def fluctuation_findings(
    heads: pd.Series,
    weather: pd.DataFrame | None,
    porosity: float | None,
    latitude: float | None,
    capacity: float,
    lag: float | None,
) -> RechargeEstimate:
    """The porosity is estimated from the weather unless it is given."""
    record = water_table_fluctuation(_days(heads.index), heads)
    warnings = _record_warnings(record)
    balance, rises = None, list[Rise]()
    if weather is not None and (latitude is not None or {"pet", "temperature"} <= set(weather)):
        weather, more = with_pet(by_month(weather), latitude)
        balance, warnings = soil_balance(weather, capacity), warnings + more
    if porosity is None:
        assert weather is not None
        if balance is None:
            warnings.append("All precipitation was taken as available at once. --latitude allows for snow and losses.")
        edges = weather.index.union(weather.index.shift(1))
        water = balance.available if balance else weather["precipitation"]
        if lag is None:
            lag = 30 if balance else 0  # the monthly balance can put the snowmelt a month early
        porosity, rises = effective_porosity(record, _days(edges), water, lag)
        warnings += _ratio_warnings(rises, porosity)

    months = pd.period_range(heads.index[0], heads.index[-1] - pd.Timedelta(seconds=1), freq="M").to_timestamp()
    observed = np.append(0, np.cumsum(np.where(record.gaps, 0, np.diff(record.time))))
    scale = porosity / observed[-1] * MM_A_YEAR
    rate = _monthly_rate(record, observed, months) * porosity
    stored = float(np.diff(record.head)[~record.gaps].sum())
    figures: dict[str, Any] = {
        "recharge_mm_yr": float(record.rise[-1] * scale),
        "effective_porosity": porosity,
        "lag_d": lag if rises else None,
        "rise_m_yr": float(record.rise[-1] / observed[-1] * 365.25),
        "recession": {"rate_at_mean_level_m_d": record.recession.rate_at_mean, "slope_per_d": record.recession.slope},
        "aquifer_balance_mm_yr": {
            "recharge": float(record.rise[-1] * scale),
            "drainage": float(record.drainage[-1] * scale),
            "storage_change": stored * scale,
            "error": float((record.rise[-1] - record.drainage[-1] - stored) * scale),
        },
    }
    if weather is not None:
        inside = (weather.index >= heads.index[0]) & (weather.index.shift(1) <= heads.index[-1])
        if inside.any():
            figures |= _water_balance(weather, balance, inside, pd.Series(rate, months), warnings)
        else:
            warnings.append("The weather and the levels share no whole period, so there is no water balance.")
    figures["rises"] = [
        {"start": _date(rise.start), "end": _date(rise.end), "rise_m": rise.height}
        | {"available_mm": rise.water * 1000, "ratio": rise.ratio}
        for rise in rises
    ]
    series = site_series(months, rate)
    return RechargeEstimate(
        figures,
        lambda path: recharge_figures.fluctuation(heads.index, record, series, rises, porosity, path),
        {"recharge": series},
        warnings,
    )


def _days(dates: pd.DatetimeIndex) -> np.ndarray:
    return ((dates - _EPOCH) / DAY).to_numpy()


def _date(day: float) -> str:
    return f"{_EPOCH + day * DAY:%Y-%m-%d}"


def _monthly_rate(record: Fluctuation, observed: np.ndarray, months: pd.DatetimeIndex) -> np.ndarray:
    """Rise in m/d. The record's mean stands in during gaps."""
    edges = np.clip(_days(months.union(months.shift(1, "MS"))), *record.time[[0, -1]])
    unobserved = record.time - observed
    filled = record.rise + unobserved * record.rise[-1] / observed[-1]
    return np.maximum(np.diff(np.interp(edges, record.time, filled)) / np.diff(edges), 0).round(12)


def _record_warnings(record: Fluctuation) -> list[str]:
    warnings = []
    if gaps := [f"{_date(record.time[i])} to {_date(record.time[i + 1])}" for i in np.flatnonzero(record.gaps)]:
        warnings.append(f"No levels from {some(gaps)}. Gaps are left out of the mean, which fills them in the series.")
    if np.ptp(record.time) < 350:
        warnings.append("The record is shorter than a year, so its mean is not the yearly recharge.")
    if not record.recession.distinct:
        warnings.append("The recession is blurred by noise or by frequent recharge, so the recharge is a lower bound.")
    return warnings


def _ratio_warnings(rises: list[Rise], porosity: float) -> list[str]:
    if porosity > 0.5:
        raise ValueError(f"the smallest ratio of precipitation to rise is {porosity:.2g}, too much for a porosity")
    warnings = []
    if dry := [_date(rise.start) for rise in rises if not rise.water]:
        warnings.append(f"The rises from {some(dry)} had no available water and were not used. Try a longer --lag.")
    smallest, second = sorted((rise for rise in rises if rise.water), key=lambda rise: rise.ratio)[:2]
    if second.ratio > 1.5 * smallest.ratio:
        warnings.append(
            f"The porosity rests on the rise from {_date(smallest.start)} alone; the next smallest ratio is "
            f"{second.ratio:.2g}. If that rise came late, try a longer --lag."
        )
    return warnings


def _water_balance(
    weather: pd.DataFrame, balance: SoilBalance | None, inside: np.ndarray, rate: pd.Series, warnings: list[str]
) -> dict[str, Any]:
    """The recharge comes from the levels and the rest from the weather, so what is left over can be negative."""
    periods = weather.index[inside]
    days = ((weather.index.shift(1) - weather.index) / DAY).to_numpy()[inside]
    terms = {"precipitation": weather["precipitation"].to_numpy()[inside]}
    if balance:
        terms |= {name: getattr(balance, name)[inside] for name in ("evapotranspiration", "soil_change", "snow_change")}
    terms["recharge"] = rate.reindex(periods, method="ffill").to_numpy() * days
    totals = {name: float(depths.sum() / days.sum() * MM_A_YEAR) for name, depths in terms.items()}
    totals["remainder"] = 2 * totals["precipitation"] - sum(totals.values())
    closes = totals["remainder"] >= -_TOLERANCE * totals["precipitation"]
    if not closes:
        warnings.append(
            f"The water balance does not close: recharge is {-totals['remainder']:.0f} mm/yr more than the weather "
            "leaves. The porosity or the evapotranspiration is too high, or water flows in from the side."
        )
    return {"water_balance_mm_yr": totals, "water_balance_closes": closes}
