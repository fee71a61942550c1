"""How sure the answers are: capture probabilities, and bands on travel times and breakthrough."""

from functools import partial

import pandas as pd

from orchestrator.answers import Answers
from orchestrator.model.timeline import duration_text
from orchestrator.plots import style
from orchestrator.plots.breakthrough import breakthrough_band
from orchestrator.plots.uncertainty import age_bands, probability_map
from orchestrator.report.data_worth import worth_blocks
from orchestrator.report.members import heterogeneity_text, member_blocks, member_warnings
from orchestrator.report.pictures import WIDTH, chart, map_picture, panel_grid
from orchestrator.report.topic import Block, Heading, Picture, Table, Topic
from orchestrator.results.findings import Findings
from orchestrator.results.units import HECTARE
from orchestrator.tracking.capture import zone_name
from orchestrator.uncertainty.breakthrough_bands import Spread
from orchestrator.uncertainty.data_worth import Worth
from orchestrator.uncertainty.ensemble import Ensemble
from orchestrator.uncertainty.probability import CONFIDENCES, band, chance
from orchestrator.wording import Level, area, listed, number, percent

_MOST_HEADLINES = 3
_MOST_MAPS = 2
_MOST_CURVES = 6
_FEWEST_MEMBERS = 20  # for one to stand for 5%
_MUCH_OUTSIDE = 0.03  # of a true zone


def uncertainty_topic(
    ensemble: Ensemble, answers: Answers, spreads: list[Spread], worth: Worth | None, findings: Findings
) -> Topic:
    wells = list(findings.summary["uncertainty"]["capture"].items())[:_MOST_HEADLINES]
    headlines = [_headline(name, summary) for name, summary in wells if summary["zones"]]
    headlines += [_salt_headline(spread) for spread in spreads[:_MOST_HEADLINES] if spread.kind == "wells"]
    headlines += [heterogeneity_text(ensemble, answers), *member_warnings(ensemble, answers)]
    if ensemble.captures:
        headlines += _too_few(len(ensemble.members), findings.layers["probability_zones"])
    blocks = member_blocks(ensemble, answers)
    if ensemble.captures:
        blocks += _capture_blocks(ensemble, answers, findings.layers["probability_zones"])
    if spreads:
        blocks.append(_band_picture(spreads[:_MOST_CURVES]))
    if ensemble.captures:
        blocks += worth_blocks(worth, ensemble, answers)
    blocks += [Heading("The spread of the ensemble"), _spread_table(ensemble, answers, findings.tables["members"])]
    return Topic("Uncertainty", headlines, blocks)


def _too_few(count: int, zones: pd.DataFrame) -> list[str]:
    worst = zones.left_outside[zones.confidence == max(CONFIDENCES)].max()
    if count < _FEWEST_MEMBERS:
        return [f"{count} members are too few for a 95% zone, which comes out too small. Use 100 or more."]
    if worst > _MUCH_OUTSIDE:
        return [f"With {count} members, up to {percent(worst)} of a true zone may lie outside its 95% zone. Use more."]
    return []


def _span(days: dict[str, float | None]) -> str:
    ends = ["never" if end is None else duration_text(end) for end in (days["p5"], days["p95"])]
    return " to ".join(ends)


def _headline(name: str, summary: dict) -> str:
    total_zones = summary["zones"][-len(CONFIDENCES) :]
    areas = [f"{area(zone['area_m2'])} at {percent(zone['confidence'])}" for zone in total_zones]
    text = (
        f"Allowing for uncertainty, the total zone of {name} is {listed(areas)} confidence, and in nine models of ten "
        f"the median age of its water is {_span(summary['median_age_d'])}."
    )
    chances = [_hazard_chance(hazard, travel) for hazard, travel in summary["hazards"].items()]
    if chances:
        text += f" The chance that water reaches it is {listed(chances)}."
    return text


