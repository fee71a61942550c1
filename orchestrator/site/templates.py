"""The templates in a site's tables: as items on reading, and as templates again on writing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args, get_origin

from pydantic import BaseModel

from orchestrator.errors import Problem, Problems, refuse
from orchestrator.site.each import Item, Location, Template, as_table, is_template, names_of, source_of, with_part
from orchestrator.site.values import Quantity

if TYPE_CHECKING:
    from orchestrator.site.row_items import RowItems
    from orchestrator.site.row_reading import Surroundings


@dataclass(frozen=True)
class _List:
    """A list of items that may hold templates."""

    key: str
    location: Location
    section: type[Item]
    items: list


@dataclass
class Expansion:
    """`tables` have the rows' items in the place of each sound template."""

    tables: dict
    problems: list[Problem] = field(default_factory=list)
    templates: list[Location] = field(default_factory=list)  # in the tables as they were written
    faulty: list[Location] = field(default_factory=list)

    def covers(self, location: Location) -> bool:
        """Whether it lies in a template, which only its rows can be validated for."""
        return any(location[: len(template)] == template for template in self.templates)


def expand(tables: dict, root: type[BaseModel]) -> Expansion:
    expansion = Expansion(tables)
    problems = Problems()
    around = None
    for found in _lists(tables, root):
        with problems.at():
            _check_whole(found)
        written = _collapsed(found.items, found.items)
        if not any(map(is_template, written)):
            continue
        around = around or surroundings(tables)
        labels = names_of(written)
        items = []
        for index, item in enumerate(written):
            if not is_template(item):
                items.append(item)
                continue
            locations = [(*found.location, place) for place, own in enumerate(found.items) if own is item]
            expansion.templates += locations
            problem_count = len(problems.found)
            with problems.at():
                items += _row_items(found, item, labels[index], around).items()
            if len(problems.found) > problem_count:
                expansion.faulty += locations
        expansion.tables = with_part(expansion.tables, found.location, items)
    expansion.problems = list(dict.fromkeys(problems.found))
    return expansion


@dataclass
class RowNames:
    """The names of the items that templates give, while their tables are being changed."""

    tables: dict
    root: type[BaseModel]
    _known: dict[str, list[str]] = field(default_factory=dict)

    def of(self, template: Mapping[str, Any]) -> list[str]:
        for found in _lists(self.tables, self.root):
            for index, label in names_of(found.items).items():
                if found.items[index] is template:
                    return self._read(found, template, label)
        return []

    def _read(self, found: _List, template: Mapping[str, Any], label: str) -> list[str]:
        """Once, however many of its rows are changed."""
        source = {key: value for key, value in source_of(template).items() if key != "changes"}
        request = repr([found.key, label, source, template.get("name"), self.tables.get("domain")])
        if request not in self._known:
            self._known[request] = _row_items(found, template, label, surroundings(self.tables)).names
        return self._known[request]


def collapse(site: BaseModel, dumped: dict) -> dict:
    """The site's dump, with each template in the place of its rows."""
    for found in _lists(site, type(site)):
        node: Any = dumped
        try:
            for step in found.location:
                node = node[step]
        except LookupError:  # it was left out of the dump
            continue
        if len(node) == len(found.items):
            node[:] = _collapsed(found.items, node)
    return dumped


def templates_of(site: BaseModel) -> list[Template]:
    found = (template_of(item) for each in _lists(site, type(site)) for item in each.items)
    return list({id(template): template for template in found if template}.values())


def template_of(item: object) -> Template | None:
    return item._row.template if isinstance(item, Item) and item._row else None


def surroundings(tables: dict) -> "Surroundings":
    from orchestrator.site.row_reading import Surroundings  # slow to load, and most sites have no template

    return Surroundings(tables)


def _row_items(found: _List, template: Mapping[str, Any], label: str, around: "Surroundings") -> "RowItems":
    from orchestrator.site.row_items import RowItems

    return RowItems(found.section, _plain(template), found.key, label, around)


def _plain(node: Any) -> Any:
    """A copy, as TOML would hold it."""
    if isinstance(node, BaseModel):
        node = node.model_dump(exclude_unset=True)
    if isinstance(node, Quantity):
        node = node.written
    if isinstance(node, Mapping):
        return {key: _plain(inner) for key, inner in node.items() if inner is not None}
    if isinstance(node, list | tuple):
        return [_plain(inner) for inner in node]
    is_numpy_scalar = getattr(node, "ndim", None) == 0
    if is_numpy_scalar:
        return node.item()
    return str(node) if isinstance(node, Path) else node


def _lists(node: object, section: type[BaseModel], key: str = "", location: Location = ()) -> Iterator[_List]:
    """In a section, or in the tables for one."""
    if not isinstance(node, BaseModel | Mapping):
        return
    table = as_table(node)
    for name, info in section.model_fields.items():
        value = table.get(name)
        inner = next(filter(_is_section, get_args(info.annotation)), None)
        own_key = f"{key}.{name}".lstrip(".")
        if inner is None:
            continue
        if get_origin(info.annotation) is not list:
            yield from _lists(value, inner, own_key, (*location, name))
        elif isinstance(value, list | tuple) and issubclass(inner, Item):
            yield _List(own_key, (*location, name), inner, list(value))
        elif isinstance(value, list | tuple):
            for index, item in enumerate(value):
                item_name = item.get("name") if isinstance(item, Mapping) else getattr(item, "name", None)
                yield from _lists(item, inner, f"{own_key}.{item_name}", (*location, name, index))


def _is_section(annotation: object) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _runs(items: list) -> Iterator[tuple[Template | None, list[int]]]:
    """The positions of the items that follow each other from one template, or from none."""
    for _, run in groupby(range(len(items)), key=lambda index: id(template_of(items[index]))):
        positions = list(run)
        yield template_of(items[positions[0]]), positions


def _collapsed(items: list, written: list) -> list:
    """`written` has a form of each item. Some of a template's rows, without the others, stay as they are."""
    collapsed = []
    for template, positions in _runs(items):
        if template and len(positions) == template.item_count:
            collapsed.append(_plain(template.written))
        else:
            collapsed += [written[position] for position in positions]
    return collapsed


def _check_whole(found: _List) -> None:
    """Some boundaries of another site's layer could not be written without their template."""
    for template, positions in _runs(found.items):
        if template and len(positions) != template.item_count and found.items[positions[0]]._features:
            raise refuse(template.key, "has only some of its boundaries here", "Choose them with `each.where`.")
