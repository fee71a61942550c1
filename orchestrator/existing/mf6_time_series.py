"""The time series of a MODFLOW 6 package, which may stand in place of its numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orchestrator.existing.source import Source

_LEAST_WEIGHT = 1e-300  # so that a period of no length has a mean too


@dataclass(frozen=True, eq=False)
class _Series:
    times: np.ndarray
    values: np.ndarray
    method: str  # of interpolation

    def mean(self, start: float, end: float) -> float:
        inner_times = self.times[(self.times > start) & (self.times < end)]
        edges = np.r_[start, inner_times, end]
        middles = (edges[1:] + edges[:-1]) / 2
        return float(np.average(self._at(middles), weights=np.diff(edges) + _LEAST_WEIGHT))

    def _at(self, times: np.ndarray) -> np.ndarray:
        if self.method != "stepwise":
            return np.interp(times, self.times, self.values)
        latest = np.searchsorted(self.times, times, "right") - 1
        return self.values[np.maximum(latest, 0)]


class TimeSeries:
    """All those of one package, by their names in lower case."""

    def __init__(self, package: Any, source: Source) -> None:
        self.period_edges = np.r_[0, np.cumsum(source.lengths)]
        self.by_name: dict[str, _Series] = {}
        for child in package.get_package():
            if child.package_type == "ts":
                self.by_name |= _read_file(child)

    def means(self, values: np.ndarray, period: int) -> np.ndarray:
        """Each value over a period, be it a number or the name of a series."""
        if values.dtype != object:
            return values.astype(float)
        return np.array([self._mean(value, period) for value in values])

    def _mean(self, value: object, period: int) -> float:
        text = str(value).lower()
        if text not in self.by_name:
            return float(text.replace("d", "e"))  # Fortran writes 1d-3
        start, end = self.period_edges[period : period + 2]
        return self.by_name[text].mean(start, end)


def _read_file(file: Any) -> dict[str, _Series]:
    """A file gives a method and a scale factor for each of its series, or one for all."""
    table = np.array([list(row) for row in file.timeseries.get_data()], float)
    names = _words(file.time_series_namerecord)
    methods = _words(file.interpolation_methodrecord) or _words(file.interpolation_methodrecord_single)
    scales = _words(file.sfacrecord) or _words(file.sfacrecord_single) or ["1"]
    series = {}
    for index, name in enumerate(names):
        scale = float(scales[index % len(scales)])
        method = methods[index % len(methods)]
        series[name] = _Series(table[:, 0], table[:, index + 1] * scale, method)
    return series


def _words(record: Any) -> list[str]:
    if not record.has_data():
        return []
    return [str(item).lower() for item in record.get_data()[0] if item is not None]
