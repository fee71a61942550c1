"""The site file that `esker init DIR --from NAMEFILE` writes."""

import os
from pathlib import Path

import numpy as np
import tomlkit

from orchestrator.existing.loading import read_source, stated_crs
from orchestrator.existing.source import DAYS, METRES, Source
from orchestrator.existing.survey import survey
from orchestrator.existing.wells import MOST_WELLS, FoundWell, find_wells
from orchestrator.runtime.programs import TITLES

_MOST_ZONES = 10


def site_text(name_file: Path, folder: Path) -> str:
    deck = survey(name_file)
    source = read_source(deck)
    wells, crs, count = find_wells(source), stated_crs(source), len(source.steps)
    same_drive = deck.origin.anchor == folder.absolute().anchor
    path = Path(os.path.relpath(deck.origin.resolve(), folder.resolve())) if same_drive else deck.origin
    in_metres = crs and crs.axis_info[0].unit_name == "metre"
    lines = [
        f"# A {TITLES[deck.engine]} model with {(source.domain > 0).sum():,} active cells and {count} stress "
        f"period{'s' * (count > 1)}. Esker runs a copy, and never changes it.",
        "format = 1",
        f"name = {_quoted(deck.sources[deck.name_file].stem)}",
        f'crs = "{source.place.crs}"' if in_metres else _remark('# crs = "EPSG:3006"', "projected, in metres"),
        "",
        "[existing]",
        f"path = {_quoted(path.as_posix())}",
        _remark("porosity = 0.25", "ASSUMED: a flow model holds none, and travel times are proportional to it"),
        _unit("length", source.length_unit, METRES),
        _unit("time", source.time_unit, DAYS),
    ]
    if not (source.place.x or source.place.y):
        lines.append(_remark("# origin = [0, 0]", "the lower left corner on the map; the model states none"))
        lines.append(_remark("# rotation = 0", "degrees anticlockwise"))
    if not all(source.steady) and source.start is None:
        lines.append(_remark("# start = 2000-01-01", "when transient flow starts; the model states no date"))
    if count > 1:
        lines.append(_remark(f"# period = {count}", "the stress period to use for zones, sources and maps"))
    if wells and source.vertex_grid is None:
        lines += ["", "# The model's wells. Rename them as you like.", "wells = ["]
        lines += [*(_well(well, source) for well in wells[:MOST_WELLS]), "]"]
    elif wells:
        lines += ["", f"# The model's wells: {', '.join(well.name for well in wells[:MOST_WELLS])}."]
    lines += [
        "",
        "# Multipliers by layer or polygon. With bounds and [observations], `esker calibrate` fits them.",
        "# [[existing.zones]]",
        '# name = "top"',
        "# layers = [1]",
        "# k_factor = { value = 1, min = 0.1, max = 10 }",
        "",
    ]
    if not deck.of_kind("SWI2"):
        lines += _questions(source, [well.name for well in wells if well.rates.max() > 0])
    return "\n".join(lines) + "\n"


def _questions(source: Source, abstracting: list[str]) -> list[str]:
    if source.vertex_grid is not None:
        return ["# A vertex grid gives heads, a budget, maps and flow regimes, but no capture zones or transport."]
    capture = ["[capture]", _remark('times = ["100 d", "1 yr", "10 yr"]', "the total zone is always added")]
    if not abstracting:
        capture = ["# No well of the model abstracts water, so there are no capture zones to draw."]
    elif len(abstracting) > _MOST_ZONES:
        chosen = ", ".join(map(_quoted, abstracting[:_MOST_ZONES]))
        capture += [f"# The {_MOST_ZONES} largest; remove the line for all.", f"wells = [{chosen}]"]
    return [*capture, "", _remark("# [regimes]", "recharge, transit and discharge areas")]


def _unit(dimension: str, declared: str | None, sizes: dict[str, float]) -> str:
    if declared:
        return _remark(f'# {dimension}_unit = "{declared}"', "as the model declares")
    choices = ", ".join(map(_quoted, sizes))
    return _remark(f'# {dimension}_unit = ""', f"NEEDED, since the model declares none: {choices}")


def _well(well: FoundWell, source: Source) -> str:
    row, column = divmod(well.cell, source.top.shape[1])
    rate, unit = well.rates[np.abs(well.rates).argmax()], "in the model's units"
    if source.length_unit and source.time_unit:
        rate, unit = rate * METRES[source.length_unit] ** 3 / DAYS[source.time_unit], "m3/d"
    layers = f"layer{'s' * (len(well.layers) > 1)} {', '.join(str(layer + 1) for layer in sorted(well.layers))}"
    amount = f"{'injects' if rate < 0 else 'takes'} {'up to ' * bool(np.ptp(well.rates))}{abs(rate):.5g} {unit}"
    return _remark(
        f"  {{ name = {_quoted(well.name)}, row = {row + 1}, column = {column + 1} }},", f"{layers}, {amount}"
    )


def _quoted(text: str) -> str:
    return tomlkit.string(text).as_string()


def _remark(line: str, comment: str) -> str:
    return f"{line:<31}  # {comment}"
