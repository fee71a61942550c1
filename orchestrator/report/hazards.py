"""Travel times from hazards."""

from orchestrator.answers import Answers
from orchestrator.model.timeline import duration_text
from orchestrator.report.topic import Table, Topic
from orchestrator.tracking.hazards import Travel
from orchestrator.wording import listed

_MOST_HEADLINES = 6


def hazards_topic(answers: Answers) -> Topic:
    sentences = [_headline(hazard, travels) for hazard, travels in answers.travels.items()]
    headline = " ".join(sentences[:_MOST_HEADLINES])
    return Topic("Travel times from hazards", [headline], [_table(answers)])


def _headline(hazard: str, travels: dict[str, Travel]) -> str:
    reached = [
        f"{receptor} in {duration_text(travel.fastest_d)}"
        for receptor, travel in travels.items()
        if travel.fastest_d is not None
    ]
    if reached:
        return f"At the fastest, water from {hazard} reaches {listed(reached)}."
    receptors = listed(travels or ["a well"], "or")
    return f"No water from {hazard} reaches {receptors}."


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
