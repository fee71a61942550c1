"""`esker pumptest`: aquifer properties from a pumping or recovery test."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from orchestrator.cli.field_methods import (
    SECONDS_A_DAY,
    ColumnFlag,
    OutFolder,
    UnitFlag,
    WhereFlag,
    analysing,
    limits,
    number,
    publish,
)
from orchestrator.cli.terminal import JsonFlag, command, print_table

if TYPE_CHECKING:
    from orchestrator.analytic.pumping import Pumping
    from orchestrator.errors import Problems


class Model(StrEnum):
    BEST = "best"
    THEIS = "theis"
    HANTUSH = "hantush"
    PARTIAL_PENETRATION = "partial-penetration"
    NEUMAN = "neuman"
    COOPER_JACOB = "cooper-jacob"
    RECOVERY = "recovery"
    THIEM = "thiem"


def _option(panel: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


_PUMP = "The pumped well"
_READ = "The readings"
_AQUIFER = "The aquifer"
_MODELS = (
    "theis, hantush (leaky), partial-penetration, neuman (delayed yield), the best of these four, or the straight "
    "lines cooper-jacob, recovery and thiem."
)
_DISTANCE = re.compile(r"[\d.,]+ ?(m|ft)?")
_PARAMETER_ROWS = (  # the key, the label, and the factor to the label's unit
    ("transmissivity_m2_d", "Transmissivity (m2/d)", 1),
    ("transmissivity_m2_d", "Transmissivity (m2/s)", 1 / SECONDS_A_DAY),
    ("conductivity_m_d", "Conductivity (m/d)", 1),
    ("conductivity_m_d", "Conductivity (m/s)", 1 / SECONDS_A_DAY),
    ("storativity", "Storativity", 1),
    ("specific_yield", "Specific yield", 1),
    ("resistance_d", "Resistance (d)", 1),
    ("anisotropy", "Anisotropy, Kh/Kv", 1),
)


def pumptest(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Time and drawdown, one file for each well.")],
    model: Annotated[Model, typer.Option(metavar="NAME", case_sensitive=False, help=_MODELS)] = Model.BEST,
    rate: Annotated[list[str] | None, _option(_PUMP, "Q", 'As in "788 m3/d". Once, or once for each --screen.')] = None,
    duration: Annotated[str | None, _option(_PUMP, "TIME", "How long the pump ran, if readings go on after.")] = None,
    schedule: Annotated[Path | None, _option(_PUMP, "FILE", "Table of time and rate, in place of --rate.")] = None,
    screen: Annotated[list[str] | None, _option(_PUMP, "TOP:BOTTOM", "Depths within the aquifer. Repeatable.")] = None,
    well_radius: Annotated[str | None, _option(_PUMP, "R", "Of the screen. Turns on storage in the well.")] = None,
    casing_radius: Annotated[str | None, _option(_PUMP, "R", "Where the level moves, if not --well-radius.")] = None,
    distance: Annotated[list[str] | None, _option(_READ, "R", "To the pumped well, one for each file.")] = None,
    depth: Annotated[list[str] | None, _option(_READ, "Z", "Piezometer depth, TOP:BOTTOM or all, by file.")] = None,
    time_unit: Annotated[str, _option(_READ, "U", "s, min, h or d, where the file states none.")] = "",
    drawdown_unit: Annotated[str, _option(_READ, "U", "Where the file states none: ft, cm, kPa.")] = "",
    static_level: Annotated[list[str] | None, _option(_READ, "H", "Before pumping, for files of levels.")] = None,
    start: Annotated[str | None, _option(_READ, "DATE", "When the pump started, for files with dates.")] = None,
    since_stop: Annotated[bool, _option(_READ, None, "Times count from the pump's stop.", "--since-stop")] = False,
    earliest: Annotated[
        list[str] | None, _option(_READ, "TIME", "First time to use, once or by file.", "--from")
    ] = None,
    latest: Annotated[list[str] | None, _option(_READ, "TIME", "Last time to use, once or by file.", "--to")] = None,
    thickness: Annotated[str | None, _option(_AQUIFER, "D", "Saturated thickness before pumping.")] = None,
    anisotropy: Annotated[str | None, _option(_AQUIFER, "KH/KV", "Hold it at this value, not fitted.")] = None,
    unconfined: Annotated[bool, _option(_AQUIFER, None, "Apply Jacob's correction.", "--unconfined")] = False,
    column: ColumnFlag = None,
    unit: UnitFlag = None,
    where: WhereFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit an aquifer test: transmissivity and storage with 95% limits, and a derivative plot."""
    with command():
        from orchestrator.cli.pumptest_flags import Clock, PumptestFlags, TableFlags
        from orchestrator.fieldwork.aquifer_tests import analyse_test
        from orchestrator.results.aquifer_tests import summarise, write_files

        flags = PumptestFlags(thickness)
        files, distances = _split_distances(files, distance or [])
        units = flags.units(unit, "drawdown")
        units["time"] = flags.time_unit(time_unit or units.get("time", ""))
        units["drawdown"] = flags.drawdown_unit(drawdown_unit or units.get("drawdown", ""))
        tables = TableFlags(flags.columns(column), units, flags.where(where))
        clock = Clock(unit=units["time"], start=flags.date(start), since_stop=since_stop)
        pumping = flags.pumping(rate or [], duration, schedule, screen or [], well_radius, casing_radius, clock, units)
        fixed_anisotropy = flags.optional("--anisotropy", anisotropy, "")
        _require_geometry(flags, model, distances, screen, thickness, unconfined)
        _require_stop(flags, model, pumping, since_stop)

        wells = []
        shown_unit = clock.unit
        for described in flags.wells(files, distances, depth, static_level, earliest, latest):
            with flags.at():
                readings, file_unit = flags.readings(described, tables, clock)
                wells.append(flags.prepared(readings, pumping, clock, unconfined))
                shown_unit = shown_unit or file_unit
        flags.raise_if_any()

        remedy = "Check the readings, their units and the flags that describe them."
        with analysing(", ".join(map(str, files)), remedy, flags.notes):
            test = analyse_test(model.value, wells, pumping, flags.thickness, fixed_anisotropy, unconfined)
        result = summarise(test, flags.notes)
        publish("pumptest", out, result, lambda folder: write_files(test, shown_unit or "d", folder), as_json, _show)


