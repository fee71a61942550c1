"""Recharge by the water-table-fluctuation method, with the water balance that it is held against."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from orchestrator.analytic.fluctuation import Fluctuation, Rise, effective_porosity, water_table_fluctuation
from orchestrator.analytic.soil_water import SoilBalance
from orchestrator.fieldwork.recharge import MM_A_YEAR, soil_balance, with_pet
from orchestrator.inputs.climate import DAY, by_month
from orchestrator.inputs.text_files import some

_EPOCH = pd.Timestamp("1970-01-01")
_TOLERANCE = 0.05  # of precipitation: about what a gauge can miss
_LAG_AFTER_BALANCE = 30  # days; the monthly balance can put the snowmelt a month early
_NEARLY_A_YEAR = 350  # days
_LARGEST_POROSITY = 0.5
_LONE_RATIO = 1.5  # the smallest ratio stands alone if the next is this many times larger


@dataclass(frozen=True)
class WaterBalance:
    """The recharge comes from the levels and the rest from the weather, so the `remainder` can be negative."""

    terms_mm_yr: dict[str, float]

    @property
    def closes(self) -> bool:
        return self.terms_mm_yr["remainder"] >= -_TOLERANCE * self.terms_mm_yr["precipitation"]


@dataclass(frozen=True)
class FluctuationRecharge:
    dates: pd.DatetimeIndex  # of the readings
    record: Fluctuation
    porosity: float
    rises: list[Rise]  # that the porosity was estimated from; none if it was given
    lag: float | None  # days, likewise
    rise_m_yr: float
    monthly_rate: pd.Series  # of recharge, in m/d
    aquifer_balance_mm_yr: dict[str, float]
    water_balance: WaterBalance | None
    warnings: list[str]


def analyse_fluctuation(
    heads: pd.Series,
    weather: pd.DataFrame | None,
    porosity: float | None,
    latitude: float | None,
    capacity: float,
    lag: float | None,
) -> FluctuationRecharge:
    """The porosity is estimated from the weather unless it is given. `capacity` is in m, and `lag` in days."""
    record = water_table_fluctuation(_days(heads.index), heads)
    warnings = _record_warnings(record)

    balance = None
    if weather is not None and _allows_balance(weather, latitude):
        weather, weather_warnings = with_pet(by_month(weather), latitude)
        warnings += weather_warnings
        balance = soil_balance(weather, capacity)

    rises: list[Rise] = []
    if porosity is None:
        assert weather is not None
        if lag is None:
            lag = _LAG_AFTER_BALANCE if balance else 0
        porosity, rises = _estimate_porosity(record, weather, balance, lag, warnings)

    observed_days = np.append(0, np.cumsum(np.where(record.gaps, 0, np.diff(record.time))))
    months = _months_spanned(heads.index)
    monthly_rate = pd.Series(_monthly_rise(record, observed_days, months) * porosity, months)

    water_balance = None
    if weather is not None:
        water_balance = _water_balance(weather, balance, heads.index, monthly_rate)
        warnings += _balance_warnings(water_balance)
    return FluctuationRecharge(
        dates=heads.index,
        record=record,
        porosity=porosity,
        rises=rises,
        lag=lag if rises else None,
        rise_m_yr=float(record.rise[-1] / observed_days[-1] * 365.25),
        monthly_rate=monthly_rate,
        aquifer_balance_mm_yr=_aquifer_balance(record, porosity, observed_days[-1]),
        water_balance=water_balance,
        warnings=warnings,
    )


def date_of(day: float) -> str:
    """The date of a time in a record or a rise."""
    return f"{_EPOCH + day * DAY:%Y-%m-%d}"


def _days(dates: pd.DatetimeIndex) -> np.ndarray:
    return ((dates - _EPOCH) / DAY).to_numpy()


def _allows_balance(weather: pd.DataFrame, latitude: float | None) -> bool:
    return latitude is not None or {"pet", "temperature"} <= set(weather)


def _record_warnings(record: Fluctuation) -> list[str]:
    warnings = []
    gaps = [f"{date_of(record.time[gap])} to {date_of(record.time[gap + 1])}" for gap in np.flatnonzero(record.gaps)]
    if gaps:
        warnings.append(f"No levels from {some(gaps)}. Gaps are left out of the mean, which fills them in the series.")
    if np.ptp(record.time) < _NEARLY_A_YEAR:
        warnings.append("The record is shorter than a year, so its mean is not the yearly recharge.")
    if not record.recession.distinct:
        warnings.append("The recession is blurred by noise or by frequent recharge, so the recharge is a lower bound.")
    return warnings


def _estimate_porosity(
    record: Fluctuation, weather: pd.DataFrame, balance: SoilBalance | None, lag: float, warnings: list[str]
) -> tuple[float, list[Rise]]:
    if balance is None:
        warnings.append("All precipitation was taken as available at once. --latitude allows for snow and losses.")
    available = balance.available if balance else weather["precipitation"]
    period_edges = weather.index.union(weather.index.shift(1))
    porosity, rises = effective_porosity(record, _days(period_edges), available, lag)
    if porosity > _LARGEST_POROSITY:
        raise ValueError(f"the smallest ratio of precipitation to rise is {porosity:.2g}, too much for a porosity")
    warnings += _ratio_warnings(rises)
    return porosity, rises


def _ratio_warnings(rises: list[Rise]) -> list[str]:
    warnings = []
    if dry := [date_of(rise.start) for rise in rises if not rise.water]:
        warnings.append(f"The rises from {some(dry)} had no available water and were not used. Try a longer --lag.")
    used = [rise for rise in rises if rise.water]
    smallest, second = sorted(used, key=lambda rise: rise.ratio)[:2]
    if second.ratio > _LONE_RATIO * smallest.ratio:
        warnings.append(
            f"The porosity rests on the rise from {date_of(smallest.start)} alone; the next smallest ratio is "
            f"{second.ratio:.2g}. If that rise came late, try a longer --lag."
        )
    return warnings


def _months_spanned(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    end = dates[-1] - pd.Timedelta(seconds=1)  # a last reading at the very start of a month adds no month
    return pd.period_range(dates[0], end, freq="M").to_timestamp()


def _monthly_rise(record: Fluctuation, observed_days: np.ndarray, months: pd.DatetimeIndex) -> np.ndarray:
    """In m/d. The record's mean stands in during gaps."""
    month_edges = _days(months.union(months.shift(1, "MS")))
    edges = np.clip(month_edges, record.time[0], record.time[-1])
    unobserved_days = record.time - observed_days
    filled_rise = record.rise + unobserved_days * record.rise[-1] / observed_days[-1]
    rise_by_month = np.diff(np.interp(edges, record.time, filled_rise))
    return np.maximum(rise_by_month / np.diff(edges), 0).round(12)


