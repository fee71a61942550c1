"""From monthly weather to the water that leaves the root zone, and how long it takes to reach the water table."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.analytic.arguments import Array, positive

_WATER_WEIGHT_OVER_VISCOSITY = 999.7 * 9.81 / 1.306e-3 * 86400  # 1/(m d), at 10 °C
_COLDEST = -75  # °C
_WARMEST = 45
_SPIN_UP_YEARS = 100


def thornthwaite(months: ArrayLike, temperature: ArrayLike, latitude: float) -> Array:
    """Potential evapotranspiration (m in each month) from its mean air temperature in °C (Thornthwaite, 1948).

    Ep = 16 mm (10 T/I)^a (day length/12 h) (days/30). I = Σ (T/5)^1.514 over the twelve mean monthly temperatures
    of the record, and a = 6.75e-7 I³ - 7.71e-5 I² + 1.792e-2 I + 0.49239. Above 26.5 °C the first factors become
    -415.85 + 32.24 T - 0.43 T² mm (Willmott and others, 1985).

    Args:
        months: A date in each month. All twelve months of the year must be among them.
        temperature: T in °C, for each month.
        latitude: In degrees north.
    """
    months = np.asarray(months, "datetime64[M]")
    celsius = np.asarray(temperature, float)
    calendar_months = months.astype(int) % 12
    if len(set(calendar_months)) < 12:
        raise ValueError("the heat index needs a temperature for each of the twelve months")
    if not abs(latitude) <= 90:
        raise ValueError("latitude must lie between -90 and 90")
    if not np.all((celsius >= _COLDEST) & (celsius <= _WARMEST)):
        raise ValueError(f"a monthly mean temperature must lie between {_COLDEST} and {_WARMEST} °C")

    normal_year = np.bincount(calendar_months, celsius) / np.bincount(calendar_months)
    heat_index = np.sum((np.maximum(normal_year, 0) / 5) ** 1.514)
    if not heat_index:
        raise ValueError("the formula does not hold where no month has a mean above 0 °C")
    exponent = np.polyval([6.75e-7, -7.71e-5, 1.792e-2, 0.49239], heat_index)
    if_cool = 16 * (10 * np.maximum(celsius, 0) / heat_index) ** exponent
    if_hot = np.polyval([-0.43, 32.24, -415.85], celsius)
    standard_mm = np.where(celsius < 26.5, if_cool, if_hot)
    daylight_hours = np.array([_daylight_hours(month, latitude) for month in months])
    return standard_mm / 1000 * daylight_hours / (30 * 12)


def _daylight_hours(month: np.datetime64, latitude: float) -> float:
    """In the whole month."""
    dates = np.arange(month, month + 1, dtype="datetime64[D]")
    day_of_year = (dates - month.astype("datetime64[Y]")).astype(int) + 1
    declination = 0.409 * np.sin(2 * np.pi * day_of_year / 365 - 1.39)
    cosine = -np.tan(np.radians(latitude)) * np.tan(declination)
    sunset_angle = np.arccos(np.clip(cosine, -1, 1))  # clipped in the polar day and night
    return float(24 / np.pi * sunset_angle.sum())


@dataclass(frozen=True)
class SoilBalance:
    """Metres of water in each month. The two stores are those at the month's end."""

    infiltration: Array  # rain and snowmelt
    evapotranspiration: Array
    recharge: Array
    soil: Array
    snow: Array
    soil_change: Array
    snow_change: Array

    @property
    def available(self) -> Array:
        """The most that could reach the water table, if none stayed in the soil."""
        return np.maximum(self.infiltration - self.evapotranspiration, 0)


def soil_moisture_balance(
    precipitation: ArrayLike, potential_evapotranspiration: ArrayLike, temperature: ArrayLike, capacity: float
) -> SoilBalance:
    """The monthly balance of a soil that holds water for plants, under snow (Olsson, 1980).

    Evapotranspiration follows the month's mean store: E = Ep (S0 + ΔS/2)/Sa, so ΔS = (P Sa - Ep S0)/(Sa + Ep/2).
    ΔS is held to what the store can take or give, and the overflow is recharge. Precipitation in a month at or
    below 0 °C lies as snow until the first month above it. The stores start as they stand once the first year has
    been repeated to equilibrium.

    Args:
        precipitation: P in m, for each of at least twelve consecutive months.
        potential_evapotranspiration: Ep in m, for each month.
        temperature: The mean of each month, in °C.
        capacity: Sa in m: the most that the soil holds for plants.
    """
    weather = np.column_stack([precipitation, potential_evapotranspiration, temperature]).astype(float)
    positive("capacity", capacity)
    depths = weather[:, :2]
    if len(weather) < 12 or not np.all(np.isfinite(weather)) or np.any(depths < 0):
        raise ValueError("the balance needs twelve months or more, with no gaps and no negative depths")
    first_soil, first_snow = _settled_stores(weather[:12], capacity)
    by_month = _run_months(weather, capacity, first_soil, first_snow)
    infiltration, evapotranspiration, recharge, soil, snow = by_month.T
    return SoilBalance(
        infiltration,
        evapotranspiration,
        recharge,
        soil,
        snow,
        soil_change=np.diff(soil, prepend=first_soil),
        snow_change=np.diff(snow, prepend=first_snow),
    )


def _settled_stores(year: Array, capacity: float) -> tuple[float, float]:
    """The soil water and the snow once this year has been repeated. With no thaw the snow would never settle."""
    soil = capacity
    snow = 0.0
    _, _, temperature = year.T
    if np.any(temperature > 0):
        for _ in range(_SPIN_UP_YEARS):
            *_, soil, snow = _run_months(year, capacity, soil, snow)[-1]
    return soil, snow


def _run_months(weather: Array, capacity: float, soil: float, snow: float) -> Array:
    """A row for each month: infiltration, evapotranspiration, recharge, and the soil water and snow at its end."""
    rows = []
    for precipitation, potential, temperature in weather:
        snow += precipitation
        infiltration = 0.0
        if temperature > 0:
            infiltration = snow
            snow = 0.0

        room = capacity - soil
        change = (infiltration * capacity - potential * soil) / (capacity + potential / 2)
        if change > room:
            change = room
            evapotranspiration = potential * (soil + change / 2) / capacity
            recharge = infiltration - evapotranspiration - change
        else:
            change = max(change, -soil)
            evapotranspiration = infiltration - change
            recharge = 0.0
        soil += change
        rows.append((infiltration, evapotranspiration, recharge, soil, snow))
    return np.array(rows)


def pore_conductivity(diameter: ArrayLike) -> Array:
    """The speed (m/d) at which water of 10 °C sinks through a full pore: kp = ρg d²/(32η).

    This is Hagen and Poiseuille's law. The soil's conductivity is kp times its effective porosity (Olsson, 1980).

    Args:
        diameter: d in m.
    """
    return _WATER_WEIGHT_OVER_VISCOSITY * positive("diameter", diameter) ** 2 / 32


def percolation_time(depth: ArrayLike, conductivity: ArrayLike, porosity: ArrayLike = 1.0) -> Array:
    """Days for water to sink to the water table under gravity alone: t = L θ/k (Olsson, 1980).

    Args:
        depth: L in m, to the water table.
        conductivity: k in m/d: the vertical one, at the soil's actual wetness.
        porosity: θ, the share of the volume through which the water moves. Leave it at 1 for a `pore_conductivity`.
    """
    if np.any(positive("porosity", porosity) > 1):
        raise ValueError("porosity cannot exceed 1")
    return positive("depth", depth) * np.asarray(porosity) / positive("conductivity", conductivity)
