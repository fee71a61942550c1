"""Travel times from hazards."""

import pandas as pd
import shapely

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.hazards import Travel
from orchestrator.model.timeline import YEAR, duration_text
from orchestrator.report.topic import Block, Table, Topic
from orchestrator.report.wording import listed

_MOST_HEADLINES = 6


def hazards_topic(answers: Answers) -> Topic:
    travels = {
        name: {well: capture.hazards[name] for well, capture in answers.captures.items()}
        | (answers.outflows[name].travels if name in answers.outflows else {})
        for name in answers.model.hazards
    }
    rows = [(name, receptor, way) for name, ways in travels.items() for receptor, way in ways.items()]
    summary = {name: {receptor: vars(way) for receptor, way in ways.items()} for name, ways in travels.items()}
    topic = Topic("Travel times from hazards", {"hazards": summary})
    topic.headlines.append(" ".join(_headline(*item) for item in list(travels.items())[:_MOST_HEADLINES]))
    topic.key_figures |= {
        f"Fastest from {name} to {receptor} (yr)": None if way.fastest_d is None else way.fastest_d / YEAR
        for name, receptor, way in rows
    }
    topic.tables["travel_times"] = pd.DataFrame(
        [{"hazard": row[0], "receptor": row[1], **vars(row[2])} for row in rows]
    )
    if paths := [(name, path) for name, outflow in answers.outflows.items() for path in outflow.paths]:
        topic.layers["hazard_paths"] = pd.DataFrame(
            [(name, path[-1, 3], shapely.LineString(path[:, :3])) for name, path in paths],
            columns=["hazard", "time_d", "geometry"],
        )
    topic.blocks = lambda: [_table(rows)]
    return topic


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
