"""`esker pumptest`: aquifer properties from a pumping or recovery test."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.cli.field_methods import ColumnFlag, OutFolder, analysing, limits, number, publish
from orchestrator.cli.terminal import JsonFlag, command, print_table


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


_PUMP, _READ, _AQUIFER = "The pumped well", "The readings", "The aquifer"
_MODELS = (
    "theis, hantush (leaky), partial-penetration, neuman (delayed yield), the best of these four, or the straight "
    "lines cooper-jacob, recovery and thiem."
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
    time_unit: Annotated[str, _option(_READ, "U", "s, min, h or d, where the header has none.")] = "",
    drawdown_unit: Annotated[str, _option(_READ, "U", "Where the header has none, and it is not m.")] = "",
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
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit an aquifer test: transmissivity and storage with 95% limits, and a derivative plot."""
    with command():
        from orchestrator.analytic.type_curves import VERTICAL_FLOW
        from orchestrator.cli.pumptest_flags import Clock, PumptestFlags, WellFlags, corrected, on_pumping_clock
        from orchestrator.fieldwork.aquifer_tests import analyse_test
        from orchestrator.results.aquifer_tests import summarise, write_files

        flags = PumptestFlags(thickness)
        files, distance = _split_distances(files, distance or [])
        clock = Clock(flags.unit("--time-unit", time_unit, "d", "s, min, h or d"), flags.date(start), since_stop)
        length_unit = flags.unit("--drawdown-unit", drawdown_unit, "m", "m, cm, mm or ft")
        pumping = flags.pumping(rate or [], duration, schedule, screen or [], (well_radius, casing_radius), clock)
        fixed_anisotropy, mapping = flags.optional("--anisotropy", anisotropy, ""), flags.columns(column)
        needs: dict[str, dict[str, object]] = {
            "--distance": {f"--model {model}": model != Model.RECOVERY and not distance},
            "--screen": {f"--model {model}": model == Model.PARTIAL_PENETRATION and not screen},
            "--thickness": {
                f"--model {model}": model in VERTICAL_FLOW and not thickness,
                "--unconfined": unconfined and not thickness,
                "--screen": screen and not thickness,
            },
            "--duration": {
                f"--model {model}": model == Model.RECOVERY and pumping.rates[-1],
                "--since-stop": since_stop and pumping.rates[-1],
            },
        }
        for flag, users in needs.items():
            if wanting := [user for user, lacks in users.items() if lacks]:
                otherwise = ", or end the --schedule with a rate of 0" * (flag == "--duration")
                flags.add(flag, f"is needed for {' and '.join(wanting)}", f"Give it{otherwise}.")
        by_file = [
            flags.per_file("--distance", distance, len(files), shared=False),
            flags.per_file("--depth", depth, len(files)),
            flags.per_file("--static-level", static_level, len(files), shared=False),
            flags.per_file("--from", earliest, len(files)),
            flags.per_file("--to", latest, len(files)),
        ]
        wells, shown_unit = [], time_unit
        for path, *values in zip(files, *by_file, strict=True):
            name = path.stem if [file.stem for file in files].count(path.stem) == 1 else str(path)
            with flags.at():
                well, written = flags.readings(WellFlags(path, *values), name, length_unit, clock, mapping)
                well = on_pumping_clock(well, pumping, clock) if not flags.found else well
                wells.append(corrected(well, flags.thickness) if unconfined and flags.thickness else well)
                shown_unit = shown_unit or written
        flags.raise_if_any()

        remedy = "Check the readings, their units and the flags that describe them."
        with analysing(", ".join(map(str, files)), remedy, flags.notes):
            test = analyse_test(model.value, wells, pumping, flags.thickness, fixed_anisotropy, unconfined)
        result = summarise(test, flags.notes)
        publish("pumptest", out, result, lambda folder: write_files(test, shown_unit or "d", folder), as_json, _show)


def _split_distances(files: list[Path], distances: list[str]) -> tuple[list[Path], list[str]]:
    """In `--distance 30 90`, the 90 arrives among the files."""
    strays = [path for path in files[1:] if re.fullmatch(r"[\d.,]+ ?(m|ft)?", str(path)) and not path.exists()]
    if len(distances) != 1:
        return files, distances
    return [path for path in files if path not in strays], [*distances, *map(str, strays)]


def _show(result: dict[str, Any]) -> None:
    rows: list[tuple] = []
    for key, label, scale in [
        ("transmissivity_m2_d", "Transmissivity (m2/d)", 1),
        ("transmissivity_m2_d", "Transmissivity (m2/s)", 1 / 86400),
        ("conductivity_m_d", "Conductivity (m/d)", 1),
        ("conductivity_m_d", "Conductivity (m/s)", 1 / 86400),
        ("storativity", "Storativity", 1),
        ("specific_yield", "Specific yield", 1),
        ("resistance_d", "Resistance (d)", 1),
        ("anisotropy", "Anisotropy, Kh/Kv", 1),
    ]:
        if key in result["limits_95"]:
            remark = "not fixed by the data" if key in result["unresolved"] else ""
            rows.append((label, number(result[key] * scale), limits(result["limits_95"][key], scale), remark))
    title = f"{result['model']}: {result['readings']} readings, RMSE {result['rmse_m']:.3g} m"
    print_table(("Parameter", "Value", "95% limits", ""), rows, title)
    if len(result["wells"]) > 1 and "transmissivity_m2_d" in result["wells"][0]:
        rows = [
            (well["name"], well["readings"], *(number(well["transmissivity_m2_d"] / per) for per in (1, 86400)))
            for well in result["wells"]
        ]
        print_table(("Well", "Readings", "T (m2/d)", "T (m2/s)"), rows, "The wells behind the mean")
    if len(result["comparison"]) > 1:
        rows = [
            (fit["model"], number(fit["transmissivity_m2_d"]), f"{fit['rmse_m']:.3g}", f"{fit['delta_aic']:.1f}")
            for fit in result["comparison"]
        ]
        print_table(("Model", "T (m2/d)", "RMSE (m)", "AIC above best"), rows, "The models compared")
