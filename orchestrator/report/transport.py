"""Concentrations in the wells: in words, in results.json, and as tables and maps."""

import numpy as np
import pandas as pd

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.breakthrough import Breakthrough
from orchestrator.analysis.checks.transport import mass_error_percent
from orchestrator.analysis.plumes import Plumes, at_observations
from orchestrator.model.model import Model
from orchestrator.model.sources import Calendar
from orchestrator.model.timeline import YEAR, duration_text
from orchestrator.report.topic import Topic
from orchestrator.report.transport_page import transport_blocks
from orchestrator.report.transport_words import well_headlines
from orchestrator.report.wording import number

_MOST_HEADLINES = 6
_TONNES_A_YEAR = YEAR / 1e6  # from g/d


def transport_topic(answers: Answers) -> Topic:
    model, result, solute = answers.model, answers.transport, answers.model.solute
    plumes, calendar = result.plumes, solute.calendar
    summary = {
        "engine": solute.engine,
        "mass_error_percent": mass_error_percent(plumes),
        "substance": solute.name,
        "limit_mg_l": solute.limit,
        "scheme": plumes.numerics.scheme,
        "steps": plumes.steps,
        "cells": int(plumes.window.active.sum()),
        "wells": {
            name: _levels(each) | _recovered(plumes, name) | _remedies(model, each)
            for name, each in result.wells.items()
        },
        "points": {name: _levels(each) for name, each in result.points.items()},
        "sources": {
            source.name: {
                "entered_kg": (run.budget.loaded + run.budget.held) / 1e3,
                "in_aquifer_kg": plumes.stored[at] / 1e3,
                "left_kg": {
                    name: masses[at] / 1e3 for name, masses in plumes.fates.items() if plumes.counts(masses)[at]
                },
            }
            for at, (source, run) in enumerate(zip(solute.sources, plumes.runs, strict=True))
        },
    }
    topic = Topic(solute.name.capitalize(), {"transport": summary})
    injecting = {well.name for well in model.wells if well.rates.min() < 0 and well.rates.max() <= 0}
    drawing = [well for well in result.wells.values() if well.name not in injecting]
    for well in sorted(drawing, key=lambda each: -max(each.peak, each.long_run))[:_MOST_HEADLINES]:
        topic.headlines += well_headlines(well, summary["wells"][well.name])
        topic.key_figures |= {
            f"{well.name}: peak {solute.name} (mg/l)": well.peak,
            f"{well.name}: {solute.name} in the last year (mg/l)": well.last_year_mean,
            f"{well.name}: {solute.name} in the long run (mg/l)": well.long_run,
        }
    for point in sorted(result.points.values(), key=lambda each: -each.peak)[:_MOST_HEADLINES]:
        topic.key_figures[f"{point.name}: peak {solute.name} (mg/l)"] = point.peak
    background = model.values["transport.background"]
    maps = {day: np.maximum(background + added, 0) for day, added in plumes.maps.items()}
    if not drawing:
        highest = number(np.nanmax(maps[max(maps)]))
        topic.headlines.append(f"After {duration_text(calendar.days)}, {solute.name} reaches {highest} mg/l at most.")
    topic.rasters = {f"concentration_day_{day:.6g}": values for day, values in maps.items()}
    if curves := [*result.wells.values(), *result.points.values()]:
        topic.tables["breakthrough"] = pd.concat(map(_curve_table, curves))
    if solute.observations is not None and solute.observations.concentration.notna().any():
        table = solute.observations.assign(simulated=at_observations(model, plumes)).dropna(subset="concentration")
        names = {"name": "name", "date": "date", "concentration": "observed_mg_l", "simulated": "simulated_mg_l"}
        topic.tables["concentrations"] = table[list(names)].rename(columns=names)
        summary["rmse_mg_l"] = float(np.sqrt(np.mean((table.simulated - table.concentration) ** 2)))
    layer = [(source.name, source.geometry) for source in solute.sources if source.geometry]
    topic.layers = {"solute_sources": pd.DataFrame(layer, columns=["name", "geometry"])} if layer else {}
    topic.blocks = lambda: transport_blocks(answers, summary, maps)
    return topic


def _levels(curve: Breakthrough) -> dict:
    calendar, day = curve.solute.calendar, curve.limit_day
    return {
        "peak_mg_l": curve.peak,
        "last_year_mean_mg_l": curve.last_year_mean,
        "long_run_mg_l": curve.long_run,
        "arrival_d": curve.arrival_day,
        "peak_d": curve.peak_day,
        "shares": curve.shares,
        "limit_passed_d": day,
        "limit_passed_year": None if day is None else _year(calendar, day),
    }


def _recovered(plumes: Plumes, well: str) -> dict:
    """The share of each source's mass that the well has taken."""
    taken = plumes.fates.get(well, np.zeros(len(plumes.runs)))
    entered = np.array([run.budget.loaded + run.budget.held for run in plumes.runs])
    shares = np.divide(taken, entered, out=np.zeros(len(taken)), where=plumes.counts(taken) & (entered != 0))
    sources = plumes.window.model.solute.sources
    return {"recovered": {source.name: float(share) for source, share in zip(sources, shares, strict=True)}}


def _remedies(model: Model, well: Breakthrough) -> dict:
    sources = well.solute.sources
    loads = np.array([source.kind == "load" for source in sources])
    largest = {}
    for at, source in enumerate(sources):
        if loads[at]:
            factor = well.bearable(np.arange(len(sources)) == at)
            applied = source.lasting_strength(model) / source.solute_share * _TONNES_A_YEAR
            largest[source.name] = {
                "factor": factor,
                "t_yr": None if factor is None or not applied else factor * applied,
            }
    return {
        "largest_load_factor": well.bearable(loads),
        "largest_loads": largest,
        "recovery_d": {
            "half": well.recovery_days(0.5),
            "nine_tenths": well.recovery_days(0.1),
            "under_limit": well.recovery_days(None),
        },
    }


def _year(calendar: Calendar, day: float) -> int:
    """The calendar year, or without dates the year of the simulation, from one."""
    return int(str(calendar.date(day))[:4]) if calendar.start else int(day // YEAR) + 1


def _curve_table(curve: Breakthrough) -> pd.DataFrame:
    calendar = curve.solute.calendar
    dates = {"date": calendar.date(curve.days)} if calendar.start else {}
    added = {f"from_{each.name}_mg_l": part for each, part in zip(curve.solute.sources, curve.added, strict=True)}
    return pd.DataFrame({"name": curve.name, "time_d": curve.days, **dates, "concentration_mg_l": curve.total, **added})
