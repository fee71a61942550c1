"""Writing the output folder."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.checks.check import Check
from orchestrator.report.capture import capture_topic
from orchestrator.report.comparison import merged
from orchestrator.report.csv_files import write_csv
from orchestrator.report.flow import flow_topic
from orchestrator.report.gis import write_layers, write_rasters
from orchestrator.report.hazards import hazards_topic
from orchestrator.report.page import write_page
from orchestrator.report.topic import Topic


def topics_of(answers: Answers) -> list[Topic]:
    """The subjects that one site or scenario has answers for, in the order of the page."""
    topics = [capture_topic(answers)] if answers.site.capture else []
    if answers.model.hazards:
        topics.append(hazards_topic(answers))
    if answers.transport:
        from orchestrator.report.transport import transport_topic

        topics.append(transport_topic(answers))
    topics.append(flow_topic(answers))
    if answers.regimes:
        from orchestrator.report.regimes import regimes_topic

        topics.append(regimes_topic(answers))
    return topics


def checks_topic(checks: Sequence[Check]) -> Topic:
    rows = [asdict(check) for check in checks]
    return Topic("Checks", {"checks": rows}, tables={"checks": pd.DataFrame(rows)})


def write_files(folder: Path, answers: Answers, topics: Sequence[Topic], checks: Sequence[Check]) -> None:
    """Everything but results.json, which comes last so that it can hold the time taken."""
    for name, table in merged(topics, "tables").items():
        write_csv(table, folder / f"{name}.csv")
    write_layers(folder / "results.gpkg", merged(topics, "layers"), answers.model)
    write_rasters(folder / "rasters", merged(topics, "rasters"), answers.model)
    write_page(folder / "report.html", answers.site, topics, checks)


def write_summary(path: Path, summary: dict[str, Any]) -> None:
    path.write_text(json.dumps(_plain(summary), indent=2, allow_nan=False) + "\n", encoding="utf-8")


def _plain(node: Any) -> Any:
    """As JSON can hold it: no NumPy types, and null for what is not a number."""
    if isinstance(node, dict):
        return {str(key): _plain(value) for key, value in node.items()}
    if isinstance(node, list | tuple | np.ndarray):
        return [_plain(item) for item in node]
    if isinstance(node, float | np.floating):
        return float(f"{node:.10g}") if math.isfinite(node) else None
    return node.item() if isinstance(node, np.generic) else node
