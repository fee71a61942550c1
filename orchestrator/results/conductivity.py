"""A set of conductivities as it is reported: its samples, statistics and probability plot."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from orchestrator.analytic.conductivity import conductivity_statistics
from orchestrator.inputs.text_files import name_rows
from orchestrator.plots.style import GREY, figure, plain_log_labels
from orchestrator.results.csv_files import write_csv

_HEADERS = {"d10": "d10 (m)", "d60": "d60 (m)", "k": "k (m/d)"}


def summarise(samples: pd.DataFrame, notes: list[str]) -> dict[str, Any]:
    warnings = []
    if "valid" in samples and (outside := list(samples.index[~samples["valid"]])):
        warnings.append(
            f"Hazen's formula does not hold in {name_rows(outside)}: it needs d10 of 0.1 to 3 mm and d60/d10 below 5. "
            "The statistics include them."
        )
    if "valid" in samples and ("d60" not in samples or samples["d60"].isna().any()):
        warnings.append("Where there is no d60, the sorting was not checked; the formula needs d60/d10 below 5.")
    return {
        "method": "hazen" if "valid" in samples else "given",
        **_statistics(samples["k"]),
        "groups": {name: _statistics(values) for name, values in _groups(samples)} if "group" in samples else {},
        "samples": [
            {"row": row, "name": name if isinstance(name := sample.get("name"), str) else None}
            | {"conductivity_m_d": sample["k"], "valid": sample.get("valid")}
            for row, sample in samples.to_dict("index").items()
        ],
        "warnings": warnings,
        "notes": notes,
    }


def _groups(samples: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    if "group" not in samples:
        return [("All", samples["k"])]
    return list(samples["k"].groupby(samples["group"].fillna("(no group)"), sort=False))


def _statistics(values: pd.Series) -> dict[str, Any]:
    found = conductivity_statistics(values)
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
        axes, groups = drawing.subplots(), _groups(samples)
        handles = []
        for _, values in groups:
            ordered = values.sort_values() / 86400
            score = special.ndtri((np.arange(len(ordered)) + 0.625) / (len(ordered) + 0.25))  # Blom's positions
            handles += axes.plot(ordered, score, "o", ms=5)
            logs = np.log(ordered.to_numpy())
            axes.plot(
                np.exp(logs.mean() + logs.std(ddof=len(logs) > 1) * score), score, c=handles[-1].get_color(), lw=1
            )
            doubtful = ~samples.get("valid", samples["k"] > 0)[ordered.index].to_numpy()
            axes.plot(ordered[doubtful], score[doubtful], "x", color=GREY, ms=10)
        shares = np.array([2, 10, 25, 50, 75, 90, 98])
        axes.set_yticks(special.ndtri(shares / 100), map(str, shares))
        title = "Lines are log-normal" + "; crosses are outside Hazen's range" * (not all(samples.get("valid", [])))
        axes.set(title=title, xscale="log", xlabel="Conductivity (m/s)", ylabel="Share below (%)")
        axes.set_xlim(10 ** np.floor(np.log10(axes.get_xlim()[0])), 10 ** np.ceil(np.log10(axes.get_xlim()[1])))
        plain_log_labels(axes.xaxis)
        axes.grid(alpha=0.25, lw=0.5)
        if len(groups) > 1:
            axes.legend(handles, [name for name, _ in groups])
        drawing.savefig(folder / "conductivity.png")
