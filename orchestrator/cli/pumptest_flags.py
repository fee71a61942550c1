"""From the flags of `esker pumptest` to a pumped well and its readings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.analytic.pumping import Pumping, Readings, jacob_correction
from orchestrator.cli.field_methods import Flags, analysing
from orchestrator.cli.static_level import static_level_in_metres
from orchestrator.errors import refuse
from orchestrator.inputs.aquifer_test import as_drawdown, read_readings, read_schedule
from orchestrator.inputs.quantities import split_quantity, unit_factor, water_column_factor
from orchestrator.inputs.tables.headers import plain_unit

_RANGE = re.compile(r"\s*(?::|\.\.|\bto\b|(?<=[\d ])[-–])\s*")
_LEADING_NUMBER = re.compile(r"^[\d.,\s]*")
_ROUNDING = 1e-9  # relative; what a change of unit can leave
_RECOVERED = 0.7  # of the first drawdown: a level that comes back past this is recovering


@dataclass(frozen=True)
class Clock:
    """How the files count time."""

    unit: str
    start: datetime | None
    since_stop: bool


@dataclass(frozen=True)
class TableFlags:
    """What --column, --unit and --where say of every file."""

    mapping: dict[str, str]
    units: dict[str, str]
    where: dict[str, str]


@dataclass(frozen=True)
class WellFlags:
    """What the flags say of one file."""

    path: Path
    name: str
    distance: str | None
    depth: str | None
    static_level: str | None
    earliest: str | None
    latest: str | None


class PumptestFlags(Flags):
    def __init__(self, thickness: str | None) -> None:
        super().__init__()
        self.thickness = self.optional("--thickness", thickness, "m")

    def time_unit(self, text: str) -> str:
        try:
            unit_factor(text or "d", "d")
        except ValueError as error:
            self.add("--time-unit", str(error), "Use s, min, h or d.")
            return "d"
        return text

    def drawdown_unit(self, text: str) -> str:
        try:
            water_column_factor(plain_unit(text) or "m")
        except ValueError as error:
            self.add("--drawdown-unit", str(error), "Use m, cm, mm or ft, or a pressure such as kPa.")
            return "m"
        return text

    def date(self, text: str | None) -> datetime | None:
        if not text:
            return None
        try:
            return datetime.fromisoformat(text).replace(tzinfo=None)
        except ValueError:
            self.add("--start", f'"{text}" is not a date and time', 'Write it as "2024-05-14 09:00".')
            return datetime(1970, 1, 1)

    def pumping(
        self,
        rates: Sequence[str],
        duration: str | None,
        schedule: Path | None,
        screens: Sequence[str],
        well_radius: str | None,
        casing_radius: str | None,
        clock: Clock,
        units: dict[str, str],
    ) -> Pumping:
        spans = [self._depths("--screen", text) for text in screens]
        if any(top == bottom for top, bottom in spans):
            self.add("--screen", "a screen needs a top and a bottom", "Write it as in --screen 5:10.")
        given_rates = [self.quantity("--rate", text, "m3/d") for text in rates]
        rate_by_screen = len(given_rates) == len(spans)
        if len(given_rates) > 1 and not rate_by_screen:
            self.add("--rate", f"is given {len(given_rates)} times", "Give it once, or once for each --screen.")

        starts, period_rates = self._periods(given_rates, duration, schedule, clock, units)
        if sum(period_rates) < 0:
            self.notes.append("The rates are negative, so they and the changes of level were both turned round.")
            period_rates = [-rate for rate in period_rates]

        weights = given_rates if rate_by_screen else [bottom - top for top, bottom in spans]
        weighted = [(top, bottom, weight) for (top, bottom), weight in zip(spans, weights, strict=True)]
        return Pumping(period_rates, starts, weighted, *self._radii(well_radius, casing_radius))

    def _periods(
        self, given_rates: list[float], duration: str | None, schedule: Path | None, clock: Clock, units: dict[str, str]
    ) -> tuple[list[float], list[float]]:
        """The start (d) and the rate (m³/d) of each. Faulty flags give stand-ins, so that the rest can be checked."""
        total_rate = sum(given_rates) or 1.0
        remedy = 'Give --rate "788 m3/d", with --duration if the pump stopped, or else a --schedule.'
        if schedule and (given_rates or duration):
            self.add("--rate", "--schedule replaces it and --duration", remedy)
        elif schedule:
            with self.at():
                table = read_schedule(schedule, start=clock.start, units=units, notes=self.notes)
                return list(table["time"]), list(table["rate"])
        elif not given_rates:
            self.add("--rate", "is missing", remedy)
        elif duration:
            stop = self._time("--duration", duration, clock.unit) or 1.0
            return [0.0, stop], [total_rate, 0.0]
        return [0.0], [total_rate]

    def _radii(self, well_text: str | None, casing_text: str | None) -> tuple[float, float]:
        """Of the screen and of the casing, which is as wide as the screen unless it is given."""
        if casing_text and not well_text:
            self.add("--casing-radius", "needs the radius of the screen too", "Give --well-radius.")
        well_radius = self.optional("--well-radius", well_text, "m") or 0.0
        if not (casing_text and well_radius):
            return well_radius, well_radius
        casing_radius = self.quantity("--casing-radius", casing_text, "m", positive=False)
        if casing_radius < 0:
            self.add("--casing-radius", f"{casing_text} is negative", "Give 0 for a well that stores no water.")
        return well_radius, casing_radius

    def wells(
        self,
        files: Sequence[Path],
        distances: Sequence[str] | None,
        depths: Sequence[str] | None,
        static_levels: Sequence[str] | None,
        earliest: Sequence[str] | None,
        latest: Sequence[str] | None,
    ) -> list[WellFlags]:
        """The flags dealt out to the files. A well is named after its file; by the whole path, if two are alike."""
        count = len(files)
        stems = [path.stem for path in files]
        names = [path.stem if stems.count(path.stem) == 1 else str(path) for path in files]
        rows = zip(
            files,
            names,
            self._per_file("--distance", distances, count, shared=False),
            self._per_file("--depth", depths, count),
            self._per_file("--static-level", static_levels, count, shared=False),
            self._per_file("--from", earliest, count),
            self._per_file("--to", latest, count),
            strict=True,
        )
        return [WellFlags(*row) for row in rows]

    def _per_file(self, flag: str, values: Sequence[str] | None, count: int, shared: bool = True) -> list[str | None]:
        """One value may serve all the files if it can be `shared`."""
        if not values:
            return [None] * count
        if len(values) == count:
            return list(values)
        if not (shared and len(values) == 1):
            noun = "files" if count > 1 else "file"
            otherwise = ", or one for all" if shared else ""
            remedy = f"Give one for each file, in the same order{otherwise}."
            self.add(flag, f"{len(values)} given for {count} {noun}", remedy)
        return [values[0]] * count

    def readings(self, well: WellFlags, tables: TableFlags, clock: Clock) -> tuple[Readings, str]:
        """The readings within the window, on the file's clock, and the unit of that clock."""
        distance = self.optional("--distance", well.distance, "m")
        depth = None
        if well.depth and well.depth != "all":
            depth = self._depths("--depth", well.depth)
        units = {name: unit for name, unit in tables.units.items() if name != "rate"}  # which is the schedule's
        table = read_readings(
            well.path, start=clock.start, mapping=tables.mapping, units=units, where=tables.where, notes=self.notes
        )
        static_level = None
        if well.static_level is not None:
            static_level = static_level_in_metres(
                well.static_level, table, plain_unit(units["drawdown"]), well.path, self.notes
            )
        table = as_drawdown(table, static_level, well.path, self.notes)
        time_unit = table.attrs["units"].get("time", "")
        window = self._window(table, well, time_unit)
        readings = Readings(window["time"].to_numpy(), window["drawdown"].to_numpy(), distance, depth, well.name)
        return readings, time_unit

    def _window(self, table: pd.DataFrame, well: WellFlags, time_unit: str) -> pd.DataFrame:
        first = self._time("--from", well.earliest, time_unit) if well.earliest else 0.0
        last = self._time("--to", well.latest, time_unit) if well.latest else np.inf
        inside = table[table["time"].between(first * (1 - _ROUNDING), last * (1 + _ROUNDING))]
        if inside.empty:
            raise refuse(well.path, "has no readings between --from and --to", "Widen the window.")
        if len(inside) < len(table):
            self.notes.append(f"{well.path.name}: {len(inside)} of {len(table)} readings are within --from and --to.")
        return inside

    def prepared(self, well: Readings, pumping: Pumping, clock: Clock, unconfined: bool) -> Readings:
        """The readings as they are fitted: on the pump's clock, and with Jacob's correction if `unconfined`."""
        if not self.found:  # or the pumping may be a stand-in
            well = _on_pumping_clock(well, pumping, clock)
        if unconfined and self.thickness:
            with analysing(well.name, "Check --thickness and the unit of the drawdown."):
                well = replace(well, drawdown=jacob_correction(well.drawdown, self.thickness))
        return well

    def _depths(self, flag: str, text: str) -> tuple[float, float]:
        """A depth, or "5:10", where a unit at the end serves both."""
        ends = _RANGE.split(text.strip(), maxsplit=1)
        if _is_bare(ends[0]):
            ends[0] += _LEADING_NUMBER.sub(" ", ends[-1])
        top = self.quantity(flag, ends[0], "m", positive=False)
        bottom = self.quantity(flag, ends[-1], "m", positive=False)
        deepest = (self.thickness or np.inf) * (1 + _ROUNDING)
        if not 0 <= top <= bottom <= deepest:
            remedy = "Give TOP:BOTTOM as depths below the top of the aquifer, or the water table, within --thickness."
            self.add(flag, f'"{text}" does not run downwards inside the aquifer', remedy)
        return top, bottom

    def _time(self, flag: str, text: str, unit: str) -> float:
        """A time that may be a bare number in the unit of the readings."""
        value = self.quantity(flag, _with_unit(text, unit), "d", positive=False)
        if value < 0 or (value == 0 and flag == "--duration"):
            self.add(flag, f"{text} is not positive", "Give a time after the start.")
        return max(value, 0.0)


def _on_pumping_clock(well: Readings, pumping: Pumping, clock: Clock) -> Readings:
    """Readings with their times counted from the start of pumping."""
    never_stops = pumping.rates[-1] != 0
    if never_stops:
        return well
    stop, _ = pumping.changes[-1]
    if clock.since_stop:
        return replace(well, time=well.time + stop)
    constant_rate = len(pumping.changes) == 2
    if constant_rate and _recovers(well.drawdown[well.time <= stop]):
        remedy = "If its times count from when the pump stopped, give --since-stop."
        raise refuse(well.name, "the level recovers while the pump is said to run", remedy)
    return well


def _recovers(drawdown: np.ndarray) -> bool:
    if len(drawdown) < 2:
        return False
    deepest_early = drawdown.argmax() < len(drawdown) / 4
    return bool(deepest_early and drawdown[-1] < _RECOVERED * drawdown[0])


def _with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if _is_bare(text) else text


def _is_bare(text: str) -> bool:
    """Whether it is a number with no unit."""
    try:
        _, unit = split_quantity(text)
    except ValueError:
        return False
    return not unit
