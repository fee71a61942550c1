"""A designed grid, and why it is as it is."""

import numpy as np
import shapely

from orchestrator.answers import Answers
from orchestrator.mesh.needs import Need
from orchestrator.model.design import Design
from orchestrator.model.model import Model
from orchestrator.plots.grid import grid_map
from orchestrator.report.pictures import map_picture
from orchestrator.report.topic import Block, Picture, Table, Text, Topic
from orchestrator.wording import listed, number

_CLOSE_UP = 2  # of the largest cells, around a well
_MOST_KEYS = 4


def grid_topic(answers: Answers, design: Design) -> Topic:
    model = answers.model
    blocks: list[Block] = [
        Text(
            "Esker designed the grid from the site's map and from a first, rough solution. Its cells are at most "
            f"{number(model.mesh.sizes.max())} m wide, and smaller where the table says."
        ),
        map_picture("The cells.", lambda ax: grid_map(ax, model)),
        *_close_up(model, design),
        Table(["Smaller cells", "Asked for by", "From (m)", "To (m)"], _reasons(model, design)),
        Text(_layers_text(model, design)),
    ]
    return Topic("Grid", blocks=blocks)


def _close_up(model: Model, design: Design) -> list[Picture]:
    wells = [well for well in model.wells if well.name in design.wells]
    if not wells:
        return []
    well = max(wells, key=lambda well: well.rates.max())
    around = shapely.Point(well.x, well.y).buffer(_CLOSE_UP * design.largest)
    return [map_picture(f"The cells around {well.name}.", lambda ax: grid_map(ax, model, around))]


def _reasons(model: Model, design: Design) -> list[tuple[str, str, float, float]]:
    by_purpose: dict[str, list[Need]] = {}
    for need in design.needs:
        by_purpose.setdefault(need.purpose, []).append(need)
    rows = []
    for purpose, needs in by_purpose.items():
        points = np.concatenate([need.points for need in needs])
        sizes = model.mesh.sizes[model.mesh.locate(*points.T)]
        keys = list(dict.fromkeys(need.key for need in needs))
        if len(keys) > _MOST_KEYS:
            keys[_MOST_KEYS - 1 :] = [f"{len(keys) - _MOST_KEYS + 1:,} more"]
        rows.append((purpose.capitalize(), listed(keys), float(sizes.min()), float(sizes.max())))
    return rows


def _layers_text(model: Model, design: Design) -> str:
    split = [f'"{model.units[unit]}" into {len(cuts) + 1}' for unit, cuts in design.cuts.items()]
    if not split:
        return "No screen or river bed asked for a unit to be split."
    return (
        f"Layers are thin at the ends of short screens and under river beds near a well. Esker split {listed(split)}."
    )
