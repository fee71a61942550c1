"""What to measure next."""

import numpy as np
import shapely

from orchestrator.answers import Answers
from orchestrator.plots.drawings import Drawing
from orchestrator.plots.sheet import Feature
from orchestrator.report.atlas import Atlas
from orchestrator.report.document import Block, Heading, Picture, Table, Text
from orchestrator.report.names import title_of
from orchestrator.report.phrases import zone_title
from orchestrator.tracking.capture import zone_name
from orchestrator.uncertainty.data_worth import FEWEST_MEMBERS, Worth
from orchestrator.uncertainty.ensemble import Ensemble
from orchestrator.uncertainty.measuring import observed_layer
from orchestrator.wording import number, percent

_TITLE = "What to measure next"
_MOST_ROWS = 12
_ENOUGH = 100  # members
_MARGIN = 0.4  # of its side, around the zone and the best place
_LEAST_SCALE = 0.01  # of the variance


def worth_blocks(worth: Worth | None, ensemble: Ensemble, answers: Answers, atlas: Atlas) -> list[Block]:
    if worth is None:
        too_few = len(ensemble.members) < FEWEST_MEMBERS
        why = f"That needs at least {FEWEST_MEMBERS} members." if too_few else "The members agree on the chosen answer."
        return [Heading(_TITLE), Text(f"No place is suggested for another observation well. {why}")]
    model = answers.model
    unit = model.units[model.layer_units[observed_layer(answers)]]
    caption = (
        f"How much of the variance in {_answer(worth)} one more head would remove. It is measured to "
        f'{number(worth.sd)} m in the unit "{unit}", at the level of the well\'s screen. Values under '
        f"{100 * worth.by_chance:.1f}% may be chance."
    )
    picture = Picture(caption, [_map(worth, answers, atlas)])
    advice = _advice(worth, answers)
    if len(ensemble.members) < _ENOUGH:
        advice += f" With {len(ensemble.members)} members that is rough: use {_ENOUGH} or more before you drill."
    return [Heading(_TITLE), Text(advice), picture, _parts(worth, ensemble)]


def _map(worth: Worth, answers: Answers, atlas: Atlas) -> Drawing:
    zone = answers.captures[worth.well].zones[worth.days]
    cell = worth.best_cell
    best = shapely.Point() if cell is None else shapely.Point(answers.model.mesh.centres_of(cell))
    shown = shapely.union(zone, best)
    around = None if shown.is_empty else shown.envelope.buffer(_MARGIN * shown.envelope.length / 4)
    sheet = atlas.sheet(around, bare=True)
    inputs = {
        "sheet": sheet,
        "percents": atlas.field(sheet, 100 * worth.by_cell),
        "highest": 100 * max(np.nan_to_num(worth.by_cell).max(), 2 * worth.by_chance, _LEAST_SCALE),
        "zone": Feature(zone_title(worth.days), zone),
        "best": best,
    }
    return Drawing("data_worth", inputs)


def _answer(worth: Worth) -> str:
    if worth.source:
        return f"the share of {worth.well}'s water from {worth.source}"
    return f"the {zone_name(worth.days)} of {worth.well}"


def _advice(worth: Worth, answers: Answers) -> str:
    if (cell := worth.best_cell) is None:
        return f"No place stands out from chance as one where a head would narrow {_answer(worth)}."
    x, y = answers.model.mesh.centres_of(cell)
    return (
        f"One more observation well would narrow {_answer(worth)} most at x {x:.0f}, y {y:.0f}, where it would "
        f"remove about {percent(worth.by_cell[cell])} of the variance."
    )


def _parts(worth: Worth, ensemble: Ensemble) -> Table:
    parts = list(worth.by_parameter.items())
    rows = [(title_of(key), round(100 * share)) for key, share in parts[:_MOST_ROWS]]
    if others := parts[_MOST_ROWS:]:
        rows.append((f"{len(others)} more values", round(100 * sum(share for _, share in others))))
    varies_in_place = ensemble.prior.fields or ensemble.space.fields
    rest = "Variation from place to place, and values together" if varies_in_place else "Values together"
    rows.append((rest, round(100 * worth.rest)))
    caption = f"Each value's part in the doubt about {_answer(worth)}: the variance that knowing it would remove."
    note = "A part that chance could give is shown as zero."
    return Table(caption, ["Value", "Share of the variance (%)"], rows, note)
