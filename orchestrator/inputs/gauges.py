"""The flows at two river gauges, from one file or from one each."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from orchestrator.errors import refuse
from orchestrator.inputs.climate import DATE, DAY, LEAST_COVER, YEAR, YEARS, require_among, usual_interval
from orchestrator.inputs.records import in_order, read_either, without_blanks
from orchestrator.inputs.tables.headers import Column
from orchestrator.inputs.tables.reading import rows_where
from orchestrator.inputs.text_files import at_rows, some

_GAUGES = (
    Column("upstream", unit="m3/d", aliases=("uppströms", "oppstrøms")),
    Column("downstream", unit="m3/d", aliases=("nedströms", "nedstrøms")),
)

FLOW_NAMES = ("flow", "discharge", "streamflow", "baseflow", "q", "flöde", "vattenföring", "vannføring")


def read_flows(
    path: Path,
    downstream_path: Path | None = None,
    *,
    mapping: Mapping[str, str],
    units: Mapping[str, str],
    where: Mapping[str, object] | None = None,
    notes: list[str],
) -> pd.DataFrame:
    """Mean `upstream` and `downstream` flow (m³/d) by year, for the years that both gauges cover.

    With a `downstream_path`, each file holds one gauge.
    """
    gauges = [gauge.name for gauge in _GAUGES]
    if downstream_path:
        upstream = _read_gauge(path, "upstream", mapping, units, notes)
        downstream = _read_gauge(downstream_path, "downstream", mapping, units, notes)
        table = _paired(upstream, downstream, downstream_path)
    else:
        table = read_either(path, [[YEAR, *_GAUGES], [DATE, *_GAUGES]], mapping, units, notes, where)
        table = _tidy_flows(table, gauges, path, notes)
    if "year" in table:
        return table.astype({"year": int}).set_index("year")

    years = table["date"].dt.year.rename("year")
    by_year = table.groupby(years)[gauges]
    days_per_reading = usual_interval(table["date"]) / DAY
    covered = by_year.size() * days_per_reading >= LEAST_COVER * 365
    if sparse_years := list(covered.index[~covered]):
        notes.append(f"{path.name}: left out {some(sparse_years)}, with too few paired readings.")
    return by_year.mean()[covered]


def _read_gauge(
    path: Path, gauge: str, mapping: Mapping[str, str], units: Mapping[str, str], notes: list[str]
) -> pd.DataFrame:
    column = Column(gauge, unit="m3/d", aliases=FLOW_NAMES)
    names = ("year", "date", gauge)
    own_mapping = {name: mapping[name] for name in names if name in mapping}
    own_units = {name: units[name] for name in names if name in units}
    table = read_either(path, [[DATE, column], [YEAR, column]], own_mapping, own_units, notes)
    return _tidy_flows(table, [gauge], path, notes)


def _paired(upstream: pd.DataFrame, downstream: pd.DataFrame, path: Path) -> pd.DataFrame:
    key = "year" if "year" in upstream else "date"
    if key not in downstream or not upstream[key].isin(downstream[key]).any():
        raise refuse(path, f"has no {key} in common with the upstream gauge", "Give records of the same days or years.")
    return upstream.merge(downstream, on=key)


def _tidy_flows(table: pd.DataFrame, gauges: list[str], path: Path, notes: list[str]) -> pd.DataFrame:
    table = without_blanks(table, list(table), path, notes)
    table = in_order(table, "year" if "year" in table else "date", path, notes)
    negative = (table[gauges] < 0).any(axis=1)
    if rows := rows_where(negative):
        raise refuse(at_rows(path, rows), "a flow is negative", "Correct it, or leave the cell empty.")
    if "year" in table:
        require_among(table["year"], YEARS, path)
    return table
