"""Several runs side by side: the scenarios of a site, and the same site solved in other ways."""

from collections.abc import Mapping

import pandas as pd
import shapely

from orchestrator.plots.drawings import Drawing
from orchestrator.plots.sheet import Feature
from orchestrator.report.atlas import Atlas
from orchestrator.report.document import Block, Bullets, Heading, Picture, Table
from orchestrator.report.names import name_of
from orchestrator.report.phrases import answer_title, time_words
from orchestrator.report.views import without_slivers
from orchestrator.results.comparison import Verification, is_level, side_by_side, zones_by_run
from orchestrator.results.findings import Findings
from orchestrator.site.keys import flatten
from orchestrator.site.site import Site
from orchestrator.wording import Level, listed, some_of

_MOST_COLUMNS = 6
_MOST_ROWS = 60


def scenario_headlines(runs: Mapping[str, Findings]) -> list[str]:
    """An all-clear that holds for the site alone must not stand alone."""
    sentences: list[str] = []
    base = next(iter(runs.values()), Findings())
    for name, findings in runs.items():
        news = []
        for hazard, travels in findings.summary.get("hazards", {}).items():
            before = base.summary.get("hazards", {}).get(hazard, {})
            arrivals = [
                f"{receptor} in {time_words(travel['fastest_d'])}"
                for receptor, travel in travels.items()
                if travel["share"] and receptor in before and not before[receptor]["share"]
            ]
            if arrivals:
                news.append(f"water from {hazard} reaches {listed(arrivals)}")
        if news:
            sentences.append(f'{"In" if sentences else "But in"} the scenario "{name}", {"; ".join(news)}.')
    return [" ".join(sentences)] if sentences else []


def scenario_blocks(site: Site, runs: Mapping[str, Findings], atlas: Atlas) -> list[Block]:
    base, *scenarios = runs
    described = []
    for name in scenarios:
        changes = [_change(key, value) for key, value in flatten(site.scenarios[name]).items()]
        described.append(f'In "{name}", {some_of(changes or ["nothing changes"], 8)}.')
    figures = side_by_side(runs).dropna(how="all")
    note = f"The first {_MOST_ROWS} rows; scenarios.csv has them all." if len(figures) > _MOST_ROWS else ""
    tables = []
    for first in range(0, len(scenarios), _MOST_COLUMNS):
        names = [base, *scenarios[first : first + _MOST_COLUMNS]]
        shown = figures[names][:_MOST_ROWS].itertuples()
        rows = [[answer_title(label), *(_shown(label, value) for value in values)] for label, *values in shown]
        tables.append(Table("The answers in each scenario.", ["Answer", *names], rows, note))
    return [Heading("Scenarios"), Bullets(described), *tables, *_zone_maps(runs, atlas)]


def _change(key: str, value: object) -> str:
    if isinstance(value, Mapping):
        value = value.get("value") or ", ".join(f"{name} {each}" for name, each in value.items())
    return f"{name_of(key)} is {'left out' if value is None else value}"


def _zone_maps(runs: Mapping[str, Findings], atlas: Atlas) -> list[Picture]:
    zones = zones_by_run(runs)
    total = {name: layer[layer.time_d.isna()] for name, layer in zones.items()}
    longest = {name: layer[layer.time_d == layer.time_d.max()] for name, layer in zones.items()}
    maps = []
    for which, what, layers in (("", "contribution", total), ("close-up", "the longest travel time", longest)):
        if outlines := [Feature(name, _joined(layer)) for name, layer in layers.items() if len(layer)]:
            sheet = atlas.sheet(shapely.union_all([outline.shape for outline in outlines]))
            drawing = Drawing("scenario_zones", {"sheet": sheet, "zones": outlines}, which)
            maps.append(Picture(f"The zones of {what} in each scenario.", [drawing]))
    return maps


def _joined(zones: pd.DataFrame) -> shapely.Geometry:
    return without_slivers(shapely.union_all(zones.geometry.to_numpy()))


def verification_blocks(verification: Verification) -> list[Block]:
    headings = ["Answer", "As described"]
    for run in verification.values:
        headings += [f"With {run}", "Change"]
    rows = []
    for label, unit in verification.units.items():
        row = [answer_title(label), _shown(label, verification.base[label])]
        for run in verification.values:
            row.append(_shown(label, verification.values[run][label]))
            row.append(_signed(verification.changes[run][label], unit))
        rows.append(row)
    return [Heading("Verification"), Table("The same site, solved in other ways.", headings, rows)]


def _shown(label: str, value: float) -> object:
    """Three digits would hide the differences between levels."""
    return Level(value) if is_level(label) else value


def _signed(change: float, unit: str) -> str | None:
    if pd.isna(change):
        return None
    return {"m": f"{change:+.3f} m", "points": f"{change:+.1f} points", "%": f"{change:+.1f}%"}[unit]
