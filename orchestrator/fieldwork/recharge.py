"""Recharge from the weather and from river flows, and the time that it takes to arrive."""

from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from orchestrator.analytic.estimates import Estimate, mean_of
from orchestrator.analytic.river_gain import recharge_from_flows
from orchestrator.analytic.soil_water import (
    SoilBalance,
    percolation_time,
    pore_conductivity,
    soil_moisture_balance,
    thornthwaite,
)
from orchestrator.inputs.text_files import some

MM_A_YEAR = 1000 * 365.25  # in one metre a day

_LONG_RECORD = 120  # months, after which part of a year hardly moves the means
_HIGH_LATITUDE = 60  # degrees
_FEWEST_YEARS = 3  # for a confidence interval
_OUTGOING = ("evapotranspiration", "recharge", "soil_change", "snow_change")
_GAUGE_ERROR = 0.05  # of the flow
_SMALL_GAIN = 0.2  # of the downstream flow


@dataclass(frozen=True)
class Evapotranspiration:
    pet: pd.Series  # m in each month
    normal_year: pd.DataFrame  # the mean `temperature` (°C) and `pet` (m) of each calendar month
    warnings: list[str]


@dataclass(frozen=True)
class BalanceRecharge:
    capacity: float  # m
    monthly_mm: pd.DataFrame  # every term of the balance
    monthly_rate: pd.Series  # of recharge, in m/d
    pet_mm_yr: float
    water_balance_mm_yr: dict[str, float]  # precipitation, where it goes, and the error
    whole_years_mm: pd.Series  # the recharge of each
    mean_year_mm: Estimate | None  # None if the whole years are too few
    at_half_capacity_mm_yr: float
    at_double_capacity_mm_yr: float
    warnings: list[str]


@dataclass(frozen=True)
class RiverRecharge:
    """All rates are in m/d."""

    mean_rate: Estimate
    yearly_rate: pd.Series
    monthly_rate: pd.Series  # a year with no flows holds the mean
    warnings: list[str]


@dataclass(frozen=True)
class Percolation:
    depth: float  # m
    time: float  # d
    warnings: list[str]


def with_pet(weather: pd.DataFrame, latitude: float | None) -> tuple[pd.DataFrame, list[str]]:
    """Monthly weather with Thornthwaite's evapotranspiration if a latitude is given, and the warnings."""
    warnings = []
    month_count = len(weather)
    if month_count % 12 and month_count < _LONG_RECORD:
        warnings.append(f"{month_count} months are not whole years, so the yearly means lean towards one season.")
    if latitude is None:
        return weather, warnings
    if abs(latitude) > _HIGH_LATITUDE:
        warnings.append(
            "Thornthwaite's formula runs high in cool climates with long days. Prefer a column of Penman or Makkink "
            "evapotranspiration, if there is one."
        )
    pet = thornthwaite(weather.index, weather["temperature"], latitude)
    return weather.assign(pet=pet), warnings


def soil_balance(weather: pd.DataFrame, capacity: float) -> SoilBalance:
    return soil_moisture_balance(weather["precipitation"], weather["pet"], weather["temperature"], capacity)


def analyse_evapotranspiration(weather: pd.DataFrame, latitude: float) -> Evapotranspiration:
    weather, warnings = with_pet(weather, latitude)
    normal_year = weather.groupby(weather.index.month).mean()
    return Evapotranspiration(weather["pet"], normal_year, warnings)


def analyse_balance(weather: pd.DataFrame, latitude: float | None, capacity: float) -> BalanceRecharge:
    """The soil-moisture balance of monthly weather, and how much its recharge depends on the `capacity` (m)."""
    weather, warnings = with_pet(weather, latitude)
    months = weather.index
    balance = soil_balance(weather, capacity)
    monthly_mm = weather[["precipitation", "pet"]].assign(**asdict(balance)) * 1000
    totals = {term: _yearly_mm(monthly_mm[term] / 1000, months) for term in monthly_mm}

    water_balance = {term: totals[term] for term in ("precipitation", *_OUTGOING)}
    water_balance["error"] = totals["precipitation"] - sum(totals[term] for term in _OUTGOING)

    by_year = monthly_mm["recharge"].groupby(months.year)
    whole_years = by_year.sum()[by_year.size() == 12]
    return BalanceRecharge(
        capacity=capacity,
        monthly_mm=monthly_mm,
        monthly_rate=pd.Series(balance.recharge / months.days_in_month.to_numpy(), months),
        pet_mm_yr=totals["pet"],
        water_balance_mm_yr=water_balance,
        whole_years_mm=whole_years,
        mean_year_mm=mean_of(whole_years) if len(whole_years) >= _FEWEST_YEARS else None,
        at_half_capacity_mm_yr=_yearly_mm(soil_balance(weather, capacity / 2).recharge, months),
        at_double_capacity_mm_yr=_yearly_mm(soil_balance(weather, capacity * 2).recharge, months),
        warnings=warnings,
    )


def _yearly_mm(depths: ArrayLike, months: pd.DatetimeIndex) -> float:
    """Twelve months count as a year, so that a normal year adds up to its own total."""
    return float(np.sum(depths) * 1000 * 12 / len(months))


def analyse_river(flows: pd.DataFrame, area: float) -> RiverRecharge:
    """The gain between two gauges, from yearly flows (m³/d) and the `area` (m²) that drains to the reach."""
    mean_rate = recharge_from_flows(flows["upstream"], flows["downstream"], area)
    if mean_rate.value <= 0:
        raise ValueError("the river carries no more water downstream than upstream")
    years = flows.index
    yearly_rate = (flows["downstream"] - flows["upstream"]) / area
    months = pd.date_range(f"{years[0]}-01", f"{years[-1]}-12", freq="MS")
    monthly_rate = yearly_rate.reindex(months.year).fillna(mean_rate.value).set_axis(months)

    warnings = []
    if missing := sorted(set(months.year) - set(years)):
        warnings.append(f"The series holds the mean in {some(missing)}, for lack of flows.")
    if losing := list(years[yearly_rate < 0]):
        warnings.append(f"The river loses water in {some(losing)}, where the series is negative.")
    gain_share = mean_rate.value * area / flows["downstream"].mean()
    if gain_share < _SMALL_GAIN:
        warnings.append(
            f"The gain is {gain_share:.0%} of the flow, so a {_GAUGE_ERROR:.0%} error in one gauge moves the result "
            f"by {_GAUGE_ERROR / gain_share:.0%}. The limits do not include that."
        )
    return RiverRecharge(mean_rate, yearly_rate, monthly_rate, warnings)


def analyse_percolation(
    depth: float, conductivity: float | None, porosity: float | None, pore_diameter: float | None
) -> Percolation:
    """The soil is described by its `conductivity` (m/d) and `porosity`, or else by its `pore_diameter` (m)."""
    warnings = []
    if pore_diameter:
        conductivity = float(pore_conductivity(pore_diameter))
        warnings.append("Full, straight pores give the shortest possible time; real soil takes longer.")
    assert conductivity is not None
    time = float(percolation_time(depth, conductivity, porosity or 1.0))
    return Percolation(depth, time, warnings)
