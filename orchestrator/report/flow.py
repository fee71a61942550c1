"""The flow: heads, water budget and hydrographs."""

import numpy as np
import pandas as pd
import shapely

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.heads import hydrographs, observed_heads
from orchestrator.engines.flows import KINDS
from orchestrator.engines.programs import TITLES
from orchestrator.model.model import Model
from orchestrator.report import style
from orchestrator.report.capture import draw_zones
from orchestrator.report.maps import site_map
from orchestrator.report.sections import section, section_lines
from orchestrator.report.topic import Block, Heading, Picture, Table, Text, Topic
from orchestrator.report.wording import number

_MOST_ROWS = 40
_MOST_HYDROGRAPHS = 8


def flow_topic(answers: Answers) -> Topic:
    model, flow, heads = answers.model, answers.flow, answers.long_run.heads
    budget = pd.DataFrame(
        [(kind, name, *both) for (kind, name), both in flow.exchange.items()],
        columns=["kind", "name", "in_m3_d", "out_m3_d"],
    ).sort_values("kind", key=lambda kinds: kinds.map(lambda kind: (*KINDS, kind).index(kind)), kind="stable")
    totals = budget.groupby("kind", sort=False)[["in_m3_d", "out_m3_d"]].sum()
    observed, water_table = observed_heads(model, flow), model.water_table(heads)
    topic = Topic("Groundwater flow", tables={"budget": budget})
    topic.summary["flow"] = {
        "engine": flow.engine,
        "cells": model.cells,
        "discrepancy_percent": flow.discrepancy_percent,
        "budget_m3_d": {kind: {"in": inflow, "out": outflow} for kind, inflow, outflow in totals.itertuples()},
    }
    topic.rasters = {"water_table_m": water_table, "depth_to_water_m": model.top - water_table, "surface_m": model.top}
    saturated = model.saturated_thickness(heads) > 0
    for layer in range(len(heads)):
        topic.rasters[f"head_layer_{layer + 1}_m"] = np.where(saturated[layer], heads[layer], np.nan)
        topic.rasters[f"bottom_layer_{layer + 1}_m"] = model.bottoms[layer]
    topic.layers = _layers(answers)
    if len(observed):
        topic.summary["heads_m"] = (
            observed.sort_values("day", kind="stable").groupby("name", sort=False).simulated.last().to_dict()
        )
        topic.tables["heads"] = points = _heads_table(observed)
        topic.layers["observations"] = points.assign(geometry=shapely.points(points[["x", "y"]].to_numpy()))
        topic.key_figures = {f"Head at {name} (m)": head for name, head in list(topic.summary["heads_m"].items())[:5]}
    if np.isfinite(water_table).any():
        wet = heads[saturated]
        topic.summary["flow"]["head_range_m"] = [wet.min(), wet.max()]
        topic.key_figures["Highest head (m)"] = wet.max()
        topic.key_figures["Mean head (m)"] = np.ma.average(np.ma.masked_invalid(water_table), weights=model.grid.areas)
    if flow.transient:
        topic.tables["hydrographs"] = hydrographs(model, flow)
    if not answers.captures and np.isfinite(water_table).any():
        topic.headlines.append(
            f"Heads range from {np.nanmin(water_table):.2f} to {np.nanmax(water_table):.2f} m, and "
            f"{number(budget.in_m3_d.sum())} m³/d passes through the model."
        )
    topic.blocks = lambda: _blocks(answers, topic, water_table)
    return topic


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
    return layers


