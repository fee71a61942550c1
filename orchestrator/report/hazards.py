"""Travel times from hazards."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.report.atlas import MOST_NAMED_HAZARDS
from orchestrator.report.document import Block, Bullets, Heading, Table, Text
from orchestrator.report.phrases import FEWEST_MEMBERS, optional_time, time_words
from orchestrator.tracking.capture import zone_name
from orchestrator.tracking.relays import Relay
from orchestrator.wording import capitalised, counted, listed, number, percent, some_of

_MOST_HEADLINES = 6
_MOST_IN_SUMMARY = 3
_ALL_LISTED = 30  # of more hazards, those that lie in no zone and reach no well are only counted
_MOST_ROWS = 100
_LEFT_OUT = "Times are those of the groundwater: the unsaturated zone, dispersion and sorption are left out."


class _Members:
    """What an ensemble says of the hazards, from the summary of a run. Without one, it says nothing."""

    def __init__(self, summary: Mapping[str, Any]) -> None:
        ensemble = summary.get("uncertainty", {})
        self._count = ensemble.get("members", 0)
        self._travels = {
            (hazard, well): travel
            for well, own in ensemble.get("capture", {}).items()
            for hazard, travel in own["hazards"].items()
        }
        self.chances = {hazard: own["probability"] for hazard, own in ensemble.get("hazards", {}).items()}

    def earliest(self, hazard: str, well: str, best: float = math.inf) -> str:
        """In brackets. The safe time stands beside the best estimate, which would otherwise be the one quoted."""
        travel = self._travels.get((hazard, well))
        if not travel or (days := travel["fastest_d"]["p5"]) is None:
            return ""
        if self._count < FEWEST_MEMBERS:
            return f" (the fastest of the ensemble's {self._count} members takes {time_words(days)})"
        return f" (with 95% confidence, it takes at least {time_words(min(days, best))})"

    def doubt(self, hazard: str, well: str) -> str:
        chance = self._travels.get((hazard, well), {}).get("probability")
        return f"one does in {percent(chance)} of the ensemble{self.earliest(hazard, well)}" if chance else ""


def hazard_headline(answers: Answers, summary: Mapping[str, Any], in_summary: bool = False) -> str:
    members = _Members(summary)
    most = _MOST_IN_SUMMARY if in_summary else _MOST_HEADLINES
    ranked = _by_urgency(answers, members)
    sentences = [sentence for hazard in ranked[:most] for sentence in _sentences(answers, hazard, members)]
    if len(ranked) > most:
        sentences.append(f"From the other {len(ranked) - most}, the water takes longer or does not arrive.")
    return " ".join(sentences) + _wells_left_out(answers)


def _wells_left_out(answers: Answers) -> str:
    """A sentence to follow any that says where the hazards' water goes, or nothing."""
    pumping = [well.name for well in answers.model.wells if well.rates.max() > 0]
    left_out = [well for well in pumping if all(well not in own for own in answers.travels.values())]
    return f" Only wells that have zones count here, which leaves out {some_of(left_out)}." if left_out else ""


def hazard_blocks(answers: Answers, ranking: pd.DataFrame, summary: Mapping[str, Any]) -> list[Block]:
    members = _Members(summary)
    blocks: list[Block] = [Heading("Hazards")]
    if answers.model.wells:
        blocks += _ranking_blocks(answers, ranking, members.chances)
    if table := _table(answers, list(ranking.hazard)):
        blocks.append(table)
    others = _by_urgency(answers, members)[_MOST_IN_SUMMARY:]
    without_path = [hazard for hazard in others if _urgency(answers, hazard, members)[0] == math.inf]
    doubtful = [hazard for hazard in without_path if members.chances.get(hazard) or _may_arrive(answers, hazard)]
    if doubtful:
        blocks.append(Bullets([" ".join(_sentences(answers, hazard, members)) for hazard in doubtful[:_MOST_ROWS]]))
    return blocks


