"""The protection zones, with their parcels and corners."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd
import shapely

from orchestrator.answers import Answers
from orchestrator.plots.drawings import Drawing
from orchestrator.plots.sheet import Feature
from orchestrator.plots.units import Units
from orchestrator.report.atlas import Atlas, within
from orchestrator.report.document import Block, Heading, Picture, Table, Text
from orchestrator.report.material import Material
from orchestrator.report.phrases import area_words, asked_time
from orchestrator.report.views import View, views_of, without_slivers
from orchestrator.results.findings import Findings
from orchestrator.results.units import HECTARE
from orchestrator.tracking.protection import WELL_FIELD, ProtectionZone
from orchestrator.wording import Rough, counted, number, percent, rounded, some_of

_MOST_ROWS = 1000
_MOST_CORNERS = 200
_MOST_DRAWN_PARCELS = 3000
_CORNERS_A_ROW = 3
_UNPARCELLED = 0.05  # of a zone, which roads and waters may explain
_WHOLE = 0.99  # of a parcel
_OVERSIZED = 5  # times the ground that a zone must hold
_NOTABLE = 0.01  # of a scenario's zone


def protection_headlines(zones: Sequence[ProtectionZone], units: Units) -> list[str]:
    sentences = []
    for zone in zones:
        size = area_words(zone.outline.area, units, 3)
        parcels = "" if zone.parcels is None else f" It touches {counted(len(zone.parcels), 'parcel')}."
        sentences.append(f'The protection zone "{zone.name}" is {size}. {_basis(zone, units)}{parcels}')
    return sentences


def _basis(zone: ProtectionZone, units: Units) -> str:
    asked = zone.asked
    radius = f"{rounded(units.of(float(asked.min_radius), 'm'))} {units.name('m')}"
    cut = 0 if zone.parcels is None else int((zone.parcels.share < _WHOLE).sum())
    whole = f" It follows the edges of the parcels{f', but cuts across {cut}' * bool(cut)}." * asked.follow_parcels
    if zone.computed.is_empty:
        return f"It holds the ground within {radius} of {_wells(zone)}.{whole}"
    what = f"the ground within {asked_time(asked.time)} of" if asked.time else "the whole zone of contribution of"
    sure = f"with {_confidence(zone)} confidence" if asked.confidence else "by the best estimate"
    circles = f", and at least {radius} around {'each well' if zone.wells[1:] else 'the well'}" * bool(asked.min_radius)
    return f"It holds {what} {_wells(zone)}, {sure}{circles}.{whole}"


def _confidence(zone: ProtectionZone) -> str:
    return f"{100 * zone.asked.confidence:g}%" if zone.asked.confidence else "Best estimate"


def _wells(zone: ProtectionZone) -> str:
    return some_of(zone.wells) if len(zone.wells) <= 5 else f"{len(zone.wells)} wells"


def protection_blocks(material: Material, atlas: Atlas) -> list[Block]:
    zones = material.answers.protection
    if not zones:
        return []
    text = (
        "Each protection zone is one plain outline without holes or narrow parts. It holds the computed zones of its "
        "wells, its least radius around each, and any zone that lies further in, so it is larger than was computed."
    )
    if any(capture.envelopes for capture in material.answers.captures.values()):
        text += " The flow changes with time, and the computed area counts the zones of a whole year."
    if any(shapely.get_num_geometries(zone.outline) > 1 for zone in zones if zone.asked.time != 0):
        text += f" Well fields whose zones lie over {number(WELL_FIELD)} m apart have an outline each."
    for zone in zones:
        if zone.asked.time == 0 and shapely.get_num_geometries(zone.outline) > 1:
            text += f' "{zone.name}" is the least radius around each well, joined only where the circles overlap.'
    outer = {well: _part_around(zone, well, material) for zone in zones for well in zone.wells}
    rates = {well.name: well.rates.max() for well in material.answers.model.wells}
    largest_first = dict(sorted(outer.items(), key=lambda item: -rates[item[0]]))
    inner = [zone.outline for zone in zones[:-1] if zone.asked.time != 0]  # a fence needs no map of its own
    views = views_of(largest_first, inner, material.answers.well_places)
    whole, *close_ups = (_map(material, atlas, view) for view in views)
    return [Heading("Protection zones"), whole, _table(zones), Text(text), *close_ups]


def _part_around(zone: ProtectionZone, name: str, material: Material) -> shapely.Geometry:
    return min(shapely.get_parts(zone.outline), key=material.answers.well_places[name].distance)


def _map(material: Material, atlas: Atlas, view: View) -> Picture:
    zones = material.answers.protection
    sheet = atlas.sheet(view.around, detailed=True)
    outlines = [
        Feature(zone.name, zone.outline, f"{zone.name}, {area_words(zone.outline.area, atlas.units, 3)}")
        for zone in zones
    ]
    touched = material.findings.layers.get("parcels", pd.DataFrame(columns=["parcel", "geometry"]))
    parcels = [Feature(f"Parcel {row.parcel}", row.geometry) for row in touched.drop_duplicates("parcel").itertuples()]
    inputs = {
        "sheet": sheet,
        "outlines": outlines,
        "computed": within(sheet.bounds, [Feature("", without_slivers(zone.computed)) for zone in zones]),
        "parcels": within(sheet.bounds, parcels)[:_MOST_DRAWN_PARCELS],
    }
    return Picture(f"The protection zones{view.words}.", [Drawing("protection_zones", inputs, view.name)])


def _table(zones: Sequence[ProtectionZone]) -> Table:
    rows = []
    for zone in zones:
        time = "Any" if zone.asked.time is None else asked_time(zone.asked.time)
        areas = (zone.outline.area / HECTARE, Rough(zone.computed.area / HECTARE))
        rows.append((zone.name, _wells(zone), time, _confidence(zone), zone.asked.min_radius or None, *areas))
    headings = ["Zone", "Wells", "Travel time", "Confidence", "Least radius (m)", "Area (ha)", "Computed (ha)"]
    return Table("The protection zones, and the computed zones that they hold.", headings, rows)


def gaps_in(answers: Answers) -> Iterator[str]:
    """What the protection zones and their lists of parcels leave out."""
    drawn = {zone.name: zone for zone in answers.protection}
    for asked in answers.site.protection:
        zone = drawn.get(asked.name)
        if zone is None:
            yield f'The protection zone "{asked.name}" was not drawn, since none of its wells takes water.'
            continue
        if asked.time != 0 and (idle := [well for well in asked.wells or () if well not in answers.captures]):
            held = "only its least radius" if asked.min_radius else "nothing"
            yield f'No water is taken at {some_of(idle)} in the model, so "{zone.name}" holds {held} there.'
        if zone.parcels is not None and (bare := 1 - zone.parcels.inside_m2.sum() / zone.outline.area) > _UNPARCELLED:
            yield f'{percent(bare)} of "{zone.name}" lies on no parcel of the layer, so its list may lack landowners.'


def oversized(zones: Sequence[ProtectionZone]) -> Iterator[str]:
    """Those that are mostly the ground between scattered wells. Whole parcels may explain any size."""
    for zone in zones:
        times = zone.outline.area / zone.needed_area
        if times > _OVERSIZED and len(zone.wells) > 1 and not zone.asked.follow_parcels:
            yield (
                f'"{zone.name}" is {number(times, 2)} times as large as its wells need, since it takes in the ground '
                "between them. A protection zone for each well, or for each group of wells, would restrict less land."
            )


def outgrown(zones: Sequence[ProtectionZone], runs: Mapping[str, Findings]) -> Iterator[str]:
    """The protection zones are drawn for the site as it is described, and a scenario may reach beyond them."""
    for scenario, findings in list(runs.items())[1:]:
        beyond = []
        for zone in zones if {"capture_zones", "wells"} <= findings.layers.keys() else ():
            shape = _needed(zone, findings)
            share = shape.difference(zone.outline).area / (shape.area or 1)
            if share > _NOTABLE:
                beyond.append(f'{percent(share)} beyond "{zone.name}"')
        if beyond:
            yield f'In the scenario "{scenario}", the computed zones reach outside the outlines: {some_of(beyond)}.'


def _needed(zone: ProtectionZone, findings: Findings) -> shapely.Geometry:
    """What it would have to hold in a scenario, which may add wells or move them."""
    layer, wells = findings.layers["capture_zones"], findings.layers["wells"]
    own = zone.asked.wells or layer.well
    at_its_time = layer.time_d.isna() if zone.asked.time is None else layer.time_d == zone.asked.time
    circles = shapely.buffer(wells.geometry[wells.well.isin(own)].to_numpy(), float(zone.asked.min_radius))
    return shapely.union_all([*layer.geometry[at_its_time & layer.well.isin(own)], *circles])


def land_blocks(material: Material) -> list[Block]:
    """For an appendix."""
    tables = material.findings.tables
    crs = material.answers.model.crs
    blocks: list[Block] = []
    for zone in material.answers.protection:
        blocks.append(Heading(zone.name))
        if zone.parcels is not None:
            blocks.append(
                _parcel_table(zone.name, zone.parcels) if len(zone.parcels) else Text("It touches no parcel.")
            )
        corners = tables["protection_corners"][tables["protection_corners"].name == zone.name]
        if len(corners) > _MOST_CORNERS:
            blocks.append(Text(f"Its {len(corners)} corners are in protection_corners.csv and results.gpkg."))
        else:
            blocks.append(_corner_table(zone.name, corners, crs.name if crs else "the site's coordinates"))
    return blocks


def _parcel_table(name: str, parcels: pd.DataFrame) -> Table:
    rows = [
        (row.parcel, row.area_m2 / HECTARE, row.inside_m2 / HECTARE, _share(row.share))
        for row in parcels[:_MOST_ROWS].itertuples()
    ]
    note = f"The first {_MOST_ROWS} of {len(parcels)}; parcels.csv has them all." if len(parcels) > _MOST_ROWS else ""
    headings = ["Parcel", "Area (ha)", "In the zone (ha)", "Share"]
    return Table(f'The parcels that "{name}" touches, by their area in it.', headings, rows, note)


def _share(share: float) -> str:
    """A landowner must be able to tell nearly all from all."""
    return "over 99%" if 0.995 <= share < 1 - 1e-6 else percent(share)


def _corner_table(name: str, corners: pd.DataFrame, system: str) -> Table:
    has_parts = corners.part.max() > 1
    cells = [
        (f"{row.part}.{row.corner}" if has_parts else str(row.corner), f"{row.x:.1f}", f"{row.y:.1f}")
        for row in corners.itertuples()
    ]
    cells += [("", "", "")] * (-len(cells) % _CORNERS_A_ROW)
    row_count = len(cells) // _CORNERS_A_ROW
    rows = [[text for corner in cells[row::row_count] for text in corner] for row in range(row_count)]
    headings = ["Corner", "Easting", "Northing"] * _CORNERS_A_ROW
    return Table(f'The corners of "{name}".', headings, rows, f"In metres, in {system}.", verbatim=True)
