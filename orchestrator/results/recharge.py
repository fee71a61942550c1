"""What each recharge method writes: its summary in mm a year, its tables, and its figure."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from orchestrator.analytic.fluctuation import Rise
from orchestrator.fieldwork.recharge import MM_A_YEAR, BalanceRecharge, Evapotranspiration, Percolation, RiverRecharge
from orchestrator.fieldwork.recharge_fluctuation import FluctuationRecharge, date_of
from orchestrator.plots import recharge as plots
from orchestrator.plots.style import figure
from orchestrator.results.csv_files import write_csv


@dataclass(frozen=True)
class RechargeOutput:
    summary: dict[str, Any]
    warnings: list[str]
    tables: dict[str, pd.DataFrame]
    figure_size: tuple[float, float]  # inches
    draw: Callable[[Figure], object]

    def write(self, folder: Path, figure_name: str) -> None:
        for name, table in self.tables.items():
            write_csv(table, folder / f"{name}.csv")
        with figure(*self.figure_size) as drawing:
            self.draw(drawing)
            drawing.savefig(folder / f"{figure_name}.png")


def evapotranspiration_output(analysis: Evapotranspiration) -> RechargeOutput:
    normal_pet = analysis.normal_year["pet"]
    summary = {"pet_mm_yr": float(normal_pet.sum() * 1000), "monthly_pet_mm": list(normal_pet * 1000)}
    return RechargeOutput(
        summary,
        analysis.warnings,
        tables={"pet": _dated_in_mm(analysis.pet, "pet (mm)")},
        figure_size=(9, 3.6),
        draw=lambda drawing: plots.evapotranspiration_panels(drawing, analysis.normal_year),
    )


def balance_output(analysis: BalanceRecharge) -> RechargeOutput:
    mean_year = analysis.mean_year_mm
    summary = {
        "recharge_mm_yr": analysis.water_balance_mm_yr["recharge"],
        "limits_95_mm_yr": [mean_year.low, mean_year.high] if mean_year else [None, None],
        "recharge_at_half_capacity_mm_yr": analysis.at_half_capacity_mm_yr,
        "recharge_at_double_capacity_mm_yr": analysis.at_double_capacity_mm_yr,
        "pet_mm_yr": analysis.pet_mm_yr,
        "capacity_mm": analysis.capacity * 1000,
        "water_balance_mm_yr": analysis.water_balance_mm_yr,
        "yearly_recharge_mm": _by_year(analysis.whole_years_mm),
    }
    tables = {
        "recharge": _site_series(analysis.monthly_rate),
        "balance": analysis.monthly_mm.add_suffix(" (mm)").reset_index(),
    }
    return RechargeOutput(
        summary,
        analysis.warnings,
        tables,
        figure_size=(10, 6),
        draw=lambda drawing: plots.balance_panels(drawing, analysis.monthly_mm),
    )


def fluctuation_output(analysis: FluctuationRecharge) -> RechargeOutput:
    recession = analysis.record.recession
    summary: dict[str, Any] = {
        "recharge_mm_yr": analysis.aquifer_balance_mm_yr["recharge"],
        "effective_porosity": analysis.porosity,
        "lag_d": analysis.lag,
        "rise_m_yr": analysis.rise_m_yr,
        "recession": {"rate_at_mean_level_m_d": recession.rate_at_mean, "slope_per_d": recession.slope},
        "aquifer_balance_mm_yr": analysis.aquifer_balance_mm_yr,
    }
    if analysis.water_balance:
        summary["water_balance_mm_yr"] = analysis.water_balance.terms_mm_yr
        summary["water_balance_closes"] = analysis.water_balance.closes
    summary["rises"] = [_rise_summary(rise) for rise in analysis.rises]
    return RechargeOutput(
        summary,
        analysis.warnings,
        tables={"recharge": _site_series(analysis.monthly_rate)},
        figure_size=(10, 8),
        draw=lambda drawing: plots.fluctuation_panels(drawing, analysis),
    )


def river_output(analysis: RiverRecharge) -> RechargeOutput:
    mean = analysis.mean_rate
    interval = [limit * MM_A_YEAR for limit in (mean.low, mean.high) if limit is not None]
    yearly_mm = analysis.yearly_rate * MM_A_YEAR
    summary = {
        "recharge_mm_yr": mean.value * MM_A_YEAR,
        "limits_95_mm_yr": interval,
        "standard_deviation_mm_yr": float(analysis.yearly_rate.std() * MM_A_YEAR),
        "years": len(yearly_mm),
        "yearly_recharge_mm": _by_year(yearly_mm),
    }
    return RechargeOutput(
        summary,
        analysis.warnings,
        tables={"recharge": _site_series(analysis.monthly_rate)},
        figure_size=(8, 4),
        draw=lambda drawing: plots.river_gain_chart(drawing.subplots(), yearly_mm, interval),
    )


def percolation_output(analysis: Percolation) -> RechargeOutput:
    summary = {"percolation_time_d": analysis.time, "velocity_m_d": analysis.depth / analysis.time}
    return RechargeOutput(
        summary,
        analysis.warnings,
        tables={},
        figure_size=(6, 4),
        draw=lambda drawing: plots.percolation_chart(drawing.subplots(), analysis.depth, analysis.time),
    )


def _site_series(monthly_rate: pd.Series) -> pd.DataFrame:
    """The table that a site's [recharge] reads, from rates in m/d."""
    return _dated_in_mm(monthly_rate, "rate (mm/d)")


def _dated_in_mm(metres: pd.Series, header: str) -> pd.DataFrame:
    return pd.DataFrame({"date": metres.index.strftime("%Y-%m-%d"), header: metres.to_numpy() * 1000})


def _by_year(values: pd.Series) -> dict[str, float]:
    return {str(year): value for year, value in values.items()}


def _rise_summary(rise: Rise) -> dict[str, Any]:
    return {
        "start": date_of(rise.start),
        "end": date_of(rise.end),
        "rise_m": rise.height,
        "available_mm": rise.water * 1000,
        "ratio": rise.ratio,
    }
