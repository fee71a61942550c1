"""The intervals of the logs matched with the units, with a word on every reading that was not plain."""

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from orchestrator.errors import Problems, refuse
from orchestrator.geology.descriptions.main_soil import Soil, read_soils
from orchestrator.geology.descriptions.vocabulary import BEDROCK, UNKNOWN
from orchestrator.geology.soils import Fit, UnitMatcher, stated_soils
from orchestrator.inputs.tables.headers import fold
from orchestrator.inputs.text_files import at_rows, name_rows, some
from orchestrator.site.boreholes import Boreholes
from orchestrator.wording import percent

_MOST_REFUSED = 20  # descriptions that each get a message
_QUOTED_LENGTH = 70  # characters of a description in a note
_LISTED = "`esker boreholes` lists them all"


def match_soils(
    logs: pd.DataFrame, boreholes: Boreholes, units: Sequence[tuple[str, str]], notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """For each interval, its material and the units that it fits, as in `Hole`."""
    path = boreholes.file
    logs = logs.assign(unit=logs.unit.astype("string").fillna(""), length=logs["to"] - logs["from"])
    kinds = logs.groupby(["soil", "unit"], sort=False)
    soils = read_soils(logs.soil.unique())
    stated = stated_soils(soils, boreholes.soils)
    matcher = UnitMatcher(units)

    problems = Problems()
    materials = []
    fits = []
    unstated: dict[str, Fit] = {}  # the readings that are Esker's own, or that failed
    for description, unit in logs[["soil", "unit"]].drop_duplicates().itertuples(index=False):
        soil = soils[description]
        if unit:
            fit = Fit(unit, [fold(name) == fold(unit) for name, _ in units])
            if not any(fit.in_unit):
                place = at_rows(path, list(kinds.get_group((description, unit)).index))
                remedy = f"Use one of: {some([name for name, _ in units], 20)}."
                problems.add(place, f'the site has no unit "{unit}"', remedy)
        else:
            fit = matcher.fit(description, soil, stated.get(description))
            if description not in stated or fit.material is None:
                unstated[description] = fit
        if fit.material is None:
            materials.append(" or ".join(soil.candidates))
            fits.append(_fit_in_doubt(soil, matcher))
        else:
            materials.append(fit.material)
            fits.append(_fit_row(fit))

    undecided = logs[logs.unit == ""]
    made_of = ", ".join(dict.fromkeys(material for _, material in units))
    unread = [description for description, fit in unstated.items() if fit.material is None]
    meaningless = [name for name in unread if name in stated or not soils[name].candidates]
    _refuse_meaningless(meaningless, undecided, path, made_of, problems)
    problems.raise_if_any()

    known = np.array(materials) != UNKNOWN
    if not np.array(fits)[known, :-1].any():
        remedy = f"Give each unit a `material` that the logs use: {some(sorted(set(materials)), 9)}."
        raise refuse(path, f"none of its soils is what a unit is made of ({made_of})", remedy)
    if unread:
        notes.append(f"{path.name}: {_doubts(unread, soils, undecided, logs.length.sum())}")
    notes.extend(f"{path.name}: {note}" for note in _readings(unstated, soils, undecided))
    codes = kinds.ngroup().to_numpy()
    return np.array(materials, dtype=object)[codes], np.array(fits)[codes]


def _fit_row(fit: Fit) -> list[bool]:
    """Whether the soil fits each unit, and whether it is a firm bottom that may lie below them all."""
    if fit.material == UNKNOWN:
        return [True] * (len(fit.in_unit) + 1)
    rock_below = fit.material == BEDROCK and not fit.in_unit[-1]
    till_below = fit.material == "till" and not any(fit.in_unit)
    return [*fit.in_unit, rock_below or till_below]


def _fit_in_doubt(soil: Soil, matcher: UnitMatcher) -> list[bool]:
    """It fits wherever one of its readings would."""
    rows = [_fit_row(matcher.fit_material(Soil(material))) for material in soil.candidates or [UNKNOWN]]
    return list(np.any(rows, axis=0))


def _refuse_meaningless(
    descriptions: list[str], logs: pd.DataFrame, path: Path, made_of: str, problems: Problems
) -> None:
    for description in descriptions[:_MOST_REFUSED]:
        place = at_rows(path, list(logs.index[logs.soil == description]))
        remedy = f"Under [boreholes.soils], set it to one of: {made_of}, {BEDROCK}, {UNKNOWN}."
        problems.add(place, f'"{description}" has no material', remedy)
    if others := descriptions[_MOST_REFUSED:]:
        problems.add(path, f"{len(others)} more descriptions have no material", f"{_LISTED}.")


def _doubts(descriptions: list[str], soils: dict[str, Soil], logs: pd.DataFrame, total_length: float) -> str:
    in_doubt = logs[logs.soil.isin(descriptions)]
    by_description = in_doubt.groupby("soil")
    rows = by_description.groups
    longest_first = by_description.length.sum().sort_values(ascending=False, kind="stable").index
    items = [f"{_quoted(name)} ({name_rows(list(rows[name]))}) {soils[name].doubt}" for name in longest_first]
    share = percent(in_doubt.length.sum() / total_length)
    return (
        f"the soil is doubtful in {share} of the logged length, and may there lie in any unit that it could be: "
        f"{some(items)}. Settle each under [boreholes.soils]; {_LISTED}."
    )


def _readings(fits: dict[str, Fit], soils: dict[str, Soil], logs: pd.DataFrame) -> list[str]:
    """The notes on mixed descriptions and on stand-ins."""
    lengths = logs.groupby("soil").length.sum()
    mixed = []
    stand_ins = []
    for description, (material, _) in fits.items():
        soil = soils[description]
        if material is None or soil.material is None:
            continue
        if soil.is_mixed:
            mixed.append(description)
        if material not in (soil.material, soil.origin):
            stand_ins.append(f"{_short(description)} as {material}")
    notes = []
    if mixed:
        longest_first = sorted(mixed, key=lambda name: -lengths[name])
        items = [f"{_quoted(name)} as {fits[name].material}" for name in longest_first]
        notes.append(f"mixed descriptions were read by their main soil: {some(items)}. {_LISTED}.")
    if stand_ins:
        notes.append(f"for want of a unit of their own, soils were read otherwise: {some(stand_ins)}.")
    return notes


def _short(description: str) -> str:
    return textwrap.shorten(description, _QUOTED_LENGTH, placeholder="...")


def _quoted(description: str) -> str:
    return f'"{_short(description)}"'
