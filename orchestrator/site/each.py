"""`each`, which makes an item a template for every row of a table or feature of a layer."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import BaseModel, PrivateAttr

from orchestrator.site.base import File, FileSection, Name, Section
from orchestrator.site.values import Quantity

if TYPE_CHECKING:
    import shapely

Location = tuple[int | str, ...]  # the keys and list indices that lead to a value


class Each(FileSection):
    """A table or a GIS layer, with an item for each row; see [many items](many-items.md). A file name will do."""

    file: File
    """A table with x and y or a column of WKT, or a vector file."""
    layer: str | None = None
    """The layer, if a vector file has several."""
    where: dict[str, Any] | None = None
    """Keeps the rows whose column has this value, or one of these."""
    crs: str | int | None = None
    """The coordinate system of a table, if not the site's. It may be in degrees."""
    columns: dict[str, str] = {}
    """Your header for `x`, `y` or `wkt`, where they are not recognised."""
    name: Name | None = None
    """Names all the rows together in keys. If left out, the items' constant name, or else the file's."""
    changes: dict[Name, dict[str, Any]] = {}
    """For single rows, by their items' names, the keys that differ. `"none"` leaves a key out."""


@dataclass(eq=False)
class Template:
    """What the items of one `each` have in common."""

    list_key: str  # such as "wells"
    label: str  # its name in keys
    file: Path
    noun: str  # "row" or "feature"
    varying: frozenset[str]  # the keys whose values come from columns
    written: dict[str, Any] = field(default_factory=dict)  # as a site file holds it, with whole paths
    bounded: dict[str, Quantity] = field(default_factory=dict)  # by whole key
    notes: list[str] = field(default_factory=list)
    item_count: int = 0

    @property
    def key(self) -> str:
        return f"{self.list_key}.{self.label}"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Template) and self.written == other.written


class Row(NamedTuple):
    """Where an item comes from."""

    template: Template
    number: int  # in the file
    given_name: str  # before a number was added to it
    shape: "shapely.Geometry | None"  # in the site's coordinates


class RowValue(Quantity):
    """A row's value, which is `own` times the one number that adjusts all the rows of its template."""

    shared_key: str
    shared: float
    own: float
    shared_bounds: Quantity | None  # the template's value, if it is the same in all rows and has bounds


class Item(Section):
    """A member of a list that a table can fill."""

    name: Name
    each: Each | None = None
    """Makes this a template, with one item for each row. Any of its values may then come from a column."""

    _row: Row | None = PrivateAttr(None)
    _features: tuple[Any, ...] = PrivateAttr(())  # of a boundary: an item for each of its lines or polygons


def with_part(node: Any, location: Location, part: object) -> Any:
    """A copy that shares all but the way to `location`."""
    if not location:
        return part
    changed: Any = list(node) if isinstance(node, list | tuple) else as_table(node)
    changed[location[0]] = with_part(changed[location[0]], location[1:], part)
    return changed


def as_table(node: Any) -> Any:
    if isinstance(node, BaseModel):
        return {name: getattr(node, name) for name in node.model_fields_set}
    return dict(node)


def is_column(value: object) -> bool:
    """A map of classes has a `column` too, but in a file of its own."""
    return isinstance(value, Mapping) and "column" in value and "file" not in value


def has_columns(node: object) -> bool:
    if isinstance(node, Mapping):
        return is_column(node) or any(map(has_columns, node.values()))
    return isinstance(node, list | tuple) and any(map(has_columns, node))


def is_template(item: object) -> bool:
    return isinstance(item, Mapping) and (item.get("each") is not None or has_columns(item))


def source_key(template: Mapping[str, Any]) -> str:
    """Without `each`, the columns are those of the geometry's layer."""
    return "geometry" if template.get("each") is None else "each"


def source_of(template: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of its `each`, however that was written."""
    source = template.get(source_key(template))
    return dict(source) if isinstance(source, Mapping) else {"file": source}


def names_of(items: Sequence[object]) -> dict[int, str]:
    """By position, the name that stands for each table of a list in keys."""
    names = {}
    uses: Counter[str] = Counter()
    for index, item in enumerate(items):
        if not isinstance(item, Mapping):
            continue
        if not is_template(item):
            names[index] = str(item.get("name"))
            continue
        label = _label(item)
        uses[label] += 1
        names[index] = label if uses[label] == 1 else f"{label} ({uses[label]})"
    return names


def _label(template: Mapping[str, Any]) -> str:
    source = source_of(template)
    file = PureWindowsPath(str(source.get("file") or "each"))  # which takes either kind of slash
    name = template.get("name")
    if source.get("name"):
        return str(source["name"])
    if name is None:
        return file.stem
    # With its suffix, since "Esk.shp" may well hold a river that is named Esk.
    return file.name if has_columns(name) else str(name)
