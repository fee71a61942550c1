"""The transport part of the page: curves, the plume, and where the mass went."""

import numpy as np
from matplotlib.dates import AutoDateLocator

from orchestrator.answers import Answers
from orchestrator.model.model import Boundary, Model
from orchestrator.model.solution import pumped_rates
from orchestrator.model.streamflow import streams_below
from orchestrator.model.timeline import duration_text
from orchestrator.plots import style
from orchestrator.plots.breakthrough import breakthrough_chart
from orchestrator.plots.plumes import PlumeView, plume_map, plume_section
from orchestrator.report.pictures import WIDTH, chart, map_picture, panel_grid
from orchestrator.report.topic import Block, Heading, Picture, Table, Text, Topic
from orchestrator.report.transport_words import well_headlines
from orchestrator.results.findings import Findings
from orchestrator.results.transport import concentration_maps, saltiest_wells
from orchestrator.site.transport import Source
from orchestrator.site.values import Quantity
from orchestrator.transport.breakthrough import Breakthrough
from orchestrator.transport.plumes import Plumes
from orchestrator.transport.receptors import Receptors
from orchestrator.transport.runs import ENGINES
from orchestrator.transport.transport import Transport
from orchestrator.wording import listed, number, percent

_NOTABLE = 0.005  # of the mass, or of a well's water
_MOST_CURVES = 8
_LEAST_RANGE = 1e-4  # of the highest peak, so that no panel magnifies noise
_DATES_ACROSS = 14


def transport_topic(answers: Answers, transport: Transport, findings: Findings) -> Topic:
    model = answers.model
    summary = findings.summary["transport"]
    curves = [*transport.wells.values(), *transport.points.values()]
    blocks: list[Block] = [_curves(model, curves), _place_table(summary)] if curves else []
    blocks += _plume_pictures(answers, transport)
    blocks += [Heading("Sources"), *_source_tables(answers, summary), Text(_method(answers, transport.plumes))]
    return Topic(
        model.solute.name.capitalize(),
        [*_headlines(model, transport, summary), *_by_open_water(answers, transport)],
        blocks,
    )


def _by_open_water(answers: Answers, transport: Transport) -> list[str]:
    """What enters a river or lake is followed no further, though a well may draw from that."""
    plumes = transport.plumes
    entered = sum(run.budget.moved for run in plumes.runs)
    sentences = []
    for boundary in answers.model.boundaries:
        share = float(np.sum(plumes.fates.get(boundary.name, 0))) / (entered or 1)
        if share < _NOTABLE:
            continue
        enters = f"{percent(share).capitalize()} of the {answers.model.solute.name} enters {boundary.name}"
        for water in (boundary, *streams_below(answers.model, boundary)):
            if fed := _fed_by(answers, water):
                onward = "" if water is boundary else f" and runs on to {water.name}"
                sentences.append(f"{enters}{onward}, which {fed}. What comes back that way is not in these figures.")
    return sentences


def _fed_by(answers: Answers, boundary: Boundary) -> str:
    """Without zones, it is known only whether it gives the aquifer water."""
    if not answers.captures:
        gives, _ = answers.flow.exchange.get((boundary.kind, boundary.name), (0, 0))
        pumped = sum(pumped_rates(answers.long_run).values())
        return "may feed a well" if pumped and gives > _NOTABLE * pumped else ""
    shares = {well: capture.sources.get(boundary.name, 0) for well, capture in answers.captures.items()}
    fed = [f"{well} {percent(share)} of its water" for well, share in shares.items() if share >= _NOTABLE]
    return f"gives {listed(fed)}" if fed else ""


def _headlines(model: Model, transport: Transport, summary: dict) -> list[str]:
    headlines = []
    for well in saltiest_wells(model, transport):
        headlines += well_headlines(well, summary["wells"][well.name])
    if headlines:
        return headlines
    maps = concentration_maps(model, transport)
    highest = number(np.nanmax(maps[max(maps)]))
    return [f"After {duration_text(model.solute.calendar.days)}, {model.solute.name} reaches {highest} mg/l at most."]


def _place_table(summary: dict) -> Table:
    rows = []
    for name, place in [*summary["wells"].items(), *summary["points"].items()]:
        times = (_time(place["arrival_d"]), _time(place["peak_d"]))
        concentrations = (place["peak_mg_l"], place["last_year_mean_mg_l"], place["long_run_mg_l"])
        rows.append((name, *times, *concentrations))
    return Table(
        ["Place", "Arrives after", "Peaks after", "Peak (mg/l)", "Last year (mg/l)", "Long run (mg/l)"],
        rows,
        "It arrives with a twentieth of the rise. The long run is the yearly mean if the sources go on.",
    )


