"""`esker conductivity`: Hazen's conductivity from grain size, and the statistics of a set of values."""

from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.cli.field_methods import ColumnFlag, Flags, OutFolder, limits, number, publish
from orchestrator.cli.terminal import JsonFlag, command, print_table


def conductivity(
    file: Annotated[Path, typer.Argument(help="Columns d10 and d60 (mm), or k. Optional: name, group.")],
    unit: Annotated[str, typer.Option(metavar="U", help="Of k, where the header has none.")] = "",
    column: ColumnFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """Hazen's conductivity from grain size, and the means of a set of conductivities."""
    with command():
        from orchestrator.fieldwork.grain_sizes import with_hazen
        from orchestrator.inputs.aquifer_test import read_samples
        from orchestrator.results.conductivity import summarise, write_files

        flags, notes = Flags(), list[str]()
        with flags.at():
            samples = with_hazen(read_samples(file, unit=unit, mapping=flags.columns(column), notes=notes))
        flags.raise_if_any()
        result = summarise(samples, notes)
        publish("conductivity", out, result, lambda folder: write_files(samples, folder), as_json, _show)


def _show(result: dict[str, Any]) -> None:
    if result["method"] == "hazen":
        samples = [
            (
                each["row"],
                each["name"] or "",
                number(each["conductivity_m_d"] / 86400),
                "yes" if each["valid"] else "no",
            )
            for each in result["samples"]
        ]
        print_table(("Row", "Sample", "K (m/s)", "In range"), samples, "Hazen's formula")
    for name, group in [*result["groups"].items(), ("All samples", result)]:
        rows = []
        for label in ("geometric mean", "arithmetic mean", "harmonic mean", "median", "standard deviation"):
            if (value := group[key := label.replace(" ", "_") + "_m_d"]) is not None:
                bounds = limits(group["limits_95"][key], 1 / 86400) if key in group["limits_95"] else ""
                rows.append((label.capitalize(), number(value), number(value / 86400), bounds))
        print_table(("", "K (m/d)", "K (m/s)", "95% limits (m/s)"), rows, f"{name}: n = {group['count']}")
