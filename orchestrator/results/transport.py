"""Concentrations in the wells: in results.json, and as tables and rasters."""

import numpy as np
import pandas as pd

from orchestrator.checks.transport import mass_error_percent
from orchestrator.model.model import Model
from orchestrator.model.sources import Calendar
from orchestrator.model.timeline import YEAR
from orchestrator.results.findings import Findings
from orchestrator.transport.breakthrough import Breakthrough
from orchestrator.transport.plumes import Plumes, at_observations
from orchestrator.transport.transport import Transport

_MOST_KEY_PLACES = 6
_TONNES_A_YEAR = YEAR / 1e6  # from g/d
_KILOGRAM = 1e3  # g


def transport_findings(model: Model, transport: Transport) -> Findings:
    solute = model.solute
    findings = Findings({"transport": _summary(model, transport)}, key_figures=_key_figures(model, transport))
    for day, values in concentration_maps(model, transport).items():
        findings.rasters[f"concentration_day_{day:.6g}"] = values
    if curves := [*transport.wells.values(), *transport.points.values()]:
        findings.tables["breakthrough"] = pd.concat(map(_curve_table, curves))
    if solute.observations is not None and solute.observations.concentration.notna().any():
        table = _concentration_table(model, transport.plumes, solute.observations)
        residuals = table.observed_mg_l - table.simulated_mg_l
        findings.tables["concentrations"] = table
        findings.summary["transport"]["rmse_mg_l"] = float(np.sqrt(np.mean(residuals**2)))
    if placed := [(source.name, source.geometry) for source in solute.sources if source.geometry]:
        findings.layers["solute_sources"] = pd.DataFrame(placed, columns=["name", "geometry"])
    return findings


def _concentration_table(model: Model, plumes: Plumes, observations: pd.DataFrame) -> pd.DataFrame:
    """The measured concentrations beside the simulated ones."""
    table = observations[["name", "date"]].assign(
        observed_mg_l=observations.concentration, simulated_mg_l=at_observations(model, plumes)
    )
    return table.dropna(subset="observed_mg_l")


def concentration_maps(model: Model, transport: Transport) -> dict[float, np.ndarray]:
    """By day, the highest concentration at any depth."""
    background = model.values["transport.background"]
    return {day: np.maximum(background + added, 0) for day, added in transport.plumes.maps.items()}


def saltiest_wells(model: Model, transport: Transport) -> list[Breakthrough]:
    """A few, of those that do not only inject."""
    injecting = {well.name for well in model.wells if well.rates.min() < 0 and well.rates.max() <= 0}
    drawing = [well for well in transport.wells.values() if well.name not in injecting]
    return sorted(drawing, key=lambda well: -max(well.peak, well.long_run))[:_MOST_KEY_PLACES]


def _summary(model: Model, transport: Transport) -> dict:
    solute = model.solute
    plumes = transport.plumes
    return {
        "engine": solute.engine,
        "mass_error_percent": mass_error_percent(plumes),
        "substance": solute.name,
        "limit_mg_l": solute.limit,
        "scheme": plumes.numerics.scheme,
        "steps": plumes.steps,
        "cells": int(plumes.window.active.sum()),
        "wells": {
            name: _levels(well) | _recovered(plumes, name) | _remedies(model, well)
            for name, well in transport.wells.items()
        },
        "points": {name: _levels(point) for name, point in transport.points.items()},
        "sources": {source.name: _masses(plumes, index) for index, source in enumerate(solute.sources)},
    }


def _masses(plumes: Plumes, run: int) -> dict:
    budget = plumes.runs[run].budget
    return {
        "entered_kg": (budget.loaded + budget.held) / _KILOGRAM,
        "in_aquifer_kg": plumes.stored[run] / _KILOGRAM,
        "left_kg": {
            name: masses[run] / _KILOGRAM for name, masses in plumes.fates.items() if plumes.counts(masses)[run]
        },
    }


def _key_figures(model: Model, transport: Transport) -> dict[str, float | None]:
    substance = model.solute.name
    figures: dict[str, float | None] = {}
    for well in saltiest_wells(model, transport):
        figures[f"{well.name}: peak {substance} (mg/l)"] = well.peak
        figures[f"{well.name}: {substance} in the last year (mg/l)"] = well.last_year_mean
        figures[f"{well.name}: {substance} in the long run (mg/l)"] = well.long_run
    for point in sorted(transport.points.values(), key=lambda point: -point.peak)[:_MOST_KEY_PLACES]:
        figures[f"{point.name}: peak {substance} (mg/l)"] = point.peak
    return figures


def _levels(curve: Breakthrough) -> dict:
    limit_day = curve.limit_day
    return {
        "peak_mg_l": curve.peak,
        "last_year_mean_mg_l": curve.last_year_mean,
        "long_run_mg_l": curve.long_run,
        "arrival_d": curve.arrival_day,
        "peak_d": curve.peak_day,
        "shares": curve.shares,
        "limit_passed_d": limit_day,
        "limit_passed_year": None if limit_day is None else _year(curve.solute.calendar, limit_day),
    }


def _recovered(plumes: Plumes, well: str) -> dict:
    """The share of each source's mass that the well has taken."""
    taken = plumes.fates.get(well, np.zeros(len(plumes.runs)))
    entered = np.array([run.budget.loaded + run.budget.held for run in plumes.runs])
    meaningful = plumes.counts(taken) & (entered != 0)
    shares = np.divide(taken, entered, out=np.zeros(len(taken)), where=meaningful)
    sources = plumes.window.model.solute.sources
    return {"recovered": {source.name: float(share) for source, share in zip(sources, shares, strict=True)}}


def _remedies(model: Model, well: Breakthrough) -> dict:
    sources = well.solute.sources
    is_load = np.array([source.kind == "load" for source in sources])
    largest_loads = {}
    for index, source in enumerate(sources):
        if is_load[index]:
            largest_loads[source.name] = _largest_load(model, well, index)
    return {
        "largest_load_factor": well.bearable(is_load),
        "largest_loads": largest_loads,
        "recovery_d": {
            "half": well.recovery_days(0.5),
            "nine_tenths": well.recovery_days(0.1),
            "under_limit": well.recovery_days(None),
        },
    }


def _largest_load(model: Model, well: Breakthrough, index: int) -> dict:
    """Of one source, with the others as they are: as a multiple, and in tonnes of its substance a year."""
    sources = well.solute.sources
    source = sources[index]
    factor = well.bearable(np.arange(len(sources)) == index)
    applied = source.lasting_strength(model) / source.solute_share * _TONNES_A_YEAR
    if factor is None or not applied:
        return {"factor": factor, "t_yr": None}
    return {"factor": factor, "t_yr": factor * applied}


def _year(calendar: Calendar, day: float) -> int:
    """The calendar year, or without dates the year of the simulation, from one."""
    if calendar.start:
        return int(str(calendar.date(day))[:4])
    return int(day // YEAR) + 1


def _curve_table(curve: Breakthrough) -> pd.DataFrame:
    calendar = curve.solute.calendar
    columns = {"name": curve.name, "time_d": curve.days}
    if calendar.start:
        columns["date"] = calendar.date(curve.days)
    columns["concentration_mg_l"] = curve.total
    for source, added in zip(curve.solute.sources, curve.added, strict=True):
        columns[f"from_{source.name}_mg_l"] = added
    return pd.DataFrame(columns)
