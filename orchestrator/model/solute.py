"""What [transport] asks of a model. Every problem with it is found here, before an engine starts."""

from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import read_table, require_cells
from orchestrator.inputs.text_files import name_rows
from orchestrator.model.model import Model
from orchestrator.model.observations import SCREEN_COLUMNS, place_observations
from orchestrator.model.reading import Reader
from orchestrator.model.row_remarks import rows_in
from orchestrator.model.source_placement import place_source
from orchestrator.model.sources import Calendar, Source
from orchestrator.site.grids import transport_engine
from orchestrator.site.keys import suggestion
from orchestrator.site.site import Site, needs_rows
from orchestrator.site.transport import SUBSTANCES, Transport
from orchestrator.site.values import TableFile

_EU_LIMITS = {"chloride": 250.0, "nitrate": 50.0}  # Directive 2020/2184, mg/l
_MOST_STEPS = 1e6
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
    porosity = np.where(model.porosity > 0, model.porosity, 1)
    return values["transport.retardation"] + sorbed / porosity


def storing_share(model: Model) -> np.ndarray:
    """Porosity times retardation. Sorption goes to the engines in this form, which loses nothing as heads move."""
    return np.where(model.active, model.porosity, 1) * retardation(model)


def decay_rate(model: Model) -> float:
    return float(np.log(2) / model.values.get("transport.half_life", np.inf))


def build_solute(site: Site, model: Model, reader: Reader) -> Solute:
    asked = site.transport
    assert asked
    _record_values(asked, reader)
    calendar = _calendar(asked, model, reader)
    sources = _sources(asked, calendar, model, reader)
    _check_held_apart(sources, reader)
    name = _solute_name(asked, reader)
    observations = None
    if site.observations.concentrations:
        with reader.problems.at("observations.concentrations"):
            observations = _observations(site.observations.concentrations, calendar, model, reader)
    return Solute(
        name=name,
        engine=_engine(site, model, reader),
        calendar=calendar,
        limit=float(asked.limit) if asked.limit else _EU_LIMITS.get(name),
        scheme=asked.scheme,
        time_step=float(asked.time_step) if asked.time_step else None,
        sources=sources,
        observations=observations,
    )


def _engine(site: Site, model: Model, reader: Reader) -> str:
    if model.mesh.kind == "rectangular":
        return transport_engine(site)
    if site.existing and needs_rows(site) == "transport.engine":
        reader.problems.add("transport.engine", "is mt3d, which needs rows and columns", "Remove the key, for GWT.")
    return "gwt"


def _record_values(asked: Transport, reader: Reader) -> None:
    for name in _ADJUSTABLE:
        value = getattr(asked, name)
        if value is not None:
            reader.scale(f"transport.{name}", value)
    if "dispersivity" not in asked.model_fields_set:
        reader.notes.append(f"transport states no dispersivity, so {asked.dispersivity:g} m is assumed.")


def _sources(asked: Transport, calendar: Calendar, model: Model, reader: Reader) -> list[Source]:
    if not asked.sources:
        reader.problems.add("transport.sources", "is missing", "Add a [[transport.sources]] with a load.")
    sources = []
    for source in rows_in(model.domain, asked.sources, reader):
        if source.name == "background":
            reader.problems.add("transport.sources.background", "the name is taken", "Rename the source.")
        with reader.problems.at():
            sources.append(place_source(source, calendar, model, reader))
    return sources


def _check_held_apart(sources: list[Source], reader: Reader) -> None:
    held = [source for source in sources if source.kind == "held"]
    for first, second in combinations(held, 2):
        if np.isin(first.cells, second.cells).any():
            message = f'holds a concentration in the same column of cells as "{first.name}"'
            reader.problems.add(f"transport.sources.{second.name}", message, "Move one, or give it as a load.")


def _solute_name(asked: Transport, reader: Reader) -> str:
    """What the sources' substances count as, which must be the same for all."""
    names = []
    for source in asked.sources:
        name = SUBSTANCES[source.substance]
        if name not in names:
            names.append(name)
    if len(names) > 1:
        remedy = "One run follows one substance: state the same for every source, and use a scenario for the other."
        reader.problems.add("transport.sources", f"mixes {' and '.join(names)}", remedy)
    return names[0] if names else "chloride"


def _calendar(asked: Transport, model: Model, reader: Reader) -> Calendar:
    timeline = model.timeline
    if asked.start and timeline.transient and timeline.start and asked.start != timeline.start:
        remedy = "Remove it. A source can have a later start of its own."
        reader.problems.add("transport.start", f"differs from the start of the flow, {timeline.start}", remedy)
    if not asked.duration and not timeline.transient:
        reader.problems.add("transport.duration", "is missing", 'Give, for example, duration = "20 yr".')
    days = float(asked.duration or timeline.edges[-1] or 1)
    if asked.time_step and days / asked.time_step > _MOST_STEPS:
        reader.problems.add("transport.time_step", "gives over a million steps", "Lengthen it, or leave it out.")
    return Calendar(timeline.start or asked.start, days)


def _observations(source: TableFile, calendar: Calendar, model: Model, reader: Reader) -> pd.DataFrame:
    path = source.file
    table = read_table(path, _COLUMNS, mapping=source.columns, units=source.units, notes=reader.notes)
    require_cells(table, ["name"], path)
    if "date" in table and "concentration" not in table:
        raise refuse(path, "has dates, but no column of concentrations", 'Head it like "concentration (mg/l)".')
    absent = [column for column in ("x", "y", "concentration") if column not in table]
    table = table.reindex(columns=[*table.columns, *absent])
    _fill_places(table, path, model)
    _check_concentrations(table, path, calendar)

    table = place_observations(table, path, model, reader)
    dated = calendar.start and "date" in table
    table["day"] = calendar.day(table["date"]) if dated else np.nan
    untimely = list(table.index[(table.day < 0) | (table.day > calendar.days + 1)])
    if untimely:
        reader.notes.append(f"{path.name}: left out the values of {name_rows(untimely)}, outside the simulated time.")
        table.loc[untimely, ["day", "concentration"]] = np.nan
    return table


def _fill_places(table: pd.DataFrame, path: Path, model: Model) -> None:
    """Mark the rows of wells, and give every row its x and y. A place is stated once, or not at all for a well."""
    wells = {well.name: well for well in model.wells}
    table["well"] = table.name.isin(wells)
    for axis in ("x", "y"):
        first_stated = table.groupby("name")[axis].transform("first")
        table[axis] = table[axis].fillna(first_stated)
        table.loc[table.well, axis] = [getattr(wells[name], axis) for name in table.name[table.well]]
    unplaced = table[table.x.isna() | table.y.isna()]
    if len(unplaced):
        name = unplaced.name.iloc[0]
        hint = suggestion(name, wells) if wells else ""
        place = f"{path}, {name_rows(list(unplaced.index))}"
        raise refuse(place, f'"{name}" is no well, and has no place', f"Add x and y, or name a well. {hint}")


def _check_concentrations(table: pd.DataFrame, path: Path, calendar: Calendar) -> None:
    negative = list(table.index[table.concentration < 0])
    if negative:
        place = f"{path}, {name_rows(negative)}"
        raise refuse(place, "the concentration is below zero", "Correct it, or leave it empty.")
    measured = table.concentration.notna()
    if not measured.any():
        return
    if "date" not in table:
        raise refuse(path, "has concentrations but no dates", "Add a column `date`.")
    require_cells(table[measured], ["date"], path)
    if not calendar.start:
        raise refuse(path, "is dated, but the simulation is not", "Add transport.start, such as 2000-01-01.")
