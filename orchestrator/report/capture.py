"""Capture zones, and the sources and age of each well's water."""

import numpy as np
import shapely

from orchestrator.answers import Answers
from orchestrator.model.timeline import duration_text
from orchestrator.plots.capture import ages, capture_map
from orchestrator.report.pictures import chart, map_picture
from orchestrator.report.topic import Block, Heading, Picture, Table, Text, Topic
from orchestrator.tracking.capture import WellCapture, largest_first, zone_name
from orchestrator.wording import area, listed, number, percent

_MOST_HEADLINES = 6


def capture_topic(answers: Answers) -> Topic:
    captures = list(answers.captures.values())
    if not captures:
        return Topic("Capture zones", ["No well takes any water, so there are no capture zones."])
    headlines = [_headline(capture) for capture in largest_first(captures)[:_MOST_HEADLINES]]
    return Topic("Capture zones", headlines, _blocks(answers, captures))


def _headline(capture: WellCapture) -> str:
    sources = [f"{percent(share)} from {name}" for name, share in capture.sources.items() if share >= 0.005]
    zones = [f"{area(zone.area)} within {duration_text(days)}" for days, zone in capture.zones.items() if days]
    return (
        f"{capture.name} takes {number(capture.rate / 86.4)} l/s{': ' + listed(sources) if sources else ''}. "
        f"Half of its water is younger than {duration_text(capture.age(0.5))}. "
        f"It draws from {listed([*zones, f'{area(capture.zones[None].area)} in all'])}."
    )


def _zone_map(answers: Answers, around: shapely.Geometry, caption: str) -> Picture:
    return map_picture(caption, lambda ax: capture_map(ax, answers, around))


def _blocks(answers: Answers, captures: list[WellCapture]) -> list[Block]:
    times = list(captures[0].zones)
    total = shapely.union_all([capture.zones[None] for capture in captures])
    caption = (
        "Water anywhere below a travel-time zone, at some depth, reaches the well within that time. The total zone "
        "adds the ground whose recharge reaches it at all."
    )
    blocks: list[Block] = [_zone_map(answers, total, caption)]
    if len(times) > 1:
        inner = shapely.union_all([capture.zones[times[-2]] for capture in captures])
        if (
            0 < inner.length < total.length
            and np.ptp(np.reshape(inner.bounds, (2, 2)), axis=0).max()
            < 0.5 * np.ptp(np.reshape(total.bounds, (2, 2)), axis=0).max()
        ):
            blocks.append(_zone_map(answers, inner, "The travel-time zones, close up."))
    if captures[0].envelopes:
        date = answers.site.capture.date if answers.site.capture else None
        blocks.append(
            Text(
                f"The travel-time zones are for water that arrives {f'on {date}' if date else 'on the last day'}, and "
                "the dotted lines enclose those of the year before. Sources, ages and hazards are for mean stresses."
            )
        )
    blocks += [
        Table(
            ["Well", "Rate (l/s)", *(f"{zone_name(days).capitalize()} (ha)" for days in times)],
            [(each.name, each.rate / 86.4, *(zone.area / 1e4 for zone in each.zones.values())) for each in captures],
        ),
        Heading("Sources and age of the water"),
        Table(
            ["Well", "Source", "Share (%)", "Flow (l/s)"],
            [
                (each.name, source, round(100 * share, 1), share * each.rate / 86.4)
                for each in captures
                for source, share in each.sources.items()
                if share >= 0.0005
            ],
        ),
        chart("The age of each well's water.", 2.8, lambda ax: ages(ax, captures)),
    ]
    return blocks
