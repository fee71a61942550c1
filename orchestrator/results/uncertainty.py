"""How sure the answers are: capture probabilities, and bands on travel times and breakthrough."""

import numpy as np
import pandas as pd

from orchestrator.answers import Answers
from orchestrator.model.model import Model
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.timeline import YEAR
from orchestrator.results.capture import zone_label
from orchestrator.results.data_worth import worth_findings, worth_summary
from orchestrator.results.findings import Findings
from orchestrator.results.units import HECTARE, LITRE_A_SECOND
from orchestrator.tracking.capture import WellCapture
from orchestrator.uncertainty.breakthrough_bands import Spread
from orchestrator.uncertainty.data_worth import Worth
from orchestrator.uncertainty.ensemble import Ensemble
from orchestrator.uncertainty.probability import BAND, CONFIDENCES, band, chance, coverage

_ZONE_COLUMNS = ["time_d", "confidence", "area_m2", "left_outside"]


def uncertainty_findings(ensemble: Ensemble, answers: Answers, spreads: list[Spread], worth: Worth | None) -> Findings:
    zones = _zones(ensemble, answers.model)
    summary = {
        "source": ensemble.source,
        "members": len(ensemble.members),
        "lost": ensemble.lost.total(),
        "replaced": ensemble.replaced.total(),
        "misfits": ensemble.misfits,
        "runs": ensemble.effort.runs,
        "failed_sensitivities": ensemble.effort.library_failures,
        "heterogeneity": {
            unit: {"sd_ln_k": field.sd, "range_m": field.range} for unit, field in ensemble.prior.fields.items()
        },
        "notes": ensemble.notes,
        "data_worth": worth_summary(worth, answers.model) if worth else None,
        "capture": {
            well: _summary(captures, zones[zones.well == well]) for well, captures in ensemble.captures.items()
        },
        "hazards": _hazard_chances(ensemble),
    }
    findings = Findings({"uncertainty": summary}, tables={"members": _member_table(ensemble, spreads)})
    if spreads:
        summary["transport"] = _transport_summary(spreads)
        findings.tables["breakthrough_bands"] = pd.concat(map(_band_table, spreads))
    if ensemble.captures:
        findings.layers["probability_zones"] = zones
    for days, outlines in ensemble.zones_of_any_well.items():
        label = f"{days:g}_d" if days else "total"
        findings.rasters[f"capture_probability_{label}"] = coverage(outlines, *answers.model.mesh.centres)
    return findings | worth_findings(worth) if worth else findings


def _hazard_chances(ensemble: Ensemble) -> dict[str, dict]:
    """That its water reaches any well."""
    arrivals: dict[str, set[int]] = {}
    for number, member in enumerate(ensemble.members):
        for capture in member.captures.values():
            for hazard, travel in capture.hazards.items():
                arrivals.setdefault(hazard, set()).update([number] * (travel.fastest_d is not None))
    return {hazard: {"probability": len(own) / len(ensemble.members)} for hazard, own in arrivals.items()}


def _transport_summary(spreads: list[Spread]) -> dict:
    summary: dict[str, dict] = {"wells": {}, "points": {}}
    for spread in spreads:
        summary[spread.kind][spread.single.name] = spread.summary
    return summary


def _zones(ensemble: Ensemble, model: Model) -> pd.DataFrame:
    rows = []
    for well, captures in ensemble.captures.items():
        for days in captures[0].zones:
            found = chance([capture.zones[days] for capture in captures])
            if found is None:
                continue
            for confidence in CONFIDENCES:
                zone = found.zone(confidence).intersection(model.domain)
                rows.append((well, days, confidence, zone.area, found.left_outside(confidence), zone))
    return pd.DataFrame(rows, columns=["well", *_ZONE_COLUMNS, "geometry"]).astype({"time_d": float})


def _member_table(ensemble: Ensemble, spreads: list[Spread]) -> pd.DataFrame:
    pairs = zip(ensemble.vectors, ensemble.members, strict=True)
    sources = {well: _sources(captures) for well, captures in ensemble.captures.items()}
    rows = [ensemble.space.by_key(vector) | _figures(member.captures, sources) for vector, member in pairs]
    table = pd.DataFrame(rows, index=range(len(rows)))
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
    """Of one well. `captures` has one for each member."""
    zone_areas = []
    for zone in zones[_ZONE_COLUMNS].to_dict("records"):
        zone_areas.append(zone | {"time_d": None if np.isnan(zone["time_d"]) else zone["time_d"]})
    hazards = {}
    for name in captures[0].hazards:
        fastest = [capture.hazards[name].fastest_d for capture in captures]
        reaches = [days is not None for days in fastest]
        hazards[name] = {"probability": np.mean(reaches), "fastest_d": band(fastest)}
    return {
        "zones": zone_areas,
        "median_age_d": band([capture.age(0.5) for capture in captures]),
        "recharge_share": band([capture.recharge_share for capture in captures]),
        "sources": {name: band([capture.sources.get(name, 0) for capture in captures]) for name in _sources(captures)},
        "hazards": hazards,
    }


def _sources(captures: list[WellCapture]) -> list[str]:
    """Those of any member."""
    return sorted({source for capture in captures for source in capture.sources})


def _figures(captures: dict[str, WellCapture], sources: dict[str, list[str]]) -> dict[str, float | None]:
    figures: dict[str, float | None] = {}
    for name, capture in captures.items():
        for days, zone in capture.zones.items():
            figures[f"{name}: {zone_label(days)} (ha)"] = zone.area / HECTARE
        figures[f"{name}: rate (l/s)"] = capture.rate / LITRE_A_SECOND
        figures[f"{name}: share from recharge (%)"] = 100 * capture.recharge_share
        for source in (each for each in sources[name] if each != RECHARGE):
            figures[f"{name}: share from {source} (%)"] = 100 * capture.sources.get(source, 0)
        figures[f"{name}: median age (yr)"] = capture.age(0.5) / YEAR
        for hazard, travel in capture.hazards.items():
            figures[f"{name}: fastest from {hazard} (d)"] = travel.fastest_d
    return figures
