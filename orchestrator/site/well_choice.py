"""`capture.wells` in its short forms: a condition on the wells' tables, a name that rows share, or all."""

from collections.abc import Mapping
from itertools import product
from typing import Any

from orchestrator.errors import InputError, Problems, refuse
from orchestrator.site.changes import EVERY_ITEM
from orchestrator.site.each import Each, Item, source_of
from orchestrator.site.templates import surroundings, template_of

CHOICE = ("capture", "wells")


def written_choice(tables: Mapping[str, Any]) -> object:
    capture = tables.get("capture")
    return capture.get("wells") if isinstance(capture, Mapping) else None


def chosen_wells(tables: dict) -> object:
    """The choice as a list of names. `tables` have the rows' items in the place of their templates."""
    choice = written_choice(tables)
    wells = tables.get("wells")
    wells = wells if isinstance(wells, list | tuple) else []
    if isinstance(choice, Mapping):
        return _where(choice, [well for well in wells if template_of(well)], tables)
    names = [choice] if choice == EVERY_ITEM else choice
    if not isinstance(names, list | tuple) or not all(isinstance(name, str | int) for name in names):
        return choice
    groups = _groups(wells)
    chosen = [member for name in names for member in groups.get(str(name), [name])]
    return choice if chosen == list(names) else list(dict.fromkeys(chosen))


def _groups(wells: list | tuple) -> dict[str, list[str]]:
    """The wells that each name stands for, unless it is a well's own."""
    groups: dict[str, list[str]] = {}
    for well in wells:
        name = well.get("name") if isinstance(well, Mapping) else getattr(well, "name", None)
        row = well._row if isinstance(well, Item) else None
        shared_names = {row.template.label, row.given_name} if row else set()
        for group in {EVERY_ITEM, *shared_names}:
            groups.setdefault(group, []).append(str(name))
    own_names = set(groups.get(EVERY_ITEM, ()))
    return {group: members for group, members in groups.items() if group not in own_names}


def _where(choice: Mapping[str, Any], wells: list[Item], tables: dict) -> list[str]:
    """It is enough that one of several tables has such rows."""
    from orchestrator.site.row_reading import row_numbers_where

    place = ".".join(CHOICE)
    where = choice.get("where")
    if choice.keys() != {"where"} or not isinstance(where, Mapping) or not where:
        raise refuse(place, "is neither names nor a condition", 'Write it like { where = { use = "public" } }.')
    if not wells:
        raise refuse(place, "chooses by a column, but no wells come from a table", "List the names.", ["wells*"])
    rows = {well.name: well._row for well in wells if well._row}
    templates = {row.template.label: row.template for row in rows.values()}
    crs = surroundings(tables).crs
    problems = Problems()
    numbers: dict[str, set[int]] = {label: set() for label in templates}
    conditions = _one_value_each(where) if len(templates) > 1 else [where]
    unmet = {repr(pair) for condition in conditions for pair in condition.items()}
    for (label, template), condition in product(templates.items(), conditions):
        with problems.at(place):
            numbers[label] |= row_numbers_where(Each.model_validate(source_of(template.written)), condition, crs)
            unmet -= set(map(repr, condition.items()))
    if unmet:
        raise InputError(*dict.fromkeys(problems.found))
    chosen = [name for name, row in rows.items() if row.number in numbers[row.template.label]]
    if not chosen:
        raise refuse(place, "no well in the domain meets the condition", "Change it, or widen the domain.")
    return chosen


def _one_value_each(where: Mapping[str, object]) -> list[Mapping[str, object]]:
    """Conditions that together are this one, since a table need not have every value that it lists."""
    choices = [values if isinstance(values, list | tuple) and values else [values] for values in where.values()]
    return [dict(zip(where, values, strict=True)) for values in product(*choices)]
