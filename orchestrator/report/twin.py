"""The analytic twin's zones."""

import shapely

from orchestrator.answers import Answers
from orchestrator.checks import twin
from orchestrator.checks.twin.rim import NO_FLOW, RIM
from orchestrator.plots.drawings import Drawing
from orchestrator.report.atlas import Atlas, clipped
from orchestrator.report.document import Block, Heading, Picture, Text
from orchestrator.report.phrases import zone_title

_MOST_PICTURES = 2


def twin_blocks(answers: Answers, atlas: Atlas) -> list[Block]:
    """The wells whose two drawings differ most."""
    pictures = {well: picture for well, picture in answers.twin_pictures.items() if picture.zones[-1].by_elements.area}
    ranked = sorted(pictures, key=lambda well: -max(pair.apart for pair in pictures[well].zones))
    maps = []
    for well in ranked[:_MOST_PICTURES]:
        caption = f"The twin's zones of {well}. They are not the site's zones."
        maps.append(Picture(caption, [_map(well, pictures[well], atlas)]))
    method = Text(
        "The twin keeps the site's cells, wells and boundaries, in one uniform layer. It is solved as the site is, and "
        "again by analytic elements, which need no grid. Where the two differ, the grid or the program is in error. "
        "The twin says nothing of the layers."
    )
    return [Heading("The analytic twin"), method, *maps] if maps else []


def _map(well: str, picture: twin.Picture, atlas: Atlas) -> Drawing:
    longest = picture.zones[-1]
    sheet = atlas.sheet(longest.on_grid.union(longest.by_elements), bare=True)
    lines: dict[str, list] = {"line_sinks": [], "no_flow": [], "rim": []}
    for name, points in picture.lines:
        lines[{RIM: "rim", NO_FLOW: "no_flow"}.get(name, "line_sinks")].append(points)
    inputs = {
        "sheet": sheet,
        "on_grid": {zone_title(pair.days): pair.on_grid for pair in picture.zones},
        "by_elements": shapely.union_all([pair.by_elements.boundary for pair in picture.zones]),
        **{kind: clipped(sheet.bounds, shapely.MultiLineString(own)) for kind, own in lines.items()},
    }
    return Drawing("twin", inputs, well)
