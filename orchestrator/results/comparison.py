"""Several runs side by side: the scenarios of a site, and the same site solved in other ways."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from orchestrator.checks.check import Check, Criterion
from orchestrator.results.findings import Findings

# The ends of the labels of figures that change by differences, and not by percent.
_LEVEL = "(m)"
_SHARE = "(%)"
_HEAD_LIMIT = 0.1  # m
_ANSWER_LIMIT = 10  # percent
_APPEARED = 100  # percent: the change of an answer that only one run has, such as a hazard that reaches the well


def side_by_side(runs: Mapping[str, Findings]) -> pd.DataFrame:
    """A row for each key figure and a column for each run."""
    figures = {name: pd.Series(findings.key_figures, dtype=float) for name, findings in runs.items()}
    return pd.concat(figures, axis=1, sort=False)


def with_base(base: Findings, scenarios: Mapping[str, Findings]) -> dict[str, Findings]:
    """The site itself first, under a name that no scenario has."""
    name = "As described"
    if name in scenarios:
        name += "*"
    return {name: base, **scenarios}


def scenario_findings(base: Findings, scenarios: Mapping[str, Findings]) -> Findings:
    table = side_by_side(with_base(base, scenarios))
    findings = Findings({"scenarios": {name: scenario.summary for name, scenario in scenarios.items()}})
    findings.tables["scenarios"] = table.rename_axis("answer").reset_index(allow_duplicates=True)
    zones = [layer.assign(scenario=name) for name, layer in zones_by_run(scenarios).items()]
    if zones:
        findings.layers["scenario_zones"] = pd.concat(zones, ignore_index=True)
    return findings


def zones_by_run(runs: Mapping[str, Findings]) -> dict[str, pd.DataFrame]:
    return {name: run.layers["capture_zones"] for name, run in runs.items() if "capture_zones" in run.layers}


def is_level(label: str) -> bool:
    return label.endswith(_LEVEL)


@dataclass(frozen=True, eq=False)
class Verification:
    """How each answer changes with the grid and the engines. Rows are key figures, and columns the other runs."""

    base: pd.Series
    values: pd.DataFrame
    changes: pd.DataFrame
    units: pd.Series  # of the changes

    @classmethod
    def of(cls, base: Findings, others: Mapping[str, Findings]) -> "Verification":
        values = side_by_side({"": base, **others})
        base_values = values.pop("")
        units = pd.Series("%", values.index)
        units[values.index.str.endswith(_LEVEL)] = "m"
        units[values.index.str.endswith(_SHARE)] = "points"
        one_percent = base_values.abs() / 100
        unit_sizes = one_percent.where(units == "%", 1)
        changes = values.sub(base_values, axis=0).div(unit_sizes, axis=0)
        unchanged = values.eq(base_values, axis=0)  # zero in both runs would otherwise give NaN
        return cls(base_values, values, changes.mask(unchanged, 0), units)

    def findings(self) -> Findings:
        rows = [
            {
                "run": run,
                "answer": label,
                "base": self.base[label],
                "value": self.values[run][label],
                "change": self.changes[run][label],
                "change_unit": unit,
            }
            for run in self.values
            for label, unit in self.units.items()
        ]
        return Findings({"verification": rows})

    def checks(self) -> list[Check]:
        checks = []
        for run in self.values:
            in_one_only = self.values[run].isna() != self.base.isna()
            sizes = self.changes[run].abs().mask(in_one_only, _APPEARED)
            sizes = sizes.clip(upper=_APPEARED).dropna()
            levels = self.units[sizes.index] == "m"
            heads = Criterion("heads_hold", "plausibility", f"Heads hold with {run}", "m")
            answers = Criterion("answers_hold", "plausibility", f"Answers hold with {run}", "%")
            checks += _largest_change(heads, sizes[levels], _HEAD_LIMIT)
            checks += _largest_change(answers, sizes[~levels], _ANSWER_LIMIT)
        return checks


def _largest_change(criterion: Criterion, sizes: pd.Series, limit: float) -> list[Check]:
    if sizes.empty:
        return []
    note = f'The largest change is in "{sizes.idxmax()}".'
    return [criterion.at_most(sizes.max(), limit, note, "Do not trust it more closely than that.")]
