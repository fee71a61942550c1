"""From the flags of `esker pumptest` to a pumped well and its readings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from orchestrator.analytic.pumping import Pumping, Readings, jacob_correction
from orchestrator.cli.field_methods import Flags, analysing
from orchestrator.errors import refuse
from orchestrator.inputs.aquifer_test import read_drawdown, read_schedule
from orchestrator.inputs.quantities import split_quantity, unit_factor

_RANGE = re.compile(r"\s*(?::|\.\.|\bto\b|(?<=[\d ])[-–])\s*")


@dataclass(frozen=True)
class Clock:
    """How the files count time."""

    unit: str
    start: datetime | None
    since_stop: bool


@dataclass(frozen=True)
class WellFlags:
    """What the flags say of one file."""

    path: Path
    distance: str | None
    depth: str | None
    static_level: str | None
    earliest: str | None
    latest: str | None


class PumptestFlags(Flags):
    def __init__(self, thickness: str | None) -> None:
        super().__init__()
        self.notes: list[str] = []
        self.thickness = self.optional("--thickness", thickness, "m")

    def per_file(self, flag: str, values: Sequence[str] | None, count: int, shared: bool = True) -> list[str | None]:
        if values and len(values) == count:
            return list(values)
        if values and not (shared and len(values) == 1):
            given = f"{len(values)} given for {count} file{'s' * (count > 1)}"
            self.add(flag, given, "Give one for each file, in the same order" + ", or one for all" * shared + ".")
        return [values[0] if values else None] * count

    def unit(self, flag: str, text: str, target: str, examples: str) -> str:
        try:
            unit_factor(text or target, target)
        except ValueError as error:
            self.add(flag, str(error), f"Use {examples}.")
            return target
        return text

    def date(self, text: str | None) -> datetime | None:
        try:
            return datetime.fromisoformat(text).replace(tzinfo=None) if text else None
        except ValueError:
            self.add("--start", f'"{text}" is not a date and time', 'Write it as "2024-05-14 09:00".')
            return datetime(1970, 1, 1)

    def depths(self, flag: str, text: str) -> tuple[float, float]:
        """A depth, or "5:10", where a unit at the end serves both."""
        ends = _RANGE.split(text.strip(), maxsplit=1)
        if _is_bare(ends[0]):
            ends[0] += re.sub(r"^[\d.,\s]*", " ", ends[-1])
        top, bottom = (self.quantity(flag, end, "m", positive=False) for end in (ends[0], ends[-1]))
        if not 0 <= top <= bottom <= (self.thickness or np.inf) * (1 + 1e-9):
            remedy = "Give TOP:BOTTOM as depths below the top of the aquifer, or the water table, within --thickness."
            self.add(flag, f'"{text}" does not run downwards inside the aquifer', remedy)
        return top, bottom

    def pumping(
        self,
        rates: Sequence[str],
        duration: str | None,
        schedule: Path | None,
        screens: Sequence[str],
        radii: tuple[str | None, str | None],
        clock: Clock,
    ) -> Pumping:
        spans = [self.depths("--screen", text) for text in screens]
        if any(top == bottom for top, bottom in spans):
            self.add("--screen", "a screen needs a top and a bottom", "Write it as in --screen 5:10.")
        flows = [self.quantity("--rate", text, "m3/d") for text in rates]
        if len(flows) > 1 and len(flows) != len(spans):
            self.add("--rate", f"is given {len(flows)} times", "Give it once, or once for each --screen.")
        starts, steps = [0.0], [sum(flows) or 1.0]
        if bool(flows) == bool(schedule) or (schedule and duration):
            remedy = 'Give --rate "788 m3/d", with --duration if the pump stopped, or else a --schedule.'
            self.add("--rate", "--schedule replaces it and --duration" if schedule else "is missing", remedy)
        elif schedule:
            with self.at():
                table = read_schedule(schedule, time_unit=clock.unit, start=clock.start, notes=self.notes)
                starts, steps = list(table["time"]), list(table["rate"])
        elif duration:
            starts, steps = [0.0, self.time("--duration", duration, clock.unit) or 1.0], [*steps, 0.0]
        if sum(steps) < 0:
            self.notes.append("The rates are negative, so they and the changes of level were both turned round.")
            steps = [-step for step in steps]
        if radii[1] and not radii[0]:
            self.add("--casing-radius", "needs the radius of the screen too", "Give --well-radius.")
        well = self.optional("--well-radius", radii[0], "m") or 0.0
        casing = self.quantity("--casing-radius", radii[1], "m", positive=False) if radii[1] and well else well
        if casing < 0:
            self.add("--casing-radius", f"{radii[1]} is negative", "Give 0 for a well that stores no water.")
        weights = flows if len(flows) == len(spans) else [bottom - top for top, bottom in spans]
        weighted = [(*span, weight) for span, weight in zip(spans, weights, strict=True)]
        return Pumping(steps, starts, weighted, well, casing)

    def time(self, flag: str, text: str, unit: str) -> float:
        """A time that may be a bare number in the unit of the readings."""
        value = self.quantity(flag, f"{text} {unit}" if _is_bare(text) else text, "d", positive=False)
        if value < 0 or (value == 0 and flag == "--duration"):
            self.add(flag, f"{text} is not positive", "Give a time after the start.")
        return max(value, 0.0)

    def readings(
        self, well: WellFlags, name: str, unit: str, clock: Clock, mapping: dict[str, str]
    ) -> tuple[Readings, str]:
        """The readings within the window, on the file's clock, and the unit of that clock."""
        distance = self.optional("--distance", well.distance, "m")
        depth = self.depths("--depth", well.depth) if well.depth and well.depth != "all" else None
        level = well.static_level
        static = None
        if level is not None:
            static = self.quantity("--static-level", f"{level} {unit}" if _is_bare(level) else level, "m", False)
        table = read_drawdown(
            well.path,
            time_unit=clock.unit,
            drawdown_unit=unit,
            start=clock.start,
            static_level=static,
            mapping=mapping,
            notes=self.notes,
        )
        written = table.attrs["units"].get("time", "")
        if level and _is_bare(level) and static and table.attrs["units"].get("drawdown", "m") != (unit or "m"):
            self.add("--static-level", f"{level} has no unit, and {well.path.name} is not in metres", "Add the unit.")
        first = self.time("--from", well.earliest, written) if well.earliest else 0.0
        last = self.time("--to", well.latest, written) if well.latest else np.inf
        inside = table[table["time"].between(first * (1 - 1e-9), last * (1 + 1e-9))]
        if inside.empty:
            raise refuse(well.path, "has no readings between --from and --to", "Widen the window.")
        if len(inside) < len(table):
            self.notes.append(f"{well.path.name}: {len(inside)} of {len(table)} readings are within --from and --to.")
        return Readings(inside["time"].to_numpy(), inside["drawdown"].to_numpy(), distance, depth, name), written


def on_pumping_clock(well: Readings, pumping: Pumping, clock: Clock) -> Readings:
    """Readings with their times counted from the start of pumping."""
    if pumping.rates[-1]:
        return well
    stop = pumping.changes[-1][0]
    if clock.since_stop:
        return replace(well, time=well.time + stop)
    before = well.drawdown[well.time <= stop]
    recovering = len(before) > 1 and before.argmax() < len(before) / 4 and before[-1] < 0.7 * before[0]
    if recovering and len(pumping.changes) == 2:
        remedy = "If its times count from when the pump stopped, give --since-stop."
        raise refuse(well.name, "the level recovers while the pump is said to run", remedy)
    return well


def corrected(well: Readings, thickness: float) -> Readings:
    with analysing(well.name, "Check --thickness and the unit of the drawdown."):
        return replace(well, drawdown=jacob_correction(well.drawdown, thickness))


def _is_bare(text: str) -> bool:
    try:
        return not split_quantity(text)[1]
    except ValueError:
        return False
