"""Several runs side by side: the scenarios of a site, and the same site solved in other ways."""

from collections.abc import Mapping

import pandas as pd

from orchestrator.model.model import Model
from orchestrator.model.timeline import duration_text
from orchestrator.plots.scenarios import scenario_map
from orchestrator.report.pictures import map_picture
from orchestrator.report.topic import Block, Bullets, Picture, Table, Topic
from orchestrator.results.comparison import Verification, is_level, side_by_side, with_base, zones_by_run
from orchestrator.results.findings import Findings
from orchestrator.site.keys import flatten
from orchestrator.site.site import Site
from orchestrator.wording import listed


def scenarios_topic(site: Site, model: Model, base: Findings, scenarios: Mapping[str, Findings]) -> Topic:
    runs = with_base(base, scenarios)
    described = []
    for name in scenarios:
        changes = [f"{key} = {value}" for key, value in flatten(site.scenarios[name]).items()]
        described.append(f"{name}: {', '.join(changes)}")
    rows = []
    for label, *values in side_by_side(runs).itertuples():
        rows.append([label, *(_shown(label, value) for value in values)])
    blocks: list[Block] = [Bullets(described), Table(["", *runs], rows), *_zone_maps(model, runs)]
    return Topic("Scenarios", _newly_reached(base, scenarios), blocks)


def _newly_reached(base: Findings, scenarios: Mapping[str, Findings]) -> list[str]:
    """An all-clear that holds for the site alone must not stand alone."""
    sentences = []
    for name, findings in scenarios.items():
        for hazard, travels in findings.summary.get("hazards", {}).items():
            before = base.summary.get("hazards", {}).get(hazard, {})
            arrivals = [
                f"{receptor} in {duration_text(travel['fastest_d'])}"
                for receptor, travel in travels.items()
                if travel["share"] and receptor in before and not before[receptor]["share"]
            ]
            if arrivals:
                sentences.append(f'In the scenario "{name}", water from {hazard} also reaches {listed(arrivals)}.')
    return [" ".join(sentences)] if sentences else []


def _zone_maps(model: Model, runs: Mapping[str, Findings]) -> list[Picture]:
    zones = zones_by_run(runs)
    if not zones:
        return []
    total = {name: layer[layer.time_d.isna()] for name, layer in zones.items()}
    maps = [map_picture("The total zones in each scenario.", lambda ax: scenario_map(ax, model, total))]
    longest = {name: layer[layer.time_d == layer.time_d.max()] for name, layer in zones.items()}
    if any(len(layer) for layer in longest.values()):
        caption = "The zones of the longest travel time in each scenario."
        maps.append(map_picture(caption, lambda ax: scenario_map(ax, model, longest)))
    return maps


def verification_topic(verification: Verification) -> Topic:
    headings = ["", "As described"]
    for run in verification.values:
        headings += [f"With {run}", "Change"]
    rows = []
    for label, unit in verification.units.items():
        row = [label, _shown(label, verification.base[label])]
        for run in verification.values:
            row.append(_shown(label, verification.values[run][label]))
            row.append(_signed(verification.changes[run][label], unit))
        rows.append(row)
    return Topic("Verification", blocks=[Table(headings, rows)])


def _shown(label: str, value: float) -> object:
    """Three digits would hide the differences between levels."""
    return f"{value:.2f}" if is_level(label) and not pd.isna(value) else value


def _signed(change: float, unit: str) -> str | None:
    if pd.isna(change):
        return None
    return {"m": f"{change:+.3f} m", "points": f"{change:+.1f} points", "%": f"{change:+.1f}%"}[unit]
