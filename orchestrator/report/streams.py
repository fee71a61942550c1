"""The streams: where they gain, lose and run dry, their gauges, and what the wells take from them."""

import numpy as np
import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.plots.drawings import Drawing
from orchestrator.plots.sheet import Feature
from orchestrator.plots.units import Units
from orchestrator.report.atlas import Atlas
from orchestrator.report.document import Block, Heading, Picture, Table, Text
from orchestrator.results.findings import Findings
from orchestrator.wording import Rough, percent, rounded

_MOST_ROWS = 20
_MOST_CURVES = 8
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


def stream_blocks(answers: Answers, findings: Findings, atlas: Atlas) -> list[Block]:
    blocks: list[Block] = [Heading("Gains and losses"), _map(answers, findings, atlas), _stream_table(findings)]
    if answers.depletions:
        blocks += [Heading("Stream depletion"), *_depletion_blocks(answers, findings.tables["depletion"], atlas.units)]
    return blocks


def _map(answers: Answers, findings: Findings, atlas: Atlas) -> Picture:
    reaches = findings.layers["streams"]
    states = np.select([reaches.dry, reaches.gain_m3_d + reaches.seepage_m3_d < 0], ["Dry", "Losing"], "Gaining")
    gauges = [] if answers.model.gauges is None else answers.model.gauges.drop_duplicates("name").itertuples()
    inputs = {
        "sheet": atlas.sheet(),
        "reaches": reaches[["flow_m3_d", "geometry"]].assign(state=states),
        "gauges": [Feature(gauge.name, shapely.Point(gauge.x, gauge.y), f"Gauge {gauge.name}") for gauge in gauges],
    }
    when = ", in the mean over the simulated time" if answers.flow.transient else ""
    caption = f"The streams{when}. A wider line carries more. Direct runoff is no part of these flows."
    return Picture(caption, [Drawing("streams", inputs)])


def stream_headlines(answers: Answers, findings: Findings) -> list[str]:
    reaches = findings.layers["streams"]
    sentences = []
    if joint := answers.joint_depletion:
        lost = max(joint.total[-1], 0)
        pumped = joint.rates[-1]
        who = next(iter(answers.depletions)) if len(answers.depletions) == 1 else f"{len(answers.depletions)} wells"
        when = "At the end, pumping" if answers.flow.transient else "Pumping"
        share = f", which is {percent(lost / pumped)} of the rate" if pumped else ""
        sentences.append(f"{when} from {who} lowers the flow in the streams by {rounded(lost, 2)} m³/d{share}.")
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
    note = f"The {_MOST_ROWS} largest; streams.csv has every reach." if len(streams) > _MOST_ROWS else ""
    return Table("The water in the streams.", ["Stream", *_COLUMNS.values()], rows, note)


def gauge_table(gauges: pd.DataFrame) -> Table:
    columns = [column for column in ("simulated_m3_d", "observed_m3_d") if column in gauges]
    means = gauges.groupby("name", sort=False)[columns].mean()
    headings = [f"{column.removesuffix('_m3_d').capitalize()} (m³/d)" for column in columns]
    rows = list(means.astype(object).where(means.notna(), None).itertuples())
    note = "Means over each gauge's readings." if len(means) < len(gauges) else ""
    return Table("The flow at the gauges.", ["Gauge", *headings], rows, note)


def _depletion_blocks(answers: Answers, table: pd.DataFrame, units: Units) -> list[Block]:
    rows = []
    for well, depletion in answers.depletions.items():
        lost = {stream: own[-1] for stream, own in depletion.by_stream.items()}
        total = max(depletion.total[-1], 0)
        rate = depletion.rates[-1]
        share = percent(total / rate) if rate else None
        rows.append((well, rate, Rough(total), share, max(lost, key=lost.__getitem__)))
    explanation = (
        "Depletion is how much more the streams would carry if one well were shut off. It counts the groundwater "
        "that never reaches them, so it is more than the stream water in the well."
    )
    note = "At the end of the simulated time." if answers.flow.transient else ""
    headings = ["Well", "Rate (m³/d)", "Depletion (m³/d)", "Of the rate", "Most from"]
    blocks: list[Block] = [Text(explanation), Table("What each well takes from the streams.", headings, rows, note)]
    if answers.flow.transient:
        shown = table[table.well.isin(table.well.unique()[:_MOST_CURVES])]
        totals = shown.groupby(["well", "time_d"], sort=False, as_index=False).depletion_m3_d.sum()
        totals["date"] = answers.model.timeline.date(totals.time_d.to_numpy())
        drawing = Drawing("depletion", {"depletion": totals, "units": units})
        blocks.append(Picture("Depletion of all the streams.", [drawing]))
    return blocks
