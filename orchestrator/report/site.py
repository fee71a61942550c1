"""The site as the model has it: the ground, the waters and wells, the heads and the water budget."""

from collections import Counter

import numpy as np
import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.model.model import Model
from orchestrator.model.timeline import YEAR
from orchestrator.plots.drawings import Drawing
from orchestrator.plots.sheet import Feature
from orchestrator.plots.units import Units
from orchestrator.report.atlas import Atlas
from orchestrator.report.capture import zone_features
from orchestrator.report.document import Block, Heading, Picture, Table, Text
from orchestrator.report.inputs import borehole_blocks
from orchestrator.report.phrases import area_words
from orchestrator.report.profiles import SECTION_REACH, section_drawing, section_lines
from orchestrator.results.findings import Findings
from orchestrator.results.units import LITRE_A_SECOND
from orchestrator.wording import Level, capitalised, counted, listed, rounded

_MOST_ROWS = 25
_MOST_HYDROGRAPHS = 8
_SECONDS_A_DAY = 86_400
_WELL_OVER = 1.2  # times, which particles alone do not explain
_KINDS = {"fixed_heads": "Constant heads"}  # where the budget's own word is not the field's


def flow_headlines(findings: Findings) -> list[str]:
    water_table = findings.rasters.get("water_table_m", findings.summary["flow"].get("head_range_m", []))
    if not np.isfinite(water_table).any():
        return []
    return [
        f"Heads range from {np.nanmin(water_table):.1f} to {np.nanmax(water_table):.1f} m, and "
        f"{rounded(findings.tables['budget'].in_m3_d.sum(), 2)} m³/d passes through the model."
    ]


def site_blocks(answers: Answers, findings: Findings, pictures: list[Picture], units: Units) -> list[Block]:
    model = answers.model
    blocks: list[Block] = []
    if pictures:
        overview, *sections = pictures
        blocks += [Heading("Setting"), Text(_setting(model, units)), overview]
        blocks += [Heading("The ground"), _unit_table(model)]
        if "boreholes" in findings.summary:
            blocks += borehole_blocks(findings.summary["boreholes"], findings.tables["borehole_misfits"])
        blocks += sections
    if model.wells:
        blocks += [Heading("Wells"), _well_table(answers)]
    blocks += [Heading("Water budget"), _budget_table(findings.tables["budget"], answers)]
    if len(findings.tables.get("hydrographs", ())):
        blocks += [Heading("Heads over time"), _hydrographs(findings, units)]
    if "heads" in findings.tables and "observed_m" not in findings.tables["heads"]:
        blocks += [Heading("Heads at chosen points"), _heads_table(findings.tables["heads"])]
    if "flows" in findings.tables and "observed_m3_d" not in findings.tables["flows"]:
        means = findings.tables["flows"].groupby("name", sort=False).simulated_m3_d.mean()
        blocks.append(Table("The mean flow at the gauges.", ["Gauge", "Flow (m³/d)"], list(means.items())))
    return blocks


def _setting(model: Model, units: Units) -> str:
    area = model.domain.area
    sentences = [f"The model covers {area_words(area, units, 3)}."]
    if not model.is_existing:
        low, high = (f"{level:.0f}" for level in np.percentile(model.top[model.footprint], [0, 100]))
        sentences.append(f"The ground lies at {low if low == high else f'{low} to {high}'} m.")
    if recharge := model.total_recharge:
        sentences.append(f"The recharge is {rounded(1000 * YEAR * recharge / area)} mm/yr on average.")
    names_by_kind: dict[str, list[str]] = {}
    for boundary in model.outlined:
        names_by_kind.setdefault(boundary.package.symbol.label.lower(), []).append(boundary.name)
    waters = [
        (counted(len(names), kind) if names[1:] else f"one {kind}") + f" ({listed(names)})" * (len(names) <= 4)
        for kind, names in names_by_kind.items()
    ]
    if waters:
        sentences.append(f"The aquifer exchanges water with {listed(waters)}.")
    if model.has_seepage:
        sentences.append("Groundwater that reaches the surface leaves there.")
    if not model.is_existing:
        sentences.append("Elsewhere the model's edge is a no-flow boundary.")
    if model.crs:
        sentences.append(f"Coordinates are in metres, in {model.crs.name}.")
    return " ".join(sentences)


def site_pictures(answers: Answers, atlas: Atlas) -> list[Picture]:
    """The overview, and then the sections."""
    model = answers.model
    lines = section_lines(answers)
    sheet = atlas.sheet()
    points = [] if model.observations is None else model.observations.drop_duplicates("name").itertuples()
    inputs = {
        "sheet": sheet,
        "zones": zone_features(answers, sheet),
        "contours": atlas.head_contours(sheet),
        "is_confined": bool(model.confined[0]),
        "sections": lines,
        "observations": [Feature(point.name, shapely.Point(point.x, point.y)) for point in points],
    }
    state = ", in steady flow under mean stresses" if answers.flow.transient and not model.is_existing else ""
    pictures = [Picture(f"The whole model{state}.", [Drawing("heads", inputs)])]
    projected = "Wells and flow paths" if model.ground is None else "Wells, flow paths and logs"
    for name, line in lines.items():
        reach = rounded(SECTION_REACH * line.length, 2)
        caption = f"Section {name}–{name}′. {projected} within {reach} m are projected onto it."
        pictures.append(Picture(caption, [section_drawing(answers, name, line, atlas.units)]))
    return pictures