def _split_distances(files: list[Path], distances: list[str]) -> tuple[list[Path], list[str]]:
    """In `--distance 30 90`, the 90 arrives among the files."""
    if len(distances) != 1:
        return files, distances
    strays = [path for path in files[1:] if _DISTANCE.fullmatch(str(path)) and not path.exists()]
    true_files = [path for path in files if path not in strays]
    return true_files, [*distances, *map(str, strays)]


def _require_geometry(
    problems: "Problems",
    model: Model,
    distances: list[str],
    screens: list[str] | None,
    thickness: str | None,
    unconfined: bool,
) -> None:
    from orchestrator.analytic.type_curves import VERTICAL_FLOW

    model_flag = f"--model {model}"
    if not distances:
        _needed_for(problems, "--distance", {model_flag: model != Model.RECOVERY})
    if not screens:
        _needed_for(problems, "--screen", {model_flag: model == Model.PARTIAL_PENETRATION})
    if not thickness:
        users = {model_flag: model in VERTICAL_FLOW, "--unconfined": unconfined, "--screen": bool(screens)}
        _needed_for(problems, "--thickness", users)


def _require_stop(problems: "Problems", model: Model, pumping: "Pumping", since_stop: bool) -> None:
    never_stops = pumping.rates[-1] != 0
    if never_stops:
        users = {f"--model {model}": model == Model.RECOVERY, "--since-stop": since_stop}
        _needed_for(problems, "--duration", users, "Give it, or end the --schedule with a rate of 0.")


def _needed_for(problems: "Problems", missing: str, users: dict[str, bool], remedy: str = "Give it.") -> None:
    """`users` says of each other flag whether it needs the missing one."""
    if wanting := [user for user, needs_it in users.items() if needs_it]:
        problems.add(missing, f"is needed for {' and '.join(wanting)}", remedy)


def _show(result: dict[str, Any]) -> None:
    _show_parameters(result)
    wells = result["wells"]
    if len(wells) > 1 and "transmissivity_m2_d" in wells[0]:
        _show_wells(wells)
    if len(result["comparison"]) > 1:
        _show_comparison(result["comparison"])


def _show_parameters(result: dict[str, Any]) -> None:
    intervals = result["limits_95"]
    rows = []
    for key, label, scale in _PARAMETER_ROWS:
        if key in intervals:
            remark = "not fixed by the data" if key in result["unresolved"] else ""
            rows.append((label, number(result[key] * scale), limits(intervals[key], scale), remark))
    title = f"{result['model']}: {result['readings']} readings, RMSE {result['rmse_m']:.3g} m"
    print_table(("Parameter", "Value", "95% limits", ""), rows, title)


def _show_wells(wells: list[dict[str, Any]]) -> None:
    rows = []
    for well in wells:
        transmissivity = well["transmissivity_m2_d"]
        rows.append((well["name"], well["readings"], number(transmissivity), number(transmissivity / SECONDS_A_DAY)))
    print_table(("Well", "Readings", "T (m2/d)", "T (m2/s)"), rows, "The wells behind the mean")


def _show_comparison(fits: list[dict[str, Any]]) -> None:
    rows = [
        (fit["model"], number(fit["transmissivity_m2_d"]), f"{fit['rmse_m']:.3g}", f"{fit['delta_aic']:.1f}")
        for fit in fits
    ]
    print_table(("Model", "T (m2/d)", "RMSE (m)", "AIC above best"), rows, "The models compared")
