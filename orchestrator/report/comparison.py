"""Several runs side by side: the scenarios of a site."""

from collections.abc import Mapping, Sequence

import pandas as pd
import shapely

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
        found: list[Block] = [Bullets(described), Table(["", *runs], [list(row) for row in table.itertuples()])]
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


def _outlines(model: Model, zones: Mapping[str, pd.DataFrame], what: str) -> Picture:
    shapes = {name: shapely.union_all(layer.geometry.to_numpy()) for name, layer in zones.items() if len(layer)}
    colours = (style.INK, style.RED, style.ORANGE, style.GREEN, style.PURPLE, style.GREY)
    with site_map(model, shapely.union_all(list(shapes.values()))) as chart:
        for index, (name, shape) in enumerate(shapes.items()):
            look = {"color": colours[index % len(colours)], "linestyle": _DASHES[index % len(_DASHES)]}
            with chart.layer(f"{index + 1}. {name}"):
                chart.shape(shape.boundary, linewidth=1.2, zorder=5.5, label=f" {name}", **look)
        chart.features()
        return chart.picture(f"The {what} in each scenario.")
