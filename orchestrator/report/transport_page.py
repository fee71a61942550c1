"""The transport part of the page: curves, the plume, and where the mass went."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.breakthrough import Breakthrough
from orchestrator.analysis.plumes import Receptors
from orchestrator.engines.transport import ENGINES
from orchestrator.model.timeline import YEAR, duration_text
from orchestrator.report import style
from orchestrator.report.topic import Block, Heading, Picture, Table, Text
from orchestrator.report.transport_plume import plume_pictures
from orchestrator.report.wording import number
from orchestrator.site.transport import Source
from orchestrator.site.values import Quantity

_MOST_CURVES = 8
_LEAST_RANGE = 1e-4  # of the highest peak, so that no panel magnifies noise
_SOURCE_COLOURS = (style.ORANGE, style.SKY, style.GREEN, style.PURPLE, style.YELLOW)


def transport_blocks(answers: Answers, summary: dict, maps: dict[float, np.ndarray]) -> list[Block]:
    result = answers.transport
    curves = [*result.wells.values(), *result.points.values()]
    blocks: list[Block] = [_curves(answers, curves)] if curves else []
    if places := [*summary["wells"].items(), *summary["points"].items()]:
        keys = ("peak_mg_l", "last_year_mean_mg_l", "long_run_mg_l")
        blocks.append(
            Table(
                ["Place", "Arrives after", "Peaks after", "Peak (mg/l)", "Last year (mg/l)", "Long run (mg/l)"],
                [
                    (name, _time(at["arrival_d"]), _time(at["peak_d"]), *(at[key] for key in keys))
                    for name, at in places
                ],
                "It arrives with a twentieth of the rise. The long run is the yearly mean if the sources go on.",
            )
        )
    blocks += plume_pictures(answers, maps)
    blocks += [Heading("Sources"), *_source_tables(answers, summary), Text(_method(answers))]
    return blocks


def _time(days: float | None) -> str | None:
    return None if days is None else duration_text(days)


def _source_tables(answers: Answers, summary: dict) -> list[Block]:
    assert answers.site.transport
    sources, rows = answers.site.transport.sources, []
    for name, well in summary["wells"].items():
        for source in sources:
            largest, share = well["largest_loads"].get(source.name, {}), round(100 * well["shares"][source.name], 1)
            rows.append((name, source.name, share, largest.get("factor"), _largest_load(source, largest)))
    shares = Table(
        ["Well", "Source", "Share in the last year (%)", "Bearable multiple", "Largest load"],
        rows,
        "The largest load keeps the well under the limit, in the long run too, with the other sources as they are.",
    )
    fates = list(dict.fromkeys(name for each in summary["sources"].values() for name in each["left_kg"]))
    masses = Table(
        ["Source", "Entered (kg)", "In the aquifer (kg)", *(f"To {name} (kg)" for name in fates)],
        [
            (name, each["entered_kg"], each["in_aquifer_kg"], *(each["left_kg"].get(fate, 0) for fate in fates))
            for name, each in summary["sources"].items()
        ],
        f"As {answers.model.solute.name}, above the background, by the end.",
    )
    return [shares, masses] if rows else [masses]


def _largest_load(source: Source, largest: dict) -> str | None:
    """In the unit that the user wrote, or for a series as its yearly total."""
    if isinstance(load := source.load, Quantity) and largest["factor"] is not None:
        return f"{number(largest['factor'] * load / load.scale)} {load.unit} of {source.substance}"
    return f"{number(largest['t_yr'])} t/yr of {source.substance}" if largest.get("t_yr") else None


def _method(answers: Answers) -> str:
    model, plumes = answers.model, answers.transport.plumes
    flow = "transient" if answers.flow.transient else "steady"
    scheme = plumes.numerics.scheme.replace("tvd", "TVD")
    return (
        f"{ENGINES[model.solute.engine].TITLE} solved each source in {flow} flow, with the {scheme} scheme and "
        f"{number(plumes.steps)} steps, on the {number(plumes.window.active.sum())} cells that the plumes can reach. "
        f"The dispersivity is {number(model.values['transport.dispersivity'])} m. Loads reach the aquifer with no "
        "delay in the unsaturated zone. The long run and the recovery are in mean flow."
    )


def _curves(answers: Answers, curves: list[Breakthrough]) -> Picture:
    table, calendar = answers.model.solute.observations, answers.model.solute.calendar
    of_rows = Receptors(answers.model).of_rows
    shown = sorted(sorted(range(len(curves)), key=lambda at: -curves[at].peak)[:_MOST_CURVES])
    columns = 1 if len(shown) < 3 else 2
    rows = -(-len(shown) // columns)
    with style.figure(9, 0.6 + 2.6 * rows) as drawing:
        entries: dict[str, Any] = {}
        for place, at in enumerate(shown, start=1):
            ax = drawing.add_subplot(rows, columns, place)
            _draw_curve(ax, curves[at])
            if table is not None and len(own := table[(of_rows == at) & table.concentration.notna()]):
                look: dict[str, Any] = {"color": style.INK, "markerfacecolor": "white", "markersize": 4, "zorder": 5}
                ax.plot(_axis(curves[at], own.day.to_numpy()), own.concentration, "o", label="Measured", **look)
            ax.set(
                title=curves[at].name[:60], ylabel="mg/l", xlabel="" if calendar.start else _time_unit(curves[at])[0]
            )
            ax.set_ylim(0, max(ax.get_ylim()[1], _LEAST_RANGE * max(curve.peak for curve in curves)))
            if calendar.start:
                ax.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=14 // columns))
                style.date_labels(ax)
            entries |= {label: handle for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)}
        drawing.legend(entries.values(), entries.keys(), loc="outside right upper", fontsize=8)
        rest = f" The other {len(curves) - len(shown)} are in breakthrough.csv." if len(curves) > len(shown) else ""
        return Picture(style.svg(drawing), f"The concentration of {curves[0].solute.name}, and its sources.{rest}")


def _time_unit(curve: Breakthrough) -> tuple[str, float]:
    return ("Years", YEAR) if curve.solute.calendar.days > 2 * YEAR else ("Days", 1.0)


def _axis(curve: Breakthrough, days: np.ndarray) -> np.ndarray:
    calendar = curve.solute.calendar
    return calendar.date(days) if calendar.start else days / _time_unit(curve)[1]


def _draw_curve(ax: Axes, curve: Breakthrough) -> None:
    solute, time = curve.solute, _axis(curve, curve.days)
    if curve.background:
        ax.fill_between(time, 0, curve.background, color="#dfe2e6", linewidth=0, label="Background")
    floor = np.full(len(time), curve.background)
    for at, (source, added) in enumerate(zip(solute.sources, curve.added, strict=True)):
        named = at < len(_SOURCE_COLOURS)
        colour, label = (_SOURCE_COLOURS[at], f" {source.name[:30]}") if named else (style.GREY, "Other sources")
        ax.fill_between(time, floor, floor + added, color=colour, alpha=0.6, linewidth=0, label=label)
        floor = floor + added
    ax.plot(time, curve.total, color=style.INK, linewidth=1.2, label="Simulated")
    if curve.after and len(curve.after[0]) and curve.reached:
        going_on = curve.last_year[[source.geometry is None for source in solute.sources]].sum()
        days, left = curve.after
        shown = days <= max(days[left > 0.05 * left.max()].max(initial=0), 1.2 * solute.calendar.days)
        look: dict[str, Any] = {
            "color": style.BLUE,
            "linestyle": "--",
            "linewidth": 1.2,
            "label": "If the sources stop",
        }
        ax.plot(_axis(curve, days[shown]), curve.background + going_on + left[shown], **look)
    if curve.reached:
        ax.axhline(curve.long_run, color=style.GREY, linestyle=":", linewidth=1, label="Long-run mean")
    if solute.limit and solute.limit < 3 * max(curve.peak, curve.long_run):
        ax.axhline(solute.limit, color=style.RED, linewidth=1, label="Limit")
    ax.margins(x=0)
