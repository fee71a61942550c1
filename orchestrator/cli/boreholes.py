"""`esker boreholes`: how a file of logs is read, before any model is built on it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.cli.field_methods import ColumnFlag, Flags
from orchestrator.cli.terminal import JsonFlag, command, print_json, print_table
from orchestrator.inputs.quantities import unit_factor
from orchestrator.inputs.text_files import existing, some
from orchestrator.progress import log

_VERTICAL = ("ground", "from", "to")
_LENGTHS = ("x", "y", *_VERTICAL)
_MOST_HOLES_SHOWN = 20
_UNIT_HELP = 'Of depths and ground levels, where the file states none. For one column, as in "ground=m".'


def boreholes(
    file: Annotated[Path, typer.Argument(help="An AGS file, or a table with id, x, y, ground, from, to and soil.")],
    column: ColumnFlag = None,
    unit: Annotated[list[str] | None, typer.Option(metavar="[NAME=]U", help=_UNIT_HELP)] = None,
    soil: Annotated[
        list[str] | None, typer.Option(metavar="DESCRIPTION=MATERIAL", help="Your own reading of a description.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how borehole logs are read: the holes, the columns, and the material of each description."""
    with command():
        from orchestrator.geology.logs import read_logs
        from orchestrator.results.boreholes import summarise
        from orchestrator.site.boreholes import Boreholes

        flags = Flags()
        columns = flags.columns(column)
        units = _units(unit or (), flags)
        soils = _soils(soil or (), flags)
        flags.raise_if_any()
        described = Boreholes.model_construct(file=existing(file), columns=columns, units=units)
        logs = read_logs(described, flags.notes, need_places=False)
        result = summarise(logs, soils, flags.notes)
        for note in flags.notes:
            log.warning("%s", note)
        if as_json:
            print_json(result)
        else:
            _show(result)


def _units(given: Sequence[str], flags: Flags) -> dict[str, str]:
    general: dict[str, str] = {}
    named = {}
    for text in given:
        name, _, unit = (part.strip() for part in text.rpartition("="))
        try:
            unit_factor(unit, "m")
        except ValueError as error:
            flags.add("--unit", str(error), "Write it as in --unit ft.")
        if not name:
            general = dict.fromkeys(_VERTICAL, unit)
        elif name in _LENGTHS:
            named[name] = unit
        else:
            flags.add("--unit", f'"{name}" is not a column of lengths', f"Use one of: {', '.join(_LENGTHS)}.")
    return general | named


def _soils(pairs: Sequence[str], flags: Flags) -> dict[str, str]:
    soils = {}
    for pair in pairs:
        description, _, material = (part.strip() for part in pair.rpartition("="))
        if not (description and material):
            flags.add("--soil", f'"{pair}" is not DESCRIPTION=MATERIAL', 'Write it as in --soil "Z=sand".')
        soils[description] = material
    return soils


def _show(result: dict[str, Any]) -> None:
    columns = [(name, column["header"], column["unit"] or "") for name, column in result["columns"].items()]
    print_table(("Column", "Read from", "Unit"), columns)
    _show_holes(result)
    doubtful = [item for item in result["descriptions"] if item["material"] is None]
    if doubtful:
        rows = [
            (item["description"], item["remark"], _metres(item["length_m"]), some(item["rows"], 3)) for item in doubtful
        ]
        print_table(("Description", "Doubt", "Length (m)", "Rows"), rows, f"Doubtful: {len(doubtful)}")
    read = [item for item in result["descriptions"] if item["material"] is not None]
    if read:
        rows = [(item["description"], item["material"], _metres(item["length_m"]), item["remark"]) for item in read]
        print_table(("Description", "Material", "Length (m)", "Remark"), rows, f"Read: {len(read)}")
    if doubtful:
        _show_remedy([item["description"] for item in doubtful])


def _show_holes(result: dict[str, Any]) -> None:
    holes = result["holes"]
    rows = [
        (hole["id"], *(_metres(hole[key]) for key in ("x", "y", "ground_m", "depth_m")))
        for hole in holes[:_MOST_HOLES_SHOWN]
    ]
    if others := holes[_MOST_HOLES_SHOWN:]:
        rows.append((f"and {len(others)} more", "", "", "", ""))
    title = f"Holes: {len(holes)}, with {result['length_m']:.1f} m logged"
    print_table(("Hole", "x (m)", "y (m)", "Ground (m)", "Depth (m)"), rows, title)


def _show_remedy(descriptions: list[str]) -> None:
    import tomlkit

    typer.echo('To settle the doubtful ones, put this in the site file, with a material for "unknown" where you can:\n')
    typer.echo("[boreholes.soils]")
    typer.echo(tomlkit.dumps(dict.fromkeys(descriptions, "unknown")), nl=False)


def _metres(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}"
