"""Flow regimes: areas, polygons and rasters for each aquifer."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from orchestrator.flow.regimes import CLASSES, METHODS, UNDEFINED, VARIANTS, Fluxes, class_areas
from orchestrator.inputs.paths import ascii_lower
from orchestrator.model.model import Model
from orchestrator.model.timeline import YEAR
from orchestrator.results.findings import Findings
from orchestrator.site.regimes import Regimes

MM_YR = 1000 * YEAR  # in one m/d
_COLUMNS = ["aquifer", "method", "regime", "reason", "area_m2"]
_LONGEST_STEM = 40  # characters


def regime_findings(model: Model, aquifers: Mapping[str, Fluxes], asked: Regimes) -> Findings:
    findings = Findings()
    rows = []
    summary: dict[str, dict[str, dict[str, float]]] = {}
    for (name, fluxes), stem in zip(aquifers.items(), _stems(list(aquifers)), strict=True):
        findings.rasters[f"infiltration_{stem}_mm_yr"] = fluxes.infiltration * MM_YR
        for variant in VARIANTS:
            findings.rasters[f"flux_ratio_{stem}_{variant}"] = fluxes.ratio(variant, asked.constant)
        summary[name] = {}
        for method in METHODS:
            classes = fluxes.classes(method, asked)
            areas = class_areas(classes, model)
            undefined = classes > max(CLASSES)
            findings.rasters[f"regime_{stem}_{method}"] = np.where(undefined, np.nan, classes).astype("f4")
            summary[name][method] = keyed_areas(areas)
            rows += [(name, method, *row) for row in _class_rows(model, classes, areas)]
            if method == asked.variant:
                findings.key_figures |= _key_figures(name, areas)
    table = pd.DataFrame(rows, columns=[*_COLUMNS, "geometry"])
    findings.tables["flow_regimes"] = table[_COLUMNS]
    findings.layers["flow_regimes"] = table[table.area_m2 > 0]
    settings = {"constant": float(asked.constant), "threshold_mm_yr": asked.threshold * MM_YR}
    findings.summary["regimes"] = settings | {"area_m2": summary}
    return findings


def _key_figures(aquifer: str, areas: Mapping[str, float]) -> dict[str, float | None]:
    shares = class_shares(areas)
    return {
        f"Recharge area of {aquifer} (%)": 100 * shares["recharge"],
        f"Discharge area of {aquifer} (%)": 100 * shares["discharge"],
    }


def _class_rows(model: Model, classes: np.ndarray, areas: Mapping[str, float]) -> Iterator[tuple]:
    """Regime, reason, area and outline: of every class, and of each reason to have none that occurs."""
    for code, label in (CLASSES | UNDEFINED).items():
        outline = model.mesh.outline((classes == code) & model.footprint) if areas[label] else None
        if code in CLASSES:
            yield label, "", areas[label], outline
        elif areas[label]:
            yield "undefined", label, areas[label], outline


def _stems(names: list[str]) -> list[str]:
    """Parts of file names, numbered if they would be alike."""
    stems = []
    for name in names:
        plain = re.sub(r"[^a-z0-9]+", "_", ascii_lower(name))
        stems.append(plain[:_LONGEST_STEM].strip("_"))
    if all(stems) and len(set(stems)) == len(stems):
        return stems
    return [f"{index}_{stem}".rstrip("_") for index, stem in enumerate(stems, start=1)]


def keyed_areas(areas: Mapping[str, float]) -> dict[str, float]:
    undefined = sum(areas[reason] for reason in UNDEFINED.values())
    return {name.replace(" ", "_"): areas[name] for name in CLASSES.values()} | {"undefined": undefined}


def class_shares(areas: Mapping[str, float]) -> dict[str, float]:
    total = sum(areas[name] for name in CLASSES.values())
    return {name: areas[name] / total if total else 0.0 for name in CLASSES.values()}
