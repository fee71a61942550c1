"""Capture zones, and the sources and age of each well's water."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from orchestrator.answers import Answers
from orchestrator.inputs.text_files import some
from orchestrator.model.packages.exchanges import EXCHANGES
from orchestrator.plots import style
from orchestrator.plots.drawings import Drawing
from orchestrator.plots.sheet import Feature, Sheet
from orchestrator.plots.units import Units
from orchestrator.report.atlas import Atlas, clipped, within
from orchestrator.report.document import Block, Heading, Picture, Table, Text
from orchestrator.report.phrases import area_words, asked_time, rate_words, time_words, zone_title
from orchestrator.report.views import View, views_of
from orchestrator.results.units import HECTARE, LITRE_A_SECOND
from orchestrator.tracking.capture import WellCapture, largest_first
from orchestrator.wording import Rough, listed, percent, some_of

FEW_WELLS = 2  # each gets its own lines in the summary
_MOST_HEADLINES = 6
_MOST_TABLED = 25  # wells
_LEAST_NAMED_SHARE = 0.005  # a smaller one rounds to 0%
_PATHS_SHOWN = 28
_NO_WELL = "No well takes any water, so there are no capture zones."


def well_headlines(answers: Answers, units: Units) -> list[str]:
    captures = largest_first(answers.captures.values())[:_MOST_HEADLINES]
    return [_headline(capture, units) + _beyond(capture, answers) for capture in captures] or [_no_zones(answers)]


def _no_zones(answers: Answers) -> str:
    """In MODFLOW a well that pumps has a negative rate, and so it is easily written here."""
    injecting = [well.name for well in answers.model.wells if well.rates.sum() < 0]
    if not injecting or answers.model.is_existing:
        return _NO_WELL
    return f"{_NO_WELL} Water is injected at {some(injecting)}: a rate is positive for abstraction."


def capture_summary(answers: Answers, units: Units) -> list[str]:
    """Of each of a few wells, or else of all together."""
    captures = list(answers.captures.values())
    if len(captures) <= FEW_WELLS:
        return well_headlines(answers, units)
    rate = sum(capture.rate for capture in captures)
    shares: Counter[str] = Counter()
    for capture in captures:
        shares.update({source: share * capture.rate / rate for source, share in capture.sources.items()})
    zones = {days: shapely.union_all([capture.zones[days] for capture in captures]) for days in captures[0].zones}
    takes = f"The {len(captures)} wells take {_water(rate, dict(shares.most_common()), units)}"
    return [f"{takes}. Together they draw from {_ground(zones, units)}.{_over_a_year(captures, units)}"]


def _headline(capture: WellCapture, units: Units) -> str:
    takes = f"{capture.name} takes {_water(capture.rate, capture.sources, units)}."
    age = f"Half of its water is younger than {time_words(capture.age(0.5))}."
    return (
        f"{takes} {age} It draws from {_ground(capture.zones, units)}.{_over_a_year([capture], units)}{_bore(capture)}"
    )


def _water(rate: float, shares: Mapping[str, float], units: Units) -> str:
    sources = [f"{percent(share)} from {name}" for name, share in shares.items() if share >= _LEAST_NAMED_SHARE]
    return rate_words(rate, units) + (f": {some_of(sources)}" if sources else "")


def _ground(zones: Mapping[float | None, shapely.Geometry], units: Units) -> str:
    timed = [f"{area_words(zone.area, units)} within {asked_time(days)}" for days, zone in zones.items() if days]
    return listed([*timed, f"{area_words(zones[None].area, units)} in all"])


def _over_a_year(captures: Sequence[WellCapture], units: Units) -> str:
    envelopes = [shapely.union_all([each.envelopes[days] for each in captures]) for days in captures[0].envelopes]
    if not envelopes:
        return ""
    areas = listed(area_words(envelope.area, units) for envelope in envelopes)
    return f" The travel times are for one day; as the flow changes over a year, they cover {areas}."


def _beyond(capture: WellCapture, answers: Answers) -> str:
    neighbours = {term.name for term in answers.long_run.terms_of(EXCHANGES)}
    if sum(share for name, share in capture.sources.items() if name in neighbours) < _LEAST_NAMED_SHARE:
        return ""
    return " Its water was not followed into the neighbouring models, so it is older, and comes from further away."


def _bore(capture: WellCapture) -> str:
    if not capture.radius:
        return ""
    if capture.well_level is None:
        return " Its bore runs dry."
    return f" The level in its bore falls to {capture.well_level:.1f} m, before well losses."


def zone_blocks(answers: Answers, atlas: Atlas) -> list[Block]:
    captures = list(answers.captures.values())
    if not captures:
        return [Text(_NO_WELL)]
    meaning = "The zone of contribution is all the ground whose water reaches a well, however long that takes."
    if len(captures[0].zones) > 1:
        meaning += " Water below a travel-time zone reaches the well within that time, from some depth."
    return [
        Heading("Computed zones"),
        Text(meaning + _about_envelopes(answers)),
        *(_zone_map(answers, atlas, view) for view in _views(captures, answers.well_places)),
        _zone_table(captures),
    ]


def _views(captures: Sequence[WellCapture], places: Mapping[str, shapely.Point]) -> list[View]:
    *travel_times, _ = captures[0].zones
    outer = {capture.name: capture.zones[None] for capture in largest_first(captures)}
    inner = [shapely.union_all([capture.zones[days] for capture in captures]) for days in travel_times]
    return views_of(outer, inner, places)


def zone_features(answers: Answers, sheet: Sheet) -> dict[str, list[Feature]]:
    captures = list(answers.captures.values())
    zones = {}
    for days in captures[0].zones if captures else ():
        tips = [
            f"{zone_title(days)} of {each.name}, {area_words(each.zones[days].area, sheet.units)}" for each in captures
        ]
        features = [Feature(each.name, each.zones[days], tip) for each, tip in zip(captures, tips, strict=True)]
        zones[zone_title(days)] = within(sheet.bounds, features)
    return zones


def _zone_map(answers: Answers, atlas: Atlas, view: View) -> Picture:
    sheet = atlas.sheet(view.around, detailed=True)
    frame = shapely.box(*sheet.bounds)
    seen = [capture for capture in answers.captures.values() if capture.zones[None].intersects(frame)]
    paths = [path[:, :2] for capture in seen for path in capture.paths]
    envelopes = [envelope.boundary for capture in seen for envelope in capture.envelopes.values()]
    inputs = {
        "sheet": sheet,
        "zones": zone_features(answers, sheet),
        "envelopes": shapely.GeometryCollection(envelopes),
        "paths": clipped(sheet.bounds, shapely.MultiLineString(paths[:: max(len(paths) // _PATHS_SHOWN, 1)])),
        "contours": atlas.head_contours(sheet),
    }
    return Picture(f"The computed zones{view.words}.", [Drawing("capture_zones", inputs, view.name)])


def _about_envelopes(answers: Answers) -> str:
    if not any(capture.envelopes for capture in answers.captures.values()):
        return ""
    date = answers.site.capture.date if answers.site.capture else None
    return (
        f" The travel-time zones are for water that arrives on {date or 'the last day'}, and "
        "the dotted lines enclose those of the year before. Sources and ages are for mean recharge and pumping. "
        "For a hazard, the worse of that year and of the mean flow is given."
    )


def _tabled(captures: Sequence[WellCapture], table: Table, file: str) -> Table:
    if len(captures) <= _MOST_TABLED:
        return table
    largest = {capture.name for capture in largest_first(captures)[:_MOST_TABLED]}
    note = f"The {_MOST_TABLED} largest of {len(captures)} wells; {file} has them all."
    return replace(table, rows=[row for row in table.rows if row[0] in largest], note=note)


def _zone_table(captures: Sequence[WellCapture]) -> Table:
    headings = ["Well", "Rate (l/s)", *(f"{zone_title(days)} (ha)" for days in captures[0].zones)]
    rows = []
    for capture in captures:
        hectares = [Rough(zone.area / HECTARE) for zone in capture.zones.values()]
        rows.append((capture.name, capture.rate / LITRE_A_SECOND, *hectares))
    return _tabled(captures, Table("The areas of the computed zones.", headings, rows), "capture_zones.csv")


def source_blocks(answers: Answers, units: Units) -> list[Block]:
    captures = list(answers.captures.values())
    if not captures:
        return []
    shares = np.linspace(0.005, 0.995, 199)
    shown = largest_first(captures)[: len(style.SERIES)]
    ages = {capture.name: np.array([capture.age(share) for share in shares]) for capture in shown}
    whose = "each well's" if len(shown) == len(captures) else f"the {len(shown)} largest wells'"
    return [
        Heading("Sources and age of the water"),
        *map(Text, well_headlines(answers, units) if len(captures) > FEW_WELLS else ()),
        _source_table(captures),
        Picture(f"The age of {whose} water.", [Drawing("ages", {"shares": shares, "days": ages}, height=2.5)]),
    ]


def _source_table(captures: Sequence[WellCapture]) -> Table:
    rows = []
    for capture in captures:
        for source, share in capture.sources.items():
            if share >= _LEAST_NAMED_SHARE / 10:
                flow = Rough(share * capture.rate / LITRE_A_SECOND)
                rows.append((capture.name, source, percent(share), flow, time_words(capture.fastest[source])))
    headings = ["Well", "Source", "Share", "Flow (l/s)", "Youngest water"]
    return _tabled(captures, Table("Where the water comes from.", headings, rows), "sources.csv")
