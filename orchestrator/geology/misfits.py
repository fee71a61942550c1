"""The logs held against the finished surfaces: the unit of each interval, and the logs that do not fit."""

import numpy as np
import pandas as pd

from orchestrator.geology.logs import ROUNDING
from orchestrator.geology.soils import UNKNOWN
from orchestrator.inputs.text_files import some

_LEAST_MISFIT = 1e-3  # m of an interval in a unit of another material
_MOST_REASONS = 3  # for one log


def compare_logs(
    logs: pd.DataFrame, fits: np.ndarray, base_depths: np.ndarray, unit_names: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The `logs` and the `misfits` of a `Ground`. `fits` is as in `Hole`, and `base_depths` is (holes, units)."""
    lengths = _lengths_in_units(logs, base_depths)
    wrong_lengths = lengths * ~fits
    wrong_length = wrong_lengths.sum(axis=1)
    fitting = wrong_length < _LEAST_MISFIT
    homeless = ~fits.any(axis=1)

    unit_index = np.where(fitting, lengths.argmax(axis=1), fits.argmax(axis=1))
    unit = np.array([*unit_names, None])[unit_index]
    unit[homeless | (logs.material == UNKNOWN).to_numpy()] = None
    intervals = logs[["id", "x", "y"]].assign(
        top=logs.ground - logs["from"],
        bottom=logs.ground - logs["to"],
        soil=logs.soil,
        unit=unit,
        fits=fitting,
    )

    hosts = [f"lies within {name}" for name in unit_names] + ["lies below the lowest unit"]
    host = np.array(hosts)[wrong_lengths.argmax(axis=1)]
    misfitting = logs.assign(host=host, length=wrong_length, homeless=homeless)[~fitting]
    return intervals, _by_log(_joined_runs(misfitting))


def _lengths_in_units(logs: pd.DataFrame, base_depths: np.ndarray) -> np.ndarray:
    """How much of each interval lies in each unit, and below them all."""
    contacts = np.pad(base_depths[logs.hole], ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
    within_interval = contacts.clip(logs[["from"]].to_numpy(), logs[["to"]].to_numpy())
    return np.diff(within_interval, axis=1)


def _joined_runs(intervals: pd.DataFrame) -> pd.DataFrame:
    """One interval for each unbroken run of the same soil in the same unit."""
    kind = intervals[["hole", "soil", "host"]]
    as_above = kind.eq(kind.shift()).all(axis=1)
    after_gap = (intervals["from"] - intervals["to"].shift()).abs() > ROUNDING
    runs = intervals.groupby((~as_above | after_gap).cumsum())
    return runs.first().assign(to=runs["to"].last(), length=runs["length"].sum())


def _by_log(runs: pd.DataFrame) -> pd.DataFrame:
    reasons = [_reason(run) for run in runs.to_dict("records")]
    by_log = runs.assign(reason=reasons).groupby("id", sort=False, as_index=False)
    return by_log.agg(
        x=("x", "first"),
        y=("y", "first"),
        length_m=("length", "sum"),
        reason=("reason", lambda of_log: some(list(of_log), _MOST_REASONS)),
    )


def _reason(run: dict) -> str:
    reason = f"{run['soil']} at {run['from']:g} to {run['to']:g} m {run['host']}"
    if run["homeless"]:
        reason += f" (no unit is of {run['material']})"
    return reason
