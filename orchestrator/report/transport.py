"""The transport part of the page: curves, the plume, and where the mass went."""

import numpy as np

from orchestrator.answers import Answers
from orchestrator.model.model import Boundary, Model
from orchestrator.model.solution import pumped_rates
from orchestrator.model.streamflow import streams_below
from orchestrator.report.atlas import Atlas
from orchestrator.report.breakthrough import curves_picture
from orchestrator.report.document import Block, Heading, Table, Text
from orchestrator.report.phrases import asked_time, optional_time
from orchestrator.report.plumes import plume_pictures
from orchestrator.report.transport_words import is_highest_at_the_end, well_headlines
from orchestrator.results.findings import Findings
from orchestrator.results.transport import concentration_maps, saltiest_wells
from orchestrator.site.transport import Source
from orchestrator.site.values import Quantity
from orchestrator.transport.breakthrough import Breakthrough
from orchestrator.transport.plumes import Plumes
from orchestrator.transport.runs import ENGINES
from orchestrator.transport.transport import Transport
from orchestrator.wording import Rough, listed, number, percent, rounded

_NOTABLE = 0.005  # of the mass, or of a well's water
_MOST_IN_SUMMARY = 2  # wells


def transport_headlines(answers: Answers, findings: Findings, in_summary: bool = False) -> list[str]:
    transport = answers.transport
    assert transport
    most = _MOST_IN_SUMMARY if in_summary else None
    headlines = _headlines(answers.model, transport, findings.summary["transport"], most)
    return [*headlines, *_by_open_water(answers, transport)]


def transport_blocks(answers: Answers, findings: Findings, atlas: Atlas) -> list[Block]:
    transport = answers.transport
    assert transport
    summary = findings.summary["transport"]
    blocks: list[Block] = [*map(Text, transport_headlines(answers, findings))]
    if curves := [*transport.wells.values(), *transport.points.values()]:
        blocks += [
            Heading("Concentrations over time"),
            curves_picture(answers.model, curves),
            _place_table(summary, curves),
        ]
    if pictures := plume_pictures(answers, transport, atlas):
        blocks += [Heading("The plume"), *pictures]
    return [*blocks, Heading("Sources"), *_source_tables(answers, summary)]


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


def _headlines(model: Model, transport: Transport, summary: dict, most: int | None) -> list[str]:
    headlines = []
    for well in saltiest_wells(model, transport)[:most]:
        headlines += well_headlines(well, summary["wells"][well.name])
    if headlines:
        return headlines
    maps = concentration_maps(model, transport)
    highest = rounded(np.nanmax(maps[max(maps)]), 2)
    return [f"After {asked_time(model.solute.calendar.days)}, {model.solute.name} reaches {highest} mg/l at most."]


def _place_table(summary: dict, curves: list[Breakthrough]) -> Table:
    rows = []
    for curve, (name, place) in zip(curves, [*summary["wells"].items(), *summary["points"].items()], strict=True):
        peak_time = "No peak yet" if is_highest_at_the_end(curve) else optional_time(place["peak_d"])
        times = (optional_time(place["arrival_d"]), peak_time)
        concentrations = (Rough(place[f"{key}_mg_l"]) for key in ("peak", "last_year_mean", "long_run"))
        rows.append((name, *times, *concentrations))
    return Table(
        f"The concentration of {summary['substance']} at each place.",
        ["Place", "Arrives after", "Peaks after", "Highest (mg/l)", "Last year (mg/l)", "Long run (mg/l)"],
        rows,
        "Arrival is when 5% of the rise has come. The long run is the yearly mean if the sources go on.",
    )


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
            share = percent(well["shares"][source.name])
            largest = well["largest_loads"].get(source.name, {})
            factor = None if largest.get("factor") is None else Rough(largest["factor"])
            rows.append((name, source.name, share, factor, _largest_load(source, largest)))
    return Table(
        "What each source brings to the wells.",
        ["Well", "Source", "Share in the last year", "Largest load, times today's", "Largest load"],
        rows,
        "The largest load keeps the well under the limit, in the long run too, with the other sources as they are.",
    )


def _mass_table(substance: str, sources: dict) -> Table:
    fates = list(dict.fromkeys(fate for masses in sources.values() for fate in masses["left_kg"]))
    rows = []
    for name, masses in sources.items():
        left = [masses["left_kg"].get(fate, 0) for fate in fates]
        rows.append((name, masses["entered_kg"], *map(Rough, [masses["in_aquifer_kg"], *left])))
    headings = ["Source", "Entered (kg)", "In the aquifer (kg)", *(f"To {fate} (kg)" for fate in fates)]
    return Table(f"Where the {substance} has gone by the end, above the background.", headings, rows)


def _largest_load(source: Source, largest: dict) -> str | None:
    """In the unit that the user wrote, or for a series as its yearly total."""
    load = source.load
    if isinstance(load, Quantity) and largest["factor"] is not None:
        in_stated_unit = largest["factor"] * load / load.scale
        return f"{rounded(in_stated_unit, 2)} {load.unit} of {source.substance}"
    if largest.get("t_yr"):
        return f"{rounded(largest['t_yr'], 2)} t/yr of {source.substance}"
    return None


def transport_method(answers: Answers, plumes: Plumes) -> str:
    model = answers.model
    flow = "transient" if answers.flow.transient else "steady"
    scheme = plumes.numerics.scheme.replace("tvd", "TVD")
    return (
        f"{ENGINES[model.solute.engine].title} solved each source in {flow} flow, with the {scheme} scheme and "
        f"{number(plumes.steps)} steps, on the {number(plumes.window.active.sum())} cells that the plumes can reach. "
        f"The dispersivity is {number(model.values['transport.dispersivity'])} m. Loads reach the aquifer with no "
        "delay in the unsaturated zone. The long run and the recovery carry the curves on, in mean flow."
    )
