"""One template, as an item for each of its rows."""

import copy
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import ValidationError

from orchestrator.errors import Problems, refuse
from orchestrator.inputs.paths import WKT, find_file, find_files, is_pattern
from orchestrator.inputs.rows import Rows, Wanted
from orchestrator.inputs.vector_files import is_cad
from orchestrator.site.base import base_folder
from orchestrator.site.changes import NONE, set_value
from orchestrator.site.column_values import dotted, unit_of
from orchestrator.site.each import Each, Item, Row, Template, has_columns, is_column, source_key, source_of
from orchestrator.site.ground import UnitZone
from orchestrator.site.keys import flatten, suggestion, walk
from orchestrator.site.row_boundaries import joined_by_name
from orchestrator.site.row_faults import RowFaults
from orchestrator.site.row_keys import RowKeys, validated
from orchestrator.site.row_reading import (
    Surroundings,
    check_count,
    closed_lines_as_areas,
    names_in_column,
    read_rows,
    rows_in_domain,
    told_apart,
)
from orchestrator.site.stresses import Boundary, FixedHead, RechargeZone, Well
from orchestrator.site.values import Shape

_PLACE_KEYS = {"x": "x", "y": "y", "geometry": "wkt"}  # of an item, and their names in `each.columns`


class RowItems:
    """`written` is the template as the user wrote it, and `label` its name in the list at `list_key`."""

    def __init__(
        self, section: type[Item], written: Mapping[str, Any], list_key: str, label: str, around: Surroundings
    ) -> None:
        self._section = section
        self._written = written
        self._around = around
        self._key = f"{list_key}.{label}"
        self._source_key = f"{self._key}.{source_key(written)}"
        self._is_boundary = issubclass(section, Boundary)
        self._is_placed = "boundary" not in written  # a source may enter with a boundary's water
        self._keys = {key: value for key, value in written.items() if key != source_key(written)}
        self._each = self._read_each()
        varying = frozenset(key for key, value in self._keys.items() if has_columns(value))
        self._template = Template(list_key, label, self._each.file, "row", varying)
        self._notes = self._template.notes
        self._name = self._keys.pop("name", label)
        self._common = RowKeys.of(section, self._keys, set(self._keys), self._key)
        self._changed = {name: self._with_changes(name) for name in self._each.changes}

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self._named_rows[1]]

    def items(self) -> list[Item]:
        rows, names = self._named_rows
        self._template.noun = rows.noun
        self._settle(rows)
        items = self._validated(rows, names)
        self._template.bounded = {f"{self._key}.{key}": value for key, value in self._common.bounded.items()}
        self._template.written = self._with_whole_paths(items)
        if self._section is Well:
            self._note_negative_rates(rows)
        if self._section is FixedHead:
            self._note_shores(rows)
        if self._is_boundary:
            items = joined_by_name(items, rows, self._template)
        self._template.item_count = len(items)
        return items

    def _read_each(self) -> Each:
        """A column that is named for x, y or the geometry is as good as one in `columns`."""
        source = source_of(self._written)
        if "each" not in self._written and (not source.get("file") or WKT.match(str(source["file"]))):
            remedy = 'Add each = "table.csv", or give a GIS layer as the geometry.'
            raise refuse(self._key, "takes values from columns, but names no table or layer", remedy)
        each = validated(Each, source, self._source_key)
        columns = dict(each.columns)
        for key in _PLACE_KEYS.keys() & self._keys.keys():
            value = self._keys.pop(key)
            if not (is_column(value) and value.keys() == {"column"}):
                remedy = "Remove it, or name its column alone. `each.crs` gives the system and so the unit."
                raise refuse(f"{self._key}.{key}", "comes from the rows of `each`", remedy)
            columns[_PLACE_KEYS[key]] = str(value["column"])
        return each.model_copy(update={"columns": columns})

    def _with_changes(self, name: str) -> RowKeys:
        keys = copy.deepcopy(self._keys)
        place = f"{self._template.list_key}.{name}"
        changes = flatten(self._each.changes[name])
        for key, value in changes.items():
            if key.partition(".")[0] == "each" or (self._is_boundary and key.startswith("geometry")):
                raise refuse(f"{place}.{key}", "cannot be changed for one row", f"Change {self._source_key}.")
            if value == NONE and "." not in key:
                keys.pop(key, None)
            else:
                set_value(keys, key, None if value == NONE else value)
        shared = keys.keys() - {key.partition(".")[0] for key in changes}
        return RowKeys.of(self._section, keys, shared, place)

    @property
    def _rings_are_areas(self) -> bool:
        """Where only an area will do, and for a hazard or a source in a CAD drawing."""
        if self._is_boundary:
            return "leakance" in self._keys
        if issubclass(self._section, UnitZone | RechargeZone):
            return True
        return self._section is not Well and is_cad(self._each.file)

    @cached_property
    def _named_rows(self) -> tuple[Rows, list[tuple[str, str]]]:
        """The rows in the domain, each with its name and the name that it was given."""
        slots = [slot for keys in (self._common, *self._changed.values()) for slot in keys.slots]
        wanted: dict[Wanted, str] = {}
        for slot in slots:
            unit = slot.column.unit or ""
            wanted[slot.wanted] = unit if wanted.get(slot.wanted, unit) == unit else ""  # one key's is not another's
        name_column = None
        if has_columns(self._name):
            (slot,) = RowKeys.of(self._section, {"name": self._name}, set(), self._key).slots[:1]
            name_column = Wanted(slot.column.column, "text")
            wanted[name_column] = ""
        problems = Problems()
        with problems.at(self._source_key):
            distinct = self._is_boundary and not self._rings_are_areas
            every = read_rows(self._each, wanted, self._around.crs, self._is_placed, self._notes, distinct)
            if self._rings_are_areas:
                every = closed_lines_as_areas(every, self._notes)
            rows = rows_in_domain(every, self._section, self._around.domain, self._notes) if self._is_placed else every
            check_count(rows)
        problems.raise_if_any()
        if name_column:
            given = names_in_column(rows, name_column, self._template.label, self._is_boundary, self._notes)
            names = given if self._is_boundary else told_apart(given, rows, self._notes)
        else:
            given = [str(self._name)] * len(rows)
            # Those outside are counted too, so that another domain does not move the names.
            ranks = np.flatnonzero(np.isin(every.numbers, rows.numbers)) + 1
            names = given if self._is_boundary else [f"{self._name} {rank}" for rank in ranks]
        return rows, list(zip(names, given, strict=True))

    def _settle(self, rows: Rows) -> None:
        """The unit of each column, and that each changed row exists."""
        problems = Problems()
        names = set(self.names)
        for name in sorted(self._changed.keys() - names):
            message = f'no {rows.noun} in the domain is named "{name}"'
            problems.add(f"{self._key}.each.changes", message, suggestion(name, names))
        if not isinstance(self._name, str | int) and not is_column(self._name):
            problems.add(f"{self._key}.name", "must be text or a column", 'Write it like { column = "id" }.')
        for keys in (self._common, *self._changed.values()):
            for slot in keys.slots:
                with problems.at(f"{self._key}.{dotted(slot.path)}"):
                    keys.units[slot] = unit_of(slot, rows, self._notes)
        problems.raise_if_any()

    def _validated(self, rows: Rows, names: list[tuple[str, str]]) -> list[Item]:
        faults = RowFaults(self._section, rows, self._key)
        places = self._places(rows)
        partly_empty: dict[str, list[int]] = {}
        items = []
        for index, number in enumerate(rows.numbers.tolist()):
            name, given_name = names[index]
            row_keys = self._changed.get(name, self._common)
            keys, empty = row_keys.filled(rows, index)
            place = {} if "geometry" in keys else places[index]
            keys = {"name": name, **place, **keys}
            try:
                item = self._section.model_validate(keys)
            except ValidationError as error:
                faults.add(error, keys, number, row_keys.slots, empty)
                continue
            for key in {slot.path[0] for slot in empty}:
                if any(slot.path[0] == key and slot not in empty for slot in row_keys.slots):
                    partly_empty.setdefault(str(key), []).append(number)
            if self._section is not Well:  # none of whose values can be adjusted
                item = row_keys.linked(item, rows, index, self._key)
            item._row = Row(self._template, number, given_name, rows.shapes[index])
            items.append(item)
        faults.raise_if_any()
        for key, numbers in partly_empty.items():
            self._notes.append(
                f"{rows.path.name}: {key} is only half given in {rows.named(numbers)}, and was left out."
            )
        return items

    def _places(self, rows: Rows) -> list[dict[str, object]]:
        if not self._is_placed:
            return [{}] * len(rows)
        if self._section is Well:
            return [{"x": x, "y": y} for x, y in shapely.get_coordinates(rows.shapes).tolist()]
        if self._is_boundary:  # whose many lines are slow to write as text, and are taken from the rows
            return [{"geometry": Shape.model_construct(file=rows.path)}] * len(rows)
        texts = shapely.to_wkt(rows.shapes, rounding_precision=-1)
        return [{"geometry": Shape.model_construct(wkt=text)} for text in texts]

    def _note_negative_rates(self, rows: Rows) -> None:
        for slot in self._common.slots:
            if slot.path == ("rate",) and slot.column.factor > 0:
                rates = [cell for cell in rows.cells[slot.wanted] if cell]
                if rates and max(rates) < 0:
                    self._notes.append(
                        f'{self._key}: every rate under "{rows.headers[slot.wanted]}" is negative, so these wells '
                        "inject. If they abstract, as in MODFLOW's own files, give the rate factor = -1."
                    )

    def _note_shores(self, rows: Rows) -> None:
        """As a plain `geometry`, they might be lakes."""
        rings = rows.numbers[shapely.is_closed(rows.shapes)].tolist()
        if rings and is_cad(rows.path):
            self._notes.append(
                f"{rows.path.name}: the head is held along the closed lines of {rows.named(rings)}, and not inside "
                "them. For a lake, give polygons, or the drawing as a `geometry` with no columns."
            )

    def _with_whole_paths(self, items: list[Item]) -> dict[str, Any]:
        """The template as written, for a site file that may lie in another folder."""
        by_keys = {frozenset(item.model_fields_set): item for item in items}  # an empty cell leaves a key out
        samples = [*by_keys.values(), *(item for item in items if item.name in self._changed)]
        files = {self._each.file, *(value for _, value in walk(samples) if isinstance(value, Path))}
        folder = base_folder.get() or Path.cwd()

        def whole(node: Any, key: str) -> Any:
            if isinstance(node, Mapping):
                return {name: whole(inner, name) for name, inner in node.items()}
            if isinstance(node, list):
                return [whole(inner, key) for inner in node]
            if isinstance(node, str) and key != "name" and (path := find_file(folder, node)) in files:
                return str(path)
            if isinstance(node, str) and is_pattern(node) and files.intersection(find_files(folder, node)):
                return str(folder.absolute() / node.replace("\\", "/"))
            return node

        return whole(self._written, "")
