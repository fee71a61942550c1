"""The wells, recharge and boundaries of a MODFLOW 6 model, period by period."""

import re
from typing import Any

import numpy as np

from orchestrator.existing.mf6_time_series import TimeSeries
from orchestrator.existing.source import Cells, Source, Stress, factor_on
from orchestrator.model.packages import LIST_PACKAGES, package_labelled
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.wells import WELLS

# The kind of each list package, and the column that holds its rate or level.
_LISTS = {f"{name}6": (package.kind, package.mf6_column) for name, package in LIST_PACKAGES.items()}
_LISTS["RCH6"] = (RECHARGE, "recharge")
_SURFACE_WATER = {"SFR6": "packagedata", "LAK6": "connectiondata"}  # the table that has the cells
STRESS_PACKAGES = ("MAW6", *_LISTS, *_SURFACE_WATER)
_PERIOD_BLOCK = re.compile(r"(?im)^[ \t]*BEGIN\s+PERIOD\s+(\d+)")


def nodes_of(cell_ids: Any, shape: tuple[int, ...]) -> np.ndarray:
    """From flopy's (layer, row, column), on DISV its (layer, cell), and on DISU its (node,)."""
    indexes = np.array(list(cell_ids), int).reshape(len(cell_ids), -1).T
    dimensions = {3: shape, 2: (shape[0], shape[2]), 1: shape[2:]}[len(indexes)]
    return np.asarray(np.ravel_multi_index(tuple(indexes), dimensions))


def read_stress(file_type: str, name: str, package: Any, text: str, source: Source) -> Stress:
    """`package` is flopy's, and `text` that of its file."""
    if file_type in _SURFACE_WATER:
        return _surface_water(file_type, name, package, source)
    series = TimeSeries(package, source)
    if file_type == "MAW6":
        return Stress(WELLS, name, _screened_wells(package, series, source), constant=False)
    if hasattr(package, "stress_period_data"):
        return _list_stress(file_type, name, package, text, series, source)
    periods = _recharge_arrays(package, source)
    constant = len(set(periods)) == 1 and bool(np.isfinite(periods[0].values).all())
    return Stress(RECHARGE, name, periods, constant)


def scalable_column(package: Any, rows: np.recarray) -> str | None:
    """The column to multiply for more recharge or conductance: that itself, or else the package's own multiplier."""
    columns = ["cond" if "cond" in (rows.dtype.names or ()) else "recharge"]
    multiplier = package.auxmultname.get_data()
    if multiplier:
        columns.append(_column_named(rows, multiplier))
    for column in columns:
        has_time_series = any(isinstance(value, str) for value in rows[column])
        if not has_time_series:
            return column
    return None


def _column_named(rows: np.recarray, name: str) -> str:
    return next(column for column in rows.dtype.names or () if column.lower() == name.lower())


def _surface_water(file_type: str, name: str, package: Any, source: Source) -> Stress:
    kind = package_labelled(file_type.removesuffix("6")).kind
    table = getattr(package, _SURFACE_WATER[file_type]).get_data()
    connected = [cell_id for cell_id in table["cellid"] if isinstance(cell_id, tuple) and min(cell_id) >= 0]
    cells = Cells.without_values(nodes_of(connected, source.bottoms.shape))
    return Stress(kind, name, [cells] * len(source.steps), constant=False)


def _list_stress(file_type: str, name: str, package: Any, text: str, series: TimeSeries, source: Source) -> Stress:
    """The rows of a PERIOD block hold until the next block, even one that is empty."""
    kind, column = _LISTS[file_type]
    periods_with_block = {int(number) - 1 for number in _PERIOD_BLOCK.findall(text)}
    periods: list[Cells] = []
    rows = None
    for period in range(len(source.steps)):
        if period in periods_with_block:
            rows = package.stress_period_data.get_data(period)
        elif periods and not series.by_name:
            periods.append(periods[-1])
            continue
        if rows is None or not len(rows):
            periods.append(Cells())
            continue

        values = series.means(rows[column], period)
        multiplier = package.auxmultname.get_data()
        if multiplier and kind in (WELLS, RECHARGE):
            values = values * series.means(rows[_column_named(rows, multiplier)], period)
        names = rows["boundname"] if "boundname" in rows.dtype.names else None
        periods.append(Cells(nodes_of(rows["cellid"], source.bottoms.shape), values, names))

        factor = factor_on(kind)
        if factor and scalable_column(package, rows) is None:
            source.fixed[factor] = f"{name} has time series for it"
    return Stress(kind, name, periods, constant=len(set(periods)) == 1 and not series.by_name)


def _recharge_arrays(package: Any, source: Source) -> list[Cells]:
    """The rates and their multipliers each hold until they are given again."""
    nodes = np.arange(source.top.size)
    if any(child.package_type == "tas" for child in package.get_package()):
        source.fixed["recharge"] = "its recharge is a time-array series"
        return [Cells.without_values(nodes)] * len(source.steps)
    rates = np.zeros(len(nodes))
    multipliers: np.ndarray | float = 1.0
    periods: list[Cells] = []
    for period in range(len(source.steps)):
        new_rates = package.recharge.get_data(period, apply_mult=True)
        new_multipliers = _multiplier_array(package, period)
        if new_rates is not None:
            rates = np.ravel(new_rates)
        if new_multipliers is not None:
            multipliers = new_multipliers
        unchanged = periods and new_rates is None and new_multipliers is None
        periods.append(periods[-1] if unchanged else Cells(nodes, rates * multipliers))
    return periods


def _multiplier_array(package: Any, period: int) -> np.ndarray | None:
    """The auxiliary array that AUXMULTNAME names, if the period gives it."""
    multiplier = package.auxmultname.get_data()
    arrays = package.aux.get_data(period, apply_mult=True) if multiplier else None
    if arrays is None:
        return None
    _keyword, *names = (str(word).lower() for word in package.auxiliary.get_data()[0])
    return np.reshape(arrays, (len(names), -1))[names.index(multiplier.lower())]


def _screened_wells(package: Any, series: TimeSeries, source: Source) -> list[Cells]:
    """Multi-aquifer wells, each with its rate spread evenly over its cells."""
    connections = package.connectiondata.get_data()
    wells = package.packagedata.get_data()
    well_of_node = np.array([connection[0] for connection in connections])
    nodes = nodes_of(connections["cellid"], source.bottoms.shape)
    node_counts = np.bincount(well_of_node)
    name_of_well = {well[0]: well["boundname"] for well in wells} if "boundname" in wells.dtype.names else {}
    names = np.array([name_of_well.get(well) for well in well_of_node], object)

    rates = np.zeros(len(wells), object)  # numbers, or names of time series
    active = np.ones(len(wells))
    periods = []
    for period in range(len(source.steps)):
        rows = package.perioddata.get_data(period)
        settings = [] if rows is None else rows.tolist()
        for well, setting, value, *_ in settings:
            if setting.lower() == "rate":
                rates[well] = value
            elif setting.lower() == "status":
                active[well] = value.lower() == "active"
        node_rates = series.means(rates, period) * active / node_counts
        periods.append(Cells(nodes, node_rates[well_of_node], names))
    return periods
