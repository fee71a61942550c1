"""The weather and the soil, as the recharge methods need them."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from orchestrator.analytic.soil_water import SoilBalance, soil_moisture_balance, thornthwaite

MM_A_YEAR = 1000 * 365.25  # in one metre a day


def yearly_mm(depths: ArrayLike, months: pd.DatetimeIndex) -> float:
    """Twelve months count as a year, so that a normal year adds up to its own total."""
    return float(np.sum(depths) * 1000 * 12 / len(months))


def with_pet(weather: pd.DataFrame, latitude: float | None) -> tuple[pd.DataFrame, list[str]]:
    """Monthly weather with Thornthwaite's evapotranspiration if a latitude is given, and the warnings."""
    warnings = []
    if len(weather) % 12 and len(weather) < 120:
        warnings.append(f"{len(weather)} months are not whole years, so the yearly means lean towards one season.")
    if latitude is None:
        return weather, warnings
    if abs(latitude) > 60:
        warnings.append(
            "Thornthwaite's formula runs high in cool climates with long days. Prefer a column of Penman or Makkink "
            "evapotranspiration, if there is one."
        )
    return weather.assign(pet=thornthwaite(weather.index, weather["temperature"], latitude)), warnings


def soil_balance(weather: pd.DataFrame, capacity: float) -> SoilBalance:
    return soil_moisture_balance(weather["precipitation"], weather["pet"], weather["temperature"], capacity)
