"""Capture zones, and the sources and age of each well's water."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import shapely

from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.timeline import YEAR
from orchestrator.results.findings import Findings
from orchestrator.results.units import HECTARE
from orchestrator.tracking.capture import WellCapture, largest_first, zone_name

_AGE_SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
_MOST_KEY_WELLS = 6


def capture_findings(by_well: Mapping[str, WellCapture]) -> Findings:
    captures = list(by_well.values())
    findings = Findings({"capture": {capture.name: _summary(capture) for capture in captures}})
    if not captures:
        return findings
    for capture in largest_first(captures)[:_MOST_KEY_WELLS]:
        findings.key_figures |= _key_figures(capture)
    findings.layers = _layers(captures)
    findings.tables = {
        "capture_zones": findings.layers["capture_zones"].drop(columns="geometry"),
        "sources": _source_table(captures),
        "ages": _age_table(captures),
    }
    return findings


def _layers(captures: list[WellCapture]) -> dict[str, pd.DataFrame]:
    recharge_areas = _zone_table({capture.name: {None: capture.recharge_area} for capture in captures})
    layers = {
        "capture_zones": _zone_table({capture.name: capture.zones for capture in captures}),
        "recharge_areas": recharge_areas.drop(columns="time_d"),
        "pathlines": _pathline_table(captures),
    }
    if captures[0].envelopes:
        layers["zone_envelopes"] = _zone_table({capture.name: capture.envelopes for capture in captures})
    return layers


def _pathline_table(captures: list[WellCapture]) -> pd.DataFrame:
    rows = []
    for capture in captures:
        for path in capture.paths:  # x, y, z and days
            days = path[-1, 3]
            rows.append((capture.name, days, shapely.LineString(path[:, :3])))
    return pd.DataFrame(rows, columns=["well", "time_d", "geometry"])


def _source_table(captures: list[WellCapture]) -> pd.DataFrame:
    rows = []
    for capture in captures:
        for source, share in capture.sources.items():
            rows.append((capture.name, source, share, share * capture.rate))
    return pd.DataFrame(rows, columns=["well", "source", "share", "flow_m3_d"])


def _age_table(captures: list[WellCapture]) -> pd.DataFrame:
    shares = np.arange(1, 100) / 100
    rows = [(capture.name, share, capture.age(share)) for capture in captures for share in shares]
    return pd.DataFrame(rows, columns=["well", "share_younger", "age_d"])


def _summary(capture: WellCapture) -> dict:
    fates = {f"{fate}_share": share for fate, share in capture.fates.items()}
    summary = {
        "rate_m3_d": capture.rate,
        "zones": [{"time_d": days, "area_m2": zone.area} for days, zone in capture.zones.items()],
        "recharge_area_m2": capture.recharge_area.area,
        "sources": {RECHARGE: 0.0} | capture.sources,
        "fastest_d": capture.fastest,
        "age_d": {f"p{100 * share:.0f}": capture.age(share) for share in _AGE_SHARES},
        "particles": {"count": len(capture.ages), **fates},
    }
    if capture.radius:
        summary["well_level_m"] = capture.well_level
    if capture.envelopes:
        summary["envelopes"] = [{"time_d": days, "area_m2": zone.area} for days, zone in capture.envelopes.items()]
    return summary


def _zone_table(zones: dict[str, dict]) -> pd.DataFrame:
    rows = [(well, days, zone.area, zone) for well, by_time in zones.items() for days, zone in by_time.items()]
    return pd.DataFrame(rows, columns=["well", "time_d", "area_m2", "geometry"]).astype({"time_d": float})


def zone_label(days: float | None) -> str:
    """In the headings of files, which programs may rely on."""
    return zone_name(days) if days else "total zone"


def _key_figures(capture: WellCapture) -> dict[str, float | None]:
    name = capture.name
    return {
        **{f"{name}: {zone_label(days)} (ha)": zone.area / HECTARE for days, zone in capture.zones.items()},
        f"{name}: share from recharge (%)": 100 * capture.recharge_share,
        f"{name}: median age (yr)": capture.age(0.5) / YEAR,
        **({f"{name}: level in the bore (m)": capture.well_level} if capture.radius else {}),
    }
