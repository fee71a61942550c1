"""The look of each layer of results.gpkg, in the table from which QGIS loads it by itself."""

import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import closing
from itertools import cycle
from pathlib import Path
from xml.etree.ElementTree import Element

import pandas as pd
import shapely

from orchestrator.inputs.vector_files import STYLE_TABLE
from orchestrator.model.packages import package_of
from orchestrator.plots import style
from orchestrator.plots.capture import ZONE_LINE_COLOUR, protection_colour, zone_colour
from orchestrator.plots.maps import HAZARD_COLOUR
from orchestrator.plots.regimes import REGIME_COLOURS, UNDEFINED_COLOUR
from orchestrator.results import qml
from orchestrator.tracking.capture import zone_name
from orchestrator.wording import capitalised, percent

_SCHEMA = f"""CREATE TABLE {STYLE_TABLE} (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
    f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
    useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME
)"""
_REGISTER = f"""INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id)
    VALUES ('{STYLE_TABLE}', 'attributes', '{STYLE_TABLE}', 0)"""
_INSERT = f"""INSERT INTO {STYLE_TABLE} (
    f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, styleSLD, useAsDefault
) VALUES ('', '', ?, 'geom', 'Esker', ?, '', 1)"""
_MINUTES = 'coalesce(round("time_d" * 1440), 0)'  # a whole number, since QGIS tells categories by their text
_LABEL_FIELDS = {"wells": "well", "hazard_points": "hazard", "hazard_lines": "hazard", "hazard_areas": "hazard"}
# The colour, and the shape of its points, of each layer that has one symbol.
_PLAIN = {
    "wells": (style.INK, "circle"),
    "observations": (style.GREY, "triangle"),
    "pilot_points": (style.PURPLE, "square"),
    "pathlines": (ZONE_LINE_COLOUR, ""),
    "recharge_areas": (style.SKY, ""),
    "solute_sources": (style.PURPLE, "square"),
    **dict.fromkeys(("hazard_points", "hazard_lines", "hazard_areas", "hazard_paths"), (HAZARD_COLOUR, "diamond")),
}
_OUTLINED = {"domain": (0.4, "solid"), "parcels": (0.15, "solid"), "zone_envelopes": (0.3, "dot")}


def write_styles(path: Path, layers: Mapping[str, pd.DataFrame]) -> None:
    rows = [(name, _style(name, layer)) for name, layer in layers.items() if len(layer)]
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(_SCHEMA)
            database.execute(_REGISTER)
            database.executemany(_INSERT, rows)
    except sqlite3.OperationalError as error:  # a full disk
        raise OSError(0, str(error), str(path)) from error


def _style(name: str, layer: pd.DataFrame) -> str:
    dimension = int(shapely.get_dimensions(layer.geometry.to_numpy()).max())
    return qml.document(_renderer(name, layer, dimension), _LABEL_FIELDS.get(name, ""), along_lines=dimension == 1)


def _renderer(name: str, layer: pd.DataFrame, dimension: int) -> Element:
    match name:
        case "capture_zones":
            return _by_time(layer)
        case "protection_zones":
            colours = map(protection_colour, range(len(layer)))
            symbols = [qml.fill(colour, 0.15, colour, 0.7) for colour in colours]
            return qml.categorised("name", _named(layer.name, symbols), by_area=True)
        case "probability_zones":
            looks = zip(sorted(set(layer.confidence)), cycle(("solid", "dash")))
            categories = {
                f"{100 * each:.0f}": (f"{percent(each)} zone", qml.fill(style.ORANGE, 0.15, style.INK, dashes=dashes))
                for each, dashes in looks
            }
            return qml.categorised('round(100 * "confidence")', categories, by_area=True)
        case "scenario_zones":
            outlines = (qml.fill("white", 0, colour, 0.4) for colour in cycle(style.SERIES))
            return qml.categorised("scenario", _named(layer.scenario.unique(), outlines))
        case "flow_regimes":
            regimes = REGIME_COLOURS | {"undefined": UNDEFINED_COLOUR}
            return qml.categorised("regime", _named(regimes, (qml.fill(each, 0.8, each) for each in regimes.values())))
        case "streams":
            lines = [qml.line(style.BLUE, 0.5), qml.line(style.ORANGE, 0.5), qml.line(style.INK, 0.3, "dot")]
            state = """if("dry", 'Dry', if("gain_m3_d" + "seepage_m3_d" < 0, 'Losing', 'Gaining'))"""
            return qml.categorised(state, _named(["Gaining", "Losing", "Dry"], lines))
        case "residuals":
            markers = [qml.marker(style.RED, "triangle", 3), qml.marker(style.BLUE, "circle", 2.4)]
            side = """if("residual" > 0, 'Model too low', 'Model too high')"""
            return qml.categorised(side, _named(["Model too low", "Model too high"], markers))
        case "boundary_points" | "boundary_lines" | "boundary_areas":
            looks_by_kind = {kind: package_of(kind).symbol for kind in layer.kind.unique()}
            kinds = {
                kind: (look.label, _symbol(dimension, style.NAMED[look.colour], "square", 0.6))
                for kind, look in looks_by_kind.items()
            }
            return qml.categorised("kind", kinds)
    if name in _OUTLINED:
        return qml.single(qml.fill("white", 0, style.INK, *_OUTLINED[name]))
    colour, shape = _PLAIN.get(name, (style.GREY, "circle"))
    is_path = name.endswith(("paths", "pathlines"))
    return qml.single(_symbol(dimension, colour, shape, 0.1 if is_path else 0.6))


def _by_time(layer: pd.DataFrame) -> Element:
    times = [*sorted(layer.time_d.dropna().unique()), None]
    categories = {}
    for rank, days in enumerate(times):
        symbol = qml.fill(zone_colour(rank, len(times)), 0.6, ZONE_LINE_COLOUR, 0.2)
        categories[str(round((days or 0) * 1440))] = (capitalised(zone_name(days)), symbol)
    return qml.categorised(f"to_int({_MINUTES})", categories, by_area=True)


def _named(names: Iterable[str], symbols: Iterable[Element]) -> dict[str, tuple[str, Element]]:
    return {name: (name, symbol) for name, symbol in zip(names, symbols, strict=False)}


def _symbol(dimension: int, colour: str, shape: str, width: float) -> Element:
    if dimension == 0:
        return qml.marker(colour, shape, 2.6)
    return qml.line(colour, width) if dimension == 1 else qml.fill(colour, 0.3, colour)