def _ranking_blocks(answers: Answers, ranking: pd.DataFrame, chances: Mapping[str, float]) -> list[Block]:
    possible = ranking.hazard.map(lambda hazard: bool(chances.get(hazard)) or _may_arrive(answers, hazard))
    matters = possible | ranking[["protection_zone", "computed_zone", "well"]].notna().any(axis=1)
    shown = (ranking[matters] if len(ranking) > _ALL_LISTED else ranking)[:_MOST_ROWS]
    columns: dict[str, Iterable[object]] = {"Hazard": [f"{row.rank}. {row.hazard}" for row in shown.itertuples()]}
    if answers.protection:
        columns["Protection zone"] = shown.protection_zone.fillna("Outside")
    if answers.captures:
        columns["Computed zone"] = shown.computed_zone.fillna("outside").map(capitalised)
    columns |= {
        "Reaches first": shown.well.fillna(possible.map({True: "Possibly", False: "No well"})),
        "Fastest": shown.fastest_d.map(optional_time),
        "Median": shown.median_d.map(optional_time),
        "Part that drains there": [percent(share) if share else None for share in shown.share],
    }
    note = _LEFT_OUT
    if chances:
        columns["Chance"] = [percent(chances.get(hazard, 0)) for hazard in shown.hazard]
        note += " The chance is the share of the ensemble in which its water reaches any well."
    note += _wells_left_out(answers)
    if len(ranking) > MOST_NAMED_HAZARDS:
        note += " The maps show the hazards by these numbers."
    if len(shown) < len(ranking):
        note += f" hazard_ranking.csv has the other {len(ranking) - len(shown)} too."
    caption = "The hazards, by the innermost zone that each touches and then by travel time."
    table = Table(caption, list(columns), list(zip(*columns.values(), strict=True)), note)
    if len(ranking) <= _MOST_IN_SUMMARY:
        return [table]
    count = f"Water from {ranking.well.count()} of the {counted(len(ranking), 'hazard')} reaches a well."
    return [Text(count), table] if table.rows else [Text(count + _wells_left_out(answers))]


def _by_urgency(answers: Answers, members: _Members) -> list[str]:
    return sorted(answers.travels, key=lambda hazard: _urgency(answers, hazard, members))


def _may_arrive(answers: Answers, hazard: str) -> bool:
    """Though no flow path leads from it to a well."""
    by_open_water = any(relay.upstream for own in answers.relays.get(hazard, {}).values() for relay in own)
    wells = (well.name for well in answers.model.wells if well.name in answers.travels[hazard])
    return by_open_water or any(_doubt(answers, hazard, well) for well in wells)


def _urgency(answers: Answers, hazard: str, members: _Members) -> tuple[float, float, bool]:
    """The quickest to any well come first, and then those that may reach one."""
    travels = answers.travels[hazard]
    wells = [well.name for well in answers.model.wells if well.name in travels]
    times = [days for well in wells if (days := travels[well].fastest_d) is not None]
    doubtful = hazard in answers.relays or any(_doubt(answers, hazard, well) for well in wells)
    return min(times, default=math.inf), -members.chances.get(hazard, 0), not doubtful


def _sentences(answers: Answers, hazard: str, members: _Members) -> list[str]:
    travels = answers.travels[hazard]
    times = {receptor: travel.fastest_d for receptor, travel in travels.items() if travel.fastest_d is not None}
    missed = [receptor for receptor in travels if receptor not in times]
    reasons = {receptor: members.doubt(hazard, receptor) or _doubt(answers, hazard, receptor) for receptor in missed}
    doubts = {receptor: reason for receptor, reason in reasons.items() if reason}
    relays = answers.relays.get(hazard, {})
    sentences = []
    if times:
        arrivals = [
            _arrival(receptor, days, members.earliest(hazard, receptor, days)) for receptor, days in times.items()
        ]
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


def _arrival(receptor: str, days: float, earliest: str) -> str:
    return f"{receptor} in {time_words(days)}{' by the best estimate' * bool(earliest)}{earliest}"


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


def _table(answers: Answers, ranked: Sequence[str]) -> Table | None:
    """None if it would only repeat the ranking."""
    rows = []
    for hazard in ranked:
        for receptor, travel in answers.travels[hazard].items():
            if travel.fastest_d is not None:
                times = map(optional_time, (travel.fastest_d, travel.median_d, travel.slowest_d))
                rows.append((hazard, receptor, *times, percent(travel.share)))
    wells = {well.name for well in answers.model.wells}
    if len({row[0] for row in rows if row[1] in wells}) == len(rows):
        return None
    headings = ["From", "To", "Fastest", "Median", "Slowest", "Part that drains there"]
    note = f"The first {_MOST_ROWS}; travel_times.csv has them all." if len(rows) > _MOST_ROWS else _LEFT_OUT
    return Table("Travel times from each hazard to everything that it reaches.", headings, rows[:_MOST_ROWS], note)
