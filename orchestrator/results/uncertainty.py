"""How sure the answers are: capture probabilities, and bands on travel times and breakthrough."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from orchestrator.answers import Answers
from orchestrator.model.model import Model
from orchestrator.model.timeline import YEAR
from orchestrator.results.findings import Findings
from orchestrator.tracking.capture import WellCapture, zone_name
from orchestrator.uncertainty.breakthrough_bands import Spread
from orchestrator.uncertainty.ensemble import Ensemble
from orchestrator.uncertainty.probability import BAND, CONFIDENCES, band, chance, coverage


def uncertainty_findings(ensemble: Ensemble, answers: Answers, spreads: list[Spread]) -> Findings:
    zones = _zones(ensemble, answers.model)
    summary = {
        "source": ensemble.source,
        "members": len(ensemble.members),
        "lost": ensemble.lost.total(),
        "misfits": ensemble.misfits,
        "capture": {
            well: _summary(captures, zones[zones.well == well]) for well, captures in ensemble.captures.items()
        },
    }
    findings = Findings({"uncertainty": summary}, tables={"members": _member_table(ensemble, spreads)})
    if spreads:
        summary["transport"] = {
            kind: {each.single.name: each.summary for each in spreads if each.kind == kind}
            for kind in ("wells", "points")
        }
        findings.tables["breakthrough_bands"] = pd.concat(map(_band_table, spreads))
    if ensemble.captures:
        findings.layers["probability_zones"] = zones
    for days, outlines in ensemble.zones_of_any_well.items():
        label = f"{days:g}_d" if days else "total"
        findings.rasters[f"capture_probability_{label}"] = coverage(outlines, *answers.model.mesh.centres)
    return findings


def _zones(ensemble: Ensemble, model: Model) -> pd.DataFrame:
    rows = []
    for well, captures in ensemble.captures.items():
        for days in captures[0].zones:
            found = chance([capture.zones[days] for capture in captures])
            if found is None:
                continue
            for confidence in CONFIDENCES:
                zone = found.zone(confidence).intersection(model.domain)
                rows.append((well, days, confidence, zone.area, zone))
    return pd.DataFrame(rows, columns=["well", "time_d", "confidence", "area_m2", "geometry"]).astype({"time_d": float})


def _member_table(ensemble: Ensemble, spreads: list[Spread]) -> pd.DataFrame:
    pairs = zip(ensemble.vectors, ensemble.members, strict=True)
    table = pd.DataFrame(ensemble.space.by_key(vector) | _figures(member.captures) for vector, member in pairs)
    table.insert(0, "member", table.index + 1)
    for spread in spreads:
        table = table.assign(**spread.figures)
    if ensemble.phis:
        table["objective function"] = ensemble.phis
    return table


def _band_table(spread: Spread) -> pd.DataFrame:
    curves = {f"{name}_mg_l": curve for name, curve in zip(BAND, spread.curves, strict=True)}
    return pd.DataFrame({"name": spread.single.name, "time_d": spread.single.days, **curves})


def _summary(captures: list[WellCapture], zones: pd.DataFrame) -> dict:
    def over(read: Callable[[WellCapture], float | None]) -> dict[str, float | None]:
        return band([read(capture) for capture in captures])

    hazards = {name: [capture.hazards[name].fastest_d for capture in captures] for name in captures[0].hazards}
    return {
        "zones": [
            {"time_d": None if np.isnan(days) else days, "confidence": confidence, "area_m2": size}
            for days, confidence, size in zones[["time_d", "confidence", "area_m2"]].to_numpy()
        ],
        "median_age_d": over(lambda capture: capture.age(0.5)),
        "recharge_share": over(lambda capture: capture.recharge_share),
        "hazards": {
            name: {"probability": np.mean([day is not None for day in days]), "fastest_d": band(days)}
            for name, days in hazards.items()
        },
    }


def _figures(captures: dict[str, WellCapture]) -> dict[str, float | None]:
    found: dict[str, float | None] = {}
    for name, capture in captures.items():
        found |= {f"{name}: {zone_name(days)} (ha)": zone.area / 1e4 for days, zone in capture.zones.items()}
        found[f"{name}: rate (l/s)"] = capture.rate / 86.4
        found[f"{name}: share from recharge (%)"] = 100 * capture.recharge_share
        found[f"{name}: median age (yr)"] = capture.age(0.5) / YEAR
        found |= {f"{name}: fastest from {hazard} (d)": way.fastest_d for hazard, way in capture.hazards.items()}
    return found
