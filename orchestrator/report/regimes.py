"""Flow regimes: maps, areas, polygons and rasters for each aquifer."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import FuncFormatter

from orchestrator.analysis.answers import Answers
from orchestrator.analysis.regimes import CLASSES, METHODS, UNDEFINED, VARIANTS, Fluxes, class_areas
from orchestrator.inputs.paths import ascii_lower
from orchestrator.model.model import Model
from orchestrator.model.overlay import outline
from orchestrator.model.timeline import YEAR
from orchestrator.report.maps import Map, layer_id, site_map
from orchestrator.report.style import INK
from orchestrator.report.topic import Block, Heading, Picture, Table, Text, Topic
from orchestrator.report.wording import area, listed, number, percent
from orchestrator.site.regimes import Regimes

_MM_YR = 1000 * YEAR
_COLOURS = {2: "#5b9bc9", 1: "#c9e0f0", -1: "#fadcc0", -2: "#dd7f45"}
_UNDEFINED_COLOUR = "#cfcfcb"
_VERTICAL = {
    "sole": "through the top",
    "mean": "as the mean of top and bottom",
    "consumption": "through the top less that through the bottom",
}
_MOST_MAPPED = 4


def regimes_topic(answers: Answers) -> Topic:
    asked, model = answers.site.regimes, answers.model
    assert asked
    topic, rows, shapes, areas = Topic("Flow regimes"), [], [], dict[str, dict[str, dict[str, float]]]()
    for (name, fluxes), stem in zip(answers.regimes.items(), _stems(list(answers.regimes)), strict=True):
        topic.rasters[f"infiltration_{stem}_mm_yr"] = fluxes.infiltration * _MM_YR
        topic.rasters |= {f"flux_ratio_{stem}_{each}": fluxes.ratio(each, asked.constant) for each in VARIANTS}
        for method in METHODS:
            classes = fluxes.classes(method, asked)
            topic.rasters[f"regime_{stem}_{method}"] = np.where(classes > 2, np.nan, classes).astype(np.float32)
            areas.setdefault(name, {})[method] = found = class_areas(classes, model)
            for code, label in (CLASSES | UNDEFINED).items():
                row = (name, method, *((label, "") if code in CLASSES else ("undefined", label)), found[label])
                rows += [row] * (code in CLASSES or found[label] > 0)
                shapes += [(*row, outline(model.grid, (classes == code) & model.footprint))] if found[label] else []
        shares = _shares(areas[name][asked.variant])
        topic.key_figures |= {
            f"{key.capitalize()} area of {name} (%)": 100 * shares[key] for key in ("recharge", "discharge")
        }
        if any(shares.values()) and len(areas) <= 2:
            topic.headlines.append(
                f'In "{name}", {percent(shares["recharge"])} of the classed area is recharge, '
                f"{percent(shares['transit down'] + shares['transit up'])} transit and "
                f"{percent(shares['discharge'])} discharge."
            )
    columns = ["aquifer", "method", "regime", "reason", "area_m2"]
    topic.tables["flow_regimes"] = pd.DataFrame(rows, columns=columns)
    topic.layers["flow_regimes"] = pd.DataFrame(shapes, columns=[*columns, "geometry"])
    settings = {"constant": float(asked.constant), "threshold_mm_yr": asked.threshold * _MM_YR}
    summary = {name: {method: _keyed(found) for method, found in each.items()} for name, each in areas.items()}
    topic.summary["regimes"] = settings | {"area_m2": summary}
    topic.blocks = lambda: _blocks(answers, asked, areas)
    return topic


def _stems(names: list[str]) -> list[str]:
    """Parts of file names, numbered if they would be alike."""
    plain = (ascii_lower(name) for name in names)
    stems = [re.sub(r"[^a-z0-9]+", "_", name)[:40].strip("_") for name in plain]
    distinct = all(stems) and len(set(stems)) == len(stems)
    return stems if distinct else [f"{index}_{stem}".rstrip("_") for index, stem in enumerate(stems, start=1)]


def _keyed(areas: Mapping[str, float]) -> dict[str, float]:
    undefined = sum(areas[reason] for reason in UNDEFINED.values())
    return {name.replace(" ", "_"): areas[name] for name in CLASSES.values()} | {"undefined": undefined}


def _shares(areas: Mapping[str, float]) -> dict[str, float]:
    total = sum(areas[name] for name in CLASSES.values())
    return {name: areas[name] / total if total else 0.0 for name in CLASSES.values()}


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
    named = {variant.capitalize(): areas[variant] for variant in VARIANTS}
    for constant in (asked.constant / 3, asked.constant * 3):
        classes = fluxes.classes(asked.variant, asked.model_copy(update={"constant": constant}))
        named[f"{asked.variant.capitalize()}, with a constant of {number(constant)}"] = class_areas(classes, model)
    named[f"Threshold of {number(asked.threshold * _MM_YR)} mm/yr"] = areas["threshold"]
    rows = [[method, *(value / 1e4 for value in _keyed(found).values())] for method, found in named.items()]
    reasons = [f"{area(size)} {reason}" for reason in UNDEFINED.values() if (size := areas[asked.variant][reason])]
    headings = ["Method", *(f"{name.capitalize()} (ha)" for name in (*CLASSES.values(), "undefined"))]
    return Table(headings, rows, f"Undefined: {listed(reasons)}." if reasons else "")


def _faint_features(chart: Map) -> None:
    """Boundaries as hairlines, since the cells under a river are the ones that discharge."""
    chart.features()
    for artist in (*chart.ax.collections, *chart.ax.patches):
        if (artist.get_gid() or "").startswith(layer_id("Boundaries")):
            artist.set(linewidth=0.5, edgecolor=INK, facecolor="none", alpha=0.8, label="Boundary")


def _class_map(model: Model, name: str, fluxes: Fluxes, asked: Regimes) -> Picture:
    classes = fluxes.classes(asked.variant, asked)
    colours = [*(_COLOURS[code] for code in sorted(CLASSES)), _UNDEFINED_COLOUR]
    with site_map(model) as chart:
        with chart.layer("Regimes"):
            chart.field(classes, cmap=ListedColormap(colours), norm=BoundaryNorm([-3, -1.5, 0, 1.5, 3, 99], 5))
        for code, label in CLASSES.items():
            chart.ax.fill([], [], color=_COLOURS[code], label=label.capitalize())
        if (classes[model.footprint] > 2).any():
            chart.ax.fill([], [], color=_UNDEFINED_COLOUR, label="Undefined")
        _faint_features(chart)
        return chart.picture(f'Flow regimes in "{name}", by the {asked.variant} variant.')


def _infiltration_map(model: Model, name: str, fluxes: Fluxes, asked: Regimes) -> Picture:
    from matplotlib import colormaps

    threshold = asked.threshold * _MM_YR
    steps = threshold * np.array([1, 3, 10, 30, 100])
    colours = colormaps["RdBu"](np.linspace(0.08, 0.92, 13))
    scale = ListedColormap(np.delete(colours, 6, axis=0))
    levels = np.r_[-steps[::-1], 0, steps]
    with site_map(model) as chart:
        with chart.layer("Infiltration"):
            undefined = np.where(np.isnan(fluxes.infiltration), 0, np.nan)
            chart.field(undefined, cmap=ListedColormap([_UNDEFINED_COLOUR]))
            image = chart.field(fluxes.infiltration * _MM_YR, cmap=scale, norm=BoundaryNorm(levels, 12, extend="both"))
        labels = FuncFormatter(lambda value, _: number(value))
        bar = chart.ax.inset_axes((1.03, 0, 0.025, 0.6))
        chart.ax.figure.colorbar(image, cax=bar, ticks=levels, format=labels, label="Infiltration (mm/yr)")
        bar.tick_params(labelsize=7)
        bar.set_in_layout(False)  # it stands under the legend
        _faint_features(chart)
        return chart.picture(
            f'The flux through the top of "{name}", positive downward. By the older threshold method, recharge is '
            f"above {number(threshold)} mm/yr, discharge below −{number(threshold)}, and transit between."
        )
