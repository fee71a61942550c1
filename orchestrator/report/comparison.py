"""Several runs side by side: the scenarios of a site, and the same site solved in other ways."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import shapely

from orchestrator.analysis.checks.check import Check, at_most
from orchestrator.model.model import Model
from orchestrator.report import style
from orchestrator.report.maps import site_map
from orchestrator.report.topic import Block, Bullets, Picture, Table, Topic

_DASHES = ("solid", (0, (5, 2)), (0, (1.5, 1.5)), (0, (6, 2, 1, 2)))


def merged(topics: Sequence[Topic], part: str) -> dict:
    return {key: value for topic in topics for key, value in getattr(topic, part).items()}


def side_by_side(runs: Mapping[str, Sequence[Topic]]) -> pd.DataFrame:
    """A row for each key figure and a column for each run."""
    figures = {name: pd.Series(merged(topics, "key_figures"), dtype=float) for name, topics in runs.items()}
    return pd.concat(figures, axis=1, sort=False)


def scenarios_topic(
    model: Model, base: Sequence[Topic], scenarios: Mapping[str, Sequence[Topic]], changes: Mapping[str, Mapping]
) -> Topic:
    runs = {"As described" + "*" * ("As described" in scenarios): base, **scenarios}
    table = side_by_side(runs)
    topic = Topic("Scenarios", {"scenarios": {name: merged(topics, "summary") for name, topics in scenarios.items()}})
    topic.tables["scenarios"] = table.rename_axis("answer").reset_index(allow_duplicates=True)
    zones = {
        name: layer
        for name, topics in runs.items()
        if (layer := merged(topics, "layers").get("capture_zones")) is not None
    }
    if others := [layer.assign(scenario=name) for name, layer in zones.items() if name in scenarios]:
        topic.layers["scenario_zones"] = pd.concat(others, ignore_index=True)

    def blocks() -> list[Block]:
        described = [
            f"{name}: {', '.join(f'{key} = {value}' for key, value in change.items())}"
            for name, change in changes.items()
        ]
        found: list[Block] = [
            Bullets(described),
            Table(
                ["", *runs], [[label, *(_shown(label, value) for value in row)] for label, *row in table.itertuples()]
            ),
        ]
        if zones:
            found.append(
                _outlines(model, {name: layer[layer.time_d.isna()] for name, layer in zones.items()}, "total zones")
            )
            longest = {name: layer[layer.time_d == layer.time_d.max()] for name, layer in zones.items()}
            if any(len(layer) for layer in longest.values()):
                found.append(_outlines(model, longest, "zones of the longest travel time"))
        return found

    topic.blocks = blocks
    return topic


def verification_topic(base: Sequence[Topic], others: Mapping[str, Sequence[Topic]]) -> tuple[Topic, list[Check]]:
    """How each answer changes with the grid and the engines. Heads and shares change by differences, the rest by %."""
    table = side_by_side({"": base, **others})
    own = table.pop("")
    absolute = table.index.str.endswith(("(m)", "(%)"))
    scale = (own.abs() / 100).where(~absolute, 1)
    changes = table.sub(own, axis=0).div(scale, axis=0).mask(table.eq(own, axis=0), 0)
    units = [" m" if label.endswith("(m)") else " points" if label.endswith("(%)") else "%" for label in table.index]
    summary = [
        {"run": name, "answer": label, "base": own[label], "value": table[name][label]}
        | {"change": changes[name][label], "change_unit": unit.strip()}
        for name in table
        for label, unit in zip(table.index, units, strict=True)
    ]
    rows = [
        [
            label,
            _shown(label, own[label]),
            *(
                cell
                for name in table
                for cell in (_shown(label, table[name][label]), _signed(changes[name][label], unit))
            ),
        ]
        for label, unit in zip(table.index, units, strict=True)
    ]
    headings = ["", "As described", *(text for name in table for text in (f"With {name}", "Change"))]
    topic = Topic("Verification", {"verification": summary}, blocks=lambda: [Table(headings, rows)])
    checks = []
    for name in table:
        # An answer that appears or vanishes, such as a hazard that reaches the well in one run only, changes by 100%.
        sizes = changes[name].abs().mask(table[name].isna() != own.isna(), 100).clip(upper=100).dropna()
        heads = sizes.index.str.endswith("(m)")
        for part, limit, unit, what in ((sizes[heads], 0.1, "m", "Heads"), (sizes[~heads], 10, "%", "Answers")):
            if len(part):
                note, advice = f'The largest change is in "{part.idxmax()}".', "Do not trust it more closely than that."
                checks.append(at_most(f"{what} hold with {name}", part.max(), limit, unit, note, advice))
    return topic, checks


def _shown(label: str, value: float) -> object:
    """Three digits would hide the differences between levels."""
    return f"{value:.2f}" if label.endswith("(m)") and not pd.isna(value) else value


def _signed(change: float, unit: str) -> str | None:
    return None if pd.isna(change) else f"{change:+.{3 if unit == ' m' else 1}f}{unit}"


def _joined(zones: np.ndarray) -> shapely.Geometry:
    """Without the slivers between the zones of neighbouring wells."""
    whole = shapely.union_all(zones)
    return whole.buffer(gap := whole.area**0.5 / 200).buffer(-gap)


def _outlines(model: Model, zones: Mapping[str, pd.DataFrame], what: str) -> Picture:
    shapes = {name: _joined(layer.geometry.to_numpy()) for name, layer in zones.items() if len(layer)}
    colours = (style.INK, style.RED, style.ORANGE, style.GREEN, style.PURPLE, style.GREY)
    with site_map(model, shapely.union_all(list(shapes.values()))) as chart:
        for index, (name, shape) in enumerate(shapes.items()):
            look = {"color": colours[index % len(colours)], "linestyle": _DASHES[index % len(_DASHES)]}
            with chart.layer(f"{index + 1}. {name}"):
                chart.shape(shape.boundary, linewidth=1.2, zorder=5.5, label=f" {name}", **look)
        chart.features()
        return chart.picture(f"The {what} in each scenario.")
