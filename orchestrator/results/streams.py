"""The streams: their flow reach by reach, at the gauges, and what the wells take from them."""

from typing import Any

import numpy as np
import pandas as pd

from orchestrator.answers import Answers
from orchestrator.model.model import Model
from orchestrator.model.solution import Flow
from orchestrator.model.stream_places import reach_lines
from orchestrator.model.streamflow import Streamflow, flows_at
from orchestrator.results.findings import Findings

_MOST_KEY_FIGURES = 8
_DECIMALS = 1  # of a flow that is found as a difference


def stream_findings(answers: Answers) -> Findings:
    model = answers.model
    reaches = _reach_table(model, answers.flow)
    summary = {name: _summary(own, reaches.to_reach.to_numpy()) for name, own in reaches.groupby("stream", sort=False)}
    findings = Findings({"streams": summary}, layers={"streams": reaches})
    findings.tables["streams"] = reaches.drop(columns="geometry")
    findings.key_figures["Dry stream (km)"] = reaches.length_m[reaches.dry].sum() / 1000
    if model.gauges is not None:
        gauges = _gauge_table(model, answers.flow, model.gauges)
        latest = gauges.groupby("name", sort=False).simulated_m3_d.last()
        findings.summary["flows_m3_d"] = latest.to_dict()
        findings.tables["flows"] = gauges
        findings.key_figures |= {
            f"Flow at {name} (m³/d)": flow for name, flow in latest.head(_MOST_KEY_FIGURES).items()
        }
    if answers.joint_depletion:
        for stream, lost in answers.joint_depletion.by_stream.items():
            summary[stream]["joint_depletion_m3_d"] = lost[-1]
        findings.tables["depletion"] = _depletion_table(answers)
    for well, depletion in answers.depletions.items():
        for stream, lost in depletion.by_stream.items():
            summary[stream].setdefault("depletion_m3_d", {})[well] = lost[-1]
    return findings


def _reach_table(model: Model, flow: Flow) -> pd.DataFrame:
    """In the steady state, or else the mean of the time steps. A reach is dry if it is so for half the time."""
    routing = model.routing
    assert routing is not None
    means = np.zeros((5, len(routing)))
    for index, (weight, step) in enumerate(flow.weighted_steps(), start=int(flow.transient)):
        water = Streamflow.of(model, step, model.timeline.period_of_step(index))
        means += weight * np.array([water.stages(model), water.leaving, water.gains, water.seepage, water.dry])
    stages, flows, gains, seepage, dry = means
    streams = model.streams
    if routing.is_solved:
        flows = np.where(np.isclose(dry, 1), 0, flows)  # what is left in a dry reach is rounding
    else:
        stages = np.concatenate([stream.levels for stream in streams])
    return pd.DataFrame(
        {
            "stream": np.repeat([stream.name for stream in streams], [len(stream.nodes) for stream in streams]),
            "reach": np.arange(len(routing)) + 1,
            "to_reach": routing.downstream + 1,
            "length_m": routing.lengths,
            "bed_m": routing.floors,
            "stage_m": stages,
            "flow_m3_d": flows,
            "gain_m3_d": gains,
            "seepage_m3_d": seepage,
            "dry": dry > 0.5,
            "geometry": reach_lines(routing.points, routing.point_reaches),
        }
    )


def _leaves_for_good(own: pd.DataFrame, to_reach: np.ndarray) -> list[int]:
    """The reaches whose water does not come back to the stream, as it does after a lake with a name of its own."""
    numbers = set(own.reach)
    last = []
    for reach in own.reach[~own.to_reach.isin(numbers)]:
        below = to_reach[reach - 1]
        while below and below not in numbers:
            below = to_reach[below - 1]
        if not below:
            last.append(reach)
    return last


def _summary(own: pd.DataFrame, to_reach: np.ndarray) -> dict[str, Any]:
    outflow = own.flow_m3_d[own.reach.isin(_leaves_for_good(own, to_reach))].sum()
    return {
        "length_m": own.length_m.sum(),
        "dry_length_m": own.length_m[own.dry].sum(),
        "inflow_m3_d": round(outflow - own.gain_m3_d.sum() - own.seepage_m3_d.sum(), _DECIMALS) + 0.0,
        "gain_m3_d": own.gain_m3_d.clip(lower=0).sum(),
        "loss_m3_d": abs(own.gain_m3_d.clip(upper=0).sum()),
        "seepage_m3_d": own.seepage_m3_d.sum(),
        "outflow_m3_d": outflow,
    }


def _gauge_table(model: Model, flow: Flow, gauges: pd.DataFrame) -> pd.DataFrame:
    simulated = flows_at(model, flow, gauges.reach.to_numpy(), gauges.share.to_numpy(), gauges.day.to_numpy(float))
    table = gauges.filter(["name", "x", "y", "date"]).assign(simulated_m3_d=simulated)
    if "flow" in gauges:
        table = table.assign(observed_m3_d=gauges.flow, residual_m3_d=gauges.flow - simulated)
    return table.iloc[np.argsort(gauges.day.to_numpy(float), kind="stable")].reset_index(drop=True)


def _depletion_table(answers: Answers) -> pd.DataFrame:
    tables = []
    for well, depletion in answers.depletions.items():
        rates = np.where(depletion.rates > 0, depletion.rates, np.nan)
        for stream, lost in depletion.by_stream.items():
            columns = {"time_d": answers.flow.ends, "depletion_m3_d": lost, "share": lost / rates}
            tables.append(pd.DataFrame({"well": well, "stream": stream, **columns}))
    return pd.concat(tables, ignore_index=True)