def _aquifer_balance(record: Fluctuation, porosity: float, observed_days: float) -> dict[str, float]:
    rise = record.rise[-1]
    drainage = record.drainage[-1]
    level_change = float(np.diff(record.head)[~record.gaps].sum())
    to_mm_yr = porosity / observed_days * MM_A_YEAR
    return {
        "recharge": float(rise * to_mm_yr),
        "drainage": float(drainage * to_mm_yr),
        "storage_change": level_change * to_mm_yr,
        "error": float((rise - drainage - level_change) * to_mm_yr),
    }


def _water_balance(
    weather: pd.DataFrame, balance: SoilBalance | None, dates: pd.DatetimeIndex, monthly_rate: pd.Series
) -> WaterBalance | None:
    """Over the periods of the weather that lie wholly within the dates of the levels. None if there are none."""
    starts = weather.index
    ends = starts.shift(1)
    inside = (starts >= dates[0]) & (ends <= dates[-1])
    if not inside.any():
        return None
    days = ((ends - starts) / DAY).to_numpy()[inside]
    depths = {"precipitation": weather["precipitation"].to_numpy()[inside]}
    if balance:
        depths["evapotranspiration"] = balance.evapotranspiration[inside]
        depths["soil_change"] = balance.soil_change[inside]
        depths["snow_change"] = balance.snow_change[inside]
    depths["recharge"] = monthly_rate.reindex(starts[inside], method="ffill").to_numpy() * days
    terms = {term: float(depth.sum() / days.sum() * MM_A_YEAR) for term, depth in depths.items()}
    terms["remainder"] = 2 * terms["precipitation"] - sum(terms.values())  # twice, since the sum holds it too
    return WaterBalance(terms)


def _balance_warnings(water_balance: WaterBalance | None) -> list[str]:
    if water_balance is None:
        return ["The weather and the levels share no whole period, so there is no water balance."]
    if water_balance.closes:
        return []
    excess = -water_balance.terms_mm_yr["remainder"]
    return [
        f"The water balance does not close: recharge is {excess:.0f} mm/yr more than the weather "
        "leaves. The porosity or the evapotranspiration is too high, or water flows in from the side."
    ]
