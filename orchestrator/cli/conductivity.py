"""`esker conductivity`: Hazen's conductivity from grain size, and the statistics of a set of values."""

from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.cli.field_methods import (
    SECONDS_A_DAY,
    ColumnFlag,
    Flags,
    OutFolder,
    UnitFlag,
    limits,
    number,
    publish,
)
from orchestrator.cli.terminal import JsonFlag, command, print_table

_STATISTICS = {
    "geometric_mean_m_d": "Geometric mean",
    "arithmetic_mean_m_d": "Arithmetic mean",
    "harmonic_mean_m_d": "Harmonic mean",
    "median_m_d": "Median",
    "standard_deviation_m_d": "Standard deviation",
}


def conductivity(
    file: Annotated[Path, typer.Argument(help="Columns d10 and d60 (mm), or k. Optional: name, group.")],
    unit: UnitFlag = None,
    column: ColumnFlag = None,
    out: OutFolder = None,
    as_json: JsonFlag = False,
) -> None:
    """Hazen's conductivity from grain size, and the means of a set of conductivities."""
    with command():
        from orchestrator.fieldwork.grain_sizes import with_hazen
        from orchestrator.inputs.aquifer_test import read_samples
        from orchestrator.results.conductivity import summarise, write_files

        flags = Flags()
        with flags.at():
            samples = read_samples(file, mapping=flags.columns(column), units=flags.units(unit, "k"), notes=flags.notes)
            samples = with_hazen(samples)
        flags.raise_if_any()
        result = summarise(samples, flags.notes)
        publish("conductivity", out, result, lambda folder: write_files(samples, folder), as_json, _show)


def _show(result: dict[str, Any]) -> None:
    if result["method"] == "hazen":
        _show_samples(result["samples"])
    for name, statistics in result["groups"].items():
        _show_statistics(name, statistics)
    _show_statistics("All samples", result)


def _show_samples(samples: list[dict[str, Any]]) -> None:
    rows = []
    for sample in samples:
        per_second = sample["conductivity_m_d"] / SECONDS_A_DAY
        in_range = "yes" if sample["valid"] else "no"
        rows.append((sample["row"], sample["name"] or "", number(per_second), in_range))
    print_table(("Row", "Sample", "K (m/s)", "In range"), rows, "Hazen's formula")


def _show_statistics(name: str, statistics: dict[str, Any]) -> None:
    intervals = statistics["limits_95"]
    rows = []
    for key, label in _STATISTICS.items():
        value = statistics[key]
        if value is None:
            continue
        interval = limits(intervals[key], 1 / SECONDS_A_DAY) if key in intervals else ""
        rows.append((label, number(value), number(value / SECONDS_A_DAY), interval))
    print_table(("", "K (m/d)", "K (m/s)", "95% limits (m/s)"), rows, f"{name}: n = {statistics['count']}")
