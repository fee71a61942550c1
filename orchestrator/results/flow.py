"""The flow: heads, water budget and hydrographs."""

import numpy as np
import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.flow.heads import hydrographs, observed_heads
from orchestrator.model.model import Model
from orchestrator.model.packages import package_of
from orchestrator.model.solution import Flow
from orchestrator.results.findings import Findings, by_geometry

_MOST_KEY_HEADS = 5


def flow_findings(answers: Answers) -> Findings:
    model = answers.model
    flow = answers.flow
    budget = _budget(flow)
    totals = budget.groupby("kind", sort=False)[["in_m3_d", "out_m3_d"]].sum()
    summary = {
        "engine": flow.engine,
        "grid": model.mesh.kind if model.has_plan else "polygons",
        "cells": model.solved_count,
        "discrepancy_percent": flow.discrepancy_percent,
        "budget_m3_d": {kind: {"in": inflow, "out": outflow} for kind, inflow, outflow in totals.itertuples()},
    }
    findings = Findings({"flow": summary}, tables={"budget": budget}, layers=_layers(answers) if model.has_plan else {})
    _add_observations(findings, observed_heads(model, flow))
    _add_heads(findings, model, answers.long_run.heads)
    if flow.transient:
        findings.tables["hydrographs"] = hydrographs(model, flow)
    return findings


def _budget(flow: Flow) -> pd.DataFrame:
    rows = [(kind, name, *both) for (kind, name), both in flow.exchange.items()]
    rows.sort(key=lambda row: package_of(row[0]).rank)
    return pd.DataFrame(rows, columns=["kind", "name", "in_m3_d", "out_m3_d"])


def _add_observations(findings: Findings, observed: pd.DataFrame) -> None:
    if not len(observed):
        return
    by_day = observed.sort_values("day", kind="stable")
    latest = by_day.groupby("name", sort=False).simulated.last()
    table = _heads_table(observed)
    findings.summary["heads_m"] = latest.to_dict()
    findings.tables["heads"] = table
    findings.layers["observations"] = table.assign(geometry=shapely.points(table[["x", "y"]].to_numpy()))
    findings.key_figures |= {f"Head at {name} (m)": head for name, head in latest.head(_MOST_KEY_HEADS).items()}


def _add_heads(findings: Findings, model: Model, heads: np.ndarray) -> None:
    water_table = model.water_table(heads)
    wet = model.saturated_thickness(heads) > 0
    if wet.any():
        findings.summary["flow"]["head_range_m"] = [heads[wet].min(), heads[wet].max()]
        findings.key_figures["Highest head (m)"] = heads[wet].max()
    if not model.has_plan:
        findings.tables["node_heads"] = pd.DataFrame({"node": np.arange(heads.size) + 1, "head_m": heads.ravel()})
        return
    findings.rasters = {
        "water_table_m": water_table,
        "depth_to_water_m": model.top - water_table,
        "surface_m": model.top,
    }
    for layer in range(model.layer_count):
        findings.rasters[f"head_layer_{layer + 1}_m"] = np.where(wet[layer], heads[layer], np.nan)
        findings.rasters[f"bottom_layer_{layer + 1}_m"] = model.bottoms[layer]
    if wet.any():
        known = np.isfinite(water_table)
        findings.key_figures["Mean head (m)"] = np.average(water_table[known], weights=model.mesh.areas[known])


def _heads_table(observed: pd.DataFrame) -> pd.DataFrame:
    table = observed.filter(["name", "x", "y", "date"]).assign(simulated_m=observed.simulated)
    if "head" in observed:
        table = table.assign(observed_m=observed["head"], residual_m=observed["head"] - observed.simulated)
    return table.reset_index(drop=True)


def _layers(answers: Answers) -> dict[str, pd.DataFrame]:
    model = answers.model
    layers = {"domain": pd.DataFrame({"geometry": [model.domain]})}
    if model.wells:
        rows = [(well.name, model.mean_of(well.rates), shapely.Point(well.x, well.y)) for well in model.wells]
        layers["wells"] = pd.DataFrame(rows, columns=["well", "rate_m3_d", "geometry"])
    if boundaries := [(each.kind, each.name, each.geometry) for each in model.outlined if not each.geometry.is_empty]:
        layers |= by_geometry("boundary", pd.DataFrame(boundaries, columns=["kind", "name", "geometry"]))
    return layers
