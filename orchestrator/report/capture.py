"""Capture zones, and the sources and age of each well's water."""

import shapely

from orchestrator.answers import Answers
from orchestrator.model.packages.exchanges import EXCHANGES
from orchestrator.model.timeline import duration_text
from orchestrator.plots.capture import ages, capture_map
from orchestrator.report.pictures import chart, map_picture
from orchestrator.report.topic import Block, Heading, Picture, Table, Text, Topic
from orchestrator.results.units import HECTARE, LITRE_A_SECOND
from orchestrator.tracking.capture import WellCapture, largest_first, zone_name
from orchestrator.wording import area, listed, number, percent

_MOST_HEADLINES = 6
_LEAST_NAMED_SHARE = 0.005  # a smaller one rounds to 0% in a sentence
_LEAST_LISTED_SHARE = 0.0005  # and to 0.0% in the table
_CLOSE_UP = 0.5  # of the total zones' extent; smaller travel-time zones get a map of their own


def capture_topic(answers: Answers) -> Topic:
    captures = list(answers.captures.values())
    if not captures:
        return Topic("Capture zones", ["No well takes any water, so there are no capture zones."])
    headlines = [
        _headline(capture) + _beyond(capture, answers) for capture in largest_first(captures)[:_MOST_HEADLINES]
    ]
    return Topic("Capture zones", headlines, _blocks(answers, captures))


def _headline(capture: WellCapture) -> str:
    takes = f"{capture.name} takes {number(capture.rate / LITRE_A_SECOND)} l/s"
    sources = [
        f"{percent(share)} from {name}" for name, share in capture.sources.items() if share >= _LEAST_NAMED_SHARE
    ]
    if sources:
        takes += f": {listed(sources)}"
    zones = [f"{area(zone.area)} within {duration_text(days)}" for days, zone in capture.zones.items() if days]
    zones.append(f"{area(capture.zones[None].area)} in all")
    median_age = duration_text(capture.age(0.5))
    return f"{takes}. Half of its water is younger than {median_age}. It draws from {listed(zones)}.{_bore(capture)}"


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
    return f" The level in its bore falls to {capture.well_level:.2f} m, before well losses."


def _zone_map(answers: Answers, around: shapely.Geometry, caption: str) -> Picture:
    return map_picture(caption, lambda ax: capture_map(ax, answers, around))


def _blocks(answers: Answers, captures: list[WellCapture]) -> list[Block]:
    blocks: list[Block] = [*_zone_maps(answers, captures)]
    if captures[0].envelopes:
        blocks.append(_envelope_text(answers))
    return [
        *blocks,
        _zone_table(captures),
        Heading("Sources and age of the water"),
        _source_table(captures),
        chart("The age of each well's water.", 2.8, lambda ax: ages(ax, captures)),
    ]


def _zone_maps(answers: Answers, captures: list[WellCapture]) -> list[Picture]:
    total = shapely.union_all([capture.zones[None] for capture in captures])
    caption = (
        "Water anywhere below a travel-time zone, at some depth, reaches the well within that time. The total zone "
        "adds the ground whose recharge reaches it at all."
    )
    maps = [_zone_map(answers, total, caption)]
    *travel_times, _ = captures[0].zones
    if travel_times:
        timed = shapely.union_all([capture.zones[travel_times[-1]] for capture in captures])
        if 0 < timed.length < total.length and _extent(timed) < _CLOSE_UP * _extent(total):
            maps.append(_zone_map(answers, timed, "The travel-time zones, close up."))
    return maps


def _extent(shape: shapely.Geometry) -> float:
    left, bottom, right, top = shape.bounds
    return max(right - left, top - bottom)


def _envelope_text(answers: Answers) -> Text:
    date = answers.site.capture.date if answers.site.capture else None
    arrival = date or "the last day"
    return Text(
        f"The travel-time zones are for water that arrives on {arrival}, and "
        "the dotted lines enclose those of the year before. Sources and ages are for mean stresses. "
        "A hazard has the fastest time and the largest share of the mean flow and of that period."
    )


def _zone_table(captures: list[WellCapture]) -> Table:
    zone_headings = [f"{zone_name(days).capitalize()} (ha)" for days in captures[0].zones]
    rows = []
    for capture in captures:
        hectares = [zone.area / HECTARE for zone in capture.zones.values()]
        rows.append((capture.name, capture.rate / LITRE_A_SECOND, *hectares))
    return Table(["Well", "Rate (l/s)", *zone_headings], rows)


def _source_table(captures: list[WellCapture]) -> Table:
    rows = []
    for capture in captures:
        for source, share in capture.sources.items():
            if share >= _LEAST_LISTED_SHARE:
                flow = share * capture.rate / LITRE_A_SECOND
                rows.append((capture.name, source, round(100 * share, 1), flow, duration_text(capture.fastest[source])))
    return Table(["Well", "Source", "Share (%)", "Flow (l/s)", "Youngest water"], rows)
