"""The measured heads, gains, flows and concentrations as one table, with their errors."""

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
from orchestrator.inputs.tables.reading import require_cells
from orchestrator.model.model import Model
from orchestrator.model.observation_tables import rows_at
from orchestrator.model.observations import Sources, read_observations
from orchestrator.site.keys import suggestion
from orchestrator.site.site import Site

UNITS = {"head": "m", "gain": "m3/d", "flow": "m3/d", "concentration": "mg/l"}
_COLUMNS = ["kind", "name", "group", "x", "y", "top", "bottom", "date", "day", "observed", "sd", "assumed", "scale"]
_GAIN_COLUMNS = (
    Column("name", "text", aliases=("river", "reach", "boundary", "vattendrag", "elv")),
    Column("gain", unit="m3/d", aliases=("baseflow", "flow", "discharge", "flöde", "vannføring")),
    Column("sd", unit="m3/d", required=False),
    Column("date", "date", required=False),
    Column("group", "text", required=False, aliases=("grupp", "gruppe")),
)
_SCREEN_COLUMNS = ["x", "y", "top", "bottom"]

# Where the user gives no sd:
_HEAD_SD = 0.1  # m
_RELATIVE_SD = 0.1  # of a gain, a flow or a concentration
_LEAST_SIZE = 0.1  # of the largest of its kind, so that a value near zero does not outweigh the rest


@dataclass(frozen=True, eq=False)
class Measurements:
    """`table` has heads, gains, flows and then concentrations. `assumed` marks an sd that the user did not give."""

    table: pd.DataFrame
    gauges: Gauges
    related: np.ndarray  # the rows whose errors are correlated
    correlation: np.ndarray  # between those
    notes: list[str]

    def objective(self, space: Space) -> Objective:
        # The symmetric root keeps each weighted residual as near its own measurement as it can be.
        eigenvalues, eigenvectors = np.linalg.eigh(self.correlation)
        decorrelation = eigenvectors / np.sqrt(eigenvalues) @ eigenvectors.T
        observed = self.table["observed"].to_numpy(float)
        sd = self.table["sd"].to_numpy(float)
        return Objective(space, observed, sd, self.related, decorrelation)


def read_measurements(site: Site, model: Model) -> Measurements:
    notes: list[str] = []
    table, reaches, samples = _read_tables(site, model, notes)
    table = table.assign(label=_labels(table))

    related, covariance = _covariance(site, table, notes)
    sd = np.sqrt(np.diag(covariance))
    table.loc[related, "sd"] = sd * table.scale.to_numpy()[related]
    table.loc[related, "assumed"] = False
    correlation = covariance / np.outer(sd, sd)

    notes += _assumptions(table)
    return Measurements(table, _gauges(table, reaches, samples, model), related, correlation, notes)


def _read_tables(site: Site, model: Model, notes: list[str]) -> tuple[pd.DataFrame, list[tuple[str, ...]], np.ndarray]:
    """All the measurements, and the `reaches` and `samples` of their gauges."""
    asked = site.observations
    problems = Problems()
    tables = []
    reaches = []
    samples = np.zeros(0, int)
    if asked.heads and model.observations is not None:
        with problems.at("observations.heads"):
            tables.append(_measured(model.observations, "head", model, notes))
    if asked.gains:
        with problems.at("observations.gains"):
            gains = _read_gains(asked.gains, model, notes)
            gains = _measured(gains, "gain", model, notes)
            tables.append(gains)
            reaches = _reaches(gains, model)
    if model.gauges is not None:
        with problems.at("observations.flows"):
            tables.append(_measured(model.gauges, "flow", model, notes))
    if asked.concentrations and model.transport:
        sampled = model.solute.observations
        assert sampled is not None
        tables.append(_measured(sampled, "concentration", model, notes))
        samples = np.flatnonzero(sampled.concentration.notna())
    problems.raise_if_any()

    tables = [table for table in tables if len(table)]
    joined = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)
    return joined[_COLUMNS], reaches, samples


