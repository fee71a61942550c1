"""How sure the answers are: capture probabilities, and bands on travel times and breakthrough."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.plots.drawings import Drawing
from orchestrator.plots.sheet import Feature, Field
from orchestrator.plots.units import Units
from orchestrator.report.atlas import Atlas
from orchestrator.report.breakthrough import bands_picture
from orchestrator.report.capture import FEW_WELLS
from orchestrator.report.document import Block, Heading, Picture, Table, Text
from orchestrator.report.material import Material
from orchestrator.report.members import member_blocks, member_warnings
from orchestrator.report.names import title_of
from orchestrator.report.phrases import FEWEST_MEMBERS, answer_title, area_words, time_words, zone_title
from orchestrator.results.units import HECTARE
from orchestrator.tracking.capture import largest_first, zone_name
from orchestrator.uncertainty.breakthrough_bands import Spread
from orchestrator.uncertainty.ensemble import Ensemble
from orchestrator.uncertainty.joint_zones import joint_zones
from orchestrator.uncertainty.probability import BAND, CONFIDENCES, Chance, band, chance
from orchestrator.wording import Level, Rough, listed, number, percent, pretty_unit, rounded

_MOST_HEADLINES = 3
_MOST_MAPS = 2
_MOST_BANDS = 4
_MOST_ROWS = 60
_MUCH_OUTSIDE = 0.03  # of a true zone


def uncertainty_headlines(material: Material, units: Units, in_summary: bool = False) -> list[str]:
    by_well = material.findings.summary["uncertainty"]["capture"]
    largest = [capture.name for capture in largest_first(material.answers.captures.values())][:_MOST_HEADLINES]
    headlines = [_headline(name, by_well[name], units) for name in largest if by_well.get(name, {}).get("zones")]
    if in_summary and len(by_well) > FEW_WELLS:
        total = {confidence: _zone_of_all_wells(material, confidence) for confidence in CONFIDENCES}
        areas = [f"{area_words(zone.area, units)} at {percent(confidence)}" for confidence, zone in total.items()]
        headlines = [f"Allowing for uncertainty, the wells draw from {listed(areas)} confidence."]
    salty = [spread for spread in material.spreads[:_MOST_HEADLINES] if spread.kind == "wells"]
    return headlines + [_salt_headline(spread) for spread in salty]


def _zone_of_all_wells(material: Material, confidence: float, days: float | None = None) -> shapely.Geometry:
    assert material.ensemble
    zones = joint_zones(material.ensemble.captures, days, confidence)
    return material.answers.model.domain.intersection(shapely.union_all(list(zones.values())))


def uncertainty_warnings(material: Material) -> list[str]:
    ensemble = material.ensemble
    assert ensemble
    warnings = member_warnings(ensemble, material.answers)
    if not ensemble.captures:
        return warnings
    count = len(ensemble.members)
    zones = material.findings.layers["probability_zones"]
    worst = zones.left_outside[zones.confidence == max(CONFIDENCES)].max()
    if count < FEWEST_MEMBERS:
        warnings.append(f"{count} members are too few for a 95% zone, which comes out too small. Use 100 or more.")
    elif worst > _MUCH_OUTSIDE:
        warnings.append(f"{count} members leave up to {percent(worst)} of a true zone outside its 95% zone. Use more.")
    asked = [zone for zone in material.answers.protection if (zone.asked.confidence or 0) > max(CONFIDENCES)]
    for zone in asked:
        if count * (1 - (zone.asked.confidence or 0)) < 1 - 1e-9:
            warnings.append(f'{count} members are too few for the confidence of "{zone.name}", which is too small.')
    return warnings


def _span(days: dict[str, float | None]) -> str:
    ends = ["never" if end is None else time_words(end) for end in (days["p5"], days["p95"])]
    return " to ".join(dict.fromkeys(ends))


def _headline(name: str, summary: dict, units: Units) -> str:
    total_zones = summary["zones"][-len(CONFIDENCES) :]
    areas = [f"{area_words(zone['area_m2'], units)} at {percent(zone['confidence'])}" for zone in total_zones]
    text = (
        f"Allowing for uncertainty, the zone of contribution of {name} is {listed(areas)} confidence, and in nine "
        f"models of ten the median age of its water is {_span(summary['median_age_d'])}."
    )
    chances = [f"{percent(travel['probability'])} for {hazard}" for hazard, travel in summary["hazards"].items()]
    if 0 < len(chances) <= _MOST_HEADLINES:  # more are in the table of hazards
        text += f" The chance that water reaches it is {listed(chances)}."
    return text


def _salt_headline(spread: Spread) -> str:
    solute = spread.single.solute
    facts = spread.summary
    low, _, high = (rounded(peak, 2) for peak in facts["peak_mg_l"].values())
    text = f"In nine models of ten, {solute.name} in {spread.single.name} peaks at {low} to {high} mg/l"
    if not solute.limit:
        return f"{text}."
    share = percent(facts["limit_probability"]) if facts["limit_probability"] else "none"
    return f"{text}; {share} of them pass the limit of {number(solute.limit)} mg/l in the simulated time."


def uncertainty_blocks(material: Material, atlas: Atlas) -> list[Block]:
    ensemble = material.ensemble
    assert ensemble
    answers = material.answers
    told = uncertainty_headlines(material, atlas.units, in_summary=True)
    blocks: list[Block] = [Heading("Uncertainty"), *member_blocks(ensemble, answers)]
    blocks += [Text(line) for line in uncertainty_headlines(material, atlas.units) if line not in told]
    if ensemble.captures:
        blocks += _probability_maps(material, ensemble, atlas)
        blocks += [_zone_table(answers, material.findings.layers["probability_zones"]), _age_picture(ensemble, answers)]
    if material.spreads:
        blocks.append(bands_picture(material.spreads))
    return blocks


def _probability_maps(material: Material, ensemble: Ensemble, atlas: Atlas) -> list[Picture]:
    whose = "any well" if len(ensemble.captures) > 1 else "the well"
    maps = []
    for days in reversed(list(ensemble.zones_of_any_well)[-_MOST_MAPS:]):
        if found := chance(ensemble.zones_of_any_well[days]):
            caption = f"The share of the models in which a place lies in the {zone_name(days)} of {whose}."
            zones = [Feature(f"{percent(each)} zone", _zone_of_all_wells(material, each, days)) for each in CONFIDENCES]
            maps.append(Picture(caption, [_probability_map(found, zones, atlas, zone_name(days))]))
    return maps


def _probability_map(found: Chance, zones: list[Feature], atlas: Atlas, which: str) -> Drawing:
    half_pixel = (found.x[1] - found.x[0]) / 2
    extent = (found.x[0] - half_pixel, found.y[0] - half_pixel, found.x[-1] + half_pixel, found.y[-1] + half_pixel)
    inputs = {
        "sheet": atlas.sheet(shapely.box(*extent)),
        "percents": Field(np.where(found.shares > 0, 100 * found.shares, np.nan).astype(np.float32), extent),
        "zones": zones,
    }
    return Drawing("capture_probability", inputs, which)


def _age_picture(ensemble: Ensemble, answers: Answers) -> Picture:
    shares = np.linspace(0.01, 0.99, 99)
    bands = {}
    for well in largest_first(answers.captures.values())[:_MOST_BANDS]:
        days = [[capture.age(share) for share in shares] for capture in ensemble.captures[well.name]]
        bands[well.name] = np.quantile(days, list(BAND.values()), axis=0)
    caption = "The age of the water: the median model, and a band that holds nine of ten."
    return Picture(caption, [Drawing("age_bands", {"shares": shares, "days": bands}, height=2.5)])


def _zone_table(answers: Answers, zones: pd.DataFrame) -> Table:
    rows = []
    for well, capture in answers.captures.items():
        for days, zone in capture.zones.items():
            at_this_time = zones.time_d == days if days else zones.time_d.isna()
            by_confidence = zones[(zones.well == well) & at_this_time]
            areas = [zone.area, *(list(by_confidence.area_m2) or [0] * len(CONFIDENCES))]
            outside = percent(by_confidence.left_outside.iloc[-1]) if len(by_confidence) else None
            rows.append((well, zone_title(days), *(Rough(area / HECTARE) for area in areas), outside))
    headings = ["Well", "Zone", "Best estimate (ha)", *(f"{percent(each)} zone (ha)" for each in CONFIDENCES)]
    note = (
        "Outside the 95% zone, the probability of capture is 5% or less. Inside the 50% zone it is over half. The last "
        "column is the share of a true zone that is expected outside the 95% zone, as found by leaving out each member."
    )
    return Table("The zones, allowing for uncertainty.", [*headings, "Left outside"], rows[:_MOST_ROWS], note)


def spread_tables(material: Material) -> list[Table]:
    """For an appendix."""
    ensemble = material.ensemble
    assert ensemble
    members = material.findings.tables["members"]
    units = {parameter.key: pretty_unit(parameter.unit) for parameter in ensemble.space.parameters}
    keys = ensemble.space.by_key(ensemble.vectors[0])
    answer_rows = []
    value_rows = []
    for column in members.columns[1:]:  # the first is the member's number
        is_level = column in material.answers.model.level_keys
        quantiles = _quantiles(members[column].tolist(), Level if is_level else Rough)
        if column in units:
            value_rows.append((title_of(column), *quantiles, units[column] or "m" * is_level))
        elif column not in keys and column != "objective function" and any(quantiles):
            answer_rows.append((answer_title(column), *quantiles))
    note = "Nine models of ten lie between 5% and 95%. A dash is never. All are in members.csv."
    headings = ["5%", "Median", "95%"]
    tables = [
        Table("The spread of the answers.", ["Answer", *headings], answer_rows[:_MOST_ROWS], note),
        Table("The values that vary between the models.", ["Value", *headings, "Unit"], value_rows[:_MOST_ROWS]),
    ]
    return [table for table in tables if table.rows]


def _quantiles(values: Sequence[float | None], kind: type[float]) -> list[float | None]:
    return [None if each is None else kind(each) for each in band(values).values()]