def _hazard_chance(hazard: str, travel: dict) -> str:
    text = f"{percent(travel['probability'])} for {hazard}"
    if travel["fastest_d"]["p5"]:
        text += f" (after {duration_text(travel['fastest_d']['p5'])} or more, in 19 models of 20)"
    return text


def _salt_headline(spread: Spread) -> str:
    solute = spread.single.solute
    facts = spread.summary
    low, _, high = map(number, facts["peak_mg_l"].values())
    text = f"In nine models of ten, {solute.name} in {spread.single.name} peaks at {low} to {high} mg/l"
    if not solute.limit:
        return f"{text}."
    share = percent(facts["limit_probability"]) if facts["limit_probability"] else "none"
    return f"{text}; {share} of them pass the limit of {number(solute.limit)} mg/l in the simulated time."


def _capture_blocks(ensemble: Ensemble, answers: Answers, zones: pd.DataFrame) -> list[Block]:
    blocks: list[Block] = []
    whose = "any well" if len(answers.captures) > 1 else "the well"
    longest_times = list(ensemble.zones_of_any_well)[-_MOST_MAPS:]
    for days in reversed(longest_times):
        if found := chance(ensemble.zones_of_any_well[days]):
            caption = f"The share of the models in which a place lies in the {zone_name(days)} of {whose}."
            caption += f" {heterogeneity_text(ensemble, answers)}"
            blocks.append(map_picture(caption, partial(probability_map, model=answers.model, chance=found)))
    caption = "The age of the water: the median model, and a band that holds nine of ten."
    return [*blocks, _zone_table(answers, zones), chart(caption, 2.8, lambda ax: age_bands(ax, ensemble.captures))]


def _zone_table(answers: Answers, zones: pd.DataFrame) -> Table:
    rows = []
    for well, capture in answers.captures.items():
        for days, zone in capture.zones.items():
            at_this_time = zones.time_d == days if days else zones.time_d.isna()
            by_confidence = zones[(zones.well == well) & at_this_time]
            hectares = list(by_confidence.area_m2 / HECTARE) or [0] * len(CONFIDENCES)
            outside = round(100 * by_confidence.left_outside.iloc[-1], 1) if len(by_confidence) else None
            rows.append((well, zone_name(days).capitalize(), zone.area / HECTARE, *hectares, outside))
    headings = ["Well", "Zone", "Single model (ha)", *(f"{percent(each)} zone (ha)" for each in CONFIDENCES)]
    caption = (
        "Outside the 95% zone, the probability of capture is 5% or less. Inside the 50% zone it is over half. The last "
        "column is the share of a true zone that is expected outside the 95% zone, as found by leaving out each member."
    )
    return Table([*headings, "Left outside (%)"], rows, caption)


def _band_picture(spreads: list[Spread]) -> Picture:
    rows, columns = panel_grid(len(spreads), most_in_one_column=2)
    with style.figure(WIDTH, 0.5 + 2.3 * rows) as drawing:
        for place, spread in enumerate(spreads, start=1):
            ax = breakthrough_band(drawing.add_subplot(rows, columns, place), spread.single, spread.curves)
        drawing.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=8)
        substance = spreads[0].single.solute.name
        caption = f"The concentration of {substance}; a red line is the limit. See breakthrough_bands.csv."
        return Picture(style.svg(drawing), caption)


def _spread_table(ensemble: Ensemble, answers: Answers, members: pd.DataFrame) -> Table:
    units = {parameter.key: parameter.unit for parameter in ensemble.space.parameters}
    rows = []
    for column in members.columns[1:]:  # the first is the member's number
        label = f"{column} ({units[column]})" if units.get(column) else column
        kind = Level if column in answers.model.level_keys else float
        quantiles = band(members[column].tolist()).values()
        rows.append((label, *(None if each is None else kind(each) for each in quantiles)))
    caption = "Nine models of ten lie between the first and last columns. A dash is never. All are in members.csv."
    if ensemble.conditioning and ensemble.space.fields:
        caption += " The objective function adds about one for each pilot point, which the best fit keeps smooth."
    return Table(["", "5%", "Median", "95%"], rows, caption)
