"""How well the model matches what was measured."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from orchestrator.report.atlas import Atlas
from orchestrator.report.concern import Concern
from orchestrator.report.document import Block, Heading, Table, Text
from orchestrator.report.fit_pictures import fit_pictures, shown_rows
from orchestrator.report.material import Material
from orchestrator.report.names import name_of
from orchestrator.wording import Level, capitalised, counted, percent, rounded, some_of

_SUBJECT = "Fit"
_POOR = 0.1  # of the range of the measured heads; the customary limit on the RMSE
_POOR_IN_THICKNESS = 0.25  # of the saturated thickness, since steep ground gives any fit a wide range
_FEWEST_FOR_A_RANGE = 3
_NOTABLE_MISS = 0.15  # of a flow or a concentration
_POOR_MISS = 0.3
_MOST_ROWS = 20
# For each kind of measurement: the table that has them without a calibration, and the unit in its columns' names.
_TABLES = {"head": ("heads", "m"), "flow": ("flows", "m3_d"), "concentration": ("concentrations", "mg_l")}
_PLURALS = {"flow": "stream flows", "gain": "gains of the rivers", "concentration": "concentrations"}
_BOUND = "ended at its"
_ALLOWED_FOR = "allow for it"
_INSENSITIVE = "is insensitive"


def residuals_of(material: Material) -> pd.DataFrame:
    """With kind, name, observed, simulated and residual. It is empty if nothing was measured."""
    if material.fit:
        return material.fit.residuals
    parts = [pd.DataFrame(columns=["kind", "observed", "simulated"])]
    for kind, (name, unit) in _TABLES.items():
        table = material.findings.tables.get(name, pd.DataFrame())
        if f"observed_{unit}" in table:
            own = table.rename(columns={f"observed_{unit}": "observed", f"simulated_{unit}": "simulated"})
            parts.append(own.dropna(subset=["observed", "simulated"]).assign(kind=kind, group=f"{kind}s"))
    rows = pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)
    return rows.assign(residual=rows.observed - rows.simulated)


def fit_concerns(material: Material) -> Iterator[Concern]:
    rows = residuals_of(material)
    is_fitted = material.fit or material.answers.site.calibration.posterior
    if not len(rows):
        yield Concern("warn", _SUBJECT, "The model was not compared with any measurement. Its values are as given.")
    elif not is_fitted:
        yield Concern("note", _SUBJECT, "The model was compared with the measurements, but not fitted to them here.")
    for kind, own in rows.groupby("kind", sort=False):
        yield _about_heads(own, material) if kind == "head" else _about_amounts(own, _PLURALS[kind])


def _about_heads(rows: pd.DataFrame, material: Material) -> Concern:
    model = material.answers.model
    rmse = np.sqrt(np.square(rows.residual.astype(float)).mean())
    spread = np.ptp(rows.observed.to_numpy(float)) if len(rows) >= _FEWEST_FOR_A_RANGE else 0
    thicknesses = model.saturated_thickness(material.answers.long_run.heads).sum(axis=0)
    thickness = np.average(thicknesses, weights=model.mesh.areas * model.footprint)
    text = f"misses the {counted(len(rows), 'measured head')} by {rounded(rmse, 2)} m (RMSE)"
    if spread and rmse > _POOR * spread:
        return Concern(
            "serious", _SUBJECT, f"The fit is poor. The model {text}, {percent(rmse / spread)} of their range."
        )
    if rmse > _POOR_IN_THICKNESS * thickness:
        depth = f"{percent(rmse / thickness)} of its mean saturated thickness" if thickness else "and it is dry"
        return Concern("serious", _SUBJECT, f"The fit is poor. The model {text}, {depth}.")
    if not spread:
        return Concern("warn", _SUBJECT, f"The model {text}. So few heads say little about the flow.")
    return Concern("pass", _SUBJECT, f"The fit is good. The model {text}, {percent(rmse / spread)} of their range.")


def _about_amounts(rows: pd.DataFrame, plural: str) -> Concern:
    miss = rows.residual.abs().sum() / (rows.observed.abs().sum() or np.nan)
    if not np.isfinite(miss):
        return Concern("note", _SUBJECT, f"The measured {plural} are all zero.")
    level = "serious" if miss > _POOR_MISS else "warn" if miss > _NOTABLE_MISS else "pass"
    return Concern(level, _SUBJECT, f"The model misses the measured {plural} by {percent(miss)} on average.")


def calibration_concerns(material: Material) -> Iterator[Concern]:
    """Warnings that many values share are told once."""
    assert material.fit
    warnings = material.findings.summary["calibration"]["warnings"]
    keys = [parameter.key for parameter in material.fit.space.parameters]
    shared = {
        _BOUND: ("serious", "{} ended at a bound, and may make up for a fault in the model."),
        _INSENSITIVE: ("warn", "The measurements say little about {}."),
    }
    told: set[str] = set()
    for phrase, (level, sentence) in shared.items():
        starts = {key: tuple(f"{key} {phrase}{end}" for end in (":", " lower", " upper")) for key in keys}
        alike = {warning: key for key in keys for warning in warnings if warning.startswith(starts[key])}
        told |= alike.keys()
        if alike:
            names = some_of(map(name_of, alike.values()), 3)
            yield Concern(level, _SUBJECT, capitalised(sentence.format(names)))
    for warning in (warning for warning in warnings if warning not in told):
        yield Concern("note" if _ALLOWED_FOR in warning else "warn", _SUBJECT, warning)


def fit_blocks(material: Material, atlas: Atlas) -> list[Block]:
    rows = residuals_of(material)
    if not len(rows):
        return []
    blocks: list[Block] = [Heading("Fit to the measurements")]
    if material.fit:
        from orchestrator.report.calibration import calibration_headline

        blocks.append(Text(calibration_headline(material.fit, material.answers.model)))
    blocks += fit_pictures(shown_rows(rows, atlas.units), atlas)
    few = rows[rows.groupby("kind").kind.transform("size") <= _MOST_ROWS]
    if len(few):
        blocks.append(_table(few))
    return blocks


def _table(residuals: pd.DataFrame) -> Table:
    rows = []
    for row in residuals.itertuples():
        kind = Level if row.kind == "head" else float
        unit = {"head": "m", "concentration": "mg/l"}.get(row.kind, "m³/d")
        what = f"{row.kind.capitalize()} at {row.name}"
        if pd.notna(date := getattr(row, "date", None)):
            what += f" on {pd.Timestamp(date).date()}"
        rows.append((what, *map(kind, (row.observed, row.simulated, row.residual)), unit))
    return Table("Measured and simulated values.", ["Measurement", "Observed", "Simulated", "Residual", "Unit"], rows)
