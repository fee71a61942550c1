"""From monthly weather to the water that leaves the root zone, and how long it takes to reach the water table."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from orchestrator.analytic.wells import Array, _positive

_WATER_WEIGHT_OVER_VISCOSITY = 999.7 * 9.81 / 1.306e-3 * 86400  # 1/(m d), at 10 °C


def thornthwaite(months: ArrayLike, temperature: ArrayLike, latitude: float) -> Array:
    """Potential evapotranspiration (m in each month) from its mean air temperature in °C (Thornthwaite, 1948).

    Ep = 16 mm (10 T/I)^a (day length/12 h) (days/30). I = Σ (T/5)^1.514 over the twelve mean monthly temperatures
    of the record, and a = 6.75e-7 I³ - 7.71e-5 I² + 1.792e-2 I + 0.49239. Above 26.5 °C the first factors become
    -415.85 + 32.24 T - 0.43 T² mm (Willmott and others, 1985). `months` are dates; latitude is in degrees north.
    """
    first = np.asarray(months, "datetime64[M]")
    warmth = np.asarray(temperature, float)
    calendar = first.astype(int) % 12
    if len(set(calendar)) < 12:
        raise ValueError("the heat index needs a temperature for each of the twelve months")
    if not abs(latitude) <= 90:
        raise ValueError("latitude must lie between -90 and 90")
    if not np.all(np.abs(warmth + 15) <= 60):
        raise ValueError("a monthly mean temperature must lie between -75 and 45 °C")
    index = np.sum((np.maximum(np.bincount(calendar, warmth) / np.bincount(calendar), 0) / 5) ** 1.514)
    if not index:
        raise ValueError("the formula does not hold where no month has a mean above 0 °C")
    exponent = np.polyval([6.75e-7, -7.71e-5, 1.792e-2, 0.49239], index)
    standard = np.where(
        warmth < 26.5,
        16 * (10 * np.maximum(warmth, 0) / index) ** exponent,
        np.polyval([-0.43, 32.24, -415.85], warmth),
    )
    return standard / 1000 * np.array([_daylight_hours(month, latitude) for month in first]) / 360


def _daylight_hours(month: np.datetime64, latitude: float) -> float:
    days = np.arange(month, month + 1, dtype="datetime64[D]") - month.astype("datetime64[Y]")
    declination = 0.409 * np.sin(2 * np.pi * (days.astype(int) + 1) / 365 - 1.39)
    sunset = np.arccos(np.clip(-np.tan(np.radians(latitude)) * np.tan(declination), -1, 1))
    return float(24 / np.pi * sunset.sum())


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
    """The monthly balance of a soil that holds `capacity` Sa (m) for plants, under snow (Olsson, 1980).

    Evapotranspiration follows the month's mean store: E = Ep (S0 + ΔS/2)/Sa, so ΔS = (P Sa - Ep S0)/(Sa + Ep/2).
    ΔS is held to what the store can take or give, and the overflow is recharge. Precipitation in a month at or
    below 0 °C lies as snow until the first month above it. The stores start as they stand once the first year has
    been repeated to equilibrium. Depths are in metres for each of at least twelve consecutive months.
    """
    weather = np.column_stack([precipitation, potential_evapotranspiration, temperature]).astype(float)
    _positive("capacity", capacity)
    if len(weather) < 12 or not np.all(np.isfinite(weather)) or np.any(weather[:, :2] < 0):
        raise ValueError("the balance needs twelve months or more, with no gaps and no negative depths")
    soil, snow = capacity, 0.0
    for _ in range(100 if np.any(weather[:12, 2] > 0) else 0):
        soil, snow = _months(weather[:12], capacity, soil, snow)[-1, 3:]
    water, actual, recharge, soils, snows = _months(weather, capacity, soil, snow).T
    return SoilBalance(
        water, actual, recharge, soils, snows, np.diff(soils, prepend=soil), np.diff(snows, prepend=snow)
    )


def _months(weather: Array, capacity: float, soil: float, snow: float) -> Array:
    rows = []
    for precipitation, potential, temperature in weather:
        water, snow = (snow + precipitation, 0.0) if temperature > 0 else (0.0, snow + precipitation)
        change = (water * capacity - potential * soil) / (capacity + potential / 2)
        overflows = change > capacity - soil
        change = min(max(change, -soil), capacity - soil)
        actual = potential * (soil + change / 2) / capacity if overflows else water - change
        soil += change
        rows.append((water, actual, water - actual - change if overflows else 0.0, soil, snow))
    return np.array(rows)


def pore_conductivity(diameter: ArrayLike) -> Array:
    """The speed (m/d) at which water of 10 °C sinks through a full pore of this diameter (m): kp = ρg d²/(32η).

    This is Hagen and Poiseuille's law. The soil's conductivity is kp times its effective porosity (Olsson, 1980).
    """
    return _WATER_WEIGHT_OVER_VISCOSITY * _positive("diameter", diameter) ** 2 / 32


def percolation_time(depth: ArrayLike, conductivity: ArrayLike, porosity: ArrayLike = 1.0) -> Array:
    """Days for water to sink to a water table at `depth` (m) under gravity alone: t = L θ/k (Olsson, 1980).

    k is the vertical conductivity (m/d) at the soil's actual wetness and θ the share of the volume through which
    the water moves. With `pore_conductivity` as k, leave θ at 1.
    """
    if np.any(_positive("porosity", porosity) > 1):
        raise ValueError("porosity cannot exceed 1")
    return _positive("depth", depth) * np.asarray(porosity) / _positive("conductivity", conductivity)
