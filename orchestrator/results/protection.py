"""Protection zones, the parcels that they touch, and the hazards in them."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.results.findings import Findings, by_geometry
from orchestrator.tracking.capture import zone_name
from orchestrator.tracking.protection import ProtectionZone, nesting_levels

_RANKING_COLUMNS = ["hazard", "protection_zone", "computed_zone", "well", "fastest_d", "median_d", "share"]


def protection_findings(zones: Sequence[ProtectionZone]) -> Findings:
    if not zones:
        return Findings()
    summary = {zone.name: _summary(zone) for zone in zones}
    table = pd.DataFrame([{"name": name, **facts} for name, facts in summary.items()])
    table = table.assign(wells=table.wells.map(", ".join)).astype({"time_d": float, "confidence": float})
    findings = Findings({"protection": summary}, tables={"protection_zones": table.drop(columns="parcels")})
    findings.layers["protection_zones"] = table.drop(columns="parcels").assign(
        geometry=[zone.outline for zone in zones]
    )
    findings.tables["protection_corners"] = pd.DataFrame(_corners(zones), columns=["name", "part", "corner", "x", "y"])
    if touched := [zone.parcels.assign(name=zone.name) for zone in zones if zone.parcels is not None]:
        parcels = pd.concat(touched, ignore_index=True)[["name", "parcel", "area_m2", "inside_m2", "share", "geometry"]]
        findings.tables["parcels"] = parcels.drop(columns="geometry")
        if len(parcels):
            findings.layers["parcels"] = parcels
    return findings


def _summary(zone: ProtectionZone) -> dict:
    asked = zone.asked
    return {
        "wells": zone.wells,
        "time_d": None if asked.time is None else float(asked.time),
        "confidence": asked.confidence,
        "min_radius_m": float(asked.min_radius),
        "area_m2": zone.outline.area,
        "computed_area_m2": zone.computed.area,
        "corners": zone.corner_count,
        "parcels": None if zone.parcels is None else len(zone.parcels),
    }


def _corners(zones: Sequence[ProtectionZone]) -> Iterator[tuple]:
    for zone in zones:
        for part, polygon in enumerate(shapely.get_parts(zone.outline), start=1):
            for corner, (x, y) in enumerate(polygon.exterior.coords[:-1], start=1):
                yield zone.name, part, corner, x, y


def ranking_findings(answers: Answers) -> Findings:
    hazards = answers.model.hazards
    if not hazards:
        return Findings()
    table = hazard_ranking(answers)
    layers = by_geometry("hazard", table.assign(geometry=[hazards[name] for name in table.hazard]))
    return Findings(tables={"hazard_ranking": table}, layers=layers)


def hazard_ranking(answers: Answers) -> pd.DataFrame:
    """By the innermost zone that each touches, and then by its fastest time to a well."""
    hazards = answers.model.hazards
    protection = {zone.name: zone.outline for zone in answers.protection}
    levels = nesting_levels(answers.protection)
    computed = _zones_of_any_well(answers)
    zone_times = [days for capture in list(answers.captures.values())[:1] for days in capture.zones if days]
    wells = {well.name for well in answers.model.wells}
    ranked = []
    for hazard, travels in answers.travels.items():
        place, protection_zone = _innermost(protection, hazards[hazard])
        computed_rank, computed_zone = _innermost(computed, hazards[hazard])
        times = {well: each.fastest_d for well, each in travels.items() if well in wells and each.fastest_d is not None}
        fastest = min(times.values(), default=math.inf)
        if times and computed and (by_time := sum(fastest > days for days in zone_times)) < computed_rank:
            computed_rank = by_time  # an outline is drawn only so finely
            computed_zone = f"edge of the {list(computed)[by_time]}"
        well = min(times, key=times.__getitem__, default=None)
        arrival = (times[well], travels[well].median_d, travels[well].share) if well else (None, None, 0.0)
        zone_rank = levels[place] if protection_zone else place + computed_rank
        key = (zone_rank, fastest, computed_rank)
        ranked.append((key, (hazard, protection_zone, computed_zone, well, *arrival)))
    ranked.sort(key=lambda pair: pair[0])
    table = pd.DataFrame([row for _, row in ranked], columns=_RANKING_COLUMNS)
    table = table.astype({"fastest_d": float, "median_d": float})
    table.insert(0, "rank", table.index + 1)
    return table


def _zones_of_any_well(answers: Answers) -> dict[str, shapely.Geometry]:
    """In changing flow, on any day of the year, as a hazard's fastest time is."""
    shapes: dict[str, list[shapely.Geometry]] = {}
    for capture in answers.captures.values():
        for days, zone in (*capture.zones.items(), *capture.envelopes.items()):
            shapes.setdefault(zone_name(days), []).append(zone)
    return {name: shapely.union_all(own) for name, own in shapes.items()}


def _innermost(zones: dict[str, shapely.Geometry], shape: shapely.Geometry) -> tuple[int, str | None]:
    touched = (pair for pair in enumerate(zones) if zones[pair[1]].intersects(shape))
    return next(touched, (len(zones), None))
