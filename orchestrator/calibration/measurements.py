"""The measured heads, gains and concentrations as one table, with their errors."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.calibration.covariance import read_covariance
from orchestrator.calibration.gauges import Gauges
from orchestrator.calibration.objective import Objective
from orchestrator.calibration.space import Space
from orchestrator.errors import Problems, refuse
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells
from orchestrator.inputs.text_files import name_rows
from orchestrator.model.model import Model
from orchestrator.site.keys import suggestion
from orchestrator.site.site import Site
from orchestrator.site.values import TableFile

UNITS = {"head": "m", "gain": "m3/d", "concentration": "mg/l"}
_COLUMNS = ["kind", "name", "group", "x", "y", "top", "bottom", "date", "day", "observed", "sd", "assumed", "scale"]
_GAIN_COLUMNS = (
    Column("name", "text", aliases=("river", "reach", "boundary", "vattendrag", "elv")),
    Column("gain", unit="m3/d", aliases=("baseflow", "flow", "discharge", "flöde", "vannføring")),
    Column("sd", unit="m3/d", required=False),
    Column("date", "date", required=False),
    Column("group", "text", required=False, aliases=("grupp", "gruppe")),
)
_HEAD_SD, _RELATIVE_SD = 0.1, 0.1


@dataclass(frozen=True, eq=False)
class Measurements:
    """`table` has heads, then gains, then concentrations. `assumed` marks an sd that the user did not give."""

    table: pd.DataFrame
    gauges: Gauges
    related: np.ndarray
    correlation: np.ndarray
    notes: list[str]

    def objective(self, space: Space) -> Objective:
        sizes, axes = np.linalg.eigh(self.correlation)
        observed, sd = (self.table[column].to_numpy(float) for column in ("observed", "sd"))
        # The symmetric root keeps each weighted residual as near its own measurement as it can be.
        return Objective(space, observed, sd, self.related, axes / np.sqrt(sizes) @ axes.T)


def read_measurements(site: Site, model: Model) -> Measurements:
    problems, notes, asked = Problems(), list[str](), site.observations
    parts, reaches, samples = [], [], np.zeros(0, int)
    if asked.heads and model.observations is not None:
        with problems.at("observations.heads"):
            parts.append(_measured(model.observations, "head", asked.heads.file, model, notes))
    if asked.gains:
        with problems.at("observations.gains"):
            parts.append(_measured(_gains(asked.gains, model, notes), "gain", asked.gains.file, model, notes))
            reaches = _reaches(parts[-1], asked.gains.file, model)
    if asked.concentrations and model.transport:
        sampled = model.solute.observations
        assert sampled is not None
        parts.append(_measured(sampled, "concentration", asked.concentrations.file, model, notes))
        samples = np.flatnonzero(sampled.concentration.notna())
    problems.raise_if_any()
    parts = [part for part in parts if len(part)]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=_COLUMNS)
    table["label"] = _labels(table)
    related, covariance = np.zeros(0, int), np.zeros((0, 0))
    if asked.covariance:
        with problems.at("observations.covariance"):
            related, covariance = read_covariance(asked.covariance.file, table.label.tolist(), notes)
        problems.raise_if_any()
    sd = np.sqrt(np.diag(covariance))
    table.loc[related, "sd"], table.loc[related, "assumed"] = sd * table.scale.to_numpy()[related], False
    for kind, count in table.kind[table.assumed.astype(bool)].value_counts().items():
        guess = f"{_HEAD_SD:g} m" if kind == "head" else f"{_RELATIVE_SD:.0%} of the value"
        notes.append(f"{count} of the {kind}s came without an sd, so {guess} was assumed.")
    return Measurements(table, _gauges(table, reaches, samples), related, covariance / np.outer(sd, sd), notes)


def _measured(table: pd.DataFrame, kind: str, path: Path, model: Model, notes: list[str]) -> pd.DataFrame:
    """The rows that hold a measurement. The others are places where the user only wants the simulated value."""
    unit = table.attrs.get("units", {}).get(kind) if kind != "head" else None
    table = table.rename(columns={kind: "observed"}).reindex(columns=_COLUMNS)
    table = table[table.observed.notna()]
    outside = (table.day < 0) | (table.day > model.timeline.edges[-1])
    if kind != "concentration" and (rows := list(table.index[outside])):
        first, last = (str(date)[:10] for date in model.timeline.date(model.timeline.edges[[0, -1]]))
        message = f"the date lies outside the simulated time, {first} to {last}"
        raise refuse(f"{path}, {name_rows(rows)}", message, "Simulate a longer time, or remove the rows.")
    if table.date.notna().any() and table.day.isna().all():
        notes.append(f"The flow is steady, so the dates in {path.name} were not used.")
    sizes = table.observed.abs()
    guess = _HEAD_SD if kind == "head" else _RELATIVE_SD * np.maximum(sizes, 0.1 * sizes.max() or 1)
    return table.assign(
        kind=kind,
        group=table.group.astype(object).where(table.group.notna(), f"{kind}s"),
        date=pd.to_datetime(table.date),
        assumed=table.sd.isna(),
        sd=table.sd.where(table.sd.notna(), guess),
        scale=unit_factor(unit, UNITS[kind]) if unit else 1.0,
    )


def _gains(source: TableFile, model: Model, notes: list[str]) -> pd.DataFrame:
    table = read_table(source.file, _GAIN_COLUMNS, mapping=source.columns, units=source.units, notes=notes)
    require_cells(table, ["name", "gain"], source.file)
    if "sd" in table and (rows := list(table.index[table.sd <= 0])):
        raise refuse(f"{source.file}, {name_rows(rows)}", "sd is not above zero", "Give the measurement's uncertainty.")
    table["day"] = model.timeline.day(table["date"]) if model.timeline.transient and "date" in table else np.nan
    return table


def _reaches(table: pd.DataFrame, path: Path, model: Model) -> list[tuple[str, ...]]:
    problems, known = Problems(), {boundary.name for boundary in model.boundaries}
    reaches = [(name,) if name in known else tuple(part.strip() for part in name.split("+")) for name in table["name"]]
    for row, names in zip(table.index, reaches, strict=True):
        for name in (name for name in names if name not in known):
            problems.add(f"{path}, {name_rows([row])}", f'no boundary is named "{name}"', suggestion(name, known))
    problems.raise_if_any()
    return reaches


def _labels(table: pd.DataFrame) -> list[str]:
    """The name, with the date where a name has several measurements."""
    rows = zip(table["name"], table.date, table["name"].duplicated(keep=False), strict=True)
    return [
        f"{name} {date:%Y-%m-%d %H:%M}".removesuffix(" 00:00") if repeated and pd.notna(date) else name
        for name, date, repeated in rows
    ]


def _gauges(table: pd.DataFrame, reaches: list[tuple[str, ...]], samples: np.ndarray) -> Gauges:
    heads, gains, place = table[table.kind == "head"], table[table.kind == "gain"], ["x", "y", "top", "bottom"]
    screen_of = heads.groupby(place, sort=False, dropna=False).ngroup().to_numpy(int)
    screens = heads[place].drop_duplicates().to_numpy(float)
    return Gauges(screens, screen_of, heads.day.to_numpy(float), reaches, gains.day.to_numpy(float), samples)
