"""The summary and the files of `esker conductivity`."""

from pathlib import Path
from typing import Any

import pandas as pd

from orchestrator.analytic.conductivity import conductivity_statistics
from orchestrator.fieldwork.grain_sizes import conductivities_by_group, hazen_warnings
from orchestrator.plots.conductivity import probability_chart
from orchestrator.plots.style import figure
from orchestrator.results.csv_files import write_csv

_HEADERS = {"d10": "d10 (m)", "d60": "d60 (m)", "k": "k (m/d)"}


def summarise(samples: pd.DataFrame, notes: list[str]) -> dict[str, Any]:
    groups = conductivities_by_group(samples) if "group" in samples else {}
    return {
        "method": "hazen" if "valid" in samples else "given",
        **_statistics(samples["k"]),
        "groups": {name: _statistics(conductivities) for name, conductivities in groups.items()},
        "samples": [_sample_summary(row, sample) for row, sample in samples.to_dict("index").items()],
        "warnings": hazen_warnings(samples),
        "notes": notes,
    }


def _sample_summary(row: int, sample: dict[str, Any]) -> dict[str, Any]:
    name = sample.get("name")
    return {
        "row": row,
        "name": name if isinstance(name, str) else None,  # a blank cell is NaN
        "conductivity_m_d": sample["k"],
        "valid": sample.get("valid"),
    }


def _statistics(conductivities: pd.Series) -> dict[str, Any]:
    found = conductivity_statistics(conductivities)
    means = {"arithmetic_mean_m_d": found.arithmetic_mean, "geometric_mean_m_d": found.geometric_mean}
    return {
        "count": found.count,
        **{key: mean.value for key, mean in means.items()},
        "harmonic_mean_m_d": found.harmonic_mean,
        "median_m_d": found.median,
        "standard_deviation_m_d": found.standard_deviation,
        "ln_variance": found.ln_variance,
        "limits_95": {key: [mean.low, mean.high] for key, mean in means.items()},
    }


def write_files(samples: pd.DataFrame, folder: Path) -> None:
    write_csv(samples.rename(columns=_HEADERS), folder / "conductivity.csv")
    with figure(7, 4.5) as drawing:
        probability_chart(drawing.subplots(), samples)
        drawing.savefig(folder / "conductivity.png")
