"""QGIS's style files, as far as Esker needs them. Users' names are values in the XML, and never expressions."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement, tostring

from matplotlib.colors import to_rgba

Colour = str | tuple[float, ...]

_VERSION = "3.22.0"


def fill(colour: Colour, opacity: float, outline: Colour, width: float = 0.25, dashes: str = "solid") -> Element:
    """Widths and sizes are in millimetres."""
    outline_look = {"outline_color": _rgba(outline), "outline_width": width, "outline_style": dashes}
    return _symbol("fill", "SimpleFill", {"color": _rgba(colour, opacity), **outline_look})


def line(colour: Colour, width: float, dashes: str = "solid") -> Element:
    return _symbol("line", "SimpleLine", {"line_color": _rgba(colour), "line_width": width, "line_style": dashes})


def marker(colour: Colour, shape: str, size: float) -> Element:
    look = {"name": shape, "color": _rgba(colour), "outline_color": _rgba("white"), "size": size}
    return _symbol("marker", "SimpleMarker", look)


def single(symbol: Element) -> Element:
    renderer = Element("renderer-v2", type="singleSymbol")
    symbol.set("name", "0")
    SubElement(renderer, "symbols").append(symbol)
    return renderer


def categorised(attribute: str, categories: Mapping[str, tuple[str, Element]], by_area: bool = False) -> Element:
    """A label and a symbol for each value of a field or an expression. `by_area` puts the smallest on top."""
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=attribute, enableorderby=str(int(by_area)))
    listed = SubElement(renderer, "categories")
    symbols = SubElement(renderer, "symbols")
    for number, (value, (label, symbol)) in enumerate(categories.items()):
        SubElement(listed, "category", value=value, label=label, symbol=str(number), render="true")
        symbol.set("name", str(number))
        symbols.append(symbol)
    if by_area:
        SubElement(SubElement(renderer, "orderby"), "orderByClause", asc="0", nullsFirst="0").text = '"area_m2"'
    return renderer


def document(renderer: Element, label_field: str = "", along_lines: bool = False) -> str:
    root = Element("qgis", version=_VERSION, styleCategories="Symbology|Labeling")
    root.set("labelsEnabled", str(int(bool(label_field))))
    root.append(renderer)
    if label_field:
        settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
        text = {"fieldName": label_field, "isExpression": "0", "fontSize": "9", "textColor": _rgba("#1c2430")}
        text_style = SubElement(settings, "text-style", text, textOpacity="1", allowHtml="0")
        SubElement(text_style, "text-buffer", bufferDraw="1", bufferSize="0.8", bufferColor=_rgba("white"))
        SubElement(settings, "placement", placement="2" if along_lines else "0", placementFlags="10", dist="1")
    return tostring(root, encoding="unicode")


def _symbol(kind: str, layer_class: str, properties: Mapping[str, object]) -> Element:
    symbol = Element("symbol", type=kind, alpha="1", clip_to_extent="1")
    layer = SubElement(symbol, "layer", {"class": layer_class, "enabled": "1"})
    options = SubElement(layer, "Option", type="Map")
    for name, value in properties.items():
        SubElement(options, "Option", name=name, type="QString", value=str(value))
    return symbol


def _rgba(colour: Colour, opacity: float = 1) -> str:
    return ",".join(str(round(255 * part)) for part in to_rgba(colour, opacity))  # type: ignore[arg-type]
