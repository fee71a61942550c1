"""The analytic twin's zones."""

from functools import partial

from orchestrator.answers import Answers
from orchestrator.plots.twin import twin_map
from orchestrator.report.pictures import map_picture
from orchestrator.report.topic import Text, Topic

_MOST_PICTURES = 3


def twin_topic(answers: Answers) -> Topic:
    """The wells whose two drawings differ most."""
    pictures = {well: picture for well, picture in answers.twin_pictures.items() if picture.zones[-1].by_elements.area}
    ranked = sorted(pictures, key=lambda well: -max(pair.apart for pair in pictures[well].zones))
    maps = []
    for well in ranked[:_MOST_PICTURES]:
        caption = f"The twin's zones of {well}. They are not the site's zones."
        maps.append(map_picture(caption, partial(twin_map, model=answers.model, picture=pictures[well])))
    method = Text(
        "The twin keeps the site's cells, wells and boundaries, in one uniform layer. It is solved as the site is, and "
        "again by analytic elements, which need no grid. Where the two differ, the grid or the program is in error. "
        "The twin says nothing of the layers."
    )
    return Topic("The analytic twin", blocks=[method, *maps] if maps else [])
