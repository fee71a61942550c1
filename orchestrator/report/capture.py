"""Capture zones, and the sources and age of each well's water."""

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.capture import WellCapture
from orchestrator.model.timeline import YEAR, duration_text
from orchestrator.report import style
from orchestrator.report.maps import Map, site_map
from orchestrator.report.topic import Block, Heading, Picture, Table, Text, Topic
from orchestrator.report.wording import area, listed, number, percent

_AGE_SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
_MOST_HEADLINES = 6
_TOTAL_COLOUR = "#fbe9a7"


def capture_topic(answers: Answers) -> Topic:
    captures = list(answers.captures.values())
    topic = Topic("Capture zones", {"capture": {capture.name: _summary(capture) for capture in captures}})
    if not captures:
        topic.headlines.append("No well takes any water, so there are no capture zones.")
        return topic
    for capture in sorted(captures, key=lambda capture: -round(capture.rate, 3))[:_MOST_HEADLINES]:
        topic.headlines.append(_headline(capture))
        topic.key_figures |= _key_figures(capture)
    zones = _zone_table({capture.name: capture.zones for capture in captures})
    topic.layers = {
        "capture_zones": zones,
        "recharge_areas": _zone_table({each.name: {None: each.recharge_area} for each in captures}).drop(
            columns="time_d"
        ),
        "pathlines": pd.DataFrame(
            [(each.name, path[-1, 3], shapely.LineString(path[:, :3])) for each in captures for path in each.paths],
            columns=["well", "time_d", "geometry"],
        ),
    }
    if captures[0].envelopes:
        topic.layers["zone_envelopes"] = _zone_table({capture.name: capture.envelopes for capture in captures})
    shares = np.arange(1, 100) / 100
    topic.tables = {
        "capture_zones": zones.drop(columns="geometry"),
        "sources": pd.DataFrame(
            [
                (each.name, source, share, share * each.rate)
                for each in captures
                for source, share in each.sources.items()
            ],
            columns=["well", "source", "share", "flow_m3_d"],
        ),
        "ages": pd.DataFrame(
            [(each.name, share, each.age(share)) for each in captures for share in shares],
            columns=["well", "share_younger", "age_d"],
        ),
    }
    topic.blocks = lambda: _blocks(answers, captures)
    return topic


def _summary(capture: WellCapture) -> dict:
    summary = {
        "rate_m3_d": capture.rate,
        "zones": [{"time_d": days, "area_m2": zone.area} for days, zone in capture.zones.items()],
        "recharge_area_m2": capture.recharge_area.area,
        "sources": {"recharge": 0.0} | capture.sources,
        "age_d": {f"p{100 * share:.0f}": capture.age(share) for share in _AGE_SHARES},
        "particles": {"count": len(capture.ages), **{f"{fate}_share": share for fate, share in capture.fates.items()}},
    }
    if capture.envelopes:
        summary["envelopes"] = [{"time_d": days, "area_m2": zone.area} for days, zone in capture.envelopes.items()]
    return summary


def _zone_table(zones: dict[str, dict]) -> pd.DataFrame:
    rows = [(well, days, zone.area, zone) for well, by_time in zones.items() for days, zone in by_time.items()]
    return pd.DataFrame(rows, columns=["well", "time_d", "area_m2", "geometry"]).astype({"time_d": float})


def zone_name(days: float | None) -> str:
    return f"{duration_text(days)} zone" if days else "total zone"


def _headline(capture: WellCapture) -> str:
    sources = [f"{percent(share)} from {name}" for name, share in capture.sources.items() if share >= 0.005]
    zones = [f"{area(zone.area)} within {duration_text(days)}" for days, zone in capture.zones.items() if days]
    return (
        f"{capture.name} takes {number(capture.rate / 86.4)} l/s{': ' + listed(sources) if sources else ''}. "
        f"Half of its water is younger than {duration_text(capture.age(0.5))}. "
        f"It draws from {listed([*zones, f'{area(capture.zones[None].area)} in all'])}."
    )


def _key_figures(capture: WellCapture) -> dict[str, float | None]:
    name = capture.name
    return {
        **{f"{name}: {zone_name(days)} (ha)": zone.area / 1e4 for days, zone in capture.zones.items()},
        f"{name}: share from recharge (%)": 100 * capture.sources.get("recharge", 0),
        f"{name}: median age (yr)": capture.age(0.5) / YEAR,
    }


def draw_zones(chart: Map, answers: Answers) -> None:
    """Darker for shorter times, so that the order shows without colour too."""
    captures = list(answers.captures.values())
    times = list(captures[0].zones) if captures else []
    with chart.layer("Zones"):
        for rank, days in enumerate(times):
            colour = colormaps["YlOrBr"](0.85 - 0.5 * rank / max(len(times) - 2, 1)) if days else _TOTAL_COLOUR
            for capture in captures:
                look = {"facecolor": colour, "edgecolor": "#7a4a12", "linewidth": 0.5, "zorder": 2 - rank / 100}
                chart.shape(capture.zones[days], label=zone_name(days).capitalize(), **look)
    with chart.layer("Envelopes"):
        for zone in (zone for capture in captures for zone in capture.envelopes.values()):
            chart.shape(zone.boundary, color=style.INK, linewidth=0.7, linestyle=":", zorder=3, label="Over a year")


def _zone_map(answers: Answers, around: shapely.Geometry, caption: str) -> Picture:
    with site_map(answers.model, around) as chart:
        draw_zones(chart, answers)
        with chart.layer("Heads"):
            chart.contours(answers.model.water_table(answers.long_run.heads), "Head (m)")
        with chart.layer("Flow paths"):
            stride = max(sum(len(each.paths) for each in answers.captures.values()) // 28, 1)
            paths = [path[:, :2] for each in answers.captures.values() for path in each.paths[::stride]]
            look = {"color": "#7a4a12", "linewidth": 0.3, "alpha": 0.55, "zorder": 2.4}
            chart.shape(shapely.MultiLineString(paths), label="Flow path", **look)
        chart.features()
        return chart.picture(caption)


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
        _age_picture(captures),
    ]
    return blocks


def _age_picture(captures: list[WellCapture]) -> Picture:
    shares = np.linspace(0.005, 0.995, 199)
    with style.figure(9, 2.8) as drawing:
        ax = drawing.add_subplot()
        for capture in sorted(captures, key=lambda capture: -round(capture.rate, 3))[: len(style.SERIES)]:
            ax.plot([max(capture.age(share), 1e-3) / YEAR for share in shares], 100 * shares, label=f" {capture.name}")
        ax.set(
            xscale="log", xlabel="Time since it entered the aquifer (years)", ylabel="Share younger (%)", ylim=(0, 100)
        )
        style.plain_log_labels(ax.xaxis)
        ax.grid(color="#e6e8eb")
        drawing.legend(loc="outside right upper", fontsize=8)
        return Picture(style.svg(drawing), "The age of each well's water.")
