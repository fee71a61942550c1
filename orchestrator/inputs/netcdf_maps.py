"""A variable of one or several netCDF files as a map: its mean over all of its time steps, or over some."""

import copy
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyproj

from orchestrator.errors import refuse
from orchestrator.inputs.cf_conventions import daily_factors, spans_of, stated_factor
from orchestrator.inputs.netcdf_files import Variable, read_variable
from orchestrator.inputs.raster_files import Tile

_DAY = np.timedelta64(1, "D")
_BLOCK = 4_000_000  # values that are read at once
_MARGIN = 2  # cells around a window that are read with it, since the next window is seldom quite the same
_LONE_CELL = {True: 0.5, False: 50_000}  # the side of a map's only cell, in degrees or metres


class Steps:
    """The time steps of some files, which share a grid, with their values in the unit `target`."""

    def __init__(
        self, paths: Sequence[Path], variable: str | None, unit: str | None, target: str, notes: list[str]
    ) -> None:
        self.variables = [read_variable(path, variable) for path in paths]
        self.first = self.variables[0]
        for other in self.variables[1:]:
            if not (np.array_equal(other.x, self.first.x) and np.array_equal(other.y, self.first.y)):
                message = f"has another grid than {self.first.path.name}"
                raise refuse(other.path, message, "Several netCDF files must be parts of one series. Merge them.")
        if self.first.order_is_assumed:
            notes.append(
                f"{self.first.path.name} is square, and does not show which of its dimensions is x. The last was taken."
            )
        self.counts = [each.step_count for each in self.variables]
        self.spans = self._spans()  # None for a single map with no time
        self.lengths = np.ones(1) if self.spans is None else np.diff(self.spans)[:, 0] / _DAY
        parts = zip(self.variables, np.split(self.lengths, np.cumsum(self.counts)[:-1]), strict=True)
        self.factors = np.concatenate([self._factors(each, days, unit, target, notes) for each, days in parts])

    def _spans(self) -> np.ndarray | None:
        stated = [each.spans for each in self.variables if each.spans is not None]
        dated = [each.dates for each in self.variables if each.dates is not None]
        if len(stated) < len(self.variables) and sum(self.counts) == 1:
            return None
        if len(dated) < len(self.variables):
            raise refuse(self.first.path, "has several maps, but no dates", "Give it a time axis, or export the mean.")
        dates = np.concatenate(dated)
        if len(np.unique(dates)) < len(dates):
            raise refuse(self.first.path, "has the same time twice", "Leave out the files or steps that overlap.")
        if len(stated) == len(self.variables):
            return np.concatenate(stated)
        return spans_of(np.sort(dates))[np.argsort(np.argsort(dates))]

    def _factors(
        self, variable: Variable, days: np.ndarray, unit: str | None, target: str, notes: list[str]
    ) -> np.ndarray:
        def factors_from(written: str) -> np.ndarray | float | None:
            if target == "m/d":
                return daily_factors(written, None if self.spans is None else days)
            return stated_factor(written, target)

        own = factors_from(variable.unit)
        factors = factors_from(unit) if unit else own
        if unit and own is not None and factors is not None and not np.allclose(own, factors, atol=0):
            notes.append(f"{variable.path.name} was read in {unit}, as the site says, and not in {variable.unit}.")
        if factors is None and (target == "" or (target == "m" and not variable.unit)):
            factors = 1.0
        if factors is None:
            fault = f'is in "{variable.unit}", which is not a unit like {target}' if variable.unit else "has no unit"
            raise refuse(variable.path, f'"{variable.name}" {fault}', 'Give `unit` beside the file, such as "mm/yr".')
        return factors * np.ones(len(days))

    def means(self, weights: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        """A map for each row of weights on the steps. A step that lacks a value has no weight there."""
        shape = (rows.stop - rows.start, columns.stop - columns.start)
        totals = np.zeros((len(weights), *shape))
        known = np.zeros_like(totals)
        size = max(_BLOCK // np.prod(shape), 1)
        for variable, first in zip(self.variables, np.cumsum([0, *self.counts]), strict=False):
            steps = np.flatnonzero(weights[:, first : first + variable.step_count].any(axis=0))
            for number, block in enumerate(variable.blocks(steps, rows, columns, size)):
                chosen = first + steps[number * size : (number + 1) * size]
                totals += np.tensordot(weights[:, chosen] * self.factors[chosen], np.nan_to_num(block), 1)
                known += np.tensordot(weights[:, chosen], np.isfinite(block) * 1.0, 1)
        return totals / np.where(known > 0, known, np.nan)

    def tiles(self, weights: np.ndarray, crs: pyproj.CRS | None, notes: list[str]) -> list[Tile]:
        """As `means`. The files are read once for all of them."""
        means = _Means(self, weights)
        first = _MeanTile(means, 0, crs, notes)
        return [first, *(first.of_row(row) for row in range(1, len(weights)))]


class _Means:
    """Keeps the window that was read last."""

    def __init__(self, steps: Steps, weights: np.ndarray) -> None:
        self.steps = steps
        self._weights = weights
        self._starts = self._stops = np.zeros(2, int)
        self._maps = np.zeros((len(weights), 0, 0))

    def within(self, rows: slice, columns: slice) -> np.ndarray:
        starts = np.array([rows.start, columns.start])
        stops = np.array([rows.stop, columns.stop])
        if (starts < self._starts).any() or (stops > self._stops).any():
            self._starts = np.maximum(starts - _MARGIN, 0)
            self._stops = np.minimum(stops + _MARGIN, [len(self.steps.first.y), len(self.steps.first.x)])
            self._maps = self.steps.means(self._weights, *map(slice, self._starts, self._stops))
        return self._maps[:, *map(slice, starts - self._starts, stops - self._starts)]


class _MeanTile(Tile):
    def __init__(self, means: _Means, row: int, crs: pyproj.CRS | None, notes: list[str]) -> None:
        self._means = means
        self._row = row
        grid = means.steps.first
        self._in_degrees = bool(grid.crs and grid.crs.is_geographic)
        spacings = np.abs(np.r_[np.diff(grid.x), np.diff(grid.y)])
        lone = spacings.mean() if len(spacings) else _LONE_CELL[self._in_degrees]
        self._x, self._y = (_with_neighbours(centres, lone) for centres in (grid.x, grid.y))
        super().__init__(grid.path, len(grid.x), len(grid.y))
        self.place(grid.crs, crs, notes)

    def of_row(self, row: int) -> "_MeanTile":
        other = copy.copy(self)
        other._row = row
        return other

    def to_cells(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._in_degrees:  # longitudes may run from 0 to 360
            opposite = (self._x[0] + self._x[-1]) / 2 - 180
            x = (x - opposite) % 360 + opposite
        return _along(x, self._x, _centres(self.width)), _along(y, self._y, _centres(self.height))

    def from_cells(self, column: np.ndarray, row: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return _along(column, _centres(self.width), self._x), _along(row, _centres(self.height), self._y)

    def read(self, rows: slice, columns: slice) -> np.ndarray:
        return self._means.within(rows, columns)[self._row]


def _with_neighbours(centres: np.ndarray, lone: float) -> np.ndarray:
    """With the centre of one more cell at each end."""
    if len(centres) == 1:
        return centres + lone * np.array([-1, 0, 1])
    return np.pad(centres, 1, mode="reflect", reflect_type="odd")


def _centres(count: int) -> np.ndarray:
    return np.arange(-1, count + 1) + 0.5


def _along(places: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Linear interpolation that goes on beyond the ends."""
    from scipy.interpolate import make_interp_spline

    order = np.argsort(known)
    return np.asarray(make_interp_spline(known[order], values[order], k=1)(places))
