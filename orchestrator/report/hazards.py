"""Travel times from hazards."""

import math
from collections.abc import Mapping, Sequence

import shapely

from orchestrator.answers import Answers
from orchestrator.model.timeline import duration_text
from orchestrator.report.topic import Bullets, Table, Topic
from orchestrator.tracking.capture import zone_name
from orchestrator.tracking.relays import Relay
from orchestrator.wording import listed, number

_TITLE = "Travel times from hazards"
_MOST_HEADLINES = 6


def hazards_topic(answers: Answers) -> Topic:
    ranked = sorted(answers.travels, key=lambda hazard: _urgency(answers, hazard))
    texts = [" ".join(_sentences(answers, hazard)) for hazard in ranked]
    first, rest = texts[:_MOST_HEADLINES], texts[_MOST_HEADLINES:]
    if not rest:
        return Topic(_TITLE, [" ".join(first)], [_table(answers)])
    more = f"The report has {len(rest)} more, whose water takes longer or does not arrive."
    return Topic(_TITLE, [" ".join([*first, more])], [Bullets(rest), _table(answers)])


def _urgency(answers: Answers, hazard: str) -> tuple[float, bool]:
    """The quickest to any well come first, and then those that may reach one."""
    travels = answers.travels[hazard]
    wells = [well.name for well in answers.model.wells if well.name in travels]
    times = [days for well in wells if (days := travels[well].fastest_d) is not None]
    doubtful = hazard in answers.relays or any(_doubt(answers, hazard, well) for well in wells)
    return min(times, default=math.inf), not doubtful


def _sentences(answers: Answers, hazard: str) -> list[str]:
    travels = answers.travels[hazard]
    times = {receptor: travel.fastest_d for receptor, travel in travels.items() if travel.fastest_d is not None}
    missed = [receptor for receptor in travels if receptor not in times]
    doubts = {receptor: doubt for receptor in missed if (doubt := _doubt(answers, hazard, receptor))}
    relays = answers.relays.get(hazard, {})
    sentences = []
    if times:
        arrivals = [f"{receptor} in {duration_text(days)}" for receptor, days in times.items()]
        dated = any(capture.envelopes for capture in answers.captures.values())
        lead = "At the fastest in the mean flow" if answers.flow.transient and not dated else "At the fastest"
        sentences.append(f"{lead}, water from {hazard} reaches {listed(arrivals)}.")
    sentences += [f"No flow path leads from {hazard} to {well}, but {doubt}." for well, doubt in doubts.items()]
    sentences += _relay_sentences(hazard, relays, also=bool(times))
    if not (times or doubts or any(relay.upstream for own in relays.values() for relay in own)):
        receptors = listed(travels or ["a well"], "or")
        where = " in the mean flow" if answers.flow.transient else " in the ground" if relays else ""
        sentences.insert(0, f"No water from {hazard} reaches {receptors}{where}.")
    return sentences


def _doubt(answers: Answers, hazard: str, well: str) -> str:
    """Why it cannot be said that none of its water arrives."""
    shape = answers.model.hazards[hazard]
    curve = answers.transport.wells.get(well) if answers.transport else None
    if curve:
        for source, added, lasting in zip(curve.solute.sources, curve.added, curve.lasting, strict=True):
            lies_there = source.name == hazard or (source.geometry and source.geometry.intersects(shape))
            if lies_there and max(abs(added).max(), abs(lasting)) > curve.faint:
                return f"the transport brings {curve.solute.name} there from {source.name}"
    if capture := answers.captures.get(well):
        zones = capture.zones | capture.envelopes
        for days in (days for days, zone in zones.items() if zone.intersects(shape)):
            return f"it lies in that well's {zone_name(days)}"
        area = capture.recharge_area
        if not area.is_empty:
            way = shapely.shortest_line(shape, area)
            mesh = answers.model.mesh
            if way.length < mesh.sizes[mesh.locate(*way.coords[1])] / 2:
                return f"it lies {number(way.length, 2)} m from that well's recharge area, which is under half a cell"
    return ""


def _relay_sentences(hazard: str, relays: Mapping[str, Sequence[Relay]], also: bool) -> list[str]:
    wells_by_relay: dict[Relay, list[str]] = {}
    for well, own in relays.items():
        for relay in own:
            wells_by_relay.setdefault(relay, []).append(well)
    sentences = []
    for relay, wells in wells_by_relay.items():
        drains = f"{'Some water' if also else 'Water'} from {hazard} drains to {relay.outlet}"
        if relay.outlet != relay.source:
            drains += f", which joins {relay.source}"
        draws = f"{listed(wells)} draw{'s' * (len(wells) == 1)}"
        if relay.upstream:
            sentences.append(f"{drains}, upstream of where {draws} from it, and may arrive that way.")
        else:
            sentences.append(f"{drains}, downstream of where {draws} from it.")
    return sentences


def _table(answers: Answers) -> Table:
    rows = []
    for hazard, travels in answers.travels.items():
        for receptor, travel in travels.items():
            times = (travel.fastest_d, travel.median_d, travel.slowest_d)
            texts = [None if days is None else duration_text(days) for days in times]
            rows.append((hazard, receptor, round(100 * travel.share, 1), *texts))
    headings = ["From", "To", "Part that drains there (%)", "Fastest", "Median", "Slowest"]
    caption = "With the groundwater: time in the unsaturated zone, dispersion and sorption are left out."
    return Table(headings, rows, caption)
