"""The streams: where they gain, lose and run dry, their gauges, and what the wells take from them."""

import pandas as pd

from orchestrator.answers import Answers
from orchestrator.plots.streams import depletion_chart, stream_map
from orchestrator.report.pictures import chart, map_picture
from orchestrator.report.topic import Block, Heading, Table, Text, Topic
from orchestrator.results.findings import Findings
from orchestrator.wording import number, percent

_MOST_ROWS = 20
_NOTABLE = 0.005  # of the streams' length
_NOT_ADDING_UP = 0.05  # of the wells' rate
_SOLVER_ERROR = 0.01  # likewise
_COLUMNS = {
    "length_m": "Length (m)",
    "dry_length_m": "Dry (m)",
    "inflow_m3_d": "Inflow (m³/d)",
    "gain_m3_d": "Gain (m³/d)",
    "loss_m3_d": "Loss (m³/d)",
    "seepage_m3_d": "From seepage (m³/d)",
    "outflow_m3_d": "Outflow (m³/d)",
}


def stream_topic(answers: Answers, findings: Findings) -> Topic:
    model = answers.model
    reaches = findings.layers["streams"]
    when = ", in the mean over the simulated time" if answers.flow.transient else ""
    caption = f"The streams{when}. A wider line carries more. Direct runoff is no part of these flows."
    blocks: list[Block] = [map_picture(caption, lambda ax: stream_map(ax, model, reaches)), _stream_table(findings)]
    if "flows" in findings.tables:
        blocks += [Heading("Flow at the gauges"), _gauge_table(findings.tables["flows"])]
    if answers.depletions:
        blocks += [Heading("Stream depletion"), *_depletion_blocks(answers, findings.tables["depletion"])]
    return Topic("Streams", _headlines(answers, reaches), blocks)


def _headlines(answers: Answers, reaches: pd.DataFrame) -> list[str]:
    sentences = []
    if joint := answers.joint_depletion:
        lost = max(joint.total[-1], 0)
        pumped = joint.rates[-1]
        who = next(iter(answers.depletions)) if len(answers.depletions) == 1 else f"{len(answers.depletions)} wells"
        when = "At the end, pumping" if answers.flow.transient else "Pumping"
        share = f", which is {percent(lost / pumped)} of the rate" if pumped else ""
        sentences.append(f"{when} from {who} lowers the flow in the streams by {number(lost)} m³/d{share}.")
        if not answers.flow.transient and lost > (1 + _SOLVER_ERROR) * pumped:
            sentences.append("What is over 100% is the solver's error, which a lower bed_k would lessen.")
        if abs(sum(each.total[-1] for each in answers.depletions.values()) - lost) > _NOT_ADDING_UP * pumped:
            sentences.append(
                "The wells' own depletions do not add up to that, since each takes what another would leave."
            )
    dry = reaches.length_m[reaches.dry].sum()
    if dry > _NOTABLE * reaches.length_m.sum():
        sentences.append(f"The streams are dry along {percent(dry / reaches.length_m.sum())} of their length.")
    return sentences


def _stream_table(findings: Findings) -> Table:
    streams = sorted(findings.summary["streams"].items(), key=lambda item: -item[1]["outflow_m3_d"])
    rows = [(name, *(figures[key] for key in _COLUMNS)) for name, figures in streams[:_MOST_ROWS]]
    caption = f"The {_MOST_ROWS} largest; streams.csv has every reach." if len(streams) > _MOST_ROWS else ""
    return Table(["Stream", *_COLUMNS.values()], rows, caption)


def _gauge_table(gauges: pd.DataFrame) -> Table:
    columns = [column for column in ("simulated_m3_d", "observed_m3_d") if column in gauges]
    means = gauges.groupby("name", sort=False)[columns].mean()
    headings = [f"{column.removesuffix('_m3_d').capitalize()} (m³/d)" for column in columns]
    rows = list(means.astype(object).where(means.notna(), None).itertuples())
    caption = "Means over each gauge's readings." if len(means) < len(gauges) else ""
    return Table(["Gauge", *headings], rows, caption)


def _depletion_blocks(answers: Answers, table: pd.DataFrame) -> list[Block]:
    rows = []
    for well, depletion in answers.depletions.items():
        lost = {stream: own[-1] for stream, own in depletion.by_stream.items()}
        total = max(depletion.total[-1], 0)
        rate = depletion.rates[-1]
        rows.append((well, rate, total, percent(total / rate) if rate else None, max(lost, key=lost.__getitem__)))
    explanation = (
        "Depletion is how much more the streams would carry if one well were shut off. It counts the groundwater "
        "that never reaches them, so it is more than the stream water in the well."
    )
    caption = "At the end of the simulated time." if answers.flow.transient else ""
    headings = ["Well", "Rate (m³/d)", "Depletion (m³/d)", "Of the rate", "Most from"]
    blocks: list[Block] = [Text(explanation), Table(headings, rows, caption)]
    if answers.flow.transient:
        blocks.append(chart("Depletion of all the streams.", 3.0, lambda ax: depletion_chart(ax, answers.model, table)))
    return blocks
