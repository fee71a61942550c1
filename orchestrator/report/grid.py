"""A designed grid, and why it is as it is."""

import numpy as np
import shapely

from orchestrator.mesh.needs import Need
from orchestrator.model.design import Design
from orchestrator.model.model import Model
from orchestrator.plots.drawings import Drawing
from orchestrator.report.atlas import Atlas
from orchestrator.report.document import Block, Picture, Table, Text
from orchestrator.report.names import item_name
from orchestrator.wording import listed, number, some_of

_CLOSE_UP = 2  # of the largest cells, around a well


def grid_blocks(model: Model, design: Design, atlas: Atlas) -> list[Block]:
    return [
        Text(
            "Esker designed the grid from the site's map and from a first, rough solution. Its cells are at most "
            f"{number(model.mesh.sizes.max())} m wide, and smaller where the table says."
        ),
        Picture("The cells.", [_map(model, atlas)]),
        *_close_up(model, design, atlas),
        Table("Where the cells are smaller.", ["Purpose", "For", "From (m)", "To (m)"], _reasons(model, design)),
        Text(_layers_text(model, design)),
    ]


def _map(model: Model, atlas: Atlas, around: shapely.Geometry | None = None, which: str = "") -> Drawing:
    sheet = atlas.sheet(around, bare=True)
    outlines = model.mesh.local_polygons(np.flatnonzero(atlas.seen(sheet) & model.footprint))
    corners = np.column_stack(model.mesh.frame.to_map(*shapely.get_coordinates(outlines).T))
    rings = (corners - sheet.bounds[:2]).reshape(len(outlines), -1, 2)  # all are rectangles
    return Drawing("grid", {"sheet": sheet, "rings": rings.astype(np.float32)}, which)


def _close_up(model: Model, design: Design, atlas: Atlas) -> list[Picture]:
    wells = [well for well in model.wells if well.name in design.wells]
    if not wells:
        return []
    well = max(wells, key=lambda well: well.rates.max())
    around = shapely.Point(well.x, well.y).buffer(_CLOSE_UP * design.largest)
    return [Picture(f"The cells around {well.name}.", [_map(model, atlas, around, "close-up")])]


def _reasons(model: Model, design: Design) -> list[tuple[str, str, float, float]]:
    by_purpose: dict[str, list[Need]] = {}
    for need in design.needs:
        by_purpose.setdefault(need.purpose, []).append(need)
    rows = []
    for purpose, needs in by_purpose.items():
        points = np.concatenate([need.points for need in needs])
        sizes = model.mesh.sizes[model.mesh.locate(*points.T)]
        names = dict.fromkeys(item_name(need.key) for need in needs)
        rows.append((purpose.capitalize(), some_of(names, 3), float(sizes.min()), float(sizes.max())))
    return rows


def _layers_text(model: Model, design: Design) -> str:
    split = [f'"{model.units[unit]}" into {len(cuts) + 1}' for unit, cuts in design.cuts.items()]
    if not split:
        return "No screen or river bed asked for a unit to be split."
    return (
        f"Layers are thin at the ends of short screens and under river beds near a well. Esker split {listed(split)}."
    )
