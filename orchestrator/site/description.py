"""A site's values as rows of keys and texts, for the report and for a notebook."""

from collections.abc import Sequence
from html import escape
from pathlib import Path

from pydantic import BaseModel

from orchestrator.site.each import names_of

_LONGEST_VALUE = 120  # characters
_LONGEST_PATH = 4000
_MOST_ROWS = 60


def table_html(title: str, rows: Sequence[tuple[str, str]]) -> str:
    shown = list(rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        shown.append(("…", f"and {len(rows) - _MOST_ROWS} more"))
    cell = '<td style="text-align: left">{}</td>'
    lines = "".join(f"<tr>{cell.format(escape(key))}{cell.format(escape(text))}</tr>" for key, text in shown)
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><table>{lines}</table></div>'


def site_html(title: str, site: BaseModel) -> str:
    """With the names of the items first, which a template does not show."""
    names = [(key, _value_text([item.name for item in part])) for key, part in site if part and isinstance(part, list)]
    return table_html(title, names + described_rows(site.model_dump(exclude_unset=True, exclude={"name"})))


def described_rows(node: object, key: str = "") -> list[tuple[str, str]]:
    """The dotted key and the text of each value under this node of the site."""
    if isinstance(node, dict):
        return _section_rows(node, key)
    if isinstance(node, list) and node and all(map(_is_item, node)):
        return [row for index, name in names_of(node).items() for row in described_rows(node[index], f"{key}.{name}")]
    return [(key, _value_text(node))]


def _is_item(node: object) -> bool:
    return isinstance(node, dict) and ("name" in node or "each" in node)


def _section_rows(section: dict, key: str) -> list[tuple[str, str]]:
    if section.keys() in ({"file"}, {"wkt"}):  # shown under the section's own key
        (value,) = section.values()
        return described_rows(value, key)
    rows = []
    for name, value in section.items():
        if name == "name":
            continue
        inner_key = f"{key}.{name}".lstrip(".")
        is_path = "file" in section and inner_key.endswith(".file") and not isinstance(value, list)
        rows += described_rows(Path(value).name if is_path else value, inner_key)
    return rows


def _value_text(value: object) -> str:
    if isinstance(value, dict):  # in a list
        value = "{" + ", ".join(f"{key} = {_value_text(each)}" for key, each in value.items()) + "}"
    text = ", ".join(map(_value_text, value)) if isinstance(value, list | tuple) else str(value)
    if len(text) < _LONGEST_PATH and Path(text).is_absolute():
        text = Path(text).name
    if len(text) > _LONGEST_VALUE:
        return text[: _LONGEST_VALUE - len("...")] + "..."
    return text
