"""Flow regimes: maps and areas for each aquifer."""

import numpy as np

from orchestrator.answers import Answers
from orchestrator.flow.regimes import CLASSES, METHODS, UNDEFINED, VARIANTS, Fluxes, class_areas
from orchestrator.model.model import Model
from orchestrator.plots.drawings import Drawing
from orchestrator.report.atlas import Atlas
from orchestrator.report.document import Block, Heading, Picture, Table, Text
from orchestrator.results.regimes import MM_YR, class_shares, keyed_areas
from orchestrator.results.units import HECTARE
from orchestrator.site.regimes import Regimes
from orchestrator.wording import Rough, area, capitalised, listed, number, percent

_VERTICAL = {
    "sole": "through the top",
    "mean": "as the mean of top and bottom",
    "consumption": "through the top less that through the bottom",
}
_MOST_HEADLINES = 2
_MOST_MAPPED = 4
_CONSTANT_RANGE = 3  # each table also has the areas for a constant this many times smaller and larger


def regime_headlines(answers: Answers) -> list[str]:
    asked = answers.site.regimes
    assert asked
    headlines = []
    for name, fluxes in list(answers.regimes.items())[:_MOST_HEADLINES]:
        shares = class_shares(class_areas(fluxes.classes(asked.variant, asked), answers.model))
        if any(shares.values()):
            headlines.append(
                f'In "{name}", {percent(shares["recharge"])} of the classed area is recharge, '
                f"{percent(shares['transit down'] + shares['transit up'])} transit and "
                f"{percent(shares['discharge'])} discharge."
            )
    return headlines


def regime_blocks(answers: Answers, atlas: Atlas) -> list[Block]:
    model = answers.model
    asked = answers.site.regimes
    assert asked
    blocks: list[Block] = [
        Text(
            f"The ratio r is {number(asked.constant)} times the downward flux, {_VERTICAL[asked.variant]}, over the "
            "lateral flux (Spalvins, Krauklis and Lace). Recharge is r above 1 and discharge r below −1; between them "
            "water is in transit, sinking or rising. The constant is a convention, so each table also shows how the "
            "areas move with it. The line between sinking and rising water does not."
        )
    ]
    for index, (name, fluxes) in enumerate(answers.regimes.items()):
        blocks.append(Heading(capitalised(name)))
        if index < _MOST_MAPPED and np.isfinite(fluxes.infiltration).any():
            blocks += _maps(name, fluxes, asked, atlas)
        blocks.append(_area_table(model, name, fluxes, asked))
    if len(answers.regimes) > _MOST_MAPPED:
        blocks.append(Text(f"The first {_MOST_MAPPED} aquifers are mapped here; results.gpkg has them all."))
    return blocks


def _area_table(model: Model, aquifer: str, fluxes: Fluxes, asked: Regimes) -> Table:
    areas = {method: class_areas(fluxes.classes(method, asked), model) for method in METHODS}
    by_label = {variant.capitalize(): areas[variant] for variant in VARIANTS}
    for constant in (asked.constant / _CONSTANT_RANGE, asked.constant * _CONSTANT_RANGE):
        classes = fluxes.classes(asked.variant, asked.model_copy(update={"constant": constant}))
        label = f"{asked.variant.capitalize()}, with a constant of {number(constant)}"
        by_label[label] = class_areas(classes, model)
    by_label[f"Threshold of {number(asked.threshold * MM_YR)} mm/yr"] = areas["threshold"]

    rows = []
    for label, by_class in by_label.items():
        hectares = [Rough(size / HECTARE) for size in keyed_areas(by_class).values()]
        rows.append([label, *hectares])
    class_headings = [f"{name.capitalize()} (ha)" for name in (*CLASSES.values(), "undefined")]
    chosen = areas[asked.variant]
    reasons = [f"{area(chosen[reason], 2)} {reason}" for reason in UNDEFINED.values() if chosen[reason]]
    note = f"Undefined: {listed(reasons)}." if reasons else ""
    return Table(f'The areas of the flow regimes in "{aquifer}".', ["Method", *class_headings], rows, note)


def _maps(name: str, fluxes: Fluxes, asked: Regimes, atlas: Atlas) -> list[Picture]:
    sheet = atlas.sheet(bare=True)
    threshold = asked.threshold * MM_YR
    classes = {"sheet": sheet, "classes": atlas.field(sheet, fluxes.classes(asked.variant, asked))}
    flux = {"sheet": sheet, "mm_yr": atlas.field(sheet, fluxes.infiltration * MM_YR), "threshold": threshold}
    flux_caption = (
        f'The flux through the top of "{name}", positive downward. By the older threshold method, recharge is '
        f"above {number(threshold)} mm/yr, discharge below −{number(threshold)} mm/yr, and transit between."
    )
    return [
        Picture(f'Flow regimes in "{name}", by the {asked.variant} variant.', [Drawing("regimes", classes, name)]),
        Picture(flux_caption, [Drawing("infiltration", flux, name)]),
    ]
