"""The flow: heads, water budget and hydrographs."""

import numpy as np
import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.existing.native import ExistingModel
from orchestrator.model.model import Model
from orchestrator.plots.flow import hydrograph_chart, overview_map
from orchestrator.plots.sections import SECTION_REACH, section, section_lines
from orchestrator.report.pictures import chart, map_picture
from orchestrator.report.topic import Block, Heading, Picture, Table, Text, Topic
from orchestrator.results.findings import Findings
from orchestrator.runtime.programs import TITLES
from orchestrator.wording import number

_MOST_ROWS = 40
_SAME_SIZE = 1e-6  # m


def flow_topic(answers: Answers, findings: Findings) -> Topic:
    model = answers.model
    flow = answers.flow
    tables = findings.tables
    when = f"over {len(flow.ends) - 1} time steps" if flow.transient else "in steady flow"
    blocks: list[Block] = [
        Text(f"{TITLES[flow.engine]} solved {_mesh_text(model)}, {when}."),
        *(_pictures(answers) if model.has_plan else ()),
        Heading("Water budget"),
        _budget_table(tables["budget"], flow.transient),
    ]
    if len(tables.get("hydrographs", ())):
        caption = "Simulated heads, with any readings as dots. For a well it is the head in its cell, not in the bore."
        picture = chart(caption, 3.5, lambda ax: hydrograph_chart(ax, tables["hydrographs"], tables.get("heads")))
        blocks += [Heading("Hydrographs"), picture]
    if "heads" in tables:
        blocks += [Heading("Heads at the observation points"), _heads_table(tables["heads"])]
    return Topic("Groundwater flow", [] if answers.captures else _headlines(findings), blocks)


def _pictures(answers: Answers) -> list[Picture]:
    lines = section_lines(answers)
    state = ", in steady flow under mean stresses" if answers.flow.transient and not answers.model.is_existing else ""
    overview = map_picture(f"The whole model{state}.", lambda ax: overview_map(ax, answers, lines))
    return [overview, *(_section_picture(answers, name, line) for name, line in lines.items())]


def _headlines(findings: Findings) -> list[str]:
    water_table = findings.rasters.get("water_table_m", findings.summary["flow"].get("head_range_m", []))
    if not np.isfinite(water_table).any():
        return []
    return [
        f"Heads range from {np.nanmin(water_table):.2f} to {np.nanmax(water_table):.2f} m, and "
        f"{number(findings.tables['budget'].in_m3_d.sum())} m³/d passes through the model."
    ]


def _mesh_text(model: Model) -> str:
    mesh = model.mesh
    if not model.has_plan:
        return f"{number(model.solved_count)} cells of an unstructured grid"
    smallest = np.min(mesh.extents)
    largest = mesh.sizes.max()
    span = number(largest) if largest - smallest < _SAME_SIZE else f"{number(smallest)} to {number(largest)}"
    layer_count = len(model.native.layout.domain) if isinstance(model, ExistingModel) else model.layer_count
    turned = f", turned {mesh.frame.rotation:.3g}°" if mesh.frame.rotation else ""
    return f"{number(model.solved_count)} cells of {span} m: {mesh.describe(layer_count)}{turned}"


def _section_picture(answers: Answers, name: str, line: shapely.LineString) -> Picture:
    projected = "Wells and flow paths" if answers.model.ground is None else "Wells, flow paths and logs"
    caption = f"Section {name}–{name}′. {projected} within {SECTION_REACH * line.length:.0f} m are projected onto it."
    return chart(caption, 3.2, lambda ax: section(ax, answers, name, line))


def _budget_table(budget: pd.DataFrame, transient: bool) -> Table:
    rows = []
    for kind, name, inflow, outflow in budget.itertuples(index=False):
        kind_label = kind.replace("_", " ").capitalize()
        own_name = "" if name == kind else name
        rows.append((kind_label, own_name, inflow, outflow))
    rows.append(("Total", "", budget.in_m3_d.sum(), budget.out_m3_d.sum()))
    caption = "Means over the simulated time." if transient else ""
    return Table(["Kind", "Name", "In (m³/d)", "Out (m³/d)"], rows, caption)


def _heads_table(table: pd.DataFrame) -> Table:
    columns = [column for column in ("simulated_m", "observed_m", "residual_m") if column in table]
    headings = [f"{column.removesuffix('_m').capitalize()} (m)" for column in columns]
    means = table.groupby("name", sort=False)[columns].mean()
    rows = [(name, *map(_level_text, levels)) for name, *levels in means.itertuples()]
    caption = ""
    if len(rows) > _MOST_ROWS:
        caption += f"The first {_MOST_ROWS} points; heads.csv has them all. "
    if len(means) < len(table):
        caption += "Means over each point's readings. "
    if "residual_m" in table and table.residual_m.notna().any():
        rmse = np.sqrt((table.residual_m**2).mean())
        caption += f"The root-mean-square residual is {rmse:.2f} m."
    return Table(["Point", *headings], rows[:_MOST_ROWS], caption)


def _level_text(level: float) -> str | None:
    return None if np.isnan(level) else f"{level:.2f}"
