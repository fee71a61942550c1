"""What is said of the rows of a table while they are placed: once for all that it is true of."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import shapely

from orchestrator.inputs.rows import name_all
from orchestrator.inputs.text_files import some
from orchestrator.model.reading import Reader
from orchestrator.site.each import Item

AnyItem = TypeVar("AnyItem", bound=Item)


@dataclass
class RowRemarks:
    """A remark is a statement such as "the screen was cut". With a remedy it is a problem, and else a note."""

    _items: dict[tuple[str, str, str], list[Item]] = field(default_factory=dict)

    def add(self, item: Item, statement: str, remedy: str = "") -> None:
        assert item._row
        self._items.setdefault((item._row.template.key, statement, remedy), []).append(item)

    def tell(self, reader: Reader) -> None:
        for (key, statement, remedy), items in self._items.items():
            rows = [item._row for item in items if item._row]
            template = rows[0].template
            names = some([item.name for item in items])
            if remedy:
                place = f"{key}: {template.file}, {name_all(template.noun, [row.number for row in rows])}"
                reader.problems.add(place, f"{statement} ({names})", remedy)
            else:
                share = f"{len(items):,} of {template.item_count:,} {template.noun}s"
                reader.notes.append(f"{key}, in {share} ({names}): {statement}.")


def rows_in(domain: shapely.Geometry, items: Sequence[AnyItem], reader: Reader) -> list[AnyItem]:
    """Without the rows that lie outside. The domain of an existing model is not known when its site is read."""
    remarks = RowRemarks()
    inside = []
    for item in items:
        shape = item._row.shape if item._row else None
        if shape is None or domain.intersects(shape):
            inside.append(item)
        else:
            remarks.add(item, "it was left out, since it lies outside the domain")
    if items and not inside:
        return list(items)  # which are then refused, with the likely cause
    remarks.tell(reader)
    return inside
