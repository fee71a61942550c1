"""The wells, recharge and boundaries of a MODFLOW 6 model, period by period."""

import re
from typing import Any

import numpy as np

from orchestrator.existing.source import Cells, Source, Stress, factor_on
from orchestrator.model.packages import LIST_PACKAGES, package_labelled
from orchestrator.model.packages.recharge import RECHARGE
from orchestrator.model.packages.wells import WELLS

# The kind of each list package, and the column that holds its rate or level.
_LISTS = {f"{name}6": (package.kind, package.mf6_column) for name, package in LIST_PACKAGES.items()}
_LISTS["RCH6"] = (RECHARGE, "recharge")
_SURFACE_WATER = {"SFR6": "packagedata", "LAK6": "connectiondata"}  # the table that has the cells
STRESS_PACKAGES = ("MAW6", *_LISTS, *_SURFACE_WATER)


def nodes_of(cell_ids: Any, shape: tuple[int, ...]) -> np.ndarray:
    index = np.array(list(cell_ids), int).reshape(len(cell_ids), -1).T
    return np.ravel_multi_index(tuple(index), shape if len(index) == 3 else (shape[0], shape[2]))


def read_stress(kind: str, name: str, package: Any, text: str, source: Source) -> Stress:
    shape, count = source.bottoms.shape, len(source.steps)
    if kind in _SURFACE_WATER:
        table = _SURFACE_WATER[kind]
        kind = package_labelled(kind.removesuffix("6")).kind
        ids = [cell for cell in getattr(package, table).get_data()["cellid"] if isinstance(cell, tuple)]
        nodes = nodes_of([cell for cell in ids if min(cell) >= 0], shape)
        return Stress(kind, name, [Cells(nodes, np.full(len(nodes), np.nan))] * count, constant=False)
    series = _Series(package, source)
    if kind == "MAW6":
        return Stress(WELLS, name, _screened_wells(package, series, shape), constant=False)
    kind, column = _LISTS[kind]
    if not hasattr(package, "stress_period_data"):
        periods = _recharge_arrays(package, source)
        return Stress(kind, name, periods, len(set(periods)) == 1 and bool(np.isfinite(periods[0].values).all()))
    given = {int(number) - 1 for number in re.findall(r"(?im)^[ \t]*BEGIN\s+PERIOD\s+(\d+)", text)}
    periods, rows = [], None
    for period in range(count):
        rows = package.stress_period_data.get_data(period) if period in given else rows
        if periods and period not in given and not series.tables:
            periods.append(periods[-1])
        elif rows is None or not len(rows):
            periods.append(Cells())
        else:
            values = series.means(rows[column], period)
            if (factor := package.auxmultname.get_data()) and kind in (WELLS, RECHARGE):
                values = values * series.means(rows[_column_named(rows, factor)], period)
            names = rows["boundname"] if "boundname" in rows.dtype.names else None
            periods.append(Cells(nodes_of(rows["cellid"], shape), values, names))
            if (target := factor_on(kind)) and scalable_column(package, rows) is None:
                source.fixed[target] = f"{name} has time series for it"
    return Stress(kind, name, periods, len(set(periods)) == 1 and not series.tables)


def scalable_column(package: Any, rows: np.recarray) -> str | None:
    """The column to multiply for more recharge or conductance: that itself, or else the package's own multiplier."""
    factor = package.auxmultname.get_data()
    own = "cond" if "cond" in (rows.dtype.names or ()) else "recharge"
    columns = [own, _column_named(rows, factor)] if factor else [own]
    return next((column for column in columns if not any(isinstance(value, str) for value in rows[column])), None)


def _column_named(rows: np.recarray, name: str) -> str:
    return next(column for column in rows.dtype.names or () if column.lower() == name.lower())


def _recharge_arrays(package: Any, source: Source) -> list[Cells]:
    nodes, periods = np.arange(source.top.size), list[Cells]()
    if any(each.package_type == "tas" for each in package.get_package()):
        source.fixed["recharge"] = "its recharge is a time-array series"
        return [Cells(nodes, np.full(len(nodes), np.nan))] * len(source.steps)
    names = [str(name).lower() for name in package.auxiliary.get_data()[0]][1:] if package.auxiliary.has_data() else []
    factor, rates, factors = package.auxmultname.get_data(), np.zeros(len(nodes)), 1.0
    for period in range(len(source.steps)):
        new_rates = package.recharge.get_data(period, apply_mult=True)
        extras = package.aux.get_data(period, apply_mult=True) if factor else None
        rates = rates if new_rates is None else np.ravel(new_rates)
        factors = factors if extras is None else np.reshape(extras, (len(names), -1))[names.index(factor.lower())]
        unchanged = periods and new_rates is None and extras is None
        periods.append(periods[-1] if unchanged else Cells(nodes, rates * factors))
    return periods


def _screened_wells(package: Any, series: "_Series", shape: tuple[int, ...]) -> list[Cells]:
    """Multi-aquifer wells, each with its rate spread evenly over its cells."""
    links, wells = package.connectiondata.get_data(), package.packagedata.get_data()
    owner, nodes = np.array([link[0] for link in links]), nodes_of(links["cellid"], shape)
    named = {well[0]: well["boundname"] for well in wells} if "boundname" in wells.dtype.names else {}
    names = np.array([named.get(well) for well in owner], object)
    rates, working, periods = np.zeros(len(wells), object), np.ones(len(wells)), []
    for period in range(len(series.edges) - 1):
        rows = package.perioddata.get_data(period)
        for well, setting, value, *_ in () if rows is None else rows.tolist():
            if setting.lower() == "rate":
                rates[well] = value
            elif setting.lower() == "status":
                working[well] = value.lower() == "active"
        periods.append(Cells(nodes, (series.means(rates, period) * working / np.bincount(owner))[owner], names))
    return periods


class _Series:
    """A package's time series, which may stand in place of its numbers."""

    def __init__(self, package: Any, source: Source) -> None:
        self.edges = np.r_[0, np.cumsum(source.lengths)]
        self.tables: dict[str, tuple[np.ndarray, np.ndarray, str]] = {}
        for file in (each for each in package.get_package() if each.package_type == "ts"):
            table = np.array([list(row) for row in file.timeseries.get_data()], float)
            names = _record(file.time_series_namerecord)
            methods = _record(file.interpolation_methodrecord) or _record(file.interpolation_methodrecord_single)
            scales = _record(file.sfacrecord) or _record(file.sfacrecord_single) or ["1"]
            for index, name in enumerate(names):
                values = table[:, index + 1] * float(scales[index % len(scales)])
                self.tables[name] = table[:, 0], values, methods[index % len(methods)]

    def means(self, values: np.ndarray, period: int) -> np.ndarray:
        if values.dtype != object:
            return values.astype(float)
        return np.array([self._mean(value, period) for value in values])

    def _mean(self, value: Any, period: int) -> float:
        if str(value).lower() not in self.tables:
            return float(str(value).lower().replace("d", "e"))
        times, values, method = self.tables[value.lower()]
        start, end = self.edges[period : period + 2]
        cuts = np.r_[start, times[(times > start) & (times < end)], end]
        middles = (cuts[1:] + cuts[:-1]) / 2
        stepwise = values[np.maximum(np.searchsorted(times, middles, "right") - 1, 0)]
        heights = stepwise if method == "stepwise" else np.interp(middles, times, values)
        return float(np.average(heights, weights=np.diff(cuts) + 1e-300))


def _record(data: Any) -> list[str]:
    return [str(item).lower() for item in data.get_data()[0] if item is not None] if data.has_data() else []
