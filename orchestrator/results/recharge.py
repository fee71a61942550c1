"""Each recharge method as it is reported: its figures in mm a year, its warnings, and the series for a site."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from orchestrator.analytic.estimates import mean_of
from orchestrator.analytic.river_gain import recharge_from_flows
from orchestrator.analytic.soil_water import (
    percolation_time,
    pore_conductivity,
)
from orchestrator.fieldwork.recharge import MM_A_YEAR, soil_balance, with_pet, yearly_mm
from orchestrator.inputs.text_files import some
from orchestrator.plots import recharge as recharge_figures
from orchestrator.results.csv_files import write_csv


@dataclass
class RechargeEstimate:
    figures: dict[str, Any]
    draw: Callable[[Path], None]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def write(self, folder: Path, name: str) -> None:
        for stem, table in self.tables.items():
            write_csv(table, folder / f"{stem}.csv")
        self.draw(folder / f"{name}.png")


def site_series(months: pd.DatetimeIndex, rate: ArrayLike) -> pd.DataFrame:
    """The table that a site's [recharge] reads, from rates in m/d."""
    return pd.DataFrame({"date": months.strftime("%Y-%m-%d"), "rate (mm/d)": np.asarray(rate) * 1000})


def evapotranspiration_findings(weather: pd.DataFrame, latitude: float) -> RechargeEstimate:
    weather, warnings = with_pet(weather, latitude)
    normal = weather.groupby(weather.index.month).mean()
    figures = {"pet_mm_yr": float(normal["pet"].sum() * 1000), "monthly_pet_mm": list(normal["pet"] * 1000)}
    table = pd.DataFrame({"date": weather.index.strftime("%Y-%m-%d"), "pet (mm)": weather["pet"] * 1000})
    return RechargeEstimate(
        figures, lambda path: recharge_figures.evapotranspiration(normal, path), {"pet": table}, warnings
    )


def balance_findings(weather: pd.DataFrame, latitude: float | None, capacity: float) -> RechargeEstimate:
    weather, warnings = with_pet(weather, latitude)
    months, balance = weather.index, soil_balance(weather, capacity)
    table = weather[["precipitation", "pet"]].assign(**asdict(balance)) * 1000
    totals = {name: yearly_mm(table[name] / 1000, months) for name in table}
    years = table["recharge"].groupby(months.year)
    whole = years.sum()[years.size() == 12]
    spread = mean_of(whole) if len(whole) > 2 else None
    outgoing = ("evapotranspiration", "recharge", "soil_change", "snow_change")
    figures = {
        "recharge_mm_yr": totals["recharge"],
        "limits_95_mm_yr": [spread.low, spread.high] if spread else [None, None],
        "recharge_at_half_capacity_mm_yr": yearly_mm(soil_balance(weather, capacity / 2).recharge, months),
        "recharge_at_double_capacity_mm_yr": yearly_mm(soil_balance(weather, capacity * 2).recharge, months),
        "pet_mm_yr": totals["pet"],
        "capacity_mm": capacity * 1000,
        "water_balance_mm_yr": {name: totals[name] for name in ("precipitation", *outgoing)}
        | {"error": totals["precipitation"] - sum(totals[name] for name in outgoing)},
        "yearly_recharge_mm": {str(year): value for year, value in whole.items()},
    }
    tables = {
        "recharge": site_series(months, balance.recharge / months.days_in_month),
        "balance": table.add_suffix(" (mm)").reset_index(),
    }
    return RechargeEstimate(figures, lambda path: recharge_figures.balance(table, path), tables, warnings)


def river_findings(flows: pd.DataFrame, area: float) -> RechargeEstimate:
    mean = recharge_from_flows(flows["upstream"], flows["downstream"], area)
    if mean.value <= 0:
        raise ValueError("the river carries no more water downstream than upstream")
    yearly, warnings = (flows["downstream"] - flows["upstream"]) / area, []
    months = pd.date_range(f"{flows.index[0]}-01", f"{flows.index[-1]}-12", freq="MS")
    if missing := sorted(set(months.year) - set(flows.index)):
        warnings.append(f"The series holds the mean in {some(missing)}, for lack of flows.")
    if losing := list(flows.index[yearly < 0]):
        warnings.append(f"The river loses water in {some(losing)}, where the series is negative.")
    if (share := mean.value * area / flows["downstream"].mean()) < 0.2:
        warnings.append(
            f"The gain is {share:.0%} of the flow, so a 5% error in one gauge moves the result by {0.05 / share:.0%}. "
            "The limits do not include that."
        )
    bounds = [limit * MM_A_YEAR for limit in (mean.low, mean.high) if limit is not None]
    figures = {
        "recharge_mm_yr": mean.value * MM_A_YEAR,
        "limits_95_mm_yr": bounds,
        "standard_deviation_mm_yr": float(yearly.std() * MM_A_YEAR),
        "years": len(flows),
        "yearly_recharge_mm": {str(year): value * MM_A_YEAR for year, value in yearly.items()},
    }
    series = site_series(months, yearly.reindex(months.year).fillna(mean.value))
    return RechargeEstimate(
        figures, lambda path: recharge_figures.river(yearly * MM_A_YEAR, bounds, path), {"recharge": series}, warnings
    )


def percolation_findings(
    depth: float, conductivity: float | None, porosity: float | None, pore_diameter: float | None
) -> RechargeEstimate:
    warnings = []
    if pore_diameter:
        conductivity = float(pore_conductivity(pore_diameter))
        warnings.append("Full, straight pores give the shortest possible time; real soil takes longer.")
    assert conductivity is not None
    time = float(percolation_time(depth, conductivity, porosity or 1.0))
    figures = {"percolation_time_d": time, "velocity_m_d": depth / time}
    return RechargeEstimate(figures, lambda path: recharge_figures.percolation(depth, time, path), warnings=warnings)
