"""Travel times from hazards."""

from orchestrator.answers import Answers
from orchestrator.model.timeline import duration_text
from orchestrator.report.topic import Block, Table, Topic
from orchestrator.tracking.hazards import Travel
from orchestrator.wording import listed

_MOST_HEADLINES = 6


def hazards_topic(answers: Answers) -> Topic:
    travels = answers.travels
    sentences = [_headline(hazard, ways) for hazard, ways in travels.items()]
    rows = [(hazard, receptor, way) for hazard, ways in travels.items() for receptor, way in ways.items()]
    return Topic("Travel times from hazards", [" ".join(sentences[:_MOST_HEADLINES])], [_table(rows)])


def _headline(name: str, ways: dict[str, Travel]) -> str:
    reached = [f"{to} in {duration_text(way.fastest_d)}" for to, way in ways.items() if way.fastest_d is not None]
    if not reached:
        return f"No water from {name} reaches {listed(list(ways)).replace(' and ', ' or ') or 'a well'}."
    return f"At the fastest, water from {name} reaches {listed(reached)}."


def _table(rows: list[tuple[str, str, Travel]]) -> Block:
    return Table(
        ["From", "To", "Part that drains there (%)", "Fastest", "Median", "Slowest"],
        [
            (
                name,
                receptor,
                round(100 * way.share, 1),
                *(
                    None if days is None else duration_text(days)
                    for days in (way.fastest_d, way.median_d, way.slowest_d)
                ),
            )
            for name, receptor, way in rows
        ],
        "With the groundwater: time in the unsaturated zone, dispersion and sorption are left out.",
    )
