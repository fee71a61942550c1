"""Flow regimes: maps and areas for each aquifer."""

from collections.abc import Mapping

import numpy as np

from orchestrator.answers import Answers
from orchestrator.flow.regimes import CLASSES, METHODS, UNDEFINED, VARIANTS, Fluxes, class_areas
from orchestrator.model.model import Model
from orchestrator.plots.regimes import infiltration_map, regime_map
from orchestrator.report.pictures import map_picture
from orchestrator.report.topic import Block, Heading, Picture, Table, Text, Topic
from orchestrator.results.regimes import MM_YR, class_shares, keyed_areas
from orchestrator.results.units import HECTARE
from orchestrator.site.regimes import Regimes
from orchestrator.wording import area, listed, number, percent

_VERTICAL = {
    "sole": "through the top",
    "mean": "as the mean of top and bottom",
    "consumption": "through the top less that through the bottom",
}
_MOST_HEADLINES = 2
_MOST_MAPPED = 4
_CONSTANT_RANGE = 3  # each table also has the areas for a constant this many times smaller and larger


def regimes_topic(answers: Answers) -> Topic:
    asked = answers.site.regimes
    assert asked
    areas = {}  # by aquifer, method and class
    for name, fluxes in answers.regimes.items():
        areas[name] = {method: class_areas(fluxes.classes(method, asked), answers.model) for method in METHODS}
    headlines = []
    for name in list(areas)[:_MOST_HEADLINES]:
        shares = class_shares(areas[name][asked.variant])
        if any(shares.values()):
            headlines.append(
                f'In "{name}", {percent(shares["recharge"])} of the classed area is recharge, '
                f"{percent(shares['transit down'] + shares['transit up'])} transit and "
                f"{percent(shares['discharge'])} discharge."
            )
    return Topic("Flow regimes", headlines, _blocks(answers, asked, areas))


def _blocks(answers: Answers, asked: Regimes, areas: Mapping[str, Mapping[str, Mapping[str, float]]]) -> list[Block]:
    model = answers.model
    blocks: list[Block] = [
        Text(
            f"The ratio r is {number(asked.constant)} times the downward flux, {_VERTICAL[asked.variant]}, over the "
            "lateral flux (Spalvins, Krauklis and Lace). Recharge is r above 1 and discharge r below −1; between them "
            "water is in transit, sinking or rising. The constant is a convention, so each table also shows how the "
            "areas move with it. The line between sinking and rising water does not."
        )
    ]
    for index, (name, fluxes) in enumerate(answers.regimes.items()):
        blocks.append(Heading(name[:1].upper() + name[1:]))
        if index < _MOST_MAPPED and np.isfinite(fluxes.infiltration).any():
            blocks += [_class_map(model, name, fluxes, asked), _infiltration_map(model, name, fluxes, asked)]
        blocks.append(_area_table(model, fluxes, asked, areas[name]))
    if len(areas) > _MOST_MAPPED:
        blocks.append(Text(f"The first {_MOST_MAPPED} aquifers are mapped here; regimes.aquifers chooses others."))
    return blocks


def _area_table(model: Model, fluxes: Fluxes, asked: Regimes, areas: Mapping[str, Mapping[str, float]]) -> Table:
    by_label = {variant.capitalize(): areas[variant] for variant in VARIANTS}
    for constant in (asked.constant / _CONSTANT_RANGE, asked.constant * _CONSTANT_RANGE):
        classes = fluxes.classes(asked.variant, asked.model_copy(update={"constant": constant}))
        label = f"{asked.variant.capitalize()}, with a constant of {number(constant)}"
        by_label[label] = class_areas(classes, model)
    by_label[f"Threshold of {number(asked.threshold * MM_YR)} mm/yr"] = areas["threshold"]

    rows = []
    for label, by_class in by_label.items():
        hectares = [size / HECTARE for size in keyed_areas(by_class).values()]
        rows.append([label, *hectares])
    class_headings = [f"{name.capitalize()} (ha)" for name in (*CLASSES.values(), "undefined")]
    chosen = areas[asked.variant]
    reasons = [f"{area(chosen[reason])} {reason}" for reason in UNDEFINED.values() if chosen[reason]]
    caption = f"Undefined: {listed(reasons)}." if reasons else ""
    return Table(["Method", *class_headings], rows, caption)


def _class_map(model: Model, name: str, fluxes: Fluxes, asked: Regimes) -> Picture:
    caption = f'Flow regimes in "{name}", by the {asked.variant} variant.'
    return map_picture(caption, lambda ax: regime_map(ax, model, fluxes, asked))


def _infiltration_map(model: Model, name: str, fluxes: Fluxes, asked: Regimes) -> Picture:
    threshold = number(asked.threshold * MM_YR)
    caption = (
        f'The flux through the top of "{name}", positive downward. By the older threshold method, recharge is '
        f"above {threshold} mm/yr, discharge below −{threshold}, and transit between."
    )
    return map_picture(caption, lambda ax: infiltration_map(ax, model, fluxes, asked))
