"""The site file that `esker init DIR --from NAMEFILE` writes."""

import os
from itertools import chain
from pathlib import Path

import numpy as np
import tomlkit

from orchestrator.existing.deck import Deck
from orchestrator.existing.loading import read_source, stated_crs
from orchestrator.existing.source import DAYS, METRES, Source
from orchestrator.existing.survey import survey
from orchestrator.existing.wells import MOST_WELLS, FoundWell, find_wells
from orchestrator.model.packages.wells import WELLS
from orchestrator.runtime.programs import TITLES

_MOST_ZONES = 10  # wells whose capture zones are asked for at first
_COMMENT_COLUMN = 31
_EXAMPLE_ZONE = (
    "# Multipliers by layer or polygon. With bounds and [observations], `esker calibrate` fits them.",
    "# [[existing.zones]]",
    '# name = "top"',
    "# layers = [1]",
    "# k_factor = { value = 1, min = 0.1, max = 10 }",
)


def site_text(name_file: Path, folder: Path) -> str:
    deck = _first_that_pumps(name_file)
    source = read_source(deck)
    wells = find_wells(source)
    lines = [*_heading(deck, source), "", *_existing_table(deck, source, folder)]
    if wells:
        lines += ["", *_well_list(wells[:MOST_WELLS], source)]
    if WELLS in source.unread:
        lines += [
            "",
            f"# {source.unread[WELLS]}",
            "# They are named like r4c5, unless you list them by row and column.",
        ]
    lines += ["", *_EXAMPLE_ZONE, ""]
    if source.untraceable:
        lines.append(f"# There can be no capture zones, since {source.untraceable}.")
    else:
        abstracting = [well.name for well in wells if well.rates.max() > 0]
        may_abstract = WELLS in source.unread or bool(deck.of_kind("MAW6"))  # whose wells may flow without a rate
        lines += _questions(abstracting, may_abstract)
    return "\n".join(lines) + "\n"


def _first_that_pumps(name_file: Path) -> Deck:
    """Of a simulation's flow models; or else the very first."""
    first = survey(name_file)
    others = (survey(name_file, entry.label) for entry in first.of_kind("GWF6")[1:])
    return next((deck for deck in chain([first], others) if deck.of_kind("WEL6", "MAW6")), first)


def _heading(deck: Deck, source: Source) -> list[str]:
    active_cells = (source.domain > 0).sum()
    period_count = len(source.steps)
    periods = "periods" if period_count > 1 else "period"
    crs = stated_crs(source)
    in_metres = crs and crs.axis_info[0].unit_name == "metre"
    return [
        f"# A {TITLES[deck.engine]} model with {active_cells:,} active cells and {period_count} stress {periods}. "
        "Esker runs a copy, and never changes it.",
        "format = 1",
        f"name = {_quoted(deck.sources[deck.name_file].stem)}",
        f'crs = "{source.place.crs}"' if in_metres else _remark('# crs = "EPSG:3006"', "projected, in metres"),
    ]


def _existing_table(deck: Deck, source: Source, folder: Path) -> list[str]:
    same_drive = deck.origin.anchor == folder.absolute().anchor
    path = Path(os.path.relpath(deck.origin.resolve(), folder.resolve())) if same_drive else deck.origin
    lines = [
        "[existing]",
        f"path = {_quoted(path.as_posix())}",
        *_choice_of_model(deck),
        _remark("porosity = 0.25", "ASSUMED: a flow model holds none, and travel times are proportional to it"),
        _unit("length", source.length_unit, METRES),
        _unit("time", source.time_unit, DAYS),
    ]
    if not (source.place.x or source.place.y):
        lines.append(_remark("# origin = [0, 0]", "the lower left corner on the map; the model states none"))
        lines.append(_remark("# rotation = 0", "degrees anticlockwise"))
    if not all(source.steady) and source.start is None:
        lines.append(_remark("# start = 2000-01-01", "when transient flow starts; the model states no date"))
    if len(source.steps) > 1:
        lines.append(_remark(f"# period = {len(source.steps)}", "the stress period to use for zones, sources and maps"))
    return lines


def _choice_of_model(deck: Deck) -> list[str]:
    others = [entry.label for entry in deck.of_kind("GWF6") if entry.label != deck.model]
    return [_remark(f"model = {_quoted(deck.model)}", f"or {', '.join(others)}; name its wells anew")] if others else []


def _well_list(wells: list[FoundWell], source: Source) -> list[str]:
    if not source.has_plan:
        names = ", ".join(well.name for well in wells)
        return [f"# The model's wells: {names}."]
    items = [_well(well, source) for well in wells]
    return ["# The model's wells. Rename them as you like.", "wells = [", *items, "]"]


def _questions(abstracting: list[str], may_abstract: bool) -> list[str]:
    return [
        *_capture_table(abstracting, may_abstract),
        "",
        _remark("# [regimes]", "recharge, transit and discharge areas"),
    ]


def _capture_table(abstracting: list[str], may_abstract: bool) -> list[str]:
    if not (abstracting or may_abstract):
        return ["# No well of the model abstracts water, so there are no capture zones to draw."]
    lines = ["[capture]", _remark('times = ["100 d", "1 yr", "10 yr"]', "the zone of contribution is always added")]
    if len(abstracting) > _MOST_ZONES:
        chosen = ", ".join(map(_quoted, abstracting[:_MOST_ZONES]))
        lines += [f"# The {_MOST_ZONES} largest; remove the line for all.", f"wells = [{chosen}]"]
    return lines


def _unit(dimension: str, declared: str | None, sizes: dict[str, float]) -> str:
    if declared:
        return _remark(f'# {dimension}_unit = "{declared}"', "as the model declares")
    choices = ", ".join(map(_quoted, sizes))
    return _remark(f'# {dimension}_unit = ""', f"NEEDED, since the model declares none: {choices}")


def _well(well: FoundWell, source: Source) -> str:
    item = f"  {{ name = {_quoted(well.name)}, {_place_keys(well, source)} }},"
    layers = "layers" if len(well.layers) > 1 else "layer"
    numbers = ", ".join(str(layer + 1) for layer in sorted(well.layers))
    return _remark(item, f"{layers} {numbers}, {_pumping(well, source)}")


def _place_keys(well: FoundWell, source: Source) -> str:
    if source.vertex_grid:
        return f"cell = {source.cell_names.number(min(well.layers), well.cell)}"
    row, column = divmod(well.cell, source.top.shape[1])
    return f"row = {row + 1}, column = {column + 1}"


def _pumping(well: FoundWell, source: Source) -> str:
    largest = well.rates[np.abs(well.rates).argmax()]
    if not largest:
        return "has no stated rate"
    unit = "in the model's units"
    if source.length_unit and source.time_unit:
        largest = largest * METRES[source.length_unit] ** 3 / DAYS[source.time_unit]
        unit = "m3/d"
    verb = "injects" if largest < 0 else "takes"
    up_to = "up to " if np.ptp(well.rates) else ""
    return f"{verb} {up_to}{abs(largest):.5g} {unit}"


def _quoted(text: str) -> str:
    return tomlkit.string(text).as_string()


def _remark(line: str, comment: str) -> str:
    return f"{line:<{_COMMENT_COLUMN}}  # {comment}"