def _covariance(site: Site, table: pd.DataFrame, notes: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The rows that the site's covariance matrix covers, and the matrix. Both are empty if it has none."""
    source = site.observations.covariance
    if not source:
        return np.zeros(0, int), np.zeros((0, 0))
    problems = Problems()
    with problems.at("observations.covariance"):
        related, covariance = read_covariance(source.file, table.label.tolist(), notes)
    problems.raise_if_any()
    return related, covariance


def _assumptions(table: pd.DataFrame) -> list[str]:
    without_sd = table.kind[table.assumed.astype(bool)]
    notes = []
    for kind, count in without_sd.value_counts().items():
        assumed = f"{_HEAD_SD:g} m" if kind == "head" else f"{_RELATIVE_SD:.0%} of the value"
        notes.append(f"{count} of the {kind}s came without an sd, so {assumed} was assumed.")
    return notes


def _measured(table: pd.DataFrame, kind: str, model: Model, notes: list[str]) -> pd.DataFrame:
    """The rows that hold a measurement. The others are places where the user only wants the simulated value."""
    if kind == "head":  # a covariance of heads is in m², whatever their table is in
        table = table.assign(scale=1.0)
    elif "scale" not in table:
        unit = table.attrs.get("units", {}).get(kind)
        table = table.assign(scale=unit_factor(unit, UNITS[kind]) if unit else 1.0)
    table = table.rename(columns={kind: "observed"}).reindex(columns=[*_COLUMNS, "file", "row"])
    table = table[table.observed.notna()]
    if kind != "concentration":
        _require_simulated_dates(table, model)
    if table.date.notna().any() and table.day.isna().all():
        for path in table.file[table.date.notna()].unique():
            notes.append(f"The flow is steady, so the dates in {path.name} were not used.")
    return table.assign(
        kind=kind,
        group=table.group.astype(object).where(table.group.notna(), f"{kind}s"),
        date=pd.to_datetime(table.date),
        assumed=table.sd.isna(),
        sd=table.sd.where(table.sd.notna(), _assumed_sd(kind, table.observed)),
    )


def _require_simulated_dates(table: pd.DataFrame, model: Model) -> None:
    timeline = model.timeline
    outside = (table.day < 0) | (table.day > timeline.edges[-1])
    if outside.any():
        ends = timeline.date(timeline.edges[[0, -1]])
        first, last = (str(date)[: len("YYYY-MM-DD")] for date in ends)
        message = f"the date lies outside the simulated time, {first} to {last}"
        raise refuse(rows_at(table[outside]), message, "Simulate a longer time, or remove the rows.")


def _assumed_sd(kind: str, observed: pd.Series) -> float | pd.Series:
    if kind == "head":
        return _HEAD_SD
    sizes = observed.abs()
    least = _LEAST_SIZE * sizes.max() or 1  # if all are zero
    return _RELATIVE_SD * np.maximum(sizes, least)


def _read_gains(sources: Sources, model: Model, notes: list[str]) -> pd.DataFrame:
    def whole(table: pd.DataFrame, path: Path) -> pd.DataFrame:
        require_cells(table, ["gain"], path)
        return table

    table = read_observations(sources, _GAIN_COLUMNS, "gain", notes, finish=whole)
    dated = model.timeline.transient and "date" in table
    table["day"] = model.timeline.day(table["date"]) if dated else np.nan
    return table


def _reaches(gains: pd.DataFrame, model: Model) -> list[tuple[str, ...]]:
    """The boundaries that each gain is measured over: one, or several joined by +."""
    known = {boundary.name for boundary in model.boundaries}
    problems = Problems()
    reaches = []
    for index, written in gains["name"].items():
        names = [written] if written in known else [part.strip() for part in written.split("+")]
        for name in names:
            if name not in known:
                problems.add(rows_at(gains.loc[[index]]), f'no boundary is named "{name}"', suggestion(name, known))
        reaches.append(tuple(names))
    problems.raise_if_any()
    return reaches


def _labels(table: pd.DataFrame) -> list[str]:
    """The name, with the date where a name has several measurements."""
    repeated = table["name"].duplicated(keep=False)
    labels = []
    for name, date, is_repeated in zip(table["name"], table.date, repeated, strict=True):
        if is_repeated and pd.notna(date):
            labels.append(f"{name} {date:%Y-%m-%d %H:%M}".removesuffix(" 00:00"))
        else:
            labels.append(name)
    return labels


def _gauges(table: pd.DataFrame, reaches: list[tuple[str, ...]], samples: np.ndarray, model: Model) -> Gauges:
    in_streams = pd.DataFrame(model.gauges).reindex(columns=["reach", "share", "day"])
    heads = table[table.kind == "head"]
    gains = table[table.kind == "gain"]
    by_screen = heads.groupby(_SCREEN_COLUMNS, sort=False, dropna=False)
    return Gauges(
        screens=heads[_SCREEN_COLUMNS].drop_duplicates().to_numpy(float),
        screen_of=by_screen.ngroup().to_numpy(int),
        head_days=heads.day.to_numpy(float),
        reaches=reaches,
        gain_days=gains.day.to_numpy(float),
        flow_reaches=in_streams.reach.to_numpy(int),
        flow_shares=in_streams.share.to_numpy(float),
        flow_days=in_streams.day.to_numpy(float),
        samples=samples,
    )