def _unit_table(model: Model) -> Table:
    rows = []
    for index, unit in enumerate(model.units[:_MOST_ROWS]):
        layers = model.layer_units == index
        present = model.active[layers].any(axis=0)
        if not present.any():
            continue
        thickness = np.average(model.thickness[layers].sum(axis=0)[present], weights=model.mesh.areas[present])
        k, anisotropy, porosity = (
            model.sum_of(model.properties[name][index])[present] for name in ("k", "anisotropy", "porosity")
        )
        ranges = (f"{_range(k / _SECONDS_A_DAY)} m/s", _range(anisotropy), _range(porosity))
        rows.append((unit, float(f"{thickness:.2g}"), *ranges))
    headings = ["Unit, from the top", "Mean thickness (m)", "Hydraulic conductivity", "Kh/Kv", "Effective porosity"]
    note = f"The first {_MOST_ROWS} of {len(model.units)}." if len(model.units) > _MOST_ROWS else ""
    return Table("The units of the ground, with the values that were used.", headings, rows, note)


def _range(values: np.ndarray) -> str:
    low, high = (rounded(each, 2) for each in (values.min(), values.max()))
    return rounded(values.min()) if low == high else f"{low} to {high}"


def _well_table(answers: Answers) -> Table:
    model = answers.model
    wells = sorted(model.wells, key=lambda well: (well.name not in answers.captures, -abs(model.mean_of(well.rates))))
    rows = []
    for well in wells[:_MOST_ROWS]:
        place = (f"{well.x:.0f}", f"{well.y:.0f}") if model.has_plan else (None, None)
        depths = [round(model.top[well.cell] - level, 1) + 0.0 for level in well.screen]
        rows.append((well.name, *place, model.mean_of(well.rates) / LITRE_A_SECOND, *depths))
    headings = ["Well", "Easting", "Northing", "Mean rate (l/s)", "Screen from (m)", "To (m)"]
    note = "Coordinates are in metres. Screens are depths below the model's top. A negative rate is injection."
    if len(wells) > _MOST_ROWS:
        note += f" These are {_MOST_ROWS} of {len(wells)} wells; results.gpkg has them all."
    return Table("The wells, with the rates that were asked of them.", headings, rows, note)


def _budget_table(budget: pd.DataFrame, answers: Answers) -> Table:
    """Many of one kind are summed."""
    counts = Counter(budget.kind)
    names = [
        f"all {counts[row.kind]}" if counts[row.kind] > _MOST_ROWS / 2 else row.name for row in budget.itertuples()
    ]
    sums = budget.assign(name=names).groupby(["kind", "name"], sort=False).sum()
    rows = []
    for (kind, name), inflow, outflow in sums.itertuples():
        title = _KINDS.get(kind) or capitalised(kind.replace("_", " "))
        rows.append((title, "" if name == kind else name, inflow, outflow))
    rows.append(("Total", "", budget.in_m3_d.sum(), budget.out_m3_d.sum()))
    caption = f"The water budget of the aquifer{', in the mean over the simulated time' * answers.flow.transient}."
    return Table(caption, ["Kind", "Name", "In (m³/d)", "Out (m³/d)"], rows, _passing_through(budget, answers))


def _passing_through(budget: pd.DataFrame, answers: Answers) -> str:
    """Why the wells can have more from a constant head than it gives in the budget."""
    names = []
    for row in budget[budget.kind == "fixed_heads"].itertuples():
        taken = sum(capture.rate * capture.sources.get(row.name, 0) for capture in answers.captures.values())
        names += [row.name] * bool(taken > _WELL_OVER * row.in_m3_d)
    if not names or (answers.model.is_existing and answers.flow.transient):  # whose sources may be of one period
        return ""
    return (
        f"The wells get more from {listed(names)} than this shows. Groundwater that enters it from the far side and "
        "leaves towards a well is counted as its water in the sources, and cancels out here."
    )


def _hydrographs(findings: Findings, units: Units) -> Picture:
    simulated = findings.tables["hydrographs"]
    simulated = simulated[simulated.name.isin(simulated.name.unique()[:_MOST_HYDROGRAPHS])]
    heads = findings.tables.get("heads", pd.DataFrame()).reindex(columns=["name", "date", "observed_m", "simulated_m"])
    observed = heads.dropna().rename(columns={"observed_m": "head_m"})
    inputs = {"simulated": simulated[["name", "date", "head_m"]], "observed": observed, "units": units}
    caption = "Simulated heads, with any readings as dots. For a well it is the head in its cell, not in the bore."
    return Picture(caption, [Drawing("hydrographs", inputs)])


def _heads_table(table: pd.DataFrame) -> Table:
    means = table.groupby("name", sort=False).simulated_m.mean()
    rows = [(name, Level(head)) for name, head in means[:_MOST_ROWS].items()]
    note = f"The first {_MOST_ROWS} points; heads.csv has them all." if len(means) > _MOST_ROWS else ""
    return Table("Simulated heads.", ["Point", "Mean head (m)"], rows, note)