def _plume_pictures(answers: Answers, transport: Transport) -> list[Picture]:
    plume = PlumeView.of(answers, transport)
    if plume is None:
        return []
    after = f"The plume after {duration_text(answers.model.solute.calendar.days)}"
    caption = f"{after}: the highest rise at any depth, out to {number(plume.edge)} mg/l."
    pictures = [map_picture(caption, lambda ax: plume_map(ax, plume))]
    if line := plume.section_line:
        pictures.append(chart(f"{after}, in section.", 3.8, lambda ax: plume_section(ax, plume, line)))
    return pictures


def _curves(model: Model, curves: list[Breakthrough]) -> Picture:
    table = model.solute.observations
    receptor_of_row = Receptors(model).of_rows
    by_peak = sorted(range(len(curves)), key=lambda index: -curves[index].peak)
    shown = sorted(by_peak[:_MOST_CURVES])
    least_range = _LEAST_RANGE * curves[by_peak[0]].peak
    rows, columns = panel_grid(len(shown), most_in_one_column=2)
    with style.figure(WIDTH, 0.6 + 2.6 * rows) as drawing:
        for place, index in enumerate(shown, start=1):
            measured = None if table is None else table[(receptor_of_row == index) & table.concentration.notna()]
            ax = breakthrough_chart(drawing.add_subplot(rows, columns, place), curves[index], measured)
            ax.set_ylim(0, max(ax.get_ylim()[1], least_range))
            if model.solute.calendar.start:
                ax.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=_DATES_ACROSS // columns))
                style.date_labels(ax)
        style.legend_beside(*drawing.axes)
        rest = f" The other {len(curves) - len(shown)} are in breakthrough.csv." if len(curves) > len(shown) else ""
        return Picture(style.svg(drawing), f"The concentration of {model.solute.name}, and its sources.{rest}")


def _time(days: float | None) -> str | None:
    return None if days is None else duration_text(days)


def _source_tables(answers: Answers, summary: dict) -> list[Table]:
    assert answers.site.transport
    placed = {source.name for source in answers.model.solute.sources}
    sources = [source for source in answers.site.transport.sources if source.name in placed]
    shares = _share_table(sources, summary["wells"])
    masses = _mass_table(answers.model.solute.name, summary["sources"])
    return [shares, masses] if shares.rows else [masses]


def _share_table(sources: list[Source], wells: dict) -> Table:
    rows = []
    for name, well in wells.items():
        for source in sources:
            share = round(100 * well["shares"][source.name], 1)
            largest = well["largest_loads"].get(source.name, {})
            rows.append((name, source.name, share, largest.get("factor"), _largest_load(source, largest)))
    return Table(
        ["Well", "Source", "Share in the last year (%)", "Bearable multiple", "Largest load"],
        rows,
        "The largest load keeps the well under the limit, in the long run too, with the other sources as they are.",
    )


def _mass_table(substance: str, sources: dict) -> Table:
    fates = list(dict.fromkeys(fate for masses in sources.values() for fate in masses["left_kg"]))
    rows = []
    for name, masses in sources.items():
        left = [masses["left_kg"].get(fate, 0) for fate in fates]
        rows.append((name, masses["entered_kg"], masses["in_aquifer_kg"], *left))
    headings = ["Source", "Entered (kg)", "In the aquifer (kg)", *(f"To {fate} (kg)" for fate in fates)]
    return Table(headings, rows, f"As {substance}, above the background, by the end.")


def _largest_load(source: Source, largest: dict) -> str | None:
    """In the unit that the user wrote, or for a series as its yearly total."""
    load = source.load
    if isinstance(load, Quantity) and largest["factor"] is not None:
        in_stated_unit = largest["factor"] * load / load.scale
        return f"{number(in_stated_unit)} {load.unit} of {source.substance}"
    if largest.get("t_yr"):
        return f"{number(largest['t_yr'])} t/yr of {source.substance}"
    return None


def _method(answers: Answers, plumes: Plumes) -> str:
    model = answers.model
    flow = "transient" if answers.flow.transient else "steady"
    scheme = plumes.numerics.scheme.replace("tvd", "TVD")
    return (
        f"{ENGINES[model.solute.engine].title} solved each source in {flow} flow, with the {scheme} scheme and "
        f"{number(plumes.steps)} steps, on the {number(plumes.window.active.sum())} cells that the plumes can reach. "
        f"The dispersivity is {number(model.values['transport.dispersivity'])} m. Loads reach the aquifer with no "
        "delay in the unsaturated zone. The long run and the recovery carry the curves on, in mean flow."
    )
