"""Travel times from hazards."""

from dataclasses import asdict

import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.model.timeline import YEAR
from orchestrator.results.findings import Findings


def hazard_findings(answers: Answers) -> Findings:
    findings = Findings({"hazards": {}})
    rows = []
    for hazard, travels in answers.travels.items():
        findings.summary["hazards"][hazard] = {receptor: asdict(travel) for receptor, travel in travels.items()}
        for well, relays in answers.relays.get(hazard, {}).items():
            if sources := sorted({relay.source for relay in relays if relay.upstream}):
                findings.summary["hazards"][hazard][well]["upstream_of"] = sources
        for receptor, travel in travels.items():
            rows.append({"hazard": hazard, "receptor": receptor, **asdict(travel)})
            years = None if travel.fastest_d is None else travel.fastest_d / YEAR
            findings.key_figures[f"Fastest from {hazard} to {receptor} (yr)"] = years
    findings.tables["travel_times"] = pd.DataFrame(rows)
    paths = [
        (hazard, path[-1, 3], shapely.LineString(path[:, :3]))
        for hazard, outflow in answers.outflows.items()
        for path in outflow.paths
    ]
    if paths:
        findings.layers["hazard_paths"] = pd.DataFrame(paths, columns=["hazard", "time_d", "geometry"])
    return findings
