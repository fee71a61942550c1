"""The maps that only the report needs, read before any engine runs, and the protection zones."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.errors import Problems
from orchestrator.inputs.basemap import Basemaps
from orchestrator.inputs.parcels import read_parcels
from orchestrator.model.model import Model
from orchestrator.site.protection import Protection
from orchestrator.site.site import Site
from orchestrator.tracking.protection import ProtectionZone, protection_zones

if TYPE_CHECKING:
    from orchestrator.uncertainty.ensemble import Ensemble


@dataclass(frozen=True, eq=False)
class Land:
    basemaps: Basemaps
    parcels: dict[str, pd.DataFrame]  # by the name of the protection zone
    notes: list[str]

    @classmethod
    def read(cls, site: Site, model: Model) -> "Land":
        problems = Problems()
        notes: list[str] = []
        basemaps = Basemaps(model.crs, model.domain.bounds)
        for each in site.report.basemap if model.has_plan else ():
            with problems.at("report.basemap"):
                basemaps.add(each.tiles, layer=each.layer, where=each.where, label=each.label, notes=notes)
        layers: dict[str, pd.DataFrame] = {}  # zones often share one
        parcels = {}
        for zone in site.protection:
            if source := zone.parcels:
                with problems.at(f"protection.{zone.name}.parcels"):
                    if repr(source) not in layers:
                        choice = source.model_dump(exclude={"file"})
                        layers[repr(source)] = read_parcels(source.file, model.crs, model.domain, **choice, notes=notes)
                    parcels[zone.name] = layers[repr(source)]
        problems.raise_if_any()
        return cls(basemaps, parcels, notes)


def protect(answers: Answers, land: Land, ensemble: "Ensemble | None") -> list[ProtectionZone]:
    cautious = {zone.name: _cautious_zones(zone, ensemble) for zone in answers.site.protection if ensemble}

    def computed_zone(protection: Protection, well: str) -> shapely.Geometry:
        """With a confidence the best estimate counts too, since a likely zone may be the smaller."""
        days = float(protection.time) if protection.time else None
        capture = answers.captures[well]
        zones = [capture.zones[days], capture.envelopes.get(days or 0)]
        if likely := cautious.get(protection.name, {}).get(well):
            zones.append(likely.intersection(answers.model.domain))
        return shapely.union_all(zones)

    places = answers.well_places
    return protection_zones(answers.site.protection, places, list(answers.captures), computed_zone, land.parcels)


def _cautious_zones(protection: Protection, ensemble: "Ensemble") -> dict[str, shapely.Geometry]:
    from orchestrator.uncertainty.joint_zones import joint_zones

    if not protection.confidence or protection.time == 0:
        return {}
    captures = {well: own for well, own in ensemble.captures.items() if well in (protection.wells or [well])}
    return joint_zones(captures, float(protection.time) if protection.time else None, protection.confidence)
