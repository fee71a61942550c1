"""How sure the answers are: capture probabilities, and bands on travel times and breakthrough."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.capture import WellCapture
from orchestrator.calibration.ensemble import Ensemble
from orchestrator.calibration.probability import Chance, band, chance, coverage
from orchestrator.model.timeline import YEAR, duration_text
from orchestrator.report import uncertainty_figures as figures
from orchestrator.report.capture import zone_name
from orchestrator.report.topic import Block, Bullets, Heading, Table, Text, Topic
from orchestrator.report.uncertainty_salt import Spread, add_breakthrough, curve_bands, spreads_of
from orchestrator.report.wording import area, listed, percent

CONFIDENCES = (0.5, 0.95)
_SOURCES = {
    "prior": "drawn from the bounds and priors, without regard to any measurement",
    "posterior": "drawn around the calibrated values by linear theory",
    "ies": "each fitted to the measurements by PEST++ IES",
}
_MOST_HEADLINES, _MANY = 3, 0.1


def uncertainty_topic(ensemble: Ensemble, answers: Answers) -> Topic:
    members, lost = ensemble.members, ensemble.lost.total()
    wells = {name: [member.captures[name] for member in members] for name in answers.captures}
    chances = {
        (name, days): found
        for name, captures in wells.items()
        for days in captures[0].zones
        if (found := chance([capture.zones[days] for capture in captures]))
    }
    zones = _zones(chances, answers)
    capture = {name: _summary(captures, zones[zones.well == name]) for name, captures in wells.items()}
    summary: dict = {"source": ensemble.source, "members": len(members), "lost": lost, "misfits": ensemble.misfits}
    summary["capture"] = capture
    spreads = spreads_of(ensemble, answers)
    topic = Topic("Uncertainty", {"uncertainty": summary})
    topic.headlines = [
        _headline(name, capture[name]) for name in list(wells)[:_MOST_HEADLINES] if capture[name]["zones"]
    ]
    if spreads:
        add_breakthrough(topic, summary, spreads)
    if lost:
        topic.headlines.append(f"{lost} of the ensemble's {lost + len(members)} members were lost.")
    topic.tables["members"] = table = pd.DataFrame(
        {"member": index + 1, **ensemble.space.by_key(vector), **_figures(member.captures)}
        | {label: values[index] for spread in spreads for label, values in spread.figures.items()}
        for index, (vector, member) in enumerate(zip(ensemble.vectors, members, strict=True))
    )
    if ensemble.phis:
        table["objective function"] = ensemble.phis
    if doubt := _misfit_text(ensemble):
        topic.headlines.append(doubt)
    everywhere = {}
    if wells:
        topic.layers["probability_zones"] = zones
        for days in next(iter(wells.values()))[0].zones:
            outlines = [
                shapely.union_all([each.zones[days] for each in member.captures.values()]) for member in members
            ]
            label = f"{days:g}_d" if days else "total"
            topic.rasters[f"capture_probability_{label}"] = coverage(outlines, *answers.model.grid.centres)
            everywhere[days] = outlines
    topic.blocks = lambda: _blocks(ensemble, answers, wells, everywhere, zones, table, spreads)
    return topic


def _misfit_text(ensemble: Ensemble) -> str:
    if (ensemble.misfits or 0) <= _MANY * len(ensemble.members):
        return ""
    remedy = "Raise calibration.iterations" if ensemble.source == "ies" else "Give priors, or use --method ies"
    return (
        f"{ensemble.misfits} of the {len(ensemble.members)} members fit the measurements much worse than the "
        f"calibrated model does, so the bands may be too wide. {remedy}."
    )


def _zones(chances: dict[tuple[str, float | None], Chance], answers: Answers) -> pd.DataFrame:
    rows = [
        (well, days, confidence, zone.area, zone)
        for (well, days), found in chances.items()
        for confidence in CONFIDENCES
        for zone in [found.zone(confidence).intersection(answers.model.domain)]
    ]
    return pd.DataFrame(rows, columns=["well", "time_d", "confidence", "area_m2", "geometry"]).astype({"time_d": float})


def _summary(captures: list[WellCapture], zones: pd.DataFrame) -> dict:
    def over(read: Callable[[WellCapture], float | None]) -> dict[str, float | None]:
        return band([read(capture) for capture in captures])

    hazards = {name: [capture.hazards[name].fastest_d for capture in captures] for name in captures[0].hazards}
    return {
        "zones": [
            {"time_d": None if np.isnan(days) else days, "confidence": confidence, "area_m2": size}
            for days, confidence, size in zones[["time_d", "confidence", "area_m2"]].to_numpy()
        ],
        "median_age_d": over(lambda capture: capture.age(0.5)),
        "recharge_share": over(lambda capture: capture.sources.get("recharge", 0)),
        "hazards": {
            name: {"probability": np.mean([day is not None for day in days]), "fastest_d": band(days)}
            for name, days in hazards.items()
        },
    }


def _figures(captures: dict[str, WellCapture]) -> dict[str, float | None]:
    found: dict[str, float | None] = {}
    for name, capture in captures.items():
        found |= {f"{name}: {zone_name(days)} (ha)": zone.area / 1e4 for days, zone in capture.zones.items()}
        found[f"{name}: rate (l/s)"] = capture.rate / 86.4
        found[f"{name}: share from recharge (%)"] = 100 * capture.sources.get("recharge", 0)
        found[f"{name}: median age (yr)"] = capture.age(0.5) / YEAR
        found |= {f"{name}: fastest from {hazard} (d)": way.fastest_d for hazard, way in capture.hazards.items()}
    return found


def _span(days: dict[str, float | None]) -> str:
    return " to ".join(duration_text(end) if end is not None else "never" for end in (days["p5"], days["p95"]))


def _headline(name: str, summary: dict) -> str:
    totals = [f"{area(zone['area_m2'])} at {percent(zone['confidence'])}" for zone in summary["zones"][-2:]]
    reaching = [
        f"{percent(way['probability'])} for {hazard}" + f" ({_span(way['fastest_d'])})" * bool(way["fastest_d"]["p5"])
        for hazard, way in summary["hazards"].items()
    ]
    return (
        f"Allowing for uncertainty, the total zone of {name} is {listed(totals)} confidence, and in nine models of ten "
        f"the median age of its water is {_span(summary['median_age_d'])}."
        + (f" The chance that water reaches it is {listed(reaching)}." if reaching else "")
    )


def _blocks(
    ensemble: Ensemble,
    answers: Answers,
    wells: dict[str, list[WellCapture]],
    everywhere: dict[float | None, list[shapely.Geometry]],
    zones: pd.DataFrame,
    table: pd.DataFrame,
    spreads: list[Spread],
) -> list[Block]:
    count, lost = len(ensemble.members), ensemble.lost.total()
    blocks: list[Block] = [
        Text(
            f"These results come from {count} models, {_SOURCES[ensemble.source]}. "
            + (f"Another {lost} were lost. " if lost else "None was lost. ")
            + "So many that the bands may be too narrow: narrow the bounds. " * (lost > _MANY * (count + lost))
            + "Only the values with bounds vary: the geology and the boundaries' levels are taken as known."
            + " Zones and ages are for steady flow under mean stresses." * (answers.flow.transient and bool(wells))
        ),
        *([Text(doubt)] if (doubt := _misfit_text(ensemble)) else []),
        *([Bullets([f"{number} lost: {why}." for why, number in ensemble.lost.most_common()])] if lost else []),
    ]
    if wells:
        shown = list(everywhere)[-2:][::-1]
        blocks += [
            figures.probability_map(answers, days, found, CONFIDENCES)
            for days in shown
            if (found := chance(everywhere[days]))
        ]
        rows = [
            (name, zone_name(days).capitalize(), zone.area / 1e4, *(own.area_m2 / 1e4 if len(own) else [0, 0]))
            for name in wells
            for days, zone in answers.captures[name].zones.items()
            for own in [zones[(zones.well == name) & (zones.time_d == days if days else zones.time_d.isna())]]
        ]
        headings = ["Well", "Zone", "Single model (ha)", *(f"{percent(each)} zone (ha)" for each in CONFIDENCES)]
        caption = "Outside the 95% zone, the probability of capture is 5% or less. Inside the 50% zone it is over half."
        blocks += [Table(headings, rows, caption), figures.age_bands(wells)]
    blocks += [curve_bands(spreads)] if spreads else []
    units = {each.key: each.unit for each in ensemble.space.parameters}
    spread = [
        (f"{column} ({units[column]})" if units.get(column) else column, *band(table[column].tolist()).values())
        for column in table.columns[1:]
    ]
    caption = "Nine models of ten lie between the first and last columns. A dash is never. All are in members.csv."
    return [*blocks, Heading("The spread of the ensemble"), Table(["", "5%", "Median", "95%"], spread, caption)]
