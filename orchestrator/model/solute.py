"""What [transport] asks of a model. Every problem with it is found here, before an engine starts."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells
from orchestrator.inputs.text_files import name_rows
from orchestrator.model.model import Model
from orchestrator.model.points import SCREEN_COLUMNS, place_observations
from orchestrator.model.reading import Reader
from orchestrator.model.sources import Calendar, Source, place_source
from orchestrator.site.keys import suggestion
from orchestrator.site.site import Site
from orchestrator.site.transport import SUBSTANCES, Transport
from orchestrator.site.values import TableFile

_EU_LIMITS = {"chloride": 250.0, "nitrate": 50.0}  # Directive 2020/2184, mg/l
_ADJUSTABLE = (
    "dispersivity", "transverse_ratio", "vertical_ratio", "background", "retardation", "kd", "bulk_density", "half_life"
)  # fmt: skip
_MEASURED = (
    "conc", "chloride", "cl", "klorid", "nitrate", "nitrat", "tracer", "koncentration", "konsentrasjon", "halt", "value"
)  # fmt: skip
_COLUMNS = (
    Column("name", "text"),
    Column("x", unit="m", required=False),
    Column("y", unit="m", required=False),
    Column("date", "date", required=False),
    Column("concentration", unit="mg/l", required=False, aliases=_MEASURED),
    Column("sd", unit="mg/l", required=False),
    *SCREEN_COLUMNS,
    Column("group", "text", required=False, aliases=("grupp", "gruppe")),
)


@dataclass(frozen=True, eq=False)
class Solute:
    """Its numbers are in the model's `values`, under "transport.dispersivity" and so on."""

    name: str
    engine: str
    calendar: Calendar
    limit: float | None
    scheme: str
    time_step: float | None
    sources: list[Source]
    observations: pd.DataFrame | None  # name, well (true or false), x, y, top, bottom, day, concentration; sd, group


def retardation(model: Model) -> np.ndarray:
    values = model.values
    sorbed = values.get("transport.kd", 0.0) * values["transport.bulk_density"]
    return values["transport.retardation"] + sorbed / np.where(model.porosity > 0, model.porosity, 1)


def storing_share(model: Model) -> np.ndarray:
    """Porosity times retardation. Sorption goes to the engines in this form, which loses nothing as heads move."""
    return np.where(model.active, model.porosity, 1) * retardation(model)


def decay_rate(model: Model) -> float:
    return float(np.log(2) / model.values.get("transport.half_life", np.inf))


def build_solute(site: Site, model: Model, reader: Reader) -> Solute:
    asked = site.transport
    assert asked
    for name in _ADJUSTABLE:
        if (value := getattr(asked, name)) is not None:
            reader.scale(f"transport.{name}", value)
    if "dispersivity" not in asked.model_fields_set:
        reader.notes.append(f"transport states no dispersivity, so {asked.dispersivity:g} m is assumed.")
    calendar, sources, observations = _calendar(asked, model, reader), [], None
    if not asked.sources:
        reader.problems.add("transport.sources", "is missing", "Add a [[transport.sources]] with a load.")
    for source in asked.sources:
        if source.name == "background":
            reader.problems.add("transport.sources.background", "the name is taken", "Rename the source.")
        with reader.problems.at():
            sources.append(place_source(source, calendar, model, reader))
    held = [source for source in sources if source.kind == "held"]
    for first, second in combinations(held, 2):
        if np.isin(first.cells, second.cells).any():
            message = f'holds a concentration in the same column of cells as "{first.name}"'
            reader.problems.add(f"transport.sources.{second.name}", message, "Move one, or give it as a load.")
    solutes = list(dict.fromkeys(SUBSTANCES[source.substance][0] for source in asked.sources)) or ["chloride"]
    if len(solutes) > 1:
        remedy = "One run follows one substance: state the same for every source, and use a scenario for the other."
        reader.problems.add("transport.sources", f"mixes {' and '.join(solutes)}", remedy)
    if site.observations.concentrations:
        with reader.problems.at("observations.concentrations"):
            observations = _observations(site.observations.concentrations, calendar, model, reader)
    limit = float(asked.limit) if asked.limit else _EU_LIMITS.get(solutes[0])
    step = float(asked.time_step) if asked.time_step else None
    return Solute(solutes[0], asked.engine, calendar, limit, asked.scheme, step, sources, observations)


def _calendar(asked: Transport, model: Model, reader: Reader) -> Calendar:
    timeline = model.timeline
    if asked.start and timeline.transient and timeline.start and asked.start != timeline.start:
        remedy = "Remove it. A source can have a later start of its own."
        reader.problems.add("transport.start", f"differs from the start of the flow, {timeline.start}", remedy)
    if not asked.duration and not timeline.transient:
        reader.problems.add("transport.duration", "is missing", 'Give, for example, duration = "20 yr".')
    days = float(asked.duration or timeline.edges[-1] or 1)
    if asked.time_step and days / asked.time_step > 1e6:
        reader.problems.add("transport.time_step", "gives over a million steps", "Lengthen it, or leave it out.")
    return Calendar(timeline.start or asked.start, days)


def _observations(source: TableFile, calendar: Calendar, model: Model, reader: Reader) -> pd.DataFrame:
    path, wells = source.file, {well.name: well for well in model.wells}
    table = read_table(path, _COLUMNS, mapping=source.columns, units=source.units, notes=reader.notes)
    require_cells(table, ["name"], path)
    if "date" in table and "concentration" not in table:
        raise refuse(path, "has dates, but no column of concentrations", 'Head it like "concentration (mg/l)".')
    table = table.reindex(columns=list(dict.fromkeys([*table.columns, "x", "y", "concentration"])))
    table["well"] = table.name.isin(wells)
    for axis in ("x", "y"):  # a place is stated once, or not at all for a well
        table[axis] = table[axis].fillna(table.groupby("name")[axis].transform("first"))
        table.loc[table.well, axis] = [getattr(wells[name], axis) for name in table.name[table.well]]
    if len(lost := table[table.x.isna() | table.y.isna()]):
        name = lost.name.iloc[0]
        remedy = f"Add x and y, or name a well. {suggestion(name, wells) if wells else ''}"
        raise refuse(f"{path}, {name_rows(list(lost.index))}", f'"{name}" is no well, and has no place', remedy)
    measured = table.concentration.notna()
    if rows := list(table.index[table.concentration < 0]):
        raise refuse(f"{path}, {name_rows(rows)}", "the concentration is below zero", "Correct it, or leave it empty.")
    if measured.any():
        if "date" not in table:
            raise refuse(path, "has concentrations but no dates", "Add a column `date`.")
        require_cells(table[measured], ["date"], path)
        if not calendar.start:
            raise refuse(path, "is dated, but the simulation is not", "Add transport.start, such as 2000-01-01.")
    table = place_observations(table, path, model, reader)
    table["day"] = calendar.day(table["date"]) if calendar.start and "date" in table else np.nan
    if rows := list(table.index[(table.day < 0) | (table.day > calendar.days + 1)]):
        reader.notes.append(f"{path.name}: left out the values of {name_rows(rows)}, outside the simulated time.")
        table.loc[rows, ["day", "concentration"]] = np.nan
    return table
