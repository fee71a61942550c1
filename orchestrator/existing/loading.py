"""From a site with an existing model to a `Model` in metres and days."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj

from orchestrator.engines.lock import FLOPY_LOCK
from orchestrator.errors import refuse
from orchestrator.existing import stresses
from orchestrator.existing.aquifer import cell_properties, confined_layers, surfaces
from orchestrator.existing.deck import Deck
from orchestrator.existing.layout import Layout, lay_out
from orchestrator.existing.native import ExistingModel, Native
from orchestrator.existing.read_mf6 import GRIDS, read_mf6
from orchestrator.existing.read_mf2005 import read_mf2005
from orchestrator.existing.schedule import ASSUMED_START, plan_schedule, start_date
from orchestrator.existing.source import DAYS, METRES, Source
from orchestrator.existing.survey import survey
from orchestrator.existing.zones import read_zones
from orchestrator.inputs.text_files import some
from orchestrator.mesh.frame import Frame, rotated
from orchestrator.model.model import Model
from orchestrator.model.questions import with_questions
from orchestrator.model.reading import Reader
from orchestrator.runtime.programs import TITLES
from orchestrator.site.existing import Existing
from orchestrator.site.site import Site, capture_of

_EVAPORATING = ("EVT", "EVT6", "ETS", "UZF", "UZF6")
_NOT_FOLLOWED = (*_EVAPORATING, "FHB", "RES", "MNW1", "CSUB6", "SUB", "SWT", "IBS")
_NEED_ALL_FLOWS = ("capture", "protection", "transport", "regimes", "hazards")
_SWI2 = "the flows that SWI2 saves leave out those driven by density"


def read_source(deck: Deck) -> Source:
    with tempfile.TemporaryDirectory(prefix="esker-", ignore_cleanup_errors=True) as folder, FLOPY_LOCK:
        deck.copy_to(Path(folder))
        source = (read_mf6 if deck.engine == "mf6" else read_mf2005)(deck, Path(folder))
    if not (source.domain > 0).any():
        raise refuse(deck.origin, "has no active cell", "Check IBOUND or IDOMAIN.")
    return replace(source, untraceable=_SWI2) if deck.of_kind("SWI2") else source


def load_existing(site: Site) -> ExistingModel:
    """The model in metres and days. No engine runs, and every problem that can be found is raised at once."""
    assert site.existing
    reader = Reader.for_site(site)
    model = None
    with reader.problems.at():
        deck = survey(site.existing.path, site.existing.model)
        _require_choice(deck, site.existing)
        reader.notes += deck.notes
        model = _model(site, site.existing, deck, read_source(deck), reader)
    reader.problems.raise_if_any()
    assert model
    return replace(model, repairs=list(dict.fromkeys(reader.notes)))


def _require_choice(deck: Deck, asked: Existing) -> None:
    models = [entry.label for entry in deck.of_kind("GWF6")]
    if asked.model and not models:
        raise refuse("existing.model", "is for a simulation of MODFLOW 6", "Remove it.")
    if len(models) > 1 and not asked.model:
        message = f"is missing, and the simulation has {len(models)} flow models"
        raise refuse("existing.model", message, f"Choose: {some(models)}.")


def _model(site: Site, asked: Existing, deck: Deck, source: Source, reader: Reader) -> ExistingModel:
    native = _native(site, asked, deck, source, reader)
    reader.notes += source.unread.values()
    layout = native.layout
    domain = layout.mesh.outline(layout.footprint)
    native.factors.extend(read_zones(asked, source, layout, domain, reader))
    start = asked.start or start_date(source, native.schedule)
    reader.timeline = native.schedule.timeline(start or ASSUMED_START)
    top, bottoms = surfaces(source, layout, native.metres)
    layer_count = len(layout.layers)
    model = ExistingModel(
        mesh=layout.mesh,
        crs=reader.crs,
        domain=domain,
        timeline=reader.timeline,
        top=top,
        bottoms=bottoms,
        active=layout.solved | layout.passing,
        confined=confined_layers(source, reader)[layout.layers] | layout.beds,
        units=_layer_names(layout),
        layer_units=np.arange(layer_count),
        unit_fractions=[{layer: np.ones(1)} for layer in range(layer_count)],
        properties=cell_properties(asked, source, native, reader),
        values=reader.values,
        recharge_patches=stresses.recharge_patches(source, native),
        pass_through=layout.passing,
        irregular="the model has a vertex grid" if source.vertex_grid else source.irregular,
        has_plan=source.has_plan,
        native=native,
    )
    starts_at_rest = native.schedule.initial is not None or np.ptp(source.start_heads[source.domain > 0]) == 0
    settled = starts_at_rest and not deck.of_kind(*_NOT_FOLLOWED) and not source.unread
    model.wells.extend(stresses.place_wells(site, source, model, reader))
    model.boundaries.extend(stresses.boundaries(source, model, settled))
    site = _answerable(site, asked, deck, source, native, reader)
    model = with_questions(site, model, reader)
    if native.schedule.later and start is None:
        _without_dates(site, model, reader)
    return model


def _native(site: Site, asked: Existing, deck: Deck, source: Source, reader: Reader) -> Native:
    metres = _unit(asked, source, "length", METRES, reader)
    days = _unit(asked, source, "time", DAYS, reader)
    schedule = plan_schedule(source, days, asked.period)
    layout = lay_out(source, metres, Frame(*_position(site, asked, source, metres, reader)))
    return Native(
        path=deck.origin,
        model=deck.model,
        listing=deck.listing,
        grid_file=f"{deck.of_kind('DIS', *GRIDS)[0].file}.grb",
        engine=_engine(site, deck, reader),
        metres=metres,
        days=days,
        layout=layout,
        schedule=schedule,
        start_heads=source.start_heads * metres,
        no_heads=source.no_heads,
        wettable=np.zeros(layout.domain.shape, bool)
        if source.wettable is None
        else source.wettable.reshape(layout.domain.shape),
        unread=frozenset(source.unread),
        cell_names=source.cell_names,
        wells={},
        names=stresses.boundary_names(source) | deck.neighbours,
        factors=[],
    )


def _layer_names(layout: Layout) -> tuple[str, ...]:
    pairs = zip(layout.layers, layout.beds, strict=True)
    return tuple(f"bed under layer {layer + 1}" if is_bed else f"layer {layer + 1}" for layer, is_bed in pairs)


def _unit(asked: Existing, source: Source, dimension: str, sizes: dict[str, float], reader: Reader) -> float:
    key = f"{dimension}_unit"
    given, declared = getattr(asked, key), getattr(source, key)
    if not (given or declared):
        choices = ", ".join(f'"{unit}"' for unit in sizes)
        message = f"is missing, and the model declares no unit of {dimension}"
        reader.problems.add(f"existing.{key}", message, f"State the one that it was built in: {choices}.")
    elif given and declared and given != declared:
        reader.notes.append(f'The model declares its {dimension} in "{declared}"; existing.{key} made it "{given}".')
    return sizes.get(given or declared, 1.0)


def _position(
    site: Site, asked: Existing, source: Source, metres: float, reader: Reader
) -> tuple[tuple[float, float], float]:
    place = source.place
    rotation = place.rotation if asked.rotation is None else asked.rotation
    if asked.origin:
        return (float(asked.origin[0]), float(asked.origin[1])), rotation
    stated = stated_crs(source)
    scale = stated.axis_info[0].unit_conversion_factor if stated else metres
    down = rotated(0, -source.heights.sum() * metres * place.upper, rotation)
    x, y = place.x * scale + float(down[0]), place.y * scale + float(down[1])
    if stated and reader.crs and not stated.equals(reader.crs):
        remedy = "Use that system, or give existing.origin and existing.rotation in yours."
        reader.problems.add("crs", f"is not the model's own, {place.crs}", remedy)
    elif site.crs and not (place.x or place.y):
        reader.notes.append("The model states no origin, so its corner is at 0, 0. existing.origin puts it on the map.")
    elif scale != 1 and (place.x or place.y):
        reader.notes.append(
            f"The model's origin was converted to metres: x {x:.1f}, y {y:.1f}. existing.origin moves it."
        )
    return (x, y), rotation


def stated_crs(source: Source) -> pyproj.CRS | None:
    try:
        crs = pyproj.CRS.from_user_input(source.place.crs) if source.place.crs else None
    except pyproj.exceptions.CRSError:
        return None
    return crs if crs and crs.is_projected else None  # old flopy wrote EPSG:4326 when it was not told


def _engine(site: Site, deck: Deck, reader: Reader) -> str:
    if "engine" not in site.flow.model_fields_set or site.flow.engine == deck.engine:
        return deck.engine
    if (deck.engine, site.flow.engine) != ("mf2005", "mfnwt"):
        message = f"is {site.flow.engine}, but the model is written for {TITLES[deck.engine]}"
        reader.problems.add("flow.engine", message, "Remove the key: an existing model runs on its own engine.")
    return site.flow.engine


def _answerable(site: Site, asked: Existing, deck: Deck, source: Source, native: Native, reader: Reader) -> Site:
    """The site without the questions that this model cannot answer, each of which is a problem."""
    if "porosity" not in asked.model_fields_set and (capture_of(site) or site.transport):
        reader.notes.append(f"[existing] states no porosity, so travel times assume {asked.porosity:g}.")
    if site.transport and deck.of_kind(*_EVAPORATING):
        reader.notes.append(
            "Evapotranspiration from the water table takes salt out with its water here. In the ground the salt stays "
            "behind, so concentrations downstream of it are too low."
        )
    if source.numbering and source.numbering.is_divided and any(getattr(site, key) for key in _NEED_ALL_FLOWS):
        reader.notes.append(
            "The model's layers are divided differently. Under a large node, MODFLOW's flow then alternates up and "
            "down. The leakage is rough, and travel times across the layers may be too long by half or more."
        )
    if site.capture and site.capture.date and not native.schedule.later:
        reader.problems.add("capture.date", "has no meaning in steady flow", "Remove it.")
    return _without_obstacles(site, asked, source, reader)


def _without_obstacles(site: Site, asked: Existing, source: Source, reader: Reader) -> Site:
    obstacle = source.untraceable
    if not obstacle:
        return site
    reader.notes.append(f"The model gets no {'zones' if source.has_plan else 'maps or zones'}, since {obstacle}.")
    refused = [key for key in _NEED_ALL_FLOWS if getattr(site, key)]
    places = list(refused)
    changes: dict[str, object] = {key: Site.model_fields[key].get_default() for key in refused}
    if not source.has_plan:
        places += ["observations.heads"] * bool(site.observations.heads)
        places += [f"existing.zones.{zone.name}.geometry" for zone in asked.zones if zone.geometry]
        places += ["existing.wells"] * bool(asked.wells)
        changes["observations"] = Site.model_fields["observations"].get_default(call_default_factory=True)
    remains = "the heads, the budget, the maps and calibration still work" if source.has_plan else "the budget remains"
    for place in places:
        reader.problems.found[:] = [each for each in reader.problems.found if not each.place.startswith(place)]
        reader.problems.add(place, f"cannot be done in this model, since {obstacle}", f"Remove it; {remains}.")
    return site.model_copy(update=changes)


def _without_dates(site: Site, model: Model, reader: Reader) -> None:
    dated = model.observations is not None and model.observations.day.notna().any()
    if dated or (site.capture and site.capture.date):
        reader.problems.found[:] = [each for each in reader.problems.found if each.place != "capture.date"]
        remedy = "Give the date on which its transient flow starts, such as start = 2012-01-01."
        reader.problems.add("existing.start", "is missing: the site uses dates, and the model states none", remedy)
    reader.notes.append(f"The model states no date, so transient flow starts on {ASSUMED_START}; see existing.start.")