def _blocks(answers: Answers, topic: Topic, water_table: np.ndarray) -> list[Block]:
    model, flow, lines = answers.model, answers.flow, section_lines(answers)
    with site_map(model) as chart:
        draw_zones(chart, answers)
        with chart.layer("Heads"):
            chart.contours(water_table, "Head (m)" if model.confined[0] else "Water table (m)")
        with chart.layer("Sections"):
            for name, line in lines.items():
                chart.shape(line, color=style.INK, linewidth=0.6, linestyle=(0, (6, 3)), zorder=6, label="Section")
                chart.name(name, *line.coords[0])
                chart.name(f"{name}′", *line.coords[-1])
        if "observations" in topic.layers:
            with chart.layer("Observations"):
                points = shapely.MultiPoint(list(topic.layers["observations"].geometry))
                chart.shape(points, marker="^", markersize=3.5, color=style.GREY, zorder=6, label="Observation")
        chart.features()
        mean = flow.transient and not model.native
        overview = chart.picture("The whole model, in steady flow under mean stresses." if mean else "The whole model.")
    budget = topic.tables["budget"]
    when = f"over {len(flow.ends) - 1} time steps" if flow.transient else "in steady flow"
    blocks: list[Block] = [
        Text(f"{TITLES[flow.engine]} solved {model.native.grid_text if model.native else _grid_text(model)}, {when}."),
        overview,
        *(section(answers, name, line) for name, line in lines.items()),
        Heading("Water budget"),
        Table(
            ["Kind", "Name", "In (m³/d)", "Out (m³/d)"],
            [
                *(
                    (kind.replace("_", " ").capitalize(), name * (name != kind), *both)
                    for kind, name, *both in budget.to_numpy().tolist()
                ),
                ("Total", "", budget.in_m3_d.sum(), budget.out_m3_d.sum()),
            ],
            "Means over the simulated time." * flow.transient,
        ),
    ]
    if len(topic.tables.get("hydrographs", ())):
        blocks += [Heading("Hydrographs"), _hydrograph_picture(topic.tables["hydrographs"], topic.tables.get("heads"))]
    if "heads" in topic.tables:
        blocks += [Heading("Heads at the observation points"), _heads_block(topic.tables["heads"])]
    return blocks


def _grid_text(model: Model) -> str:
    layers, rows, columns = model.shape
    sizes = np.r_[model.grid.widths, model.grid.heights]
    span = number(sizes.max()) if np.ptp(sizes) < 1e-6 else f"{number(sizes.min())} to {number(sizes.max())}"
    turned = f", turned {model.grid.rotation:.3g}°" if model.grid.rotation else ""
    shape = f"{layers} layer{'s' * (layers > 1)}, {rows} rows and {columns} columns"
    return f"{number(model.cells)} cells of {span} m: {shape}{turned}"


def _heads_block(table: pd.DataFrame) -> Table:
    columns = [column for column in ("simulated_m", "observed_m", "residual_m") if column in table]
    means = table.groupby("name", sort=False)[columns].mean()
    rows = [
        (name, *(None if np.isnan(value) else f"{value:.2f}" for value in values))
        for name, *values in means.itertuples()
    ]
    caption = f"The first {_MOST_ROWS} points; heads.csv has them all. " * (len(rows) > _MOST_ROWS)
    caption += "Means over each point's readings. " * (len(means) < len(table))
    if "residual_m" in table and table.residual_m.notna().any():
        caption += f"The root-mean-square residual is {np.sqrt((table.residual_m**2).mean()):.2f} m."
    return Table(["Point", *(f"{column[:-2].capitalize()} (m)" for column in columns)], rows[:_MOST_ROWS], caption)


def _hydrograph_picture(table: pd.DataFrame, observed: pd.DataFrame | None) -> Picture:
    with style.figure(9, 3.5) as drawing:
        ax = drawing.add_subplot()
        for name, rows in list(table.groupby("name", sort=False))[:_MOST_HYDROGRAPHS]:
            (line,) = ax.plot(rows.date, rows.head_m, linewidth=1.2, label=f" {name}")
            if observed is not None and {"date", "observed_m"} <= set(observed):
                readings = observed[(observed.name == name) & observed.simulated_m.notna()]
                ax.plot(readings.date, readings.observed_m, ".", color=line.get_color(), markersize=3)
        style.date_labels(ax)
        ax.set_ylabel("Head (m)")
        drawing.legend(loc="outside right upper", fontsize=8)
        caption = "Simulated heads, with any readings as dots. For a well it is the head in its cell, not in the bore."
        return Picture(style.svg(drawing), caption)
